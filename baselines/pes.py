"""Predictive entropy search (Garrido-Merchán and Hernández-Lobato 2019), with exact gradients."""

from dataclasses import dataclass

import numpy as np

from jes.acquisition.joint import EntropySearch
from jes.acquisition.search import Acquisition
from jes.acquisition.step import Step
from jes.arrays import Array, Bool, Float
from jes.numerics.linalg import diagonals, invert_each
from jes.settings import check_fractions
from jes.surrogate.conditioning import padded
from jes.surrogate.gp import Posterior, Prediction
from jes.surrogate.model import Model

from .propagation import Approximation, Sites, propagate

_STARTS = 20


@dataclass(frozen=True)
class PES(EntropySearch):
    """`jitter` inflates each variance by that fraction, so that equal points stay distinct."""

    jitter: float = 1e-3
    tolerance: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fractions(self, "jitter", "tolerance")

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        sets = [sample.inputs for sample in self.sample(step)]
        with step.timed("setup"):
            gain = self.gain(step.model, sets)
        if gain is None:
            step.fall_back("EP did not converge: took random points of the sampled Pareto sets")
            pool = np.vstack(sets)
            return step.rng.choice(pool, step.q, replace=len(pool) < step.q)
        best, _ = step.search(gain, self.raw_points, self.starts or _STARTS, step.q)
        return best.reshape(step.q, -1)

    def gain(self, model: Model, sets: list[Float[Array, "p D"]]) -> Acquisition | None:
        """The gain from a batch, whose points lie end to end. None if EP fails for any set."""
        (n, dim), size = model.x.shape, max(map(len, sets))
        anchors = np.vstack([model.x, *padded(sets)])
        posteriors = [Posterior(gp, anchors) for gp in model.gps]
        approximations = []
        for s, pareto_set in enumerate(sets):
            rows = np.r_[:n, n + s * size : n + s * size + len(pareto_set)]
            mean, covariance = zip(*(p.at_anchors(rows) for p in posteriors), strict=True)
            inflated = np.array(covariance) * (1 + self.jitter * np.eye(len(rows)))
            approximation = propagate(np.array(mean), inflated, len(pareto_set), self.tolerance)
            if approximation is None:
                return None
            approximations.append(approximation)
        real = np.arange(size)[:, None] < [len(pareto_set) for pareto_set in sets]
        extensions = [
            _Extension(posterior, approximations, m, size, self.jitter)
            for m, posterior in enumerate(posteriors)
        ]
        return lambda x, gradient: _gain(extensions, real, x.reshape(len(x), -1, dim), gradient)


def _gain(
    extensions: list["_Extension"],
    real: Bool[Array, "p S"],
    x: Float[Array, "n q D"],
    gradient: bool,
) -> tuple[Array, Array | None]:
    n, q, dim = x.shape
    points = x.swapaxes(0, 1).reshape(-1, dim)
    joints = [_Joint(e, e.posterior(points, gradient), q) for e in extensions]
    sites = Sites(np.array([j.gap for j in joints]), np.array([j.gap_variance for j in joints]))
    updates = [
        _Update(joint, precision * real[..., None])
        for joint, precision in zip(joints, sites.precision, strict=True)
    ]
    values = sum(update.gain for update in updates)
    if not gradient:
        return values, None
    d_covariances, d_precisions = zip(*(update.pullback() for update in updates), strict=True)
    d_gaps, d_gap_variances = sites.pullback(np.array(d_precisions) * real[..., None])
    parts = zip(updates, d_covariances, d_gaps, d_gap_variances, strict=True)
    pull = sum(update.joint.pullback(update.d_before, *rest) for update, *rest in parts)
    return values, pull.reshape(q, n, dim).swapaxes(0, 1).reshape(n, -1)


class _Extension:
    """Carries one objective's approximations over to candidates, on which no site acts yet.

    With c a candidate's covariances with the observed and Pareto points, its mean moves by
    `weights`·c, its covariance falls by cᵀ `loss` c, and that with the Pareto points is `carry` c.
    """

    def __init__(
        self,
        posterior: Posterior,
        approximations: list[Approximation],
        m: int,
        p: int,
        jitter: float,
    ) -> None:
        self.posterior, self.inflation = posterior, 1 + jitter
        n, samples = len(posterior.gp.x), len(approximations)
        self.maps = np.zeros((samples, 1 + p + n + p, n + p))  # weights, carry and loss
        self.mean, self.covariance = np.zeros((p, samples)), np.tile(np.eye(p)[..., None], samples)
        for s, approximation in enumerate(approximations):
            mean, covariance, shift, precision = (field[m] for field in approximation)
            size, own = len(mean), len(mean) - n
            carry = np.eye(size) - covariance @ precision
            self.maps[s, 0, :size] = shift - precision @ mean
            self.maps[s, 1 : 1 + own, :size] = carry[n:]
            self.maps[s, 1 + p : 1 + p + size, :size] = precision @ carry
            self.mean[:own, s], self.covariance[:own, :own, s] = mean[n:], covariance[n:, n:]


