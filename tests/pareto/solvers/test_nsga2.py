"""Our NSGA-II against pymoo's, part by part and as a whole."""

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_gp import small_model
from pymoo.algorithms.moo.nsga2 import NSGA2 as Theirs
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.stats import chisquare, ks_2samp, sem
from tolerances import (
    FALSE_ALARM,
    OPTIMUM,
    ROUNDING,
    SINGLE,
    STANDARD_ERRORS,
    assert_at_least,
    assert_at_most,
    assert_close,
)

from jes.pareto.dominance import front_rows, violation
from jes.pareto.solvers.nsga2 import NSGA2, PymooNSGA2
from jes.pareto.solvers.population import new_population
from jes.pareto.solvers.survival import survive
from jes.pareto.solvers.variation import make_offspring, new_mating
from jes.surrogate.paths import mean_path, sample_paths

PRECISIONS = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def generations(batches, size, dtype):
    """After each batch: the contestants, the survivors' rows among them, their ranks and crowding.

    A member's one input is its serial number.
    """
    everyone = np.vstack(batches)
    population = new_population(size, len(batches[1]), 1, everyone.shape[1], dtype)
    # Whatever an earlier run left in the population must not matter.
    survive(population, np.zeros((size, 1), dtype), everyone[-size:], 0)
    alive = np.empty(0, int)
    born = 0
    for batch in batches:
        serials = born + np.arange(len(batch))
        born += len(batch)
        survive(population, serials[:, None].astype(dtype), batch, len(alive))
        contestants = np.sort(np.r_[alive, serials])
        slots = population.members[:size]
        alive = population.inputs[slots, 0].astype(int)
        rows = np.searchsorted(contestants, alive)
        assert len(set(alive)) == size
        assert (contestants[rows] == alive).all()
        yield everyone[contestants], rows, population.ranks[slots], population.crowding[slots]


@PRECISIONS
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("objectives", [1, 2, 3, 4, 6])
@settings(max_examples=12)
@given(st.integers(2, 80), st.integers(1, 18), st.booleans(), st.integers(0, 2**32))
def test_incremental_survival_matches_sorting_afresh(
    dtype, tied, objectives, size, offspring, conflicting, seed
):
    rng = np.random.default_rng(seed)
    batches = [rng.normal(0.1 * k, 1, (offspring if k else size, objectives)) for k in range(10)]
    if conflicting:  # This makes few and long fronts.
        batches = [batch - 0.9 * batch.mean(axis=1, keepdims=True) for batch in batches]
    batches = [(batch.round() if tied else batch).astype(dtype).astype(float) for batch in batches]
    tolerance = SINGLE if dtype == np.float32 else ROUNDING
    for values, rows, ranks, crowding in generations(batches, size, dtype):
        fronts, true_ranks = NonDominatedSorting().do(-values, return_rank=True)
        assert (ranks == true_ranks[rows]).all()
        assert (np.sort(ranks) == np.sort(true_ranks)[:size]).all()
        assert (crowding >= 0).all()
        # With ties, crowding depends on how they are broken.
        if all(len(set(column)) == len(column) for column in values.T):
            true_crowding = np.empty(len(values))
            for front in fronts:  # pymoo averages over the objectives, where we sum
                own = calc_crowding_distance(values[front]) if len(front) > 2 else np.inf
                true_crowding[front] = np.minimum(own * objectives, 99)
            assert_close(crowding.clip(max=99), true_crowding[rows], tolerance)
            merit = true_crowding - 100.0 * true_ranks
            assert_close(np.sort(merit[rows]), np.sort(merit)[-size:], tolerance)


@PRECISIONS
@pytest.mark.parametrize("objectives", [2, 3])
def test_feasible_points_rank_first_and_the_rest_by_violation(dtype, objectives):
    values = [-1e6, np.inf, 5.0, 9.0, 7.0, np.nan]
    constraints = [[0, -1], [-1, -1], [1e-9, -1], [0.3, 0.3], [0.5, -9], [-1, -1]]
    outputs = np.column_stack([np.tile(values, (objectives, 1)).T, constraints])
    population = new_population(6, 1, 1, objectives, dtype)
    survive(population, np.zeros((6, 1), dtype), np.ascontiguousarray(outputs), 0)
    assert population.ranks[:6].tolist() == [1, 0, 2, 4, 3, 5]


def children(parents, values, crowding, count, dtype):
    """Every other slot is vacant."""
    size, dim = parents.shape
    population = new_population(size, size, dim, values.shape[1], dtype)
    slots = population.members[:size] = 2 * np.arange(size)
    population.inputs[:] = np.nan
    population.inputs[slots] = parents
    population.values[:, slots] = values.T
    population.crowding[slots] = crowding
    born = np.empty((count, dim), dtype)
    make_offspring(population, new_mating(count, dim, dtype, np.random.default_rng(0)), born)
    return born.astype(float)


