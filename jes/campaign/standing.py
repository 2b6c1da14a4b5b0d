"""Where a campaign stands: its progress, each input's effect, and what a batch may add."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.campaign.advice import Advice
from jes.numerics.random import stream
from jes.numerics.threads import one_thread
from jes.pareto.dominance import feasible, front_rows
from jes.pareto.polar import extent_of, most_exact_points, radii, rays
from jes.space.inputs import Choice, Input
from jes.surrogate.joint_samples import joint_samples
from jes.surrogate.reference import range_reference

_SAMPLE_PAIRS, _COSTLY_SAMPLE_PAIRS = 1024, 64  # Hypervolumes are costly past three objectives.
_MOST_RIVALS = 200  # So many of the measured designs, the best, may be on a sample's front.
_RAYS, _RAYS_OF_A_SAMPLE = 16384, 1024
_DRAWS, _BINS = 4096, 12


def reference_point(advice: Advice) -> Float[Array, "M"]:
    """The campaign's own, or else a point beyond the worst measurements. It is maximised."""
    if (given := advice.campaign.reference_point) is not None:
        return given
    values = advice.gains[:, : advice.campaign.outputs.objectives]
    return range_reference(values[~np.isnan(values).any(axis=1)])


def progress(advice: Advice) -> Float[Array, "n"] | None:
    """After each experiment, the hypervolume of the feasible ones so far. None if there are none.

    With one objective it is the best value instead, maximised, and NaN until one is feasible.
    """
    objectives, gains = advice.campaign.outputs.objectives, advice.gains
    if not len(feasible(gains, objectives)):
        return None
    if objectives == 1:
        is_feasible = (gains[:, 1:] <= 0).all(axis=1)
        return np.fmax.accumulate(np.where(is_feasible, gains[:, 0], np.nan))
    return _hypervolumes(list(gains[:, None]), reference_point(advice), _RAYS, stream(0, 0, "rays"))


class Gain(NamedTuple):
    """What a batch adds to the hypervolume or, with one objective, to the best value.

    `expected` is the mean over samples of the model, and `high` what one in ten of them exceeds.
    """

    expected: float
    high: float


def expected_gain(advice: Advice, suggested: Float[Array, "k N"]) -> Gain | None:
    """The noiseless gain over the measured and the pending designs, if there is a model."""
    if advice.why_no_model or progress(advice) is None:
        return None
    model, outputs = advice.model, advice.campaign.outputs
    pending = advice.points([each.inputs for each in advice.pending])
    with one_thread():
        mean = model.scaling.folded(model.predict(model.x)[0])
        ranks = moocore.pareto_rank(mean[:, : model.objectives], maximise=True)
        infeasible = (mean[:, model.objectives :] > 0).any(axis=1)
        rivals = np.vstack([model.x[np.lexsort([ranks, infeasible])[:_MOST_RIVALS]], pending])
        points = np.vstack([rivals, advice.points(suggested)])
        rng = stream(advice.campaign.seed, len(advice.finished), "expected gain")
        pairs = _SAMPLE_PAIRS if model.objectives <= 3 else _COSTLY_SAMPLE_PAIRS
        samples = model.to_units(joint_samples(model, points, pairs, rng))
    reference, gains = reference_point(advice), []
    if model.objectives == 1:  # A gain in the best value counts even short of the reference point.
        reference = np.minimum(reference, np.nanmin(advice.gains[:, :1], axis=0))
    for sample in samples.swapaxes(0, 1):
        values = outputs.folded(sample)
        groups = values[: len(rivals)], values[len(rivals) :]
        before, after = _hypervolumes(groups, reference, _RAYS_OF_A_SAMPLE, rng)
        gains.append(max(after - before, 0))
    return Gain(float(np.mean(gains)), float(np.quantile(gains, 0.9)))


def _hypervolumes(
    groups: Sequence[Array], reference: Float[Array, "M"], count: int, rng: np.random.Generator
) -> Float[Array, "groups"]:
    """The hypervolume of the feasible outputs in the first group, in the first two, and so on.

    If the whole front is too large for boxes, they are estimated along `count` rays.
    """
    objectives, volumes = len(reference), [0.0]
    groups = [feasible(group, objectives) - reference for group in groups]
    if objectives == 1:
        return np.maximum.accumulate([group.max(initial=0) for group in groups])
    origin, whole = np.zeros(objectives), np.vstack(groups)
    if len(front_rows(whole, objectives, origin)) > most_exact_points(objectives):
        extent, inverses, reach = extent_of(whole), rays(1, count, objectives, rng), np.zeros(count)
        for group in groups:
            reach = np.maximum(reach, radii(group[None] / extent, inverses)[0])
            volumes.append(extent.prod() * np.mean(reach**objectives))
        return np.array(volumes[1:])
    front = whole[:0]
    for group in groups:
        joined = np.vstack([front, group])
        rows = front_rows(joined, objectives, origin)
        front, has_grown = joined[rows], (rows >= len(front)).any()
        volumes.append(
            moocore.hypervolume(front, origin, maximise=True) if has_grown else volumes[-1]
        )
    return np.array(volumes[1:])


class Effect(NamedTuple):
    """The mean prediction of each output over the designs that have some value of one input.

    Attributes:
        input: That input.
        values: Its options or levels, or the middles of bins of its values.
        means: The mean prediction at each.
        shares: For each output, how much of the variance of the predictions those means explain.
    """

    input: Input
    values: Float[Array, "k"]
    means: Float[Array, "k Q"]
    shares: Float[Array, "Q"]


def effects(advice: Advice) -> list[Effect]:
    """One for each input that varies. Only designs that may be offered are averaged over."""
    if advice.why_no_model:
        return []
    domain = advice.campaign.optimizer.domain_of(advice.space)
    with one_thread():
        points = domain.draw(_DRAWS, stream(advice.campaign.seed, 0, "effects"))
        mean = advice.model.predict(points)[0]
    predicted, inputs = advice.in_units(mean, 0 * mean)[0], advice.space.from_unit_cube(points)
    found = [_effect(*pair, predicted) for pair in zip(advice.space.inputs, inputs.T, strict=True)]
    return [each for each in found if len(each.values) > 1]


def _effect(each: Input, values: Float[Array, "n"], predicted: Float[Array, "n Q"]) -> Effect:
    active = ~np.isnan(values)
    own, total = values[active], predicted.var(axis=0) * len(predicted)
    levels, bins = np.unique(own, return_inverse=True)
    if len(levels) > _BINS and not isinstance(each, Choice):
        edges = np.quantile(own, np.arange(1, _BINS) / _BINS)
        bins = np.unique(np.searchsorted(edges, own), return_inverse=True)[1]
    counts = np.bincount(bins)
    middles = np.bincount(bins, own) / counts
    means = np.column_stack([np.bincount(bins, x) / counts for x in predicted[active].T])
    centre = counts @ means / max(counts.sum(), 1)
    shares = counts @ (means - centre) ** 2 / np.where(total > 0, total, 1)
    return Effect(each, middles.round() if isinstance(each, Choice) else middles, means, shares)
