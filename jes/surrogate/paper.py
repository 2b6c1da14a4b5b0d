"""The paper's surrogate, `model=paper`."""

import math

from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.fit import fit_gp
from jes.surrogate.gp.posterior import GP
from jes.surrogate.gp.priors import Hyperpriors, gamma

# The priors, the starting values and the least noise were BoTorch's defaults in 2022. The other
# bounds only keep the arithmetic finite.
PAPER_PRIORS = Hyperpriors(
    lengthscale=gamma(3.0, 6.0, start=math.log(2), bounds=(1e-4, 1e3)),
    variance=gamma(2.0, 0.15, start=math.log(2), bounds=(1e-8, 1e4)),
    noise=gamma(1.1, 0.05, start=2.0, bounds=(1e-4, 1e4)),
    smoothness=2.5,
)


class PaperGP:
    """For each output, a Matérn-5/2 GP with a constant mean, fitted by MAP under Gamma priors."""

    gives_gps = True

    def __call__(self, data: Dataset) -> tuple[GP, ...]:
        return tuple(fit_gp(x, y, PAPER_PRIORS, known) for x, y, known in data.observations())
