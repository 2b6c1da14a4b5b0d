"""The information that observations give about sampled Pareto points (algorithm 1)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jes.acquisition.sampling import ParetoSample
from jes.acquisition.search import Acquisition
from jes.arrays import Array, Float
from jes.entropy.estimates import LOG_2PI_E, Estimate, Gaussian
from jes.numerics.linalg import diagonals, invert_each
from jes.surrogate.conditioning import Conditioned
from jes.surrogate.gp import GP, Posterior


def information_gain(
    gps: Sequence[GP],
    objectives: int,
    samples: Sequence[ParetoSample],
    estimate: Estimate,
    outputs: slice = slice(None),
) -> Acquisition:
    """H[y] less the mean of the estimate h, after conditioning on each sample (equation 5).

    `outputs` are the ones that are observed, and must be those whose entropy `estimate` gives.
    """
    sets = [sample.inputs for sample in samples]
    models = [Conditioned(gp, sets, [s.values[:, o] for s in samples]) for o, gp in enumerate(gps)]
    noise = np.array([[gp.noise] for gp in gps])
    signs = np.where(np.arange(len(gps)) < objectives, 1.0, -1.0)[:, None, None]  # as in `Regions`

    def acquisition(x: Array, gradient: bool) -> tuple[Array, Any]:
        updates = [model(x, gradient) for model in models]
        before = np.array([update.before for update in updates]) + noise
        mean = signs * np.array([update.mean for update in updates])
        variance = np.array([update.variance for update in updates])
        after, d_after = estimate(Gaussian(mean, variance, noise[..., None]), gradient)
        gain = (np.log(before[outputs]) + LOG_2PI_E).sum(0) / 2 - after.mean(0)
        if d_after is None:
            return gain, None
        d_before = np.zeros_like(before)
        d_before[outputs] = 0.5 / before[outputs]
        d_mean, d_variance = -signs * d_after.mean / len(sets), -d_after.variance / len(sets)
        parts = zip(updates, d_before, d_mean, d_variance, strict=True)
        return gain, sum(update.pullback(*gradients) for update, *gradients in parts)

    return acquisition


def after_pending(
    gain: Acquisition, gps: Sequence[GP], pending: Float[Array, "k D"]
) -> Acquisition:
    """What a point adds to the batch lower bound (section 3.2): its own gain, less the entropy
    that observing the pending points takes from it."""
    if not len(pending):
        return gain
    models = [Conditioned(gp, [pending], [np.zeros(len(pending))]) for gp in gps]

    def acquisition(x: Array, gradient: bool) -> tuple[Array, Any]:
        values, gradients = gain(x, gradient)
        for model in models:
            update = model(x, gradient)
            before, after = update.before + model.gp.noise, update.variance + model.gp.noise
            values += np.log(after[0] / before) / 2
            if gradient:
                gradients += update.pullback(-0.5 / before, np.zeros_like(after), 0.5 / after)
        return values, gradients

    return acquisition


def batch_bound(
    gain: Acquisition, gps: Sequence[GP], batches: Float[Array, "q n D"], gradient: bool
) -> tuple[Float[Array, "n"], Float[Array, "q n D"] | None]:
    """The whole lower bound: the points' own gains, plus half the log determinant of the
    correlations between their observations."""
    q, n, dim = batches.shape
    x = batches.reshape(-1, dim)
    values, gradients = gain(x, gradient)
    values = values.reshape(q, n).sum(0)
    for gp in gps if q > 1 else ():
        prediction = Posterior(gp)(x, gradient)
        covariance = prediction.covariance(q)
        diagonals(covariance)[:] += gp.noise
        precision, log_det = invert_each(covariance)
        values += (log_det - np.log(diagonals(covariance)).sum(0)) / 2
        if gradient:
            diagonals(precision)[:] -= 1 / diagonals(covariance)
            gradients += prediction.pullback(np.zeros(len(x)), precision / 2, prediction.cross)
    return values, gradients.reshape(batches.shape) if gradient else None
