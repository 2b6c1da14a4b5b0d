"""Numerical building blocks that know nothing of Bayesian optimisation."""
