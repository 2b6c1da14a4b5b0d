"""Joint samples of a model's noiseless outputs at a fixed set of inputs."""

import numpy as np

from jes.arrays import Array, Float
from jes.numerics.linalg import cholesky
from jes.surrogate.gp.posterior import Posterior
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
        means, errors = [], []
        for gp in model.gps:
            mean, covariance = Posterior(gp, x).at_anchors(slice(None))
            covariance.flat[:: len(x) + 1] += _JITTER * gp.kernel.variance
            means.append(mean)
            errors.append(cholesky(covariance) @ rng.standard_normal((len(x), pairs)))
        mean, error = np.column_stack(means), np.stack(errors, axis=-1)
    else:
        mean, variance = model.predict(x)
        error = np.sqrt(variance)[:, None] * rng.standard_normal((pairs, mean.shape[1]))
    return mean[:, None] + np.concatenate([error, -error], axis=1)
