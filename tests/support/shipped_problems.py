"""Building the shipped problems, and points to try them on."""

import json
from functools import cache

import moocore
import numpy as np

from jes.acquisition.search.choice_of_domain import paper_domain
from jes.blackbox.build import build_problem
from jes.config.repository import ConfigRepository

_REPOSITORY = ConfigRepository()


def settings(name, function=None, **changes):
    own = _REPOSITORY.load("problem", name)
    return own | {"function": own["function"] | (function or {})} | changes


def shipped(name, **changes):
    return _built(json.dumps(settings(name, **changes)))


@cache
def _built(text):
    return build_problem(json.loads(text))


def points(count, dim):
    """Random points, many of them on the faces of the cube."""
    return np.random.default_rng(0).uniform(-0.1, 1.1, (count, dim)).clip(0, 1)


def allowed_points(problem, count):
    """Those points, or for a problem with rules or candidates, some of its own."""
    if problem.space.is_plain:
        return points(count, problem.dim)
    return paper_domain(problem.space).draw(
        min(count, problem.space.size), np.random.default_rng(0)
    )


def hypervolume(front, reference):
    return moocore.hypervolume(front, ref=reference, maximise=True)
