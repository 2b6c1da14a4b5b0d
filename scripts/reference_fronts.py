"""Find the reference fronts in problems/fronts/.

    python scripts/reference_fronts.py [NAME ...] [--out DIR]

Each of several searches starts from pymoo's NSGA-II and random points, and polishes what they find.
The searches are then merged and polished again. A round of polishing mutates the points, and keeps
for each of a fixed set of directions the one that reaches farthest along it.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from scipy.spatial import KDTree

from jes.arrays import Array, Bool, Float, Int, as_float64
from jes.blackbox.build import load_function, problem_from
from jes.blackbox.problem import Problem
from jes.blackbox.schema import canonical
from jes.config.repository import ConfigRepository
from jes.metrics.weights import directions, sphere_weights
from jes.numerics.compiler.jit import compiled
from jes.pareto.solvers.with_pymoo import Maximised
from jes.problems.stored import FOLDER


class Effort(NamedTuple):
    searches: int
    directions: int
    decimals: int  # points are rounded before they are judged, so the file holds what was found


EFFORTS = {
    "snar": Effort(1, 1024, 4),
    "snar_corrected": Effort(1, 1024, 4),
    "disc_brake": Effort(1, 1024, 4),
    "penicillin": Effort(20, 4096, 6),  # its best designs lie on many separate, narrow ridges
    "marine": Effort(2, 4096, 4),
    "marine_re42": Effort(2, 4096, 4),
    "branin_currin": Effort(1, 1024, 5),
    "constrained_branin_currin": Effort(1, 1024, 5),
    "four_bar_truss": Effort(1, 1024, 4),
    "welded_beam": Effort(1, 1024, 5),
    "vehicle_safety": Effort(1, 2048, 4),
    "rocket_injector": Effort(1, 4096, 3),
    "car_side_impact": Effort(1, 4096, 3),
}
POPULATION, GENERATIONS, SCATTERED = 200, 100, 50_000
SEARCH_DIRECTIONS, ROUNDS, CHILDREN, NEIGHBOURS = 512, 100, 6000, 20
NUDGE = 1e-12


def main() -> None:
    parser = argparse.ArgumentParser(description="Find the shipped problems' reference fronts.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EFFORTS))
    parser.add_argument("--out", type=Path, default=FOLDER)
    arguments = parser.parse_args()
    for name in sorted(set(arguments.names) - set(EFFORTS)):
        parser.error(f"{name} has no stored front; choose from {', '.join(EFFORTS)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or EFFORTS:
        problem = without_front(name)
        points = pareto_set(problem, EFFORTS[name])
        header = f"The Pareto set of {name} on the unit cube, from scripts/reference_fronts.py"
        np.savetxt(arguments.out / f"{name}.csv", points, fmt="%g", delimiter=",", header=header)
        values = problem.function(points)[:, : problem.objectives]
        hv = moocore.hypervolume(values, ref=problem.reference_point, maximise=True)
        print(f"{name}: {len(points)} points, hypervolume {hv:.7g}", flush=True)


def without_front(name: str) -> Problem:
    """The shipped problem, built without reading the file that is about to be written."""
    settings = ConfigRepository().load("problem", name)
    return problem_from(
        replace(load_function(settings["function"]), front=None), canonical(settings)
    )


def pareto_set(problem: Problem, effort: Effort) -> Float[Array, "n D"]:
    rng, found = np.random.default_rng(0), []
    for seed in range(effort.searches):
        # Clipping puts many of these on the faces of the cube, where Pareto sets tend to lie.
        scattered = rng.uniform(-0.2, 1.2, (SCATTERED, problem.dim)).clip(0, 1)
        start, _ = non_dominated(problem, np.vstack([nsga2(problem, seed), scattered]))
        found.append(polish(problem, start, effort._replace(directions=SEARCH_DIRECTIONS), rng))
    return steady(problem, polish(problem, np.vstack(found), effort, rng))


def nsga2(problem: Problem, seed: int) -> Float[Array, "n D"]:
    theirs = Maximised(problem.function, problem.dim, problem.objectives)
    return minimize(theirs, NSGA2(POPULATION), ("n_gen", GENERATIONS), seed=seed).X


def polish(
    problem: Problem, points: Float[Array, "n D"], effort: Effort, rng: np.random.Generator
) -> Float[Array, "k D"]:
    count, reference = effort.directions, as_float64(problem.reference_point)
    inverse = as_float64(1 / directions(sphere_weights(problem.objectives)[:count]).T)
    for _ in range(ROUNDS):
        points = np.vstack([points, mutants(points, rng)]).clip(0, 1).round(effort.decimals) + 0.0
        points, front = non_dominated(problem, points)
        best, worst = front.max(axis=0), front.min(axis=0)
        # Most directions start where the score counts. The rest cover what lies beyond the
        # reference point, for those who move it.
        corner = np.maximum(worst - 0.1 * (best - worst), reference)
        scored = farthest(as_float64((front - corner) / (best - corner)), inverse)
        whole = farthest(
            as_float64((front - worst) / (best - worst)), as_float64(inverse[:, : count // 8])
        )
        points = points[np.unique(np.concatenate([scored, whole, front.argmax(axis=0)]))]
    return np.unique(points, axis=0)


def mutants(points: Float[Array, "n D"], rng: np.random.Generator) -> Float[Array, "k D"]:
    """Half jump in a few inputs, by any length. Half follow their neighbours along a ridge."""
    half = CHILDREN // 2
    jumps = rng.standard_normal((half, points.shape[1])) * 10 ** rng.uniform(-4, 0, (half, 1))
    jumps *= rng.random(jumps.shape) < 0.4
    parents = rng.integers(len(points), size=CHILDREN)
    _, neighbours = KDTree(points).query(points, k=min(NEIGHBOURS, len(points)))
    first, second = neighbours[parents[half:], rng.integers(neighbours.shape[1], size=(2, half))]
    along = (points[first] - points[second]) * 10 ** rng.uniform(-1, 1, (half, 1))
    return points[parents] + np.vstack([jumps, along])


def non_dominated(
    problem: Problem, points: Float[Array, "n D"]
) -> tuple[Float[Array, "k D"], Float[Array, "k M"]]:
    values = problem.function(points)
    feasible = (values[:, problem.objectives :] <= 0).all(axis=1)
    usable = feasible & unmoved(problem, points, values, NUDGE)
    points, values = points[usable], values[usable, : problem.objectives]
    kept = moocore.is_nondominated(values, maximise=True)
    return points[kept], values[kept]


def unmoved(
    problem: Problem, points: Float[Array, "n D"], values: Float[Array, "n O"], nudge: float | Array
) -> Bool[Array, "n"]:
    """Penicillin's Euler steps are chaotic in places, where another machine finds other values."""
    nudged = problem.function(points + nudge * (0.5 - points))
    return np.isclose(values, nudged, rtol=1e-6, atol=1e-6).all(axis=1)


def steady(problem: Problem, points: Float[Array, "n D"]) -> Float[Array, "k D"]:
    """The search favours chaotic points that pass its one nudge by luck. Many more expose them."""
    values, nudges = problem.function(points), np.random.default_rng(0).random((100, *points.shape))
    return points[np.all([unmoved(problem, points, values, NUDGE * n) for n in nudges], axis=0)]


@compiled
def farthest(gains: Float[Array, "n M"], inverse: Float[Array, "M I"]) -> Int[Array, "I"]:
    """For each direction, the point whose dominated region it leaves last."""
    objectives, count = inverse.shape
    winners, radius, ratio = np.zeros(count, np.int64), np.full(count, -np.inf), np.empty(count)
    for n in range(len(gains)):
        ratio[:] = np.inf
        for m in range(objectives):
            gain, row = gains[n, m], inverse[m]
            for i in range(count):
                ratio[i] = min(ratio[i], gain * row[i])
        for i in range(count):
            if ratio[i] > radius[i]:
                winners[i], radius[i] = n, ratio[i]
    return winners


if __name__ == "__main__":
    main()
