"""Find the reference fronts in problems/fronts/.

    python scripts/reference_fronts.py [NAME ...] [--out DIR]

Several runs of pymoo's NSGA-II find the front. It is then polished: each round mutates the points,
and keeps for each of a fixed set of directions the one that reaches farthest along it.
"""

import argparse
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import yaml
from jes.problems.stored import FOLDER
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize

from jes.arrays import Array, Float, Int, doubles
from jes.metrics.weights import directions, sphere_weights
from jes.numerics.compiled import kernel
from jes.problem.build import problem_from
from jes.problem.locate import load
from jes.problem.problem import Problem
from jes.problem.settings import canonical

DIRECTIONS = {
    "snar": 1024,
    "snar_corrected": 1024,
    "disc_brake": 1024,
    "penicillin": 4096,
    "marine": 4096,
    "marine_re42": 4096,
}
RUNS, POPULATION, GENERATIONS = 3, 200, 150
ROUNDS, CHILDREN = 100, 10_000
DECIMALS = 4  # points are rounded before they are judged, so the file holds exactly what was found


def main() -> None:
    parser = argparse.ArgumentParser(description="Find the shipped problems' reference fronts.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(DIRECTIONS))
    parser.add_argument("--out", type=Path, default=FOLDER)
    arguments = parser.parse_args()
    for name in sorted(set(arguments.names) - set(DIRECTIONS)):
        parser.error(f"{name} has no stored front; choose from {', '.join(DIRECTIONS)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or DIRECTIONS:
        problem = without_front(name)
        points = np.vstack([nsga2(problem, seed) for seed in range(RUNS)])
        points = polish(problem, points, DIRECTIONS[name], np.random.default_rng(0))
        header = f"The Pareto set of {name} on the unit cube, from scripts/reference_fronts.py"
        np.savetxt(arguments.out / f"{name}.csv", points, fmt="%g", delimiter=",", header=header)
        values = problem.function(points)[:, : problem.objectives]
        hv = moocore.hypervolume(values, ref=problem.reference_point, maximise=True)
        print(f"{name}: {len(points)} points, hypervolume {hv:.7g}", flush=True)


def without_front(name: str) -> Problem:
    """The shipped problem, built without reading the file that is about to be written."""
    settings = yaml.safe_load((files("jes.conf") / "problem" / f"{name}.yaml").read_bytes())
    return problem_from(replace(load(settings["function"]), front=None), canonical(settings))


def nsga2(problem: Problem, seed: int) -> Float[Array, "n D"]:
    class Minimised(PymooProblem):
        def _evaluate(self, x: Float[Array, "n D"], out: dict[str, Any]) -> None:
            values = problem.function(x)
            out["F"], out["G"] = -values[:, : self.n_obj], values[:, self.n_obj :]

    minimised = Minimised(problem.dim, problem.objectives, problem.constraints, xl=0.0, xu=1.0)
    return minimize(minimised, NSGA2(POPULATION), ("n_gen", GENERATIONS), seed=seed).X


def polish(
    problem: Problem, points: Float[Array, "n D"], count: int, rng: np.random.Generator
) -> Float[Array, "k D"]:
    inverse = doubles(1 / directions(sphere_weights(problem.objectives)[:count]).T)
    for _ in range(ROUNDS):
        points = np.vstack([points, mutants(points, rng)]).clip(0, 1).round(DECIMALS) + 0.0
        points, front = non_dominated(problem, points)
        best, worst = front.max(axis=0), front.min(axis=0)
        # Most directions start where the score counts. The rest cover what lies beyond the
        # reference point, for those who move it.
        corner = np.maximum(worst - 0.1 * (best - worst), problem.reference_point)
        scored = farthest(doubles((front - corner) / (best - corner)), inverse)
        whole = farthest(
            doubles((front - worst) / (best - worst)), doubles(inverse[:, : count // 8])
        )
        points = points[np.unique(np.concatenate([scored, whole, front.argmax(axis=0)]))]
    return np.unique(points, axis=0)


def mutants(points: Float[Array, "n D"], rng: np.random.Generator) -> Float[Array, "k D"]:
    """Steps of every length: half in a few inputs, half along the difference of two points."""
    parents, first, second = points[rng.integers(len(points), size=(3, CHILDREN))]
    jumps = rng.standard_normal(parents.shape) * (rng.random(parents.shape) < 0.4)
    steps = np.where(rng.random((CHILDREN, 1)) < 0.5, jumps, first - second)
    return parents + 10 ** rng.uniform(-3.5, 0, (CHILDREN, 1)) * steps


def non_dominated(
    problem: Problem, points: Float[Array, "n D"]
) -> tuple[Float[Array, "k D"], Float[Array, "k M"]]:
    values = problem.function(points)
    feasible = (values[:, problem.objectives :] <= 0).all(axis=1)
    points, values = points[feasible], values[feasible, : problem.objectives]
    kept = moocore.is_nondominated(values, maximise=True)
    return points[kept], values[kept]


@kernel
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
