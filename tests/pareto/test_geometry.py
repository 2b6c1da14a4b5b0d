import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_entropy import allowed, spherical_front
from tolerances import assert_close

from jes.entropy.regions import regions_below
from jes.pareto import subset
from jes.pareto.boxes import dominated_boxes, improving_boxes, improving_corners
from jes.pareto.dominance import front_rows
from jes.pareto.subset import greedy_subset

SEEDS = st.integers(0, 2**32)


def hypervolume(points):
    points = points[(points > 0).all(1)]
    return (
        moocore.hypervolume(points, np.zeros(points.shape[1]), maximise=True) if len(points) else 0
    )


def cloud(count, objectives, tied, rng):
    """Points up to 1, with duplicates, some dominated and some below the origin."""
    points = spherical_front(count, objectives, rng) * rng.uniform(0.8, 1.05, (count, 1)) - 0.05
    points = np.vstack([points, points[:2]])
    return np.round(points * 4) / 4 if tied else points


def times_covered(probes, lower, upper):
    return ((lower < probes[:, None]) & (probes[:, None] <= upper)).all(-1).sum(1)


@pytest.mark.parametrize("objectives", range(1, 7))
@given(st.integers(0, 20), st.booleans(), SEEDS)
def test_box_volumes_sum_to_the_hypervolume_on_both_sides(objectives, count, tied, seed):
    points, origin = (
        cloud(count, objectives, tied, np.random.default_rng(seed)),
        np.zeros(objectives),
    )
    lower, upper = dominated_boxes(points, origin).corners()
    assert_close((upper - lower).prod(0).sum(), hypervolume(points))
    lower, upper = improving_boxes(points, origin).corners()
    assert_close((upper.clip(max=1) - lower).prod(0).sum(), 1 - hypervolume(points))


@given(st.integers(1, 6), st.integers(0, 3), st.integers(0, 12), st.booleans(), SEEDS)
def test_a_truncation_region_covers_what_is_allowed_once(
    objectives, constraints, count, tied, seed
):
    rng = np.random.default_rng(seed)
    front = cloud(count if constraints else count + 1, objectives, tied, rng)
    regions, outputs = regions_below([front], constraints), np.arange(objectives + constraints)
    probes = rng.normal(np.where(outputs < objectives, 0.2, -0.4), 0.4, (500, len(outputs)))
    corners = (regions.edges[0, outputs, side] for side in (regions.lower, regions.upper))
    covered = times_covered(probes * np.where(outputs < objectives, 1, -1), *corners)
    assert (covered == allowed(probes, front)).all()


@given(st.integers(1, 4), st.integers(0, 2), st.integers(0, 25), SEEDS)
def test_the_front_is_the_distinct_feasible_undominated_rows(objectives, constraints, count, seed):
    levels, chances = [-2, -1, 0, 1, np.nan], [0.3, 0.3, 0.2, 0.15, 0.05]
    values = np.random.default_rng(seed).choice(
        levels, (count, objectives + constraints), p=chances
    )
    complete = [row for row in values if not np.isnan(row).any()]
    feasible = {tuple(row[:objectives]) for row in complete if (row[objectives:] <= 0).all()}
    best = [a for a in feasible if not any(all(np.less_equal(a, b)) for b in feasible - {a})]
    assert sorted(map(tuple, values[front_rows(values, objectives), :objectives])) == sorted(best)


@pytest.mark.parametrize("objectives", range(1, 6))
@given(st.integers(0, 14), st.integers(0, 5), st.booleans(), SEEDS)
def test_each_row_of_a_greedy_subset_adds_most_hypervolume(objectives, count, known, tied, seed):
    rng = np.random.default_rng(seed)
    candidates, baseline = (cloud(size, objectives, tied, rng) for size in (count, known))
    chosen = greedy_subset(candidates, 6, np.zeros(objectives), baseline)
    assert len(set(chosen)) == len(chosen) == min(6, len(candidates))
    for row in chosen:
        volumes = [hypervolume(np.vstack([baseline, point])) for point in candidates]
        assert_close(volumes[row], max(volumes))
        baseline = np.vstack([baseline, candidates[row]])


def test_rows_that_add_nothing_are_spread_out():
    line = np.linspace([0, 1], [1, 0], 9)
    assert sorted(greedy_subset(line, 3, reference=np.full(2, 2.0))) == [0, 4, 8]


@given(st.integers(1, 5), st.integers(0, 300), SEEDS)
def test_the_front_above_a_reference_point_matches_moocore(objectives, count, seed):
    points = cloud(count, objectives, False, np.random.default_rng(seed))[:count]
    above = np.flatnonzero((points > 0.1).all(axis=1))
    padded = np.column_stack([points[above], np.zeros(len(above))])  # moocore needs two columns.
    expected = above[moocore.is_nondominated(padded, maximise=True)] if len(above) else above
    assert front_rows(points, objectives, np.full(objectives, 0.1)).tolist() == expected.tolist()


@given(st.integers(1, 5), st.integers(0, 12), st.booleans(), SEEDS)
def test_the_corners_of_many_sets_are_those_of_each(objectives, count, tied, seed):
    rng, origin = np.random.default_rng(seed), np.zeros(objectives)
    sets = np.array([cloud(count, objectives, tied, rng) for _ in range(5)])
    corners, first = improving_corners(sets, origin)
    for points, own in zip(sets, np.split(corners, first[1:-1]), strict=True):
        assert own.tolist() == improving_boxes(points, origin).corners().T.tolist()


@pytest.mark.parametrize(("size", "known"), [(60, 0), (10, 60)])
def test_a_subset_chosen_along_rays_adds_nearly_as_much_as_the_exact_one(monkeypatch, size, known):
    rng, scales = np.random.default_rng(0), 10.0 ** np.arange(6)
    candidates, baseline = (scales * spherical_front(count, 6, rng) for count in (150, known))

    def added():
        rows = greedy_subset(candidates, size, np.zeros(6), baseline)
        return hypervolume(np.vstack([baseline, candidates[rows]])) - hypervolume(baseline)

    estimated = added()
    monkeypatch.setattr(subset, "_EXACT_MULTIPLE", 100)
    assert estimated > 0.97 * added()
