"""A nucleophilic aromatic substitution in a flow reactor (Hone et al. 2017; Felton et al. 2021).

The five species are the substrate, pyrrolidine, the product, its isomer, and the double adduct.
"""

import math
from functools import partial

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition
from jes.checks import flag
from jes.numerics.compiler.jit import compiled_in_order

from ..stored import with_stored_front

INPUTS = {
    "residence time (min)": (0.5, 2.0),
    "pyrrolidine (equivalents)": (1.0, 5.0),
    "substrate at the inlet (mol/L)": (0.1, 0.5),
    "temperature (°C)": (30.0, 120.0),
}
OBJECTIVES = ("−ln space-time yield (kg/m³/h)", "ln E-factor")
RATES_AT_90C = (57.9, 2.70, 0.865, 1.63)
ACTIVATION_ENERGIES = (33.3, 35.3, 38.9, 44.8)
MOLAR_MASSES = (159.09, 71.12, 210.21, 210.21, 261.33)
ETHANOL_DENSITY = 789.0
STEPS = 256

Four = tuple[float, float, float, float]
Five = tuple[float, float, float, float, float]


def problem(corrected: bool = False) -> Definition:
    """The paper forms the isomer at the product's rate. `corrected` conserves mass instead."""
    name = "snar_corrected" if flag("problem.function.corrected", corrected) else "snar"
    return with_stored_front(name, partial(evaluate, corrected=corrected), INPUTS, OBJECTIVES)


@compiled_in_order
def evaluate(x: Float[Array, "n 4"], corrected: bool) -> Float[Array, "n 2"]:
    """Minus the logarithm of the space-time yield, and the logarithm of the E-factor."""
    values = np.empty((len(x), 2))
    for i in range(len(x)):
        minutes, equivalents, inlet, celsius = x[i]
        k = (_rate(0, celsius), _rate(1, celsius), _rate(2, celsius), _rate(3, celsius))
        outlet = _react((inlet, equivalents * inlet, 0.0, 0.0, 0.0), k, minutes, corrected)
        product = MOLAR_MASSES[2] * outlet[2]
        waste = ETHANOL_DENSITY
        for species in (0, 1, 3, 4):
            waste += MOLAR_MASSES[species] * outlet[species]
        values[i, 0] = -math.log(max(60 * product / minutes, 1e-6))
        values[i, 1] = math.log(waste / product)
    return values


@compiled_in_order
def _rate(reaction: int, celsius: float) -> float:
    """Arrhenius' law: k = 0.6 · k(90 °C) · exp(−E/R · (1/T − 1/363.15 K))."""
    per_energy = (1 / (celsius + 273.15) - 1 / 363.15) / 0.008314
    return 0.6 * RATES_AT_90C[reaction] * math.exp(-ACTIVATION_ENERGIES[reaction] * per_energy)


@compiled_in_order
def _react(c: Five, k: Four, minutes: float, corrected: bool) -> Five:
    """Classical Runge-Kutta, in steps that lengthen as the fast first reaction dies down."""
    # The last step is nearly twice the mean, and is stable below 2.78 over the fastest rate.
    steps = max(STEPS, int(0.75 * minutes * (k[0] + k[1]) * max(c[0], c[1])))
    for step in range(steps):
        h = minutes * (2 * step + 1) / steps**2
        first = _slope(c, k, corrected)
        second = _slope(_moved(c, first, h / 2), k, corrected)
        third = _slope(_moved(c, second, h / 2), k, corrected)
        fourth = _slope(_moved(c, third, h), k, corrected)
        c = _moved(_moved(c, first, h / 6), second, h / 3)
        c = _moved(_moved(c, third, h / 3), fourth, h / 6)
    return c


@compiled_in_order
def _slope(c: Five, k: Four, corrected: bool) -> Five:
    """dc/dt, from the rates of the four second-order reactions."""
    a, b = k[0] * c[0] * c[1], k[1] * c[0] * c[1]
    u, v = k[2] * c[1] * c[2], k[3] * c[1] * c[3]
    return -(a + b), -(a + b) - (u + v), a - u, (b if corrected else a) - v, u + v


@compiled_in_order
def _moved(c: Five, by: Five, h: float) -> Five:
    """c + h · by."""
    return c[0] + h * by[0], c[1] + h * by[1], c[2] + h * by[2], c[3] + h * by[3], c[4] + h * by[4]
