"""Samples of one objective at fixed points, extended consistently to any candidate.

Given its values at the fixed points, f is a GP with those values as noiseless observations. Its
variance is then the same for all samples, and its mean is linear in the sample. In the notation of
jes/surrogate/gp/posterior.py, sample i at a candidate is

    fᵢ(x) = mean(x) + zᵢ · sd(x) + wᵢ · v(x),

where zᵢ is standard normal, and wᵢ holds the whitened deviations of the sample from the mean.
"""

from copy import copy

import numpy as np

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
    """`at_points` holds I samples of the GP at the `points`, made from the normal `base` samples.

    The first column of `base` is z, and the next ones belong to the points. If `covers_data`, the
    points include the observed inputs, so that the observations say nothing more.
    """

    def __init__(
        self, gp: GP, points: Float[Array, "a D"], base: Float[Array, "I _"], covers_data: bool
    ) -> None:
        jitter = _JITTER * gp.kernel.variance
        mean, covariance = Posterior(gp, points).at_anchors(slice(None))
        covariance.flat[:: len(points) + 1] += jitter
        normal = base[:, 1 : 1 + len(points)]
        deviations = normal @ cholesky(covariance).T
        self.at_points = mean + deviations
        if covers_data:
            given = GP(points, mean, gp.kernel, gp.constant, gp.noise, np.full(len(points), jitter))
            whitened = deviations @ given.whitener.T
        else:
            # The last block of this GP's Cholesky factor is the factor of `covariance`.
            noise = np.repeat([gp.noise, jitter], [len(gp.x), len(points)])
            x, y = np.vstack([gp.x, points]), np.concatenate([gp.y, mean])
            given = GP(x, y, gp.kernel, gp.constant, gp.noise, noise)
            whitened = normal
        self.posterior = Posterior(given)
        self.weights = np.column_stack([np.ones(len(base)), base[:, 0], whitened])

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
