"""A made-up coating of five parts, whose fractions sum to one and are each bounded.

Its cost is linear. Its durability falls away from one recipe as a Gaussian, so the Pareto set is
known: it holds the minima of the squared distance from that recipe plus a multiple of the cost.
"""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.space.reader import read_space

PARTS = {
    "binder": (0.15, 0.5),
    "filler": (0.05, 0.45),
    "solvent": (0.1, 0.5),
    "pigment": (0.02, 0.25),
    "additive": (0.0, 0.1),
}
PRICES = np.array([6.0, 0.8, 1.5, 9.0, 20.0])
MOST_DURABLE = np.array([0.42, 0.12, 0.2, 0.19, 0.07])
WIDTHS = np.array([0.2, 0.12, 0.2, 0.12, 0.06])


def problem() -> Definition:
    space = read_space(PARTS, rules=[f"{' + '.join(PARTS)} == 1"])
    return Definition(
        evaluate,
        space.bounds.tolist(),
        ["max", "min"],
        front=lambda: evaluate(pareto_set()),
        objective_names=("durability", "cost"),
        own_space=space,
    )


def evaluate(x: Float[Array, "n 5"]) -> Float[Array, "n 2"]:
    """100 · exp(−Σ ((x − most durable) / width)²), and the price of the parts."""
    squared_distance = (((x - MOST_DURABLE) / WIDTHS) ** 2).sum(axis=1)
    return np.column_stack([100 * np.exp(-squared_distance), (x * PRICES).sum(axis=1)])


def pareto_set() -> Float[Array, "n 5"]:
    """By the Karush-Kuhn-Tucker conditions, x = clip(most durable − width² · (λ · price + μ)).

    λ is the weight of the cost, and bisection finds the μ at which the parts sum to one.
    """
    weights = np.append(0, np.geomspace(1e-3, 60, 5000))[:, None]
    low, high = np.full((2, len(weights), 1), [[[-2000.0]], [[2000.0]]])
    for _ in range(64):
        shift = (low + high) / 2
        unbounded = MOST_DURABLE - WIDTHS**2 * (weights * PRICES + shift)
        x = unbounded.clip(*np.transpose(list(PARTS.values())))
        too_much = x.sum(axis=1, keepdims=True) > 1
        low, high = np.where(too_much, shift, low), np.where(too_much, high, shift)
    return np.unique(x.round(14), axis=0)
