"""PES against quadrature, and against EP written out one factor at a time."""

from functools import reduce

import numpy as np
import pytest
from plain_entropy import panels
from plain_gp import gaussian_entropy, posterior, small_model, small_step
from scipy.stats import norm
from tolerances import (
    CLOSED_FORM,
    CONDITIONED,
    GRADIENT,
    ROUNDING,
    SINGLE_SUM,
    assert_close,
    assert_gradients,
    slope,
)

from jes.acquisition.search.continuous import screen_of
from jes.baselines.pes import expectation_propagation
from jes.baselines.pes import extension as pes_extension
from jes.baselines.pes import method as pes
from jes.baselines.pes import screen as pes_screen
from jes.baselines.pes import sites as pes_sites
from jes.baselines.pes.expectation_propagation import propagate
from jes.baselines.pes.method import PES
from jes.baselines.pes.sites import CAVITY_MEAN, CAVITY_VARIANCE, FIELDS, PRECISION
from jes.surrogate.model import fit_model

JITTER, CONVERGED = 1e-3, 1e-10


@pytest.fixture
def matched(monkeypatch):
    """A function from cavities to the array of their sites, run as plain Python on scalars."""
    monkeypatch.setattr(pes_sites, "where", np.where)
    monkeypatch.setattr(pes_sites, "normal", lambda z: (norm.pdf(z), norm.cdf(z), norm.sf(z)))

    def match(a, b):
        sites = np.zeros((FIELDS, *a.shape))
        sites[CAVITY_MEAN], sites[CAVITY_VARIANCE] = a, b
        pes_sites.match_moments(sites, pes_sites.LARGEST_ALPHA)
        return sites

    return match


def tilted_by_quadrature(a, b):
    """The means and variances of d ~ N(a, b), given that some coordinate is negative."""
    rules = []
    for mean, sd in zip(a, np.sqrt(b), strict=True):
        below = np.linspace(min(mean, 0) - 8 * sd, 0, 5)
        nodes, weights = panels(np.r_[below, np.linspace(0, max(mean, 0) + 8 * sd, 5)[1:]], 16)
        rules.append((nodes, weights * norm.pdf(nodes, mean, sd)))
    d = np.array(np.meshgrid(*(nodes for nodes, _ in rules), indexing="ij")).reshape(len(a), -1)
    weights = reduce(np.multiply.outer, (w for _, w in rules)).ravel() * (d < 0).any(0)
    mean = d @ weights / weights.sum()
    return mean, (d - mean[:, None]) ** 2 @ weights / weights.sum()


@pytest.mark.parametrize("objectives", [1, 2, 3])
@pytest.mark.parametrize("lead", [-3, 0, 1, 6])
def test_a_site_gives_the_tilted_moments_of_quadrature(matched, objectives, lead):
    rng = np.random.default_rng(objectives)
    b = rng.uniform(0.1, 3, objectives)
    a = np.sqrt(b) * (lead + rng.uniform(-1, 1, objectives))
    sites = matched(a[:, None], b[:, None])
    variance = 1 / (1 / b + sites[PRECISION, :, 0])
    mean = variance * (a / b + pes_sites.site_shift(sites, slice(None), 0))
    assert_close([mean, variance], tilted_by_quadrature(a, b), CLOSED_FORM)


@pytest.mark.parametrize("objectives", [1, 2, 4])
def test_gradients_of_sites_match_differences(matched, objectives):
    rng, shape = np.random.default_rng(0), (objectives, 25)
    a, b, weights = rng.normal(1, 3, shape), rng.uniform(0.2, 2, shape), rng.normal(size=shape)
    d_sites = np.zeros((FIELDS, *shape))
    d_sites[PRECISION] = weights
    pes_sites.pull_back_sites(matched(a, b), d_sites)
    d_a, d_b = d_sites[CAVITY_MEAN], d_sites[CAVITY_VARIANCE]
    for m, e in enumerate(np.eye(objectives)[..., None]):
        in_a = slope(lambda h, e=e: (weights * matched(a + h * e, b)[PRECISION]).sum(0), 1e-4)
        in_b = slope(lambda h, e=e: (weights * matched(a, b + h * e)[PRECISION]).sum(0), 1e-4)
        assert_close([d_a[m], d_b[m]], [in_a, in_b], GRADIENT)


def site(a, b):
    """The shift and the precision in each objective, for the cavity N(a, b)."""
    alpha = a / np.sqrt(b)
    log_all = norm.logcdf(alpha).sum()
    rho = np.exp(log_all + norm.logpdf(alpha) - norm.logcdf(alpha)) / np.expm1(log_all)
    mean, variance = a + np.sqrt(b) * rho, b * (1 - rho * (rho + alpha))
    return np.array([mean / variance - a / b, 1 / variance - 1 / b])


