"""Building the shipped problems, and points to try them on."""

import moocore
import numpy as np

from jes.blackbox.build import build_problem
from jes.config.repository import ConfigRepository


def settings(name, function=None, **changes):
    own = ConfigRepository().load("problem", name)
    return own | {"function": own["function"] | (function or {})} | changes


def shipped(name, **changes):
    return build_problem(settings(name, **changes))


def points(count, dim):
    """Random points, many of them on the faces of the cube."""
    return np.random.default_rng(0).uniform(-0.1, 1.1, (count, dim)).clip(0, 1)


def hypervolume(front, reference):
    return moocore.hypervolume(front, ref=reference, maximise=True)
