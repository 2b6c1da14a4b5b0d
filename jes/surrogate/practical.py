"""`model=practical`: the robust model, with lengthscales for inputs instead of coordinates."""

import numpy as np

from jes.space.features import Features
from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.priors import Hyperpriors, Sharing
from jes.surrogate.robust import RobustGP, robust_priors

# How much longer than a number's the lengthscale of a choice's marks is expected to be, and that of
# k descriptors over √k.
_MARKS, _DESCRIPTORS = 2.0, 2.0
_MANY_INPUTS = 10  # Past this, most are expected to matter little: lengthscales grow as D, not √D.


class PracticalGP(RobustGP):
    """A choice has one lengthscale, on whether two options differ, and one for its descriptors.

    The cost of a fit and the number of hyperparameters thus do not grow with the options.
    """

    def priors(self, data: Dataset) -> Hyperpriors:
        dim = data.x.shape[1]
        groups, kinds = data.features or Features(np.arange(dim), ("number",) * dim)
        sizes, described = np.bincount(groups), np.array(kinds) == "descriptors"
        # A choice with one coordinate has two options or ordered ones, and is like a number.
        factors = np.where(described, _DESCRIPTORS * np.sqrt(sizes), np.where(sizes > 1, _MARKS, 1))
        inputs = len(kinds) - kinds.count("descriptors")
        stretch = np.sqrt(max(inputs / _MANY_INPUTS, 1))
        priors = robust_priors(inputs)
        # The fit still starts where the robust model's does, since longer lengthscales are flat.
        priors = priors.started_at(1 / stretch, priors.noise.start)
        return priors._replace(sharing=Sharing(groups, stretch * factors[groups]))
