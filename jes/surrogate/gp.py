"""One output's Gaussian process, and its posterior with reverse-mode gradients.

Everything that an acquisition function needs is linear algebra on the covariances between the
candidates and fixed points. Candidates lie along the last axis, where kernels vectorise over them.
"""

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.linalg import inner, whitener
from jes.surrogate.kernels import Kernel


class GP:
    """The posterior given `y` at `x`. New observations have variance `noise`.

    So have the given ones, unless `known_noise` holds a variance for each.
    """

    def __init__(
        self,
        x: Float[Array, "n D"],
        y: Float[Array, "n"],
        kernel: Kernel,
        constant: float,
        noise: float,
        known_noise: Float[Array, "n"] | None = None,
    ) -> None:
        self.x, self.y, self.kernel, self.constant, self.noise = x, y, kernel, constant, noise
        covariance = kernel(x, x)
        covariance.flat[:: len(x) + 1] += noise if known_noise is None else known_noise
        self.whitener = whitener(covariance)
        self.whitened_y = self.whitener @ (y - constant)

    def solve(self, vectors: Array) -> Array:
        """(K + noise)⁻¹ times `vectors`."""
        return self.whitener.T @ (self.whitener @ vectors)


class Posterior:
    """A GP's posterior at candidates, jointly with fixed `anchors` such as sampled Pareto sets."""

    def __init__(self, gp: GP, anchors: Float[Array, "a D"] | None = None) -> None:
        self.gp = gp
        self.anchors = gp.x[:0] if anchors is None else anchors
        self.points = np.vstack([gp.x, self.anchors])
        self.whitened = gp.whitener @ gp.kernel(gp.x, self.anchors)

    def at_anchors(self, part: slice | Array) -> tuple[Float[Array, "k"], Float[Array, "k k"]]:
        """The mean and covariance of f at some of the anchors."""
        points, whitened = self.anchors[part], self.whitened[:, part]
        mean = self.gp.constant + self.gp.whitened_y @ whitened
        return mean, self.gp.kernel(points, points) - whitened.T @ whitened

    def __call__(self, x: Float[Array, "n D"], gradient: bool = False) -> "Prediction":
        return Prediction(self, x, gradient)


class Prediction:
    """`mean` and `variance` of f at n candidates, and `cross`: its covariance with each anchor."""

    def __init__(self, posterior: Posterior, x: Float[Array, "n D"], gradient: bool) -> None:
        gp = posterior.gp
        self._posterior, self._x = posterior, x
        prior, self._slopes = gp.kernel.evaluate(posterior.points, x, gradient)
        self._whitened = whitened = gp.whitener @ prior[: len(gp.x)]
        self.mean = gp.constant + gp.whitened_y @ whitened
        self.variance = gp.kernel.variance - np.einsum("in,in->n", whitened, whitened)
        self.cross = prior[len(gp.x) :]
        self.cross -= posterior.whitened.T @ whitened

    def covariance(self, q: int) -> Float[Array, "q q batches"]:
        """Covariances within batches. The candidates are ordered as a q × batches array."""
        if q == 1:
            return self.variance[None, None].copy()
        whitened = self._whitened.reshape(len(self._whitened), q, -1)
        return self._within(q, False)[0] - inner(whitened, whitened)

    def pullback(
        self, d_mean: Float[Array, "n"], d_covariance: Array, d_cross: Float[Array, "a n"]
    ) -> Float[Array, "n D"]:
        """The gradient in the candidates, given those in `mean`, `covariance` and `cross`.

        `d_covariance` is symmetric q × q × batches, or a vector for `variance`.
        """
        posterior, gp, q = self._posterior, self._posterior.gp, len(d_covariance)
        d_whitened = gp.whitened_y[:, None] * d_mean - posterior.whitened @ d_cross
        if d_covariance.ndim == 1 or q == 1:
            d_whitened -= 2 * d_covariance.ravel() * self._whitened
            pull = np.zeros_like(self._x)
        else:
            whitened = self._whitened.reshape(len(self._whitened), q, -1)
            shared = inner(whitened.swapaxes(0, 1), d_covariance)
            d_whitened -= 2 * shared.reshape(d_whitened.shape)
            _, slopes, offsets = self._within(q, True)
            pull = 2 * np.einsum("ijb,ijbd->ibd", d_covariance * slopes, offsets)
            pull = pull.reshape(self._x.shape)
        d_squares = np.concatenate([gp.whitener.T @ d_whitened, d_cross]) * self._slopes
        pull += d_squares.sum(0)[:, None] * self._x - d_squares.T @ posterior.points
        return pull * (2 / gp.kernel.lengthscales**2)

    def _within(self, q: int, with_slopes: bool) -> tuple[Array, Array, Array]:
        """Prior covariances within batches, their slopes, and the offsets between the points."""
        kernel = self._posterior.gp.kernel
        x = self._x.reshape(q, -1, self._x.shape[1])
        offsets = x[:, None] - x[None]
        origin, flat = np.zeros((1, x.shape[2])), offsets.reshape(-1, x.shape[2])
        prior, slopes = kernel.evaluate(origin, flat, with_slopes)
        return prior.reshape(q, q, -1), slopes.reshape(q, q, -1), offsets
