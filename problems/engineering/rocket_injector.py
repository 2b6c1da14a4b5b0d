"""A rocket engine's injector (Vaidyanathan et al. 2003), as in Tanabe and Ishibuchi's RE37."""

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.definition import Definition

from ..stored import with_stored_front


def problem() -> Definition:
    names = "hydrogen flow angle", "hydrogen area", "oxygen area", "tip thickness"
    inputs = dict.fromkeys(names, (0.0, 1.0))
    objectives = "face temperature", "combustion length", "tip temperature"
    return with_stored_front("rocket_injector", evaluate, inputs, objectives)


def evaluate(x: Float[Array, "n 4"]) -> Float[Array, "n 3"]:
    """Response surfaces, with inputs and outputs scaled, in the angle a, the areas h and o, and
    the thickness t."""
    a, h, o, t = x.T
    face = (
        0.692
        + a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t)
        + h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t)
        + o * (-0.08 + 0.0877 * o + 0.00198 * t)
        + t * (-0.065 + 0.0184 * t)
    )
    length = (
        0.153
        + a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t)
        + h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t)
        + o * (0.424 + 0.015 * o + 0.0752 * t)
        + t * (0.0226 + 0.0192 * t)
    )
    tip = (
        0.37
        + a * (-0.205 - 0.135 * a + 0.0141 * h + 0.208 * o + 0.353 * t)
        + h * (0.0307 + 0.0998 * h - 0.0301 * o)
        + o * (0.108 - 0.226 * o - 0.0497 * t)
        + t * (1.019 - 0.423 * t)
        + a * (a * (0.202 * h - 0.281 * o) - h * (0.342 * h + 0.281 * o) - 0.184 * t**2)
        + h * o * (0.281 * o - 0.245 * h)
    )
    return np.column_stack([face, length, tip])
