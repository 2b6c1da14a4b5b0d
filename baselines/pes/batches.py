"""The posterior of every objective at batches of candidates, with the covariances within each."""

from collections.abc import Sequence

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled_in_place
from jes.numerics.linalg import invert_each
from jes.numerics.padding import pad_rows
from jes.surrogate.gp.compiled_posterior import predict, pull_back
from jes.surrogate.gp.kernels import Shape, correlation
from jes.surrogate.gp.posterior import Posterior


class Batches:
    """The posteriors at B batches of q points, whose coordinates lie end to end in the rows of `x`.

    `moments[m]` is as in `Prediction`, with point i of batch b in column i·B + b. It is in the
    precision `dtype`. `covariance` holds the covariances within batches, with each variance
    multiplied by `inflation`. `inverse` is (covariance + noise)⁻¹ for each objective, and
    `log_det` is Σₘ log det(covariance + noise).
    """

    def __init__(
        self, posteriors: Sequence[Posterior], x: Float[Array, "B _"], inflation: float, dtype: type
    ) -> None:
        anchors, dim = posteriors[0].anchors.shape
        batches, q = len(x), x.shape[1] // dim
        self._posteriors = posteriors
        self._inflation = inflation
        self._x = as_float64(x.reshape(batches, q, dim))
        self._columns = as_float64(pad_rows(self._x.swapaxes(0, 1).reshape(-1, dim), dtype).T)
        width = self._columns.shape[1]
        self.moments: Array = np.empty((len(posteriors), 2 + anchors, width), dtype)
        self.covariance = np.empty((len(posteriors), q, q, batches))
        self._slopes = np.empty(self.covariance.shape)
        self._saved: list[Array] = []
        for m, posterior in enumerate(posteriors):
            self._predict(m, posterior)
        np.einsum("miib->mib", self.covariance)[:] *= inflation

        noisy = self.covariance.copy()
        np.einsum("miib->ibm", noisy)[:] += [posterior.gp.noise for posterior in posteriors]
        if q == 1:
            self.inverse, self.log_det = 1 / noisy, np.log(noisy).sum((0, 1, 2))
        else:
            inverse, log_dets = invert_each(noisy.transpose(1, 2, 0, 3))
            self.inverse, self.log_det = inverse.transpose(2, 0, 1, 3), log_dets.sum(0)

    def _predict(self, m: int, posterior: Posterior) -> None:
        n = len(posterior.gp.x)
        _, rows, width = self.moments.shape
        with_gradient = self.moments.dtype == np.float64
        saved: Array = np.empty((2 * n + rows - 2 if with_gradient else n, width), posterior.dtype)
        self._saved.append(saved)
        # An ill-conditioned posterior stays in double precision, even in a screen.
        same = posterior.dtype == self.moments.dtype
        moments = self.moments[m] if same else np.empty((rows, width))
        predict(posterior.factors, self._columns.astype(posterior.dtype), moments, saved)
        if not same:
            self.moments[m] = moments
        covariance = self.covariance[m]
        q, _, batches = covariance.shape
        if q == 1:
            covariance[0, 0] = moments[1, :batches]
            return
        kernel = posterior.gp.kernel
        scaled = self._x / kernel.lengthscales
        _prior_covariances(scaled, kernel.shape, kernel.variance, covariance, self._slopes[m])
        _subtract_products(saved[:n], covariance)

    def pullback(
        self, d_moments: Float[Array, "M rows width"], d_covariance: Float[Array, "M q q B"]
    ) -> Float[Array, "B _"]:
        """The gradient in `x`, from those in the means, the anchors' rows and `covariance`.

        `d_covariance` is symmetric. The arguments are overwritten, and only one call is possible.
        """
        batches, q, dim = self._x.shape
        np.einsum("miib->mib", d_covariance)[:] *= self._inflation
        d_x = np.zeros(self._x.shape)
        d_columns = np.zeros(self._columns.shape)
        for m, (posterior, saved) in enumerate(zip(self._posteriors, self._saved, strict=True)):
            if q == 1:
                d_moments[m, 1, :batches] = d_covariance[m, 0, 0]
            else:
                # In a batch, Σⱼ d_covarianceᵢⱼ · v(xⱼ) takes the place of d_variance · v(xᵢ).
                d_moments[m, 1] = 1
                v = saved[: len(posterior.gp.x), : q * batches].reshape(-1, q, batches).T
                v[:] = d_covariance[m].T.copy() @ v.copy()
                weights = posterior.gp.kernel.lengthscales**-2
                _pull_back_prior(self._x, weights, self._slopes[m], d_covariance[m], d_x)
            pull_back(posterior.factors, self._columns, saved, d_moments[m], d_columns)
        d_x += d_columns[:, : q * batches].reshape(dim, q, batches).T
        return d_x.reshape(batches, -1)


@compiled_in_place
def _prior_covariances(
    scaled: Float[Array, "B q D"],
    shape: Shape,
    variance: float,
    covariance: Float[Array, "q q B"],
    slopes: Float[Array, "q q B"],
) -> None:
    """The prior covariances within batches, and their derivatives in r²."""
    batches, q, dim = scaled.shape
    for b in range(batches):
        for i in range(q):
            covariance[i, i, b] = variance
            for j in range(i):
                square = 0.0
                for d in range(dim):
                    offset = scaled[b, i, d] - scaled[b, j, d]
                    square += offset * offset
                value, slope = correlation(square, shape)
                covariance[i, j, b] = variance * value
                slopes[i, j, b] = variance * slope


@compiled_in_place
def _subtract_products(v: Float[Array, "n width"], covariance: Float[Array, "q q B"]) -> None:
    """Subtract v(xᵢ) · v(xⱼ) from the lower triangles, and mirror them."""
    q, _, batches = covariance.shape
    for i in range(q):
        for j in range(i + 1):
            first, second = np.uint64(i * batches), np.uint64(j * batches)
            for a in range(len(v)):
                for b in range(batches):
                    covariance[i, j, b] -= v[a, first + np.uint64(b)] * v[a, second + np.uint64(b)]
            for b in range(batches):
                covariance[j, i, b] = covariance[i, j, b]


@compiled_in_place
def _pull_back_prior(
    x: Float[Array, "B q D"],
    weights: Float[Array, "D"],
    slopes: Float[Array, "q q B"],
    d_covariance: Float[Array, "q q B"],
    d_x: Float[Array, "B q D"],
) -> None:
    """Add the gradient through r² = Σ weights · (xᵢ − xⱼ)². A pair is in the matrix twice."""
    batches, q, dim = x.shape
    for b in range(batches):
        for i in range(q):
            for j in range(i):
                d_square = 2 * d_covariance[i, j, b] * slopes[i, j, b]
                for d in range(dim):
                    d_offset = 2 * d_square * weights[d] * (x[b, i, d] - x[b, j, d])
                    d_x[b, i, d] += d_offset
                    d_x[b, j, d] -= d_offset
