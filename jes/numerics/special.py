"""Elementary functions of floats and of `Simd`, without branches or library calls.

A `Simd` of singles gets shorter polynomials, which are good to about six digits. A scalar is
computed in double precision. The polynomials are fitted when the module is imported.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import exprel, roots_legendre

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import SINGLES, Simd, where

LOG_2PI = math.log(2 * math.pi)
PEAK = 1 / math.sqrt(2 * math.pi)  # φ(0), the greatest value of the standard normal density
_LN2 = math.log(2)
_TAIL_SCALE = 5.0  # The map u = 5 / (t + 5) takes all t ≥ 0 to (0, 1], where a polynomial fits.


def _tail_ratio(v: Array) -> Array:
    """I₂ / (u I₁) of `tail_integrals` at u = (v + 1) / 2, by quadrature. It is finite at u = 0."""
    u = (v + 1) / 2
    t = (_TAIL_SCALE / u - _TAIL_SCALE)[:, None]
    nodes, weights = roots_legendre(60)
    s = (nodes + 1) * 27 / (t + _TAIL_SCALE)  # Beyond these the integrand is negligible.
    integrand = weights * s * np.exp(-t * s - s * s / 2)
    return (s * integrand).sum(1) / integrand.sum(1) / u


def _interpolant(function: Callable[[Array], Array], degree: int, limit: float = 1) -> list[float]:
    """Coefficients, constant first, of the polynomial that matches `function` within ±`limit`."""
    fit = Chebyshev.interpolate(function, degree, domain=[-limit, limit])
    return [float(coefficient) for coefficient in fit.convert(kind=Polynomial).coef]


def _polynomial(double: Sequence[float], single: Sequence[float]) -> Callable[[Any], Any]:
    """The polynomial with these coefficients, constant first, for each precision.

    Estrin's scheme sums pairs of terms independently, where Horner's would wait on each in turn.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (power,) = arguments
        coefficients = single if signature.return_type == SINGLES else double
        terms = [power.type(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            summed = [builder.fadd(low, builder.fmul(high, power)) for low, high in pairs]
            terms = summed + terms[2 * len(summed) :]
            power = builder.fmul(power, power)
        return terms[0]

    return intrinsic(lambda context, x: (x(x), emit))


def _constant(double: float, single: float) -> Callable[[Any], Any]:
    """A function that returns the number that suits its argument's precision."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.DoubleType()(single if signature.args[0] == SINGLES else double)

    return intrinsic(lambda context, x: (types.float64(x), emit))


def _on_bits(change: Callable[[Any, Any, int, int], Any]) -> Callable[[Any], Any]:
    """A function that changes a float's bits, given its mantissa's length and exponent's bias."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (x,) = arguments
        width, mantissa, bias = (32, 23, 127) if signature.args[0] == SINGLES else (64, 52, 1023)
        integers = ir.IntType(width)
        if isinstance(x.type, ir.VectorType):
            integers = ir.VectorType(integers, x.type.count)
        changed = change(builder, builder.bitcast(x, integers), mantissa, bias)
        return builder.bitcast(changed, x.type)

    return intrinsic(lambda context, x: (x(x), emit))


def _shift_into_exponent(builder: Any, bits: Any, mantissa: int, bias: int) -> Any:
    return builder.shl(bits, bits.type(mantissa))


def _shift_out_of_exponent(builder: Any, bits: Any, mantissa: int, bias: int) -> Any:
    exponent = builder.lshr(bits, bits.type(mantissa))
    return builder.or_(exponent, bits.type((bias + mantissa) << mantissa))


_exp_series = _polynomial(
    [1 / math.factorial(k) for k in range(13)], [1.0, *_interpolant(exprel, 4, _LN2 / 2)]
)
_atanh_series = _polynomial([2 / k for k in range(1, 20, 2)], [2 / k for k in range(1, 8, 2)])
_tail_fit = _polynomial(_interpolant(_tail_ratio, 25), _interpolant(_tail_ratio, 11))
_least_exponent = _constant(-700.0, -80.0)

# For a whole number k, the lowest bits of k + offset are the exponent field of 2ᵏ. A shift of the
# bits therefore turns k + offset into 2ᵏ, and the opposite shift turns x into ⌊log₂ x⌋ + offset.
_exponent_offset = _constant(2.0**52 + 1023, 2.0**23 + 127)
_to_exponent = _on_bits(_shift_into_exponent)
_from_exponent = _on_bits(_shift_out_of_exponent)


@inlined
def exp(x: Simd) -> Simd:
    """eˣ = 2ᵏ · exp(x − k ln 2) for x ≤ 700, with k the whole number nearest to x / ln 2.

    Below −700 it is 0, since subnormal numbers are slow. In single precision both limits are 80.
    """
    least = _least_exponent(x)
    bounded = max(x, least)
    k = np.rint(bounded * (1 / _LN2))
    power = where(x > least, _to_exponent(k + _exponent_offset(x)), 0.0)
    return _exp_series(bounded - k * _LN2) * power


@inlined
def log(x: Simd) -> Simd:
    """ln x = k ln 2 + 2 artanh((x − 2ᵏ) / (x + 2ᵏ)), for a positive x that is not subnormal."""
    k_with_offset = _from_exponent(x * math.sqrt(2))  # This puts x / 2ᵏ between √½ and √2.
    power = _to_exponent(k_with_offset)
    ratio = (x - power) / (x + power)
    return (k_with_offset - _exponent_offset(x)) * _LN2 + ratio * _atanh_series(ratio * ratio)


@inlined
def tail_integrals(t: Simd) -> tuple[Simd, Simd, Simd]:
    """Iₖ = ∫ sᵏ φ(t + s) / φ(t) ds over s > 0, for k = 0, 1, 2 and any t ≥ 0.

    I₀ is Mills' ratio. A polynomial gives I₂ / I₁, and the rest follows from I₀ = I₂ + t I₁ and
    1 = I₁ + t I₀. These have only positive terms, so all three keep their precision for large t.
    """
    u = _TAIL_SCALE / (t + _TAIL_SCALE)
    ratio = u * _tail_fit(2 * u - 1)
    i1 = 1 / (1 + t * (ratio + t))
    return (ratio + t) * i1, i1, ratio * i1


@inlined
def normal(z: Simd) -> tuple[Simd, Simd, Simd]:
    """φ(z), Φ(z) and Φ(−z), each to full relative precision."""
    density = PEAK * exp(-0.5 * z * z)
    tail = density * tail_integrals(abs(z))[0]
    return density, where(z < 0, tail, 1 - tail), where(z < 0, 1 - tail, tail)
