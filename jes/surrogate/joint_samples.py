"""Joint samples of a model's noiseless outputs at a fixed set of inputs."""

import numpy as np
from scipy.linalg import blas

from jes.arrays import Array, Float
from jes.numerics.linalg import cholesky
from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import Model

_JITTER = 1e-9  # Of the prior variance. Nearby inputs would otherwise make the covariance singular.


def joint_samples(
    model: Model, x: Float[Array, "k D"], pairs: int, rng: np.random.Generator
) -> Float[Array, "k I O"]:
    """Samples in antithetic pairs, so that their average is exactly the mean.

    A model that only predicts tells nothing of covariances. Its errors at all the inputs are then
    taken to move together, which claims no gain from hedging that may not be there.
    """
    if model.has_gps:
        means, errors = zip(*(_mean_and_errors(gp, x, pairs, rng) for gp in model.gps), strict=True)
        mean, error = np.column_stack(means), np.stack(errors, axis=-1)
    else:
        mean, variance = model.predict(x)
        error = np.sqrt(variance)[:, None] * rng.standard_normal((pairs, mean.shape[1]))
    return mean[:, None] + np.concatenate([error, -error], axis=1)


def _mean_and_errors(
    gp: GP, x: Float[Array, "k D"], count: int, rng: np.random.Generator
) -> tuple[Float[Array, "k"], Float[Array, "k count"]]:
    """One triangle of the prior covariance becomes the posterior's, and then its factor, in place.

    BLAS stores matrices by columns, so it is given transposes.
    """
    whitened = gp.whitener @ gp.kernel(gp.x, x)
    covariance = blas.dsyrk(-1.0, whitened.T, 1.0, gp.kernel(x, x).T, lower=True, overwrite_c=True)
    covariance[np.diag_indices(len(x))] += _JITTER * gp.kernel.variance
    factor = cholesky(covariance, overwrite=True)
    normal = rng.standard_normal((len(x), count))
    errors = blas.dtrmm(1.0, factor, normal.T, side=1, lower=True, trans_a=True, overwrite_b=True)
    return gp.constant + gp.whitened_y @ whitened, errors.T
