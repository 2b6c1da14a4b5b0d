"""The GP of BoTorch's `SingleTaskGP` with its default settings, `model=botorch_default`."""

import math

from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.fit import fit_gp
from jes.surrogate.gp.posterior import GP
from jes.surrogate.gp.priors import Hyperpriors, fixed, log_normal

# Besides BoTorch's own start, the fit tries these multiples of its lengthscales and these noise
# variances. From one start, one fit in fifteen ends at a lower mode than BoTorch's.
_OTHER_STARTS = ((4.0, 0.5), (1.0, 0.1))


def botorch_priors(dim: int) -> Hyperpriors:
    """Those of BoTorch 0.18.1, after Hvarfner, Hellsten and Nardi (2024).

    The upper bounds only keep the arithmetic finite.
    """
    return Hyperpriors(
        lengthscale=log_normal(math.sqrt(2) + math.log(dim) / 2, math.sqrt(3), (0.025, 1e4)),
        variance=fixed(1.0),
        noise=log_normal(-4.0, 1.0, (1e-4, 1e4)),
        smoothness=math.inf,
    )


class BoTorchDefaultGP:
    """For each output, an RBF GP of unit variance whose lengthscales' prior grows as √D."""

    gives_gps = True

    def __call__(self, data: Dataset) -> tuple[GP, ...]:
        priors = botorch_priors(data.x.shape[1])
        return tuple(
            fit_gp(x, y, priors, known, _OTHER_STARTS) for x, y, known in data.observations()
        )
