"""Stationary covariance functions.

With r² = Σ (x − x')² / lengthscale², a covariance is the prior variance times a correlation:

    Matérn-1/2    exp(−r)
    Matérn-3/2    (1 + √3 r) · exp(−√3 r)
    Matérn-5/2    (1 + √5 r + 5 r² / 3) · exp(−√5 r)
    RBF           exp(−r² / 2)
"""

import math
from dataclasses import dataclass

import numpy as np

from jes.arrays import Array, Float, as_float64
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.simd import Simd, as_simd, pad_to_simd, where
from jes.numerics.special import exp

# Each correlation is (1 + a·r + b·r²) · exp(−c·r − d·r²), and its shape is (a, b, c, d).
Shape = tuple[float, float, float, float]
MATERN_52: Shape = (math.sqrt(5), 5 / 3, math.sqrt(5), 0.0)
SHAPES: dict[float, Shape] = {  # by Matérn smoothness
    0.5: (0.0, 0.0, 1.0, 0.0),
    1.5: (math.sqrt(3), 0.0, math.sqrt(3), 0.0),
    2.5: MATERN_52,
    math.inf: (0.0, 0.0, 0.0, 0.5),
}


@dataclass(frozen=True)
class Kernel:
    """A covariance function with one lengthscale an input and the prior variance `variance`.

    `smoothness` is Matérn's ν: 0.5, 1.5, 2.5, or infinity for the RBF kernel.
    """

    lengthscales: Float[Array, "D"]
    variance: float
    smoothness: float = 2.5

    @property
    def shape(self) -> Shape:
        """The coefficients that `correlation` takes."""
        return SHAPES[self.smoothness]

    def __call__(
        self, rows: Float[Array, "a D"], columns: Float[Array, "b D"]
    ) -> Float[Array, "a b"]:
        return self.evaluate(rows, columns, with_slopes=False)[0]

    def evaluate(
        self, rows: Float[Array, "a D"], columns: Float[Array, "b D"], with_slopes: bool
    ) -> tuple[Float[Array, "a b"], Array]:
        """Covariances and, if asked, their slopes: their derivatives in r²."""
        scaled_rows = as_float64(rows / self.lengthscales)
        scaled_columns = pad_to_simd((columns / self.lengthscales).T)
        both = _covariances(scaled_rows, scaled_columns, self.variance, self.shape, with_slopes)
        return both[0, :, : len(columns)], both[-1, :, : len(columns) * with_slopes]

    def at_offsets(
        self, offsets: Float[Array, "*pairs D"], with_slopes: bool
    ) -> tuple[Float[Array, "*pairs"], Array]:
        """As `evaluate`, for pairs of points that differ by these offsets."""
        *pairs, dim = offsets.shape
        values, slopes = self.evaluate(np.zeros((1, dim)), offsets.reshape(-1, dim), with_slopes)
        return values.reshape(pairs), slopes.reshape(pairs) if with_slopes else slopes


@inlined
def correlation(square: Simd, shape: Shape) -> tuple[Simd, Simd]:
    """The correlation at r² = `square`, and its derivative in r².

    No shape has both a polynomial and d ≠ 0, so that derivative is

        ((a − c) / r + 2 (b − d) − c (a + b r)) · exp(−c r − d r²) / 2.

    Only Matérn-1/2 has a ≠ c. It has no derivative at r = 0, where the first term is dropped.
    """
    a, b, c, d = shape
    r = np.sqrt(square)
    decay = exp(-c * r - d * square)
    singular_term = where(r > 0, (a - c) / r, 0.0) if a != c else 0.0
    value = (1 + a * r + b * square) * decay
    slope = (singular_term + 2 * (b - d) - c * (a + b * r)) * decay * 0.5
    return value, slope


@compiled
def _covariances(
    rows: Float[Array, "a D"],
    columns: Float[Array, "D b"],
    variance: float,
    shape: Shape,
    with_slopes: bool,
) -> Float[Array, "1+with_slopes a b"]:
    both = np.empty((1 + with_slopes, len(rows), columns.shape[1]))
    out = as_simd(both)
    points = as_simd(columns)
    for i in range(len(rows)):
        for b in range(points.shape[1]):
            square = 0.0
            for d in range(len(points)):
                offset = points[d, b] - rows[i, d]
                square += offset * offset
            value, slope = correlation(square, shape)
            out[0, i, b] = variance * value
            if with_slopes:
                out[1, i, b] = variance * slope
    return both
