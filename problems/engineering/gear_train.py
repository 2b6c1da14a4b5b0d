"""Four gears for a given ratio (Deb and Srinivasan 2006), as in Tanabe and Ishibuchi's RE36."""

import moocore
import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

WANTED_RATIO = 6.931
FEWEST_TEETH, MOST_TEETH = 12, 60


def problem() -> Definition:
    return Definition(
        evaluate,
        [(FEWEST_TEETH, MOST_TEETH)] * 4,
        ["min"] * 3,
        front=_front,
        input_names=tuple(f"teeth {gear}" for gear in range(1, 5)),
        objective_names=("ratio error", "largest gear (teeth)", "constraint violation"),
        steps=(1, 1, 1, 1),
    )


def evaluate(x: Float[Array, "n 4"]) -> Float[Array, "n 3"]:
    """The ratio is x₃x₄ / x₁x₂, and the constraint is that it be within 50% of the wanted one."""
    error = np.abs(WANTED_RATIO - x[:, 2] * x[:, 3] / (x[:, 0] * x[:, 1]))
    return np.column_stack([error, x.max(axis=1), np.maximum(error / WANTED_RATIO - 0.5, 0)])


def _front() -> Float[Array, "n 3"]:
    """The exact front, from the best train for each size of the largest gear.

    A ratio above 1 is wanted, so that gear can be the fourth. Given the first two as well, the best
    third is the nearest to the one that would make the ratio exact.
    """
    teeth = np.arange(FEWEST_TEETH, MOST_TEETH + 1.0)
    first, second = (teeth[index] for index in np.triu_indices(len(teeth)))
    best = []
    for largest in teeth:
        third = np.rint(WANTED_RATIO * first * second / largest).clip(FEWEST_TEETH, largest)
        trains = np.column_stack([first, second, third, np.full_like(third, largest)])
        values = evaluate(trains[second <= largest])
        best.append(values[values[:, 0].argmin()])
    return moocore.filter_dominated(np.array(best))
