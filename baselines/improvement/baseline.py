"""The values that an expected improvement has to beat."""

import numpy as np

from jes.acquisition.sampling import within_reach
from jes.arrays import Array, Float, Int
from jes.pareto.dominance import front_rows
from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import Model

from .joint_samples import JointSamples

MANY_OBSERVATIONS = 500  # A joint sample at n inputs costs n³. Beyond this, only some are sampled.
_SAMPLED_OF_MANY = 128


def sampled_count(model: Model) -> int:
    """At how many of the observed inputs a noisy baseline is sampled."""
    return len(model.x) if len(model.x) <= MANY_OBSERVATIONS else _SAMPLED_OF_MANY


class Baseline:
    """The observations or, if `noisy`, samples of f at the observed inputs. Then `add`ed points.

    Among many observations, those whose place on the front is least in doubt are not sampled, but
    stand at their posterior mean.
    """

    def __init__(self, model: Model, base: Float[Array, "O I _"], noisy: bool) -> None:
        self.samples = [JointSamples(*each) for each in zip(model.gps, base, strict=True)]
        self._objectives = model.objectives
        self._ignored = np.empty(0, int)  # Among the sampled points.
        reachable = within_reach(model)
        if not noisy:
            self._unsampled = model.y[reachable]
        elif sampled_count(model) == len(model.x):
            self._unsampled, self._ignored = model.y[:0], np.flatnonzero(~reachable)
            for each in self.samples:
                each.fix_observed()
        else:
            mean, sd = np.stack([_at_observed(gp) for gp in model.gps], axis=-1)[:, reachable]
            mean = model.scaling.folded(mean)
            front = front_rows(mean, model.objectives)
            rows = _contenders(mean, sd, front, model.objectives)[:_SAMPLED_OF_MANY]
            self._unsampled = mean[np.setdiff1d(front, rows)]
            self.add(model.x[reachable][rows])

    def add(self, points: Float[Array, "k D"]) -> None:
        for each in self.samples:
            each.fix(points)

    def feasible_objectives(self) -> Float[Array, "#I b M"]:
        """Each sample's points, or one set for all. An infeasible point is −∞ throughout."""
        sampled = np.stack([each.at_points for each in self.samples], axis=-1)
        sampled[:, self._ignored, : self._objectives] = -np.inf
        if not sampled.size:
            sampled = sampled[:1]
        values = np.hstack([np.tile(self._unsampled, (len(sampled), 1, 1)), sampled])
        objectives, constraints = np.split(values, [self._objectives], axis=2)
        return np.where((constraints <= 0).all(axis=2, keepdims=True), objectives, -np.inf)


def _at_observed(gp: GP) -> Float[Array, "2 n"]:
    """The mean and the deviation of f at the observed inputs, at a cost of n².

    With K the observations' covariance and T its noise, the mean is y − T K⁻¹ (y − constant) and
    the covariance T − T K⁻¹ T.
    """
    mean = gp.y - gp.row_noise * (gp.whitened_y @ gp.whitener)
    precisions = np.einsum("ij,ij->j", gp.whitener, gp.whitener)
    share = np.maximum(1 - gp.row_noise * precisions, 1e-12)  # Rounding may take it below 0.
    return np.array([mean, np.sqrt(gp.row_noise * share)])


def _contenders(
    mean: Float[Array, "n O"], sd: Float[Array, "n O"], front: Int[Array, "p"], objectives: int
) -> Int[Array, "n"]:
    """The rows by their deviations behind the feasible `front`, and on it the least sure first."""
    behind = (mean / sd)[:, objectives:].max(axis=1, initial=0)
    for point in mean[front, :objectives]:
        gaps = (point - mean[:, :objectives]) / sd[:, :objectives]
        behind = np.maximum(behind, gaps.min(axis=1))
    return np.lexsort((-sd.sum(axis=1), behind))
