"""`model=practical`: the robust model, with lengthscales for inputs instead of coordinates."""

import numpy as np

from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.priors import Hyperpriors, Sharing
from jes.surrogate.robust import RobustGP, robust_priors

# How much longer than a number's the lengthscale of a choice's marks is expected to be, and that of
# k descriptors over √k.
_MARKS, _DESCRIPTORS = 2.0, 2.0


class PracticalGP(RobustGP):
    """A choice has one lengthscale, on whether two options differ, and one for its descriptors.

    The cost of a fit and the number of hyperparameters thus do not grow with the options.
    """

    def priors(self, data: Dataset) -> Hyperpriors:
        if data.features is None:
            return super().priors(data)
        groups, kinds = data.features
        sizes, described = np.bincount(groups), np.array(kinds) == "descriptors"
        # A choice with one coordinate has two options or ordered ones, and is like a number.
        factors = np.where(described, _DESCRIPTORS * np.sqrt(sizes), np.where(sizes > 1, _MARKS, 1))
        priors = robust_priors(np.count_nonzero(~described))
        return priors._replace(sharing=Sharing(groups, factors[groups]))
