"""What HVKG maximises: the mean hypervolume of one set of points for each fantasy."""

from collections.abc import Callable

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled
from jes.numerics.simd import pad_to_simd
from jes.pareto.boxes import local_bounds, partition, rank_points
from jes.surrogate.gp.conditioning import LEAST_VARIANCE
from jes.surrogate.model import Model

from ..feasibility import log_feasible_chance
from ..unwarping import Unwarping
from .fantasies import Fantasies, Terms

Pullback = Callable[[Array], tuple[Array, Array]]


class FantasyVolumes:
    """The hypervolume on each fantasy's posterior mean, as a function of x and of the sets.

    `draws` holds each fantasy's standard normal draws, for the `pending` points and then for x.
    If it has none for x, then x is not observed.

    Under constraints, a point's heights above the `reference` point shrink by the Mth root of its
    chance of being feasible under the fantasy. Alone, it then has its expected volume.
    """

    def __init__(
        self,
        model: Model,
        reference: Float[Array, "M"],
        pending: Float[Array, "k D"],
        draws: Float[Array, "O N _"],
    ) -> None:
        self._objectives = model.objectives
        self._unwarping = Unwarping(model.scaling, reference)
        self._outputs = [
            Fantasies(gp, pending, own[:, : len(pending)])
            for gp, own in zip(model.gps, draws, strict=True)
        ]
        self._observed = draws.shape[2] > len(pending)
        self._draws = draws[:, :, len(pending)] if self._observed else np.zeros(draws.shape[:2])

    def __call__(
        self, x: Float[Array, "c D"], sets: Float[Array, "c N P D"]
    ) -> tuple[Float[Array, "c"], Float[Array, "c D"], Float[Array, "c N P D"]]:
        """The mean of the hypervolumes, and its gradients in x and in the sets."""
        heights, pullback = self.heights(x, sets, True)
        volumes, d_heights = hypervolumes(heights)
        return volumes.mean(axis=1), *pullback(d_heights / volumes.shape[1])

    def heights(
        self, x: Float[Array, "c D"], sets: Float[Array, "c N P D"], gradient: bool = False
    ) -> tuple[Float[Array, "M c N P"], Pullback]:
        """How far each point lies above the reference point, under its fantasy.

        If `gradient` is set, the pullback turns a gradient in these into those in x and the sets.
        """
        m, (count, fantasies, size, dim) = self._objectives, sets.shape
        points = sets.reshape(count, -1, dim)
        terms = self._terms(x, points, size, gradient)
        draws = self._draws.repeat(size, axis=1)[:, None]
        means = terms.mean + draws * terms.shift
        unwarped, slopes = self._unwarping(means[:m], gradient)
        heights = unwarped - self._unwarping.reference[:, None, None]

        constraints = [
            own.posterior(points.reshape(-1, dim), gradient) for own in self._outputs[m:]
        ]
        if constraints:
            variance = np.array([own.variance for own in constraints]).reshape(means[m:].shape)
            shifts = self._observed * terms.shift[m:]
            sd = np.sqrt(np.maximum(variance - shifts**2, LEAST_VARIANCE))
            log_chance, d_log_chance_d_mean, d_log_chance_d_sd = log_feasible_chance(means[m:], sd)
            shrinkage = np.exp(log_chance / m)
            heights *= shrinkage

        def pullback(d_heights: Array) -> tuple[Array, Array]:
            d_heights = d_heights.reshape(heights.shape)
            d_means = d_heights if slopes is None else d_heights * slopes
            if constraints:
                d_log_chance = (d_heights * heights).sum(0) / m
                d_means = np.concatenate([d_means * shrinkage, d_log_chance * d_log_chance_d_mean])
                d_variance = d_log_chance * d_log_chance_d_sd / (2 * sd)
            d_shift = d_means * draws
            if constraints:
                d_shift[m:] -= 2 * shifts * d_variance
            d_points = np.einsum("ocz,ocdz->czd", d_means, terms.d_mean_d_z)
            d_points += np.einsum("ocz,ocdz->czd", d_shift, terms.d_shift_d_z)
            for k, prediction in enumerate(constraints):
                own, none = d_variance[k].ravel(), np.zeros(d_variance[k].size)
                d_points += prediction.pullback(none, own, prediction.cross).reshape(points.shape)
            d_x = np.einsum("ocz,ocdz->cd", d_shift, terms.d_shift_d_x)
            return d_x, d_points.reshape(sets.shape)

        return heights.reshape(m, count, fantasies, size), pullback

    def _terms(
        self, x: Float[Array, "c D"], points: Float[Array, "c Z D"], size: int, gradient: bool
    ) -> Terms:
        columns = pad_to_simd(points.swapaxes(1, 2))
        count, dim, width = columns.shape
        values = np.empty((len(self._outputs), 2, count, width))
        gradients = np.empty((len(self._outputs), 3, count, dim * gradient, width))
        x = as_float64(x)
        for output, own_values, own_gradients in zip(self._outputs, values, gradients, strict=True):
            output.fill(x, columns, size, own_values, own_gradients)
        used = slice(points.shape[1])
        return Terms(*values[..., used].swapaxes(0, 1), *gradients[..., used].swapaxes(0, 1))


def hypervolumes(
    heights: Float[Array, "M *sets P"],
) -> tuple[Float[Array, "*sets"], Float[Array, "M *sets P"]]:
    """Many small sets' volumes and gradients, from P points' heights above the reference point."""
    objectives, *sets, size = heights.shape
    flat = as_float64(heights).reshape(objectives, -1, size)
    volumes, gradients = np.zeros(flat.shape[1]), np.zeros(flat.shape)
    _hypervolumes(flat, volumes, gradients)
    return volumes.reshape(sets), gradients.reshape(heights.shape)


@compiled
def _hypervolumes(
    heights: Float[Array, "M sets P"],
    volumes: Float[Array, "sets"],
    gradients: Float[Array, "M sets P"],
) -> None:
    """The volume is a sum over boxes, each of whose edges is a coordinate of some point."""
    objectives, sets, size = heights.shape
    origin = np.zeros(objectives)
    points, sides = np.empty((size, objectives)), np.empty(objectives)
    rows = np.empty(size, np.int64)
    d_edges = np.empty((objectives, size + 2))
    for s in range(sets):
        count = 0  # Of the points that lie above the reference point.
        for p in range(size):
            above = True
            for m in range(objectives):
                points[count, m] = heights[m, s, p]
                above &= heights[m, s, p] > 0
            rows[count] = p
            count += above
        ranks, edges = rank_points(points[:count], origin)
        table, bounds = local_bounds(ranks, count)
        lower, upper = partition(table, bounds, ranks, edges, True)
        for m in range(objectives):
            for e in range(count + 2):
                d_edges[m, e] = 0.0
        for j in range(len(lower)):
            volume = 1.0
            for m in range(objectives):
                sides[m] = edges[m, upper[j, m]] - edges[m, lower[j, m]]
                volume *= sides[m]
            volumes[s] += volume
            for m in range(objectives):
                d_edges[m, upper[j, m]] += volume / sides[m]
                d_edges[m, lower[j, m]] -= volume / sides[m]
        for i in range(count):
            for m in range(objectives):
                gradients[m, s, rows[i]] = d_edges[m, ranks[objectives + i, m]]
