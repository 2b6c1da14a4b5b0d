"""The two sums that make up a sampled path, as compiled functions.

The cosines are in single precision. Each lane of a `Simd` holds one term. Points are taken two at a
time, which halves the loads and keeps the multipliers busy.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled_in_place, inlined
from jes.numerics.simd import Simd, as_simd, reduce_sum
from jes.surrogate.gp.kernels import correlation

# For |w| ≤ ¼, sin 2πw is within 10⁻⁶ of _SINE_SCALE · w · (w⁶ + _SINE_4 w⁴ + _SINE_2 w² + _SINE_0).
_SINE = Chebyshev.interpolate(lambda w: np.sin(2 * np.pi * w), 7, domain=[-0.25, 0.25])
*_LOWER_TERMS, _SINE_SCALE = _SINE.convert(kind=Polynomial).coef[1::2].tolist()
_SINE_0, _SINE_2, _SINE_4 = (coefficient / _SINE_SCALE for coefficient in _LOWER_TERMS)


class Cosines(NamedTuple):
    """Σ_l amplitude_l · cos 2π(frequency_l·x + phase_l) for each path and output."""

    frequencies: Float[Array, "S O D L"]
    phases: Float[Array, "S O L"]
    amplitudes: Float[Array, "S O L"]


class KernelTerms(NamedTuple):
    """constant + Σ_i weight_i · correlation(|x / lengthscales − centre_i|²).

    There is one for each path and output, computed in the precision of the last four arrays.
    """

    constants: Float[Array, "O"]
    shapes: Float[Array, "O 4"]
    inverse_lengthscales: Float[Array, "O D"]
    centres: Float[Array, "O D n"]
    weights: Float[Array, "S O n"]
    scaled: Float[Array, "2 D"]  # room for two points, divided by the lengthscales


@compiled_in_place
def set_kernel_sums(
    terms: KernelTerms, s: int, x: Float[Array, "k D"], out: Float[Array, "k O"]
) -> None:
    """Write the sums of path s at the points to the first rows of `out`."""
    count, dim = x.shape
    centres = as_simd(terms.centres)
    weights = as_simd(terms.weights)[s]
    scaled = terms.scaled
    for o in range(len(weights)):
        shape = terms.shapes[o, 0], terms.shapes[o, 1], terms.shapes[o, 2], terms.shapes[o, 3]
        for i in range(0, count, 2):
            j = min(i + 1, count - 1)
            for d in range(dim):
                scaled[0, d] = x[i, d] * terms.inverse_lengthscales[o, d]
                scaled[1, d] = x[j, d] * terms.inverse_lengthscales[o, d]
            first_sum = second_sum = 0.0
            for b in range(weights.shape[1]):
                first = second = 0.0
                for d in range(dim):
                    first_offset = centres[o, d, b] - scaled[0, d]
                    second_offset = centres[o, d, b] - scaled[1, d]
                    first += first_offset * first_offset
                    second += second_offset * second_offset
                first_sum += weights[o, b] * correlation(first, shape)[0]
                second_sum += weights[o, b] * correlation(second, shape)[0]
            out[i, o] = terms.constants[o] + reduce_sum(first_sum)
            out[j, o] = terms.constants[o] + reduce_sum(second_sum)


@compiled_in_place
def add_cosines(cosines: Cosines, s: int, x: Float[Array, "k D"], out: Float[Array, "k O"]) -> None:
    """Add the sums of path s at the points, which are in single precision, to `out`."""
    count, dim = x.shape
    frequencies = as_simd(cosines.frequencies)[s]
    phases = as_simd(cosines.phases)[s]
    amplitudes = as_simd(cosines.amplitudes)[s]
    for o in range(len(phases)):
        for i in range(0, count, 2):
            j = min(i + 1, count - 1)
            first_sum = second_sum = 0.0
            for b in range(phases.shape[1]):
                first = second = phases[o, b]
                for d in range(dim):
                    first += x[i, d] * frequencies[o, d, b]
                    second += x[j, d] * frequencies[o, d, b]
                first_sum = _add_cosine(first_sum, amplitudes[o, b], first)
                second_sum = _add_cosine(second_sum, amplitudes[o, b], second)
            out[i, o] += _SINE_SCALE * reduce_sum(first_sum)
            if j > i:
                out[j, o] += _SINE_SCALE * reduce_sum(second_sum)


@inlined
def _add_cosine(total: Simd, amplitude: Simd, turns: Simd) -> Simd:
    """total + amplitude · cos(2π · turns) / _SINE_SCALE, by way of cos 2πr = sin 2π(¼ − |r|)."""
    w = 0.25 - abs(turns - np.rint(turns))
    square = w * w
    return total + amplitude * w * (((square + _SINE_4) * square + _SINE_2) * square + _SINE_0)


@compiled_in_place
def centre_in_cells(
    x: Float[Array, "n D"], cells: Float[Array, "D"], centred: Float[Array, "n D"]
) -> None:
    """Move each coordinate that has some equal `cells` to the centre of the one that it lies in."""
    for i in range(len(x)):
        for d in range(len(cells)):
            centred[i, d] = x[i, d]
            if cells[d]:
                centred[i, d] = (min(np.floor(x[i, d] * cells[d]), cells[d] - 1) + 0.5) / cells[d]
