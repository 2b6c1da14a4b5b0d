"""Multi-objective solvers for cheap functions."""

from jes.pareto.solvers.nsga2 import NSGA2, PymooNSGA2

__all__ = ["NSGA2", "PymooNSGA2"]
