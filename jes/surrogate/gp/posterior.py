"""One output's Gaussian process, and its posterior with reverse-mode gradients.

With L Lᵀ = K + noise the covariance of the n observations, call v(x) = L⁻¹ k(X, x) the whitened
covariances of a point. Then the posterior of f is

    mean(x) = constant + v(x) · L⁻¹ (y − constant)        cov(x, x') = k(x, x') − v(x) · v(x').

In shapes, c counts candidates and a anchors. A name `d_thing` is a gradient in `thing`.
"""

from copy import copy

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.linalg import inner, whitener
from jes.numerics.simd import pad_to_simd
from jes.surrogate.gp.compiled_posterior import Factors, predict, pull_back
from jes.surrogate.gp.kernels import Kernel

_LEAST_NOISE_FOR_SINGLE = 2e-5  # relative to the prior variance


class GP:
    """A Gaussian process with a constant prior mean, given the observations `y` at `x`.

    A new observation has the noise variance `noise`. `row_noise` holds that of each given one,
    which by default is the same. `whitener` is L⁻¹, and `whitened_y` is L⁻¹ (y − constant).
    """

    def __init__(
        self,
        x: Float[Array, "n D"],
        y: Float[Array, "n"],
        kernel: Kernel,
        constant: float,
        noise: float,
        row_noise: Float[Array, "n"] | None = None,
    ) -> None:
        self.x = x
        self.y = y
        self.kernel = kernel
        self.constant = constant
        self.noise = noise
        self.row_noise = np.full(len(x), noise) if row_noise is None else row_noise
        covariance = kernel(x, x)
        covariance.flat[:: len(x) + 1] += self.row_noise
        self.whitener = as_float64(whitener(covariance))
        self.whitened_y = self.whitener @ (y - constant)

    def solve(self, vectors: Array) -> Array:
        """(K + noise)⁻¹ times `vectors`."""
        return self.whitener.T @ (self.whitener @ vectors)


class Posterior:
    """A GP's posterior at candidates, jointly with fixed `anchors` such as sampled Pareto sets."""

    def __init__(self, gp: GP, anchors: Float[Array, "a D"] | None = None) -> None:
        self.gp = gp
        self.anchors = gp.x[:0] if anchors is None else anchors
        self.whitened = gp.whitener @ gp.kernel(gp.x, self.anchors)
        scale = 1 / gp.kernel.lengthscales
        points = np.concatenate([gp.x, self.anchors]) * scale
        arrays = map(as_float64, (scale, points, gp.whitener, gp.whitened_y, self.whitened.T))
        prior = gp.kernel.shape, float(gp.kernel.variance), float(gp.constant)
        self.factors = Factors._make([*arrays, *prior])
        self.dtype: np.dtype = np.dtype(np.float64)

    def at_anchors(self, part: slice | Array) -> tuple[Float[Array, "k"], Float[Array, "k k"]]:
        """The mean and covariance of f at some of the anchors."""
        points = self.anchors[part]
        whitened = self.whitened[:, part]
        mean = self.gp.constant + self.gp.whitened_y @ whitened
        return mean, self.gp.kernel(points, points) - whitened.T @ whitened

    def __call__(self, x: Float[Array, "c D"], gradient: bool = False) -> "Prediction":
        """The prediction at the candidates. Its `pullback` works only if `gradient` is set."""
        return Prediction(self, x, gradient)

    def for_screening(self) -> "Posterior":
        """A posterior without gradients that predicts in single precision, twice as fast.

        That leaves an error of about 10⁻⁶ of the prior variance in each variance. Where this is
        not small beside the noise, the posterior is returned as it is.
        """
        if self.gp.noise < _LEAST_NOISE_FOR_SINGLE * self.gp.kernel.variance:
            return self
        single = copy(self)
        single.dtype = np.dtype(np.float32)
        single.factors = Factors._make(
            part.astype(np.float32) if isinstance(part, Array) else part for part in self.factors
        )
        return single


class Prediction:
    """`mean` and `variance` of f at c candidates, and `cross`: its covariance with each anchor.

    They are the rows of `moments`, whose columns are padded to whole `Simd`.
    """

    def __init__(self, posterior: Posterior, x: Float[Array, "c D"], gradient: bool) -> None:
        n, anchors = len(posterior.gp.x), len(posterior.anchors)
        self._posterior = posterior
        self._x = x
        self._padded_x = pad_to_simd(x.T, posterior.dtype)
        width = self._padded_x.shape[1]
        self.moments = np.empty((2 + anchors, width), posterior.dtype)
        self._saved = np.empty((2 * n + anchors if gradient else n, width), posterior.dtype)
        predict(posterior.factors, self._padded_x, self.moments, self._saved)
        self.mean = self.moments[0, : len(x)]
        self.variance = self.moments[1, : len(x)]
        self.cross = self.moments[2:, : len(x)]

    def covariance(self, q: int) -> Float[Array, "q q batches"]:
        """Covariances within batches. The candidates are ordered as a q × batches array."""
        if q == 1:
            return self.variance[None, None].copy()
        whitened = self._whitened_batches(q)
        return self._prior_within_batches(q, False)[0] - inner(whitened, whitened)

    def pullback(
        self, d_mean: Float[Array, "c"], d_covariance: Array, d_cross: Float[Array, "a c"]
    ) -> Float[Array, "c D"]:
        """The gradient in the candidates, given those in `mean`, `covariance` and `cross`.

        `d_covariance` is symmetric q × q × batches, or a vector for `variance`.
        """
        count = len(self._x)
        d_moments = np.zeros(self.moments.shape)
        d_moments[0, :count] = d_mean
        d_moments[2:, :count] = d_cross
        q = len(d_covariance) if d_covariance.ndim > 1 else 1
        if q == 1:
            d_moments[1, :count] = d_covariance.ravel()
            return self._pull_back(d_moments, self._saved)
        # In a batch, Σⱼ d_covarianceᵢⱼ · v(xⱼ) takes the place of d_variance · v(xᵢ).
        d_moments[1] = 1
        mixed = inner(self._whitened_batches(q).swapaxes(0, 1), d_covariance).reshape(-1, count)
        _, slopes, offsets = self._prior_within_batches(q, True)
        within = np.einsum("ijb,ijbd->ibd", d_covariance * slopes, offsets).reshape(count, -1)
        within *= 4 / self._posterior.gp.kernel.lengthscales**2
        saved = self._saved.copy()
        saved[: len(mixed), :count] = mixed
        return self._pull_back(d_moments, saved) + within

    def _pull_back(self, d_moments: Array, saved: Array) -> Float[Array, "c D"]:
        factors = self._posterior.factors
        if len(saved) < len(factors.whitener) + len(factors.points):
            raise ValueError("this prediction was made without gradients")
        d_x = np.zeros(self._padded_x.shape)
        pull_back(factors, self._padded_x, saved, d_moments, d_x)
        return d_x.T[: len(self._x)]

    def _whitened_batches(self, q: int) -> Float[Array, "n q batches"]:
        n = len(self._posterior.gp.x)
        return self._saved[:n, : len(self._x)].reshape(n, q, -1)

    def _prior_within_batches(self, q: int, with_slopes: bool) -> tuple[Array, Array, Array]:
        """Prior covariances within batches, their slopes, and the offsets between the points."""
        x = self._x.reshape(q, -1, self._x.shape[1])
        offsets = x[:, None] - x[None]
        return *self._posterior.gp.kernel.at_offsets(offsets, with_slopes), offsets
