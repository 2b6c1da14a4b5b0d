"""The information gains against rejection sampling, on a domain of 100 points.

Of many exact posterior draws, those are accepted whose optima lie closest to a reference draw's:
in the inputs for PES, in the values for MES, and in both for JES. This resolves gains to about
0.01, so it can rank candidates only under a model that leaves most of them worth more than that.
"""

from functools import cache

import numpy as np
import pytest
from plain_gp import draws, gaussian_entropy, posterior, small_model, small_step
from scipy.spatial import KDTree
from scipy.special import digamma, gammaln
from scipy.stats import spearmanr
from tolerances import RANK_CORRELATION, assert_at_least

from jes.acquisition.joint.method import JES
from jes.acquisition.sampling import ParetoSample
from jes.baselines.mes import MES
from jes.baselines.pes.method import PES
from jes.entropy.estimates import ESTIMATES

GRID = np.linspace(0, 1, 100)[:, None]
DRAWS, REFERENCES, ACCEPTED, NEIGHBOUR = 60_000, 30, 400, 5

pytestmark = pytest.mark.xdist_group("ranking")  # the tests share their draws


@cache
def world(objectives):
    """A model, its draws on the grid, and each draw's optima along five rays and their heights."""
    model, rng = small_model(objectives, dim=1, n=5), np.random.default_rng(0)
    f = np.stack([draws(gp, GRID, DRAWS, rng).astype(np.float32) for gp in model.gps])
    mean = f.mean(1)
    front = mean[:, ~(mean[:, :, None] < mean[:, None]).all(0).any(1)]
    ends = front[:, front[0].argmin()], front[:, front[0].argmax()]
    outwards = np.array([-1, 1][:objectives], np.float32)
    origins = np.linspace(ends[0] + outwards, ends[1] - outwards, 5 if objectives > 1 else 1)
    optima, heights = [], []
    for origin in origins:  # how far up the diagonal through it a draw's front lies
        reach = (f - origin[:, None, None]).min(0)
        optima.append(reach.argmax(1))
        heights.append(reach.max(1))
    return model, f, np.column_stack(optima), np.column_stack(heights)


def nearest_neighbour_entropy(y):
    """Kozachenko and Leonenko's estimate, which assumes no shape."""
    (n, dim), sd = y.shape, y.std(0)
    radii = KDTree(y / sd).query(y / sd, [NEIGHBOUR + 1])[0]
    log_volume = dim * (np.log(radii).mean() + np.log(np.pi) / 2) - gammaln(dim / 2 + 1)
    return digamma(n) - digamma(NEIGHBOUR) + log_volume + np.log(sd).sum()


@cache
def by_rejection(objectives, inputs, values):
    (model, f, optima, heights), rng = world(objectives), np.random.default_rng(1)
    summary = np.hstack([optima] * inputs + [heights] * values)
    summary = summary / summary.std(0)
    after = np.zeros(len(GRID))
    for reference in summary[:REFERENCES]:
        accepted = np.argsort(((summary - reference) ** 2).sum(1))[:ACCEPTED]
        noise = np.sqrt(model.noise) * rng.standard_normal((ACCEPTED, objectives))
        after += [nearest_neighbour_entropy(y) for y in f[:, accepted].T + noise]
    variances = np.array([posterior(gp, GRID)[1].diagonal() + gp.noise for gp in model.gps])
    return [gaussian_entropy(np.diag(v)) for v in variances.T] - after / REFERENCES


def references(objectives):
    """The model, and up to ten evenly spread Pareto points of each reference draw."""
    (model, f, _, _), samples = world(objectives), []
    for values in f[:, :REFERENCES].transpose(1, 2, 0).astype(float):
        rows = np.flatnonzero(~(values[:, None] < values).all(-1).any(1))
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, 10).astype(int))]
        samples.append(ParetoSample(GRID[rows], values[rows]))
    return model, samples


def assert_ranks_alike(gain, truth):
    assert_at_least(spearmanr(gain(GRID, False)[0], truth).statistic, RANK_CORRELATION)


@pytest.mark.parametrize("objectives", [1, 2])
def test_pes_ranks_as_rejection_sampling_does(objectives):
    model, samples = references(objectives)
    gain = PES().gain(model, [sample.inputs for sample in samples])
    assert_ranks_alike(gain, by_rejection(objectives, inputs=True, values=False))


@pytest.mark.parametrize("method", [MES, JES])
@pytest.mark.parametrize("name", ESTIMATES)
@pytest.mark.parametrize("objectives", [1, 2])
def test_mes_and_jes_rank_as_rejection_sampling_does(objectives, name, method):
    model, samples = references(objectives)
    gain = method(estimate=name).gain(small_step(model), samples)
    assert_ranks_alike(gain, by_rejection(objectives, inputs=method is JES, values=True))