class _Joint:
    """One objective at a batch and then at the Pareto points, for each sample and batch."""

    def __init__(self, extension: _Extension, prediction: Prediction, q: int) -> None:
        self.extension, self.prediction, self.q = extension, prediction, q
        (p, samples), observed = extension.mean.shape, len(extension.posterior.gp.x)
        cross = np.empty((samples, observed + p, len(prediction.mean)))
        cross[:, :observed] = prediction.cross[:observed]
        cross[:, observed:] = prediction.cross[observed:].reshape(samples, p, -1)
        mapped = (extension.maps @ cross).reshape(samples, 1 + p + observed + p, q, -1)
        self.lost = mapped[:, 1 + p :]
        self.before = prediction.covariance(q)
        diagonals(self.before)[:] *= extension.inflation

        self.covariance = joint = np.empty((q + p, q + p, samples, mapped.shape[-1]))
        loss = np.einsum("skin,skjn->ijsn", cross.reshape(self.lost.shape), self.lost)
        joint[:q, :q] = self.before[:, :, None] - loss
        joint[:q, q:] = mapped[:, 1 : 1 + p].transpose(2, 1, 0, 3)
        joint[q:, :q] = joint[:q, q:].swapaxes(0, 1)
        joint[q:, q:] = extension.covariance[..., None]
        mean = prediction.mean.reshape(q, 1, -1) + mapped[:, 0].swapaxes(0, 1)
        self.gap = mean[:, None] - extension.mean[..., None]
        self.gap_variance = diagonals(joint)[:q, None] + diagonals(joint)[q:] - 2 * joint[:q, q:]

    def pullback(
        self,
        d_before: Float[Array, "q q n"],
        d_rows: Float[Array, "q q+p S n"],
        d_gap: Float[Array, "q p S n"],
        d_gap_variance: Float[Array, "q p S n"],
    ) -> Float[Array, "q*n D"]:
        """`d_rows` is the batch's rows of a symmetric gradient in `covariance`."""
        q, (p, samples) = self.q, self.extension.mean.shape
        d_batch, d_mean = d_rows[:, :q].copy(), d_gap.sum(1)
        diagonals(d_batch)[:] += d_gap_variance.sum(1)
        d_linear = np.concatenate([d_mean[:, None], 2 * (d_rows[:, q:] - d_gap_variance)], axis=1)
        d_linear = d_linear.transpose(2, 1, 0, 3).reshape(samples, 1 + p, -1)
        d_cross = self.extension.maps[:, : 1 + p].mT @ d_linear
        d_cross -= 2 * np.einsum("ijsn,skjn->skin", d_batch, self.lost).reshape(d_cross.shape)
        d_anchors = np.vstack([d_cross[:, :-p].sum(0), *d_cross[:, -p:]])
        d_before = d_before + d_batch.sum(2)
        diagonals(d_before)[:] *= self.extension.inflation
        return self.prediction.pullback(d_mean.sum(1).ravel(), d_before, d_anchors)


class _Update:
    """One update of the batch's own sites, and the drop in the entropy of its observations."""

    def __init__(self, joint: _Joint, sites: Float[Array, "q p S n"]) -> None:
        self.joint, q = joint, joint.q
        self.precision, _ = invert_each(joint.covariance)
        self.damping = np.ones(sites.shape[2:])
        covariance, log_det = invert_each(_with_sites(self.precision, sites))
        while (indefinite := np.isnan(log_det) & (self.damping > 1e-6)).any():
            self.damping[indefinite] /= 2
            damped = sites[..., indefinite] * self.damping[indefinite]
            retried = invert_each(_with_sites(self.precision[..., indefinite], damped))
            covariance[..., indefinite], log_det[indefinite] = retried
        self.rows = covariance[:q]

        noise = joint.extension.posterior.gp.noise * np.eye(q)[..., None]
        inverse_before, before = invert_each(joint.before + noise)
        inverse_after, after = invert_each(self.rows[:, :q] + noise[..., None])
        self.gain = (before - after.mean(0)) / 2
        self.d_before, self.d_after = inverse_before / 2, -inverse_after / (2 * len(after))

    def pullback(self) -> tuple[Float[Array, "q q+p S n"], Float[Array, "q p S n"]]:
        """The gain's gradients in the batch's rows of the joint covariance, and in the sites."""
        q, rows = self.joint.q, self.rows
        response = np.einsum("ijsn,jksn->iksn", rows, self.precision)
        weighted = np.einsum("ijsn,jksn->iksn", self.d_after, response)
        d_rows = np.einsum("ijsn,iksn->jksn", response[:, :q], weighted)
        weighted = np.einsum("ijsn,jksn->iksn", self.d_after, rows)
        own = np.einsum("ijsn,ijsn->jsn", rows, weighted)
        shared = np.einsum("ijsn,iksn->jksn", rows[:, :q], weighted[:, q:])
        return d_rows, self.damping * (2 * shared - own[:q, None] - own[q:])


def _with_sites(precision: Array, sites: Array) -> Array:
    """The lower triangle of the precision plus Σ τ (eᵢ − eⱼ)(eᵢ − eⱼ)ᵀ."""
    q, total = len(sites), precision.copy()
    total[q:, :q] -= sites.swapaxes(0, 1)
    diagonals(total)[:q] += sites.sum(1)
    diagonals(total)[q:] += sites.sum(0)
    return total
