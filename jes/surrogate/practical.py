"""`model=practical`: the robust model, with lengthscales for inputs instead of coordinates."""

import numpy as np

from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.priors import Hyperpriors, Sharing
from jes.surrogate.robust import RobustGP, robust_priors

# A group's lengthscale is stretched by this, and that of k descriptors also by √k.
_FACTORS = {"number": 1.0, "choice": 2.0, "descriptors": 2.0}


class PracticalGP(RobustGP):
    """A choice has one lengthscale, on whether two options differ, and one for its descriptors.

    The cost of a fit and the number of hyperparameters thus do not grow with the options.
    """

    def priors(self, data: Dataset) -> Hyperpriors:
        if data.features is None:
            return super().priors(data)
        groups, kinds = data.features
        described = np.array(kinds) == "descriptors"
        factors = np.array([_FACTORS[kind] for kind in kinds])
        factors[described] *= np.sqrt(np.bincount(groups)[described])
        priors = robust_priors(np.count_nonzero(~described))
        return priors._replace(sharing=Sharing(groups, factors[groups]))
