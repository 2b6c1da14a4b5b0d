"""Acquisition functions after eight noisy observations of Rastrigin's function, maximised."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.stats import norm

from jes.acquisition.sampling import ParetoSample
from jes.acquisition.step import Step
from jes.arrays import Array, Float
from jes.blackbox.build import build_problem
from jes.blackbox.problem import Problem
from jes.config.repository import ConfigRepository
from jes.entropy.gaussian import LOG_2PI_E
from jes.numerics.random import sobol, stream
from jes.surrogate.gp.posterior import Posterior
from jes.surrogate.model import Model, fit_model
from jes.surrogate.paths import sample_paths
from jes.targets import instantiate

from ..figures.style import WIDTH, panels, styled
from .rejection_sampler import GridDraws

SEED, OBSERVATIONS = 0, 8
OPTIMA, DRAWS = 200, 60_000
ACCEPTED = range(30, 501)  # how many accepted draws an entropy may be estimated from
TRUTH = "Rejection sampling"
VALUE, GAIN = "Standardised value", "Information (nats)"


def square(side: int) -> Float[Array, "G 2"]:
    axis = np.linspace(0, 1, side)
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


GRID = square(25)


@styled
def rastrigin_model() -> Figure:
    """The objective, and the posterior's mean and entropy."""
    model, fine = _model(), square(101)
    mean, variance = model.predict(fine)
    surfaces = {
        "Objective": (_problem().function(fine) - model.offset) / model.scale,
        "Posterior mean": mean,
        "Posterior entropy": (np.log(variance + model.noise) + LOG_2PI_E) / 2,
    }
    return _contours(surfaces, [VALUE, VALUE, "Nats"], mark_maximum=False)


@styled
def rastrigin_pes() -> Figure:
    """PES by rejection sampling and by expectation propagation, and a Thompson sample."""
    path = sample_paths(_model(), 1, 500, stream(SEED, 0, "Thompson sample"))
    return _contours(information("pes") | {"Thompson sample": path.at(GRID)}, [GAIN, GAIN, VALUE])


@styled
def rastrigin_mes() -> Figure:
    """MES by rejection sampling and by each estimate. With one objective LB2 is LB."""
    return _contours(information("mes"), [GAIN] * 4)


@styled
def rastrigin_jes() -> Figure:
    """JES by rejection sampling and by each estimate."""
    return _contours(information("jes"), [GAIN] * 4)


@styled
def rastrigin_classical() -> Figure:
    """Expected and probable improvement on the best mean so far, UCB and the knowledge gradient."""
    model = _model()
    mean, covariance = Posterior(model.gps[0], GRID).at_anchors(slice(None))
    sd = np.sqrt(covariance.diagonal())
    z = (mean - model.predict(model.x)[0].max()) / sd
    # An observation moves the whole mean in proportion to one standard normal variable.
    shifts = covariance / np.sqrt(sd**2 + model.noise)[:, None]
    outcomes = norm.ppf((np.arange(256) + 0.5) / 256)
    best = np.mean([(mean + outcome * shifts).max(axis=1) for outcome in outcomes], axis=0)
    surfaces = {
        "EI": sd * (z * norm.cdf(z) + norm.pdf(z)),
        "PI": norm.cdf(z),
        "UCB ($\\beta$ = 3)": mean + np.sqrt(3) * sd,
        "KG": np.maximum(best - mean.max(), 0),  # which rounding can take below 0
    }
    return _contours(surfaces, [VALUE, "Probability", VALUE, VALUE])


@cache
def information(family: str) -> dict[str, Float[Array, "G"]]:
    """The true gain on the grid, and the shipped methods' estimates of it from the same optima."""
    model, rng = _model(), stream(SEED, 0, "rejection")
    draws = GridDraws(model.gps[0], GRID, DRAWS, rng)
    given: Callable[[int, int], Array] = {
        "pes": draws.given_maximiser,
        "mes": draws.given_maximum,
        "jes": draws.given_both,
    }[family]
    samples, drops = [], []
    for draw in range(OPTIMA):
        # An optimum too rare to have enough accepted draws is left out of the estimates too.
        if len(accepted := given(draw, ACCEPTED[-1])) in ACCEPTED:
            drops.append(draws.entropy_drop(accepted))
            maximum = np.full((1, 1), draws.maximum[draw], float)
            samples.append(ParetoSample(GRID[[draws.maximiser[draw]]], maximum))

    surfaces = {TRUTH: np.mean(drops, axis=0)}
    if family == "pes":
        pes = instantiate(ConfigRepository().load("acquisition", "pes"))
        gain = pes.gain(model, [sample.inputs for sample in samples])
        return surfaces | {"PES (EP)": gain(GRID, False)[0]}
    step = Step(model, 1, rng, SEED, instantiate(ConfigRepository().load("solver", "nsga2")))
    for estimate in ("0", "lb", "mc"):
        settings = ConfigRepository().load("acquisition", f"{family}_{estimate}")
        method = instantiate(settings | {"include_observations": False})
        surfaces[settings["label"]] = method.gain(step, samples)(GRID, False)[0]
    return surfaces


def _contours(surfaces: Mapping[str, Array], units: list[str], mark_maximum: bool = True) -> Figure:
    count = len(surfaces)
    figure, axes = panels(1, count, height=WIDTH / count + 0.7, sharey=True)
    for axis, (title, values), unit in zip(axes[0], surfaces.items(), units, strict=True):
        side = round(np.sqrt(values.size))
        ticks = np.linspace(0, 1, side)
        filled = axis.contourf(ticks, ticks, values.reshape(side, side), levels=14)
        filled.set_rasterized(True)  # as outlines, the objective alone would outweigh every figure
        axis.plot(*_model().x.T, "o", color="white", markeredgecolor="black", clip_on=False)
        if mark_maximum:
            x, y = square(side)[values.argmax()]
            line = {"color": "black", "linestyle": ":", "clip_on": False, "zorder": 3}
            axis.axvline(x, **line)
            axis.axhline(y, **line)
            axis.plot(x, y, "*", color="red", markersize=5, clip_on=False, zorder=4)
        axis.set(title=title, xlabel="$x^{(1)}$", aspect="equal")
        for direction in (axis.xaxis, axis.yaxis):
            direction.set_ticks([0, 0.5, 1], ["0", "0.5", "1"])
        figure.colorbar(
            filled,
            ax=axis,
            location="bottom",
            ticks=MaxNLocator(3, steps=[1, 2, 4, 5, 10]),
            label=unit,
        )
    axes[0, 0].set_ylabel("$x^{(2)}$")
    return figure


@cache
def _model() -> Model:
    problem, x = _problem(), sobol(OBSERVATIONS, 2, stream(SEED, 0, "design"))
    noise = problem.noise_std * stream(SEED, 0, "noise").standard_normal((OBSERVATIONS, 1))
    return fit_model(x, problem.function(x) + noise, objectives=1)


def _problem() -> Problem:
    return build_problem(ConfigRepository().load("problem", "rastrigin"))
