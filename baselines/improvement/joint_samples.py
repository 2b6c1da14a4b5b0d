"""Samples of one output at fixed points, extended consistently to any candidate.

Given its values at the fixed points, f is a GP with those values as noiseless observations. Its
variance is then the same for all samples, and its mean is linear in the sample. In the notation of
jes/surrogate/gp/posterior.py, sample i at a candidate is

    fᵢ(x) = mean(x) + zᵢ · sd(x) + wᵢ · v(x),

where zᵢ is standard normal, and wᵢ holds the whitened deviations of the sample from the mean.
"""

from copy import copy

import numpy as np
from scipy.linalg import solve_triangular

from jes.arrays import Array, Float
from jes.numerics.linalg import cholesky
from jes.surrogate.gp.compiled_posterior import predict, pull_back
from jes.surrogate.gp.conditioning import LEAST_VARIANCE
from jes.surrogate.gp.posterior import GP, Posterior

_JITTER = 1e-9  # Of the prior variance. Noiseless values at repeated inputs would be singular.
# Single precision errs in f by about 10⁻⁷ of the prior's deviation times the norm of the whitener,
# in units of that deviation. Above this norm, which close points cause, v is computed in double.
_LARGEST_NORM_FOR_SINGLE = 250.0


class JointSamples:
    """I samples of a GP, made from the normal `base` samples. `at_points` holds their values at
    the points that have been fixed, which at first are none.

    The first column of `base` is z, and the next ones belong to the points in turn.
    """

    def __init__(self, gp: GP, base: Float[Array, "I _"]) -> None:
        self._base = base
        self._jitter = _JITTER * gp.kernel.variance
        self.posterior = Posterior(gp)
        self.at_points = base[:, :0]
        self.weights = np.column_stack([np.ones(len(base)), base[:, 0]])

    def fix_observed(self) -> None:
        """Make the observed inputs the first points. The observations then say nothing more."""
        gp = self.posterior.gp
        mean, root, _, normal = self._at(gp.x)
        deviations = normal @ root.T
        given = GP(gp.x, mean, gp.kernel, gp.constant, gp.noise, np.full(len(mean), self._jitter))
        self._record(given, mean + deviations, deviations @ given.whitener.T)

    def fix(self, points: Float[Array, "k D"]) -> None:
        """Add further points, at a cost of n² each: the whitener only gains rows.

        With V their whitened covariances and R Rᵀ their covariance, those are R⁻¹ (−Vᵀ L⁻¹, I).
        """
        gp, count = self.posterior.gp, len(points)
        if not count:
            return
        mean, root, v, normal = self._at(points)
        earlier = self.weights[:, 2:] @ v[len(v) - self.at_points.shape[1] :]
        rows = solve_triangular(root, np.hstack([-v.T @ gp.whitener, np.eye(count)]), lower=True)
        given = copy(gp)
        given.x, given.y = np.vstack([gp.x, points]), np.append(gp.y, mean)
        given.row_noise = np.append(gp.row_noise, np.full(count, self._jitter))
        given.whitened_y = np.append(gp.whitened_y, np.zeros(count))
        given.whitener = np.zeros((len(given.x), len(given.x)))
        given.whitener[:-count, :-count], given.whitener[-count:] = gp.whitener, rows
        self._record(given, mean + earlier + normal @ root.T, normal)

    def _at(self, points: Float[Array, "k D"]) -> tuple[Array, Array, Array, Array]:
        """The next points' mean, their R and V, and their normal samples."""
        posterior = Posterior(self.posterior.gp, points)
        mean, covariance = posterior.at_anchors(slice(None))
        covariance.flat[:: len(points) + 1] += self._jitter
        first = 1 + self.at_points.shape[1]
        normal = self._base[:, first : first + len(points)]
        return mean, cholesky(covariance), posterior.whitened, normal

    def _record(self, given: GP, values: Float[Array, "I k"], weights: Float[Array, "I k"]) -> None:
        self.posterior = Posterior(given)
        self.at_points = np.hstack([self.at_points, values])
        self.weights = np.hstack([self.weights, weights])

    def for_screening(self) -> "JointSamples":
        """A copy without gradients, whose draws are in single precision.

        At a candidate that repeats one of the points, sd is the root of a rounding error, and the
        draws err by up to 10⁻³ of the prior's deviation.
        """
        single = copy(self)
        single.weights = self.weights.astype(np.float32)
        gp = self.posterior.gp
        if np.linalg.norm(gp.whitener) * np.sqrt(gp.kernel.variance) < _LARGEST_NORM_FOR_SINGLE:
            single.posterior = self.posterior.for_screening()
        return single


class Draw:
    """The samples at some candidates, whose number is padded to whole `Simd` of `values`' type.

    They are written into `values`. `moments` holds mean(x) and sd(x). In double precision
    `pullback` can be called afterwards.
    """

    def __init__(
        self, samples: JointSamples, x: Float[Array, "D c"], values: Float[Array, "I c"]
    ) -> None:
        self._samples = samples
        posterior = samples.posterior
        self._x: Array = x.astype(posterior.dtype, copy=False)
        n = len(posterior.gp.x)
        moments: Array = np.empty((2, x.shape[1]), posterior.dtype)
        saved_rows = 2 * n if values.dtype == np.float64 else n
        self._saved: Array = np.empty((saved_rows, x.shape[1]), posterior.dtype)
        predict(posterior.factors, self._x, moments, self._saved)
        least = LEAST_VARIANCE * posterior.gp.kernel.variance
        moments[1] = np.sqrt(np.maximum(moments[1], least))
        self.moments = moments
        self._weighted_rows = slice(n + 2 - samples.weights.shape[1], n)
        terms = np.concatenate([moments, self._saved[self._weighted_rows]], dtype=values.dtype)
        np.matmul(samples.weights, terms, out=values)

    def pullback(
        self,
        d_values: Float[Array, "I c"],
        d_moments: Float[Array, "2 c"] | None,
        d_x: Float[Array, "D c"],
    ) -> None:
        """Add to `d_x` the gradient that follows from the other two. Call it only once."""
        d_terms = self._samples.weights.T @ d_values
        if d_moments is not None:
            d_terms[:2] += d_moments
        # `pull_back` takes −2 d_variance · v as a gradient in v. To add that of the term w · v,
        # it is given a d_variance of 1 and the sum of both, over −2, in the place of v.
        v = self._saved[: self._weighted_rows.stop]
        v *= d_terms[1] / (2 * self.moments[1])
        v[self._weighted_rows] -= d_terms[2:] / 2
        d_terms[1] = 1
        pull_back(self._samples.posterior.factors, self._x, self._saved, d_terms[:2], d_x)
