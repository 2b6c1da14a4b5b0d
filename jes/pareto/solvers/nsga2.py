"""Multi-objective solvers for cheap functions on the unit cube, such as sampled paths."""

from dataclasses import dataclass
from importlib import import_module
from typing import Protocol

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.checks import check_counts
from jes.numerics.compiler.jit import compiled_in_place
from jes.pareto.solvers.population import Population, new_population
from jes.pareto.solvers.survival import survive
from jes.pareto.solvers.variation import Mating, make_offspring, new_mating
from jes.surrogate.gp.path_sums import (
    Cosines,
    KernelTerms,
    add_cosines,
    centre_in_cells,
    set_kernel_sums,
)
from jes.surrogate.paths import Paths


class Functions(Protocol):
    """S vector-valued functions, each evaluated at its own points."""

    @property
    def dim(self) -> int: ...
    def __len__(self) -> int: ...
    def __call__(self, x: Float[Array, "S n D"]) -> Float[Array, "S n O"]: ...
    def only(self, index: int) -> "Functions": ...


@dataclass(frozen=True)
class NSGA2:
    """NSGA-II (Deb et al. 2002) on all the functions at once.

    Args:
        population: The number of members that survive each generation.
        generations: The number of generations. As in pymoo, the first of them is the random
            initial population.
        offspring: The number of children that each later generation adds.
    """

    population: int = 100
    generations: int = 500
    offspring: int = 10

    def __post_init__(self) -> None:
        check_counts(self, "population", least=2)
        check_counts(self, "generations", "offspring")

    def __call__(
        self, functions: Functions, objectives: int, rng: np.random.Generator
    ) -> list[Float[Array, "_ D"]]:
        """Each function's last population. Outputs after the objectives are constraints."""
        initial = rng.random((len(functions), self.population, functions.dim))
        if isinstance(functions, Paths):
            return self._solve_paths(functions, objectives, initial, rng)
        return self._solve_any(functions, objectives, initial, rng)

    def _solve_any(
        self,
        functions: Functions,
        objectives: int,
        initial: Float[Array, "S n D"],
        rng: np.random.Generator,
    ) -> list[Float[Array, "n D"]]:
        """In double precision, with one call of the functions in each generation."""
        sizes = self.population, self.offspring, functions.dim, objectives
        populations = [new_population(*sizes, np.float64) for _ in initial]
        mating = new_mating(self.offspring, functions.dim, np.float64, rng)
        x = initial
        for generation in range(self.generations):
            if generation:
                x = np.empty((len(populations), self.offspring, functions.dim))
                for s, population in enumerate(populations):
                    make_offspring(population, mating, x[s])
            outputs = as_float64(functions(x))
            if outputs.shape[:-1] != x.shape[:-1] or outputs.shape[-1] < objectives:
                raise ValueError(f"inputs of shape {x.shape} gave outputs of shape {outputs.shape}")
            for s, population in enumerate(populations):
                survive(population, x[s], outputs[s], self.population if generation else 0)
        return [each.inputs[each.members[: self.population]] for each in populations]

    def _solve_paths(
        self,
        paths: Paths,
        objectives: int,
        initial: Float[Array, "S n D"],
        rng: np.random.Generator,
    ) -> list[Float[Array, "n D"]]:
        """The same in single precision, without returning to Python between generations."""
        if objectives > len(paths.constants):
            raise ValueError(f"the paths have fewer than {objectives} outputs")
        sizes = self.population, self.offspring, paths.dim, objectives
        population = new_population(*sizes, np.float32)
        mating = new_mating(self.offspring, paths.dim, np.float32, rng)
        folds = np.empty(0) if paths.folds is None else paths.folds
        cells = np.empty(0) if paths.cells is None else paths.cells
        centred = np.empty((self.population + self.offspring, paths.dim), np.float32)
        terms = (
            cells,
            centred,
            folds,
            paths.cosines(),
            paths.kernel_terms(),
            paths.kernel_terms(single=True),
        )
        children = np.empty((self.offspring, paths.dim), np.float32)
        outputs = np.empty((self.population + self.offspring, len(paths.constants)))
        solved = []
        for s, single in enumerate(paths.tolerate_single().tolist()):
            x = initial[s].astype(np.float32)
            _evolve(population, mating, x, children, outputs, self.generations, s, single, *terms)
            solved.append(as_float64(population.inputs[population.members[: self.population]]))
        return solved


@dataclass(frozen=True)
class PymooNSGA2(NSGA2):
    """pymoo's NSGA-II, on one function after another.

    Args:
        population: The number of members that survive each generation.
        generations: The number of generations, the random initial population included.
        offspring: The number of children that each later generation adds.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        # pymoo is slow to import. Doing it here keeps that out of the first step's time.
        import_module("jes.pareto.solvers.with_pymoo")

    def __call__(
        self, functions: Functions, objectives: int, rng: np.random.Generator
    ) -> list[Float[Array, "_ D"]]:
        from jes.pareto.solvers.with_pymoo import solve

        return [
            solve(functions.only(s), objectives, self, int(rng.integers(2**31)))
            for s in range(len(functions))
        ]


@compiled_in_place
def _evolve(
    population: Population,
    mating: Mating,
    initial: Float[Array, "n D"],
    children: Float[Array, "k D"],
    outputs: Float[Array, "n+k O"],
    generations: int,
    s: int,
    single: bool,
    cells: Float[Array, "_"],
    centred: Float[Array, "n+k D"],
    folds: Float[Array, "_"],
    cosines: Cosines,
    double_terms: KernelTerms,
    single_terms: KernelTerms,
) -> None:
    """All the generations on path s. `children`, `outputs` and `centred` are room to work in."""
    x = initial
    for generation in range(generations):
        if generation:
            make_offspring(population, mating, children)
            x = children
        at = x
        if len(cells):
            at = centred[: len(x)]
            centre_in_cells(x, cells, at)
        if single:
            set_kernel_sums(single_terms, s, at, outputs)
        else:
            set_kernel_sums(double_terms, s, at, outputs)
        if cosines.phases.size:
            add_cosines(cosines, s, at, outputs)
        for o in range(len(folds)):
            for k in range(len(x)):
                outputs[k, o] = min(outputs[k, o], 2 * folds[o] - outputs[k, o])
        survive(population, x, outputs, population.survivors if generation else 0)