@PRECISIONS
@pytest.mark.parametrize("dim", [1, 2, 5])
def test_children_are_distributed_as_pymoos(dim, dtype):
    parents = np.array([[0.02, 0.5, 0.3, 0.9, 0.4], [0.3, 0.99, 0.8, 0.1, 0.4]])[:, :dim]
    parents = parents.astype(dtype).astype(float)
    problem, mating = Problem(n_var=dim, xl=0.0, xu=1.0), Theirs().mating
    rng = np.random.default_rng(0)
    # Of two equal members a tournament picks either, so a member may be mated with itself.
    pairs = Population.new(X=parents)[rng.integers(2, size=(3000, 2))]
    crossed = mating.crossover(problem, pairs, random_state=rng)
    theirs = mating.mutation(problem, crossed, random_state=rng).get("X")
    theirs = theirs[~(theirs[:, None] == parents).all(-1).any(1)]
    ours = children(parents, np.zeros((2, 1)), np.zeros(2), 20_000, dtype)

    def features(x):
        """Each input, how far a child strays from the parents, and how many inputs it inherits."""
        offsets = np.abs(x[:, None] - parents)
        return [*x.T, offsets.min(1).sum(1), offsets.sum(2).min(1), (offsets == 0).sum(2).max(1)]

    # Siblings are correlated, and pymoo lists all first children before all second ones.
    ours, theirs = ours[::2], theirs[: len(theirs) // 2 - 100]
    chances = [
        ks_2samp(*pair).pvalue for pair in zip(features(ours), features(theirs), strict=True)
    ]
    assert_at_least(min(chances) * len(chances), FALSE_ALARM)


def test_parents_win_tournaments_by_dominance_and_then_by_crowding():
    values = np.array([[3.0, 3], [2, 2], [4, 0], [0, 4]])
    crowding, wins = np.array([0.1, 0.9, 0.5, 0.2]), np.array([1, 2, 2, 1])
    parents = np.tile([[0.2], [0.4], [0.6], [0.8]], 200)
    born = children(parents, values, crowding, 20_000, np.float64)[::2]
    # About half of a child's inputs are not crossed, and so are those of one parent.
    counts = np.bincount((born[:, None] == parents).sum(-1).argmax(1))
    # Copies are discarded: children that are neither mutated nor crossed with another member.
    unmutated, uncrossed = 1 - 0.9 * (1 - (1 - 1 / 200) ** 200), 1 - 0.9 * (1 - wins / 6)
    shares = wins * (1 - unmutated * uncrossed)
    assert_at_least(chisquare(counts, shares / shares.sum() * len(born)).pvalue, FALSE_ALARM)


def hypervolumes(solver, paths, objectives):
    populations = np.array(solver(paths, objectives, np.random.default_rng(0)))
    fronts = [own[front_rows(own, objectives), :objectives] for own in paths(populations)]
    reference = np.full(objectives, -4.0)
    return np.array([moocore.hypervolume(front, reference, maximise=True) for front in fronts])


@pytest.mark.parametrize(("objectives", "constraints"), [(2, 0), (4, 0), (2, 2)])
def test_fronts_are_as_good_as_pymoos_on_the_same_paths(objectives, constraints):
    model = small_model(objectives, constraints, dim=4, n=15)
    paths = sample_paths(model, 20, 100, np.random.default_rng(0))
    ours, theirs = (hypervolumes(kind(30, 40), paths, objectives) for kind in (NSGA2, PymooNSGA2))
    leads = (ours - theirs) / theirs.mean()
    assert_at_least(leads.mean() / sem(leads), -STANDARD_ERRORS)
    unevolved = hypervolumes(NSGA2(30, 1), paths, objectives) - theirs
    assert unevolved.mean() / sem(unevolved) < -STANDARD_ERRORS  # the comparison can tell


class Disc:
    """Two objectives that are the inputs, and a constraint that keeps them in a small disc."""

    dim = 2

    def __init__(self, centre):
        self.centre = centre

    def __len__(self):
        return 1

    def __call__(self, x):
        return np.dstack([x, np.linalg.norm(x - self.centre, axis=-1) - 0.01])


def test_the_population_finds_a_tiny_feasible_region_and_its_front():
    (x,) = NSGA2()(Disc(0.3), 2, np.random.default_rng(0))
    assert not violation(Disc(0.3)(x[None]), 2).any()
    whole = (3 + np.pi / 4) * 0.01**2
    assert_at_least(moocore.hypervolume(x, [0.29, 0.29], maximise=True) / whole, 0.95)


def test_without_a_feasible_point_the_population_violates_least():
    (x,) = NSGA2()(Disc(2.0), 2, np.random.default_rng(0))
    assert_close(violation(Disc(2.0)(x[None]), 2).max(), np.sqrt(2) - 0.01, OPTIMUM)


class InPython:
    """Paths that the solver cannot recognise as such."""

    def __init__(self, paths):
        self.paths = paths
        self.dim = paths.dim

    def __len__(self):
        return len(self.paths)

    def __call__(self, x):
        return self.paths(x)


@pytest.mark.parametrize(("objectives", "noise"), [(2, 0.03), (3, 0.03), (2, 1e-9)])
def test_the_compiled_loop_finds_fronts_as_good_as_the_plain_one(objectives, noise):
    model = small_model(objectives, dim=3, n=150 if noise < 1e-4 else 15, noise=noise)
    paths = sample_paths(model, 40, 100, np.random.default_rng(0))
    assert paths.tolerate_single().any() == (noise > 1e-4)
    solver = NSGA2(30, 60, 7)
    compiled = hypervolumes(solver, paths, objectives)
    plain = hypervolumes(lambda *given: solver(InPython(paths), *given[1:]), paths, objectives)
    assert_at_most(abs((compiled - plain).mean()) / sem(compiled - plain), STANDARD_ERRORS)


def test_outputs_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="gave outputs of shape"):
        NSGA2()(Disc(0.3), 4, np.random.default_rng(0))
    with pytest.raises(ValueError, match="fewer than 3 outputs"):
        NSGA2()(mean_path(small_model(2)), 3, np.random.default_rng(0))
