"""The design of a bulk carrier (Parsons and Scott 2004), as in Tanabe and Ishibuchi's RE42."""

import math
from functools import partial

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.checks import flag
from jes.numerics.compiler.jit import compiled_in_order

from ..stored import with_stored_front

INPUTS = {
    "length (m)": (150.0, 274.32),
    "beam (m)": (20.0, 32.31),
    "depth (m)": (13.0, 25.0),
    "draught (m)": (10.0, 11.71),
    "speed (knots)": (14.0, 18.0),
    "block coefficient": (0.63, 0.75),
}
OBJECTIVES = (
    "transport cost (£/t)",
    "light weight (t)",
    "−annual cargo (t)",
    "constraint violation",
)


def problem(stability: bool = False) -> Definition:
    """`stability` includes RE42's ninth constraint, which the paper leaves out."""
    name = "marine_re42" if flag("problem.function.stability", stability) else "marine"
    return with_stored_front(name, partial(evaluate, stability=stability), INPUTS, OBJECTIVES)


@compiled_in_order
def evaluate(x: Float[Array, "n 6"], stability: bool) -> Float[Array, "n 4"]:
    """Transport cost, light weight, minus the annual cargo, and the total constraint violation."""
    values = np.empty((len(x), 4))
    for i in range(len(x)):
        values[i, 0], values[i, 1], values[i, 2], values[i, 3] = _ship(x[i], stability)
    return values


@compiled_in_order
def _ship(design: Float[Array, "6"], stability: bool) -> tuple[float, float, float, float]:
    length, beam, depth, draught, knots, block = design
    displacement = 1.025 * length * beam * draught * block
    froude = 0.5144 * knots / math.sqrt(9.8065 * length)
    at_rest = 4977.06 * block**2 - 8105.61 * block + 4456.51
    per_froude = -10847.2 * block**2 + 12817 * block - 6960.32
    power = displacement ** (2 / 3) * knots**3 / (at_rest + per_froude * froude)

    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    light_weight = steel + outfit + 0.17 * power**0.9
    deadweight = displacement - light_weight

    # RE42 multiplies by the speed where it should divide. The paper's noise and reference point
    # assume the result, in which cargo and cost are negative.
    sea_days = 5000 / 24 * knots
    daily_fuel = 0.19 * 24 * power / 1000 + 0.2
    cargo = deadweight - daily_fuel * (sea_days + 5) - 2 * math.sqrt(deadweight)
    trips = 350 / (sea_days + 2 * (cargo / 8000 + 0.5))
    ship_cost = 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8)
    voyage_cost = 105 * daily_fuel * sea_days + 6.3 * deadweight**0.8
    annual_cost = 0.2 * ship_cost + 40000 * deadweight**0.3 + voyage_cost * trips

    metacentre = 0.53 * draught + (0.085 * block - 0.002) * beam**2 / (draught * block)
    slacks = (
        length / beam - 6,
        15 - length / depth,
        19 - length / draught,
        0.45 * deadweight**0.31 - draught,
        0.7 * depth + 0.7 - draught,
        500000 - deadweight,
        deadweight - 3000,
        0.32 - froude,
        metacentre - (1 + 0.52 * depth) - 0.07 * beam if stability else 0.0,
    )
    violation = 0.0
    for slack in slacks:
        violation += max(0.0, -slack)
    return annual_cost / (cargo * trips), light_weight, -cargo * trips, violation
