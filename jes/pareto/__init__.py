"""Pareto geometry: dominance, NSGA-II, box decompositions and greedy subsets."""