def with_sites(mean, covariance, differences, sites):
    """A Gaussian for each objective, times a site for each row of `differences`."""
    precision = np.linalg.inv(covariance)
    shift = np.einsum("mij,mj->mi", precision, mean) + sites[:, 0].T @ differences
    updated = np.linalg.inv(
        precision + np.einsum("km,ki,kj->mij", sites[:, 1], differences, differences)
    )
    return np.einsum("mij,mj->mi", updated, shift), updated


def factors(size, others, optima):
    identity = np.eye(size)
    return np.array([identity[i] - identity[j] for i in others for j in optima if i != j])


def sequential_sites(mean, covariance, differences):
    """The fixed point of EP, reached in another order than ours."""
    sites = np.zeros((len(differences), 2, len(mean)))
    for _ in range(500):
        before = sites.copy()
        for k, d in enumerate(differences):
            others = np.arange(len(sites)) != k
            centre, spread = with_sites(mean, covariance, differences[others], sites[others])
            sites[k] += 0.7 * (site(centre @ d, spread @ d @ d) - sites[k])
        if np.allclose(sites, before, CONVERGED, CONVERGED):
            return sites
    raise AssertionError("the reference did not converge")


def inflated(model, points):
    mean, covariance = zip(*(posterior(gp, points) for gp in model.gps), strict=True)
    return np.array(mean), np.array(covariance) * (1 + JITTER * np.eye(len(points)))


def sampled_sets(model):
    first, second = (sample.inputs for sample in small_step(model).pareto_samples(2, 3))
    return [first, second[:2]]


@pytest.fixture
def patient(monkeypatch):
    """The usual damping decays, which would halt EP short of its fixed point."""
    monkeypatch.setattr(expectation_propagation, "_DECAY", 1.0)
    monkeypatch.setattr(expectation_propagation, "_MAX_ITERATIONS", 5000)


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_propagation_reaches_the_fixed_point_of_sequential_ep(objectives):
    model = small_model(objectives, n=5)
    for optima in sampled_sets(model):
        prior, size = inflated(model, np.vstack([optima, model.x])), 5 + len(optima)
        differences = factors(size, range(size), range(len(optima)))
        mean, covariance = with_sites(*prior, differences, sequential_sites(*prior, differences))
        found = propagate(*prior, len(optima), CONVERGED)
        assert_close(found.mean, mean, CONDITIONED)
        assert_close(found.covariance, covariance, CONDITIONED)


def plain_gain(model, optima, batch, sites):
    """Its rows are the batch, the observed inputs and the Pareto points."""
    q, prior = len(batch), inflated(model, np.vstack([batch, model.x, optima]))
    size = prior[0].shape[1]
    optimal = range(size - len(optima), size)
    mean, covariance = with_sites(*prior, factors(size, range(q, size), optimal), sites)
    own = factors(size, range(q), optimal)
    sites = np.array([site(mean @ d, covariance @ d @ d) for d in own])
    gain = 0.0
    for m, noise in enumerate(model.noise):
        change = own.T * sites[:, 1, m] @ own
        while np.linalg.eigvalsh(precision := np.linalg.inv(covariance[m]) + change)[0] <= 0:
            change /= 2
        before, after = prior[1][m, :q, :q], np.linalg.inv(precision)[:q, :q]
        gain += gaussian_entropy(before + noise * np.eye(q))
        gain -= gaussian_entropy(after + noise * np.eye(q))
    return gain


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize("objectives", [1, 2, 3])
@pytest.mark.parametrize("q", [1, 3])
def test_the_gain_is_one_update_of_the_candidates_own_sites(objectives, q):
    model = small_model(objectives, n=5)
    sets, batches = sampled_sets(model), np.random.default_rng(0).random((40, q, 2))
    batches[0], batches[1], batches[2, 0] = model.x[0], sets[0][0], sets[1][0] * 0.99
    expected = np.zeros(len(batches))
    for optima in sets:
        prior, size = inflated(model, np.vstack([model.x, optima])), 5 + len(optima)
        sites = sequential_sites(*prior, factors(size, range(size), range(5, size)))
        expected += [plain_gain(model, optima, batch, sites) / len(sets) for batch in batches]
    gain = PES(jitter=JITTER, tolerance=CONVERGED).gain(model, sets)
    assert_close(gain(batches.reshape(40, -1), False)[0], expected, CONDITIONED)


@pytest.mark.parametrize("objectives", [1, 2, 4])
@pytest.mark.parametrize("q", [1, 3])
def test_gradients_of_the_gain_match_differences(objectives, q):
    model = small_model(objectives)
    x = np.random.default_rng(0).random((40, 2 * q))
    assert_gradients(PES().gain(model, sampled_sets(model)), x)


