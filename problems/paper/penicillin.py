"""A fed-batch penicillin fermentation (Liang and Lai 2021), with the constants of BoTorch's."""

import math

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.numerics.compiler.jit import compiled_in_order

from ..stored import with_stored_front

INPUTS = {
    "culture volume (L)": (60.0, 120.0),
    "biomass (g/L)": (0.05, 18.0),
    "temperature (K)": (293.0, 303.0),
    "glucose (g/L)": (0.05, 18.0),
    "feed rate (L/h)": (0.01, 0.5),
    "glucose in the feed (g/L)": (500.0, 700.0),
    "pH": (5.0, 6.5),
}
OBJECTIVES = ("−penicillin (g/L)", "CO₂ (mmol/L)", "time (h)")
MAX_HOURS = 2500
MAX_VOLUME = 180.0
GAS_CONSTANT = 1.9872  # cal/(mol K)
BIOMASS_YIELD, PENICILLIN_YIELD, MAINTENANCE = 0.45, 0.9, 0.014  # the three uses of glucose
HYDROLYSIS = 0.04


def problem() -> Definition:
    return with_stored_front("penicillin", evaluate, INPUTS, OBJECTIVES)


@compiled_in_order
def evaluate(x: Float[Array, "n 7"]) -> Float[Array, "n 3"]:
    """Minus the penicillin concentration, the CO₂ released, and the hours taken."""
    values = np.empty((len(x), 3))
    for i in range(len(x)):
        values[i, 0], values[i, 1], values[i, 2] = _ferment(x[i])
    return values


@compiled_in_order
def _ferment(design: Float[Array, "7"]) -> tuple[float, float, float]:
    """Euler steps of an hour, until the vessel is full, glucose runs out or production stops."""
    volume, biomass, kelvin, glucose, feed, feed_glucose, ph = design
    hydrogen_ions = 10.0**-ph
    rt = GAS_CONSTANT * kelvin
    temperature_factor = 7e3 * math.exp(-5100 / rt) - 1e33 * math.exp(-50000 / rt)
    max_growth = 0.092 / (1 + 1e-10 / hydrogen_ions + hydrogen_ions / 7e-5) * temperature_factor
    evaporation = 2.5e-4 * math.expm1(5 * (373 - kelvin) / 100)

    penicillin = co2 = hours = 0.0
    while hours < MAX_HOURS:
        d_volume = feed - evaporation * volume
        dilution = d_volume / volume
        growth = max_growth * glucose / (0.15 * biomass + glucose)
        production = 0.005 * glucose / (0.0002 + glucose + glucose**2 / 0.1)
        uptake = growth / BIOMASS_YIELD + production / PENICILLIN_YIELD + MAINTENANCE
        d_biomass = (growth - dilution) * biomass
        d_penicillin = production * biomass - (HYDROLYSIS + dilution) * penicillin

        glucose += feed * feed_glucose / volume - uptake * biomass - dilution * glucose
        co2 += 0.143 * d_biomass + 4e-7 * biomass + 1e-4
        volume += d_volume
        biomass += d_biomass
        penicillin += d_penicillin
        hours += 1
        if volume > MAX_VOLUME or glucose < 0 or d_penicillin < 1e-11:
            break
    return -penicillin, co2, hours