@pytest.mark.parametrize("batches", [1, 5, 16, 37])
def test_a_batchs_gain_and_gradient_do_not_depend_on_the_other_batches(batches):
    model = small_model(3, n=30)
    gain = PES().gain(model, [sample.inputs for sample in small_step(model).pareto_samples(3, 5)])
    x = np.random.default_rng(0).random((batches, 6))
    values, gradients = gain(x, True)
    for row, value, gradient in zip(x, values, gradients, strict=True):
        alone = gain(row[None], True)
        assert_close(np.r_[alone[0], alone[1][0]], np.r_[value, gradient])


@pytest.mark.parametrize(("objectives", "n", "noise"), [(1, 7, 0.03), (2, 40, 0.1), (4, 25, 1e-6)])
@pytest.mark.parametrize("q", [1, 4])
def test_the_screen_gives_the_gain_to_single_precision(objectives, n, noise, q):
    model = small_model(objectives, dim=3, n=n, noise=noise)
    gain = PES().gain(model, [sample.inputs for sample in small_step(model).pareto_samples(3, 5)])
    x = np.random.default_rng(0).random((70, 3 * q))
    # Under a low threshold the screen would compute small gains exactly.
    assert_close(gain.screen(x, np.inf), gain(x, False)[0], q * objectives * SINGLE_SUM)


def test_the_screen_computes_exactly_what_it_cannot_in_single_precision(monkeypatch):
    model, x = small_model(), np.random.default_rng(0).random((9, 2))
    gain, log_dets = PES().gain(model, sampled_sets(model)), pes_screen._add_log_dets

    def failing(*arguments):
        log_dets(*arguments)
        arguments[-1][3] = np.nan

    monkeypatch.setattr(pes_screen, "_add_log_dets", failing)
    assert_close(gain.screen(x, np.inf)[3], gain(x, False)[0][3], ROUNDING)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("peaks", [(0.25, 0.75), (2.0, 3.0)], ids=["a front", "one corner"])
def test_without_noise_the_screen_picks_starts_as_good_as_the_exact_ones(peaks, seed):
    rng, dim = np.random.default_rng(seed), 1 + seed % 2
    x, raw = rng.random((20, dim)), rng.random((500, dim))
    model = fit_model(x, np.column_stack([-((x - peak) ** 2).sum(1) for peak in peaks]), 2)
    gain = PES().gain(model, [sample.inputs for sample in small_step(model).pareto_samples(2, 4)])
    exact = gain(raw, False)[0]
    picked = exact[np.argsort(gain.screen(raw, -np.inf))[-20:]]
    assert_close(np.sort(picked), np.sort(exact)[-20:], 1e-3, floor=np.abs(exact).max())


def test_with_little_jitter_raw_points_are_screened_exactly():
    model, x = small_model(), np.random.default_rng(0).random((9, 2))
    gain = PES(jitter=1e-6).gain(model, sampled_sets(model))
    np.testing.assert_array_equal(screen_of(gain)(x, -np.inf), gain(x, False)[0])


def test_leaving_out_observations_that_cannot_dominate_does_not_change_the_gain(monkeypatch):
    model, x = small_model(2, n=60, noise=0.003), np.random.default_rng(0).random((50, 2))
    sets = sampled_sets(model)
    assert len(pes._anchors(model, sets, JITTER)[1][0]) < 40
    pruned = PES().gain(model, sets)(x, False)[0]
    monkeypatch.setattr(pes, "_LEAST_LOG_PROBABILITY", -np.inf)
    monkeypatch.setattr(pes_extension, "_LEAST_EFFECT", -1.0)
    assert len(pes._anchors(model, sets, JITTER)[1][0]) == 63
    assert_close(pruned, PES().gain(model, sets)(x, False)[0], CLOSED_FORM)


@pytest.mark.parametrize(("dim", "n"), [(1, 5), (6, 14), (4, 60)])
def test_ep_converges_for_the_protocols_ten_close_pareto_points(dim, n):
    step = small_step(small_model(2, dim=dim, n=n, noise=0.1))
    assert PES().gain(step.model, [sample.inputs for sample in step.pareto_samples(30)])


def test_when_ep_fails_the_points_come_from_the_sampled_sets_and_it_is_recorded(monkeypatch):
    monkeypatch.setattr(expectation_propagation, "_MAX_ITERATIONS", 0)
    step, twin = (small_step(small_model(), q=2) for _ in range(2))
    pool = np.vstack([sample.inputs for sample in PES().sample(twin)]).tolist()
    assert all(point in pool for point in PES()(step).tolist())
    assert len(step.fallbacks) == 1
