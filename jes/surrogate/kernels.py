"""Stationary covariance functions."""

import math
from dataclasses import dataclass

import numpy as np

from jes.arrays import Array, Float, doubles
from jes.numerics.compiled import inlined, kernel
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
    lengthscales: Float[Array, "D"]
    variance: float
    shape: Shape = MATERN_52

    def __call__(
        self, rows: Float[Array, "a D"], columns: Float[Array, "b D"]
    ) -> Float[Array, "a b"]:
        return self.evaluate(rows, columns, with_slopes=False)[0]

    def evaluate(
        self, rows: Float[Array, "a D"], columns: Float[Array, "b D"], with_slopes: bool
    ) -> tuple[Float[Array, "a b"], Array]:
        """Covariances and, if asked, their derivatives in the scaled squared distance."""
        squares = _squared_distances(doubles(rows), doubles(columns), self.lengthscales)
        return self.of_squares(squares, with_slopes)

    def of_squares(self, squares: Array, with_slopes: bool) -> tuple[Array, Array]:
        """Like `evaluate`, from scaled squared distances of any shape, which it overwrites."""
        slopes = np.empty(squares.shape if with_slopes else 0)
        _covariances(squares.reshape(-1), slopes.reshape(-1), self.variance, self.shape)
        return squares, slopes


@inlined
def correlation(square: float, shape: Shape) -> tuple[float, float]:
    """The correlation at a scaled squared distance, and its derivative in that square."""
    a, b, c, d = shape
    r = math.sqrt(square)
    decay = exp(-c * r - d * square)
    kink = (a - c) / r if r > 0 else 0.0
    return (1 + a * r + b * square) * decay, (kink + 2 * (b - d) - c * (a + b * r)) * decay / 2


@kernel
def _squared_distances(rows: Array, columns: Array, lengthscales: Array) -> Array:
    transposed = np.empty((columns.shape[1], len(columns)))
    for j in range(len(columns)):
        for d in range(len(transposed)):
            transposed[d, j] = columns[j, d]
    squares = np.zeros((len(rows), len(columns)))
    for i in range(len(rows)):
        for d in range(len(transposed)):
            coordinate, weight = rows[i, d], 1 / lengthscales[d] ** 2
            for j in range(len(columns)):
                squares[i, j] += weight * (transposed[d, j] - coordinate) ** 2
    return squares


@kernel
def _covariances(squares: Array, slopes: Array, variance: float, shape: Shape) -> None:
    if len(slopes):
        for i in range(len(squares)):
            value, slope = correlation(squares[i], shape)
            squares[i], slopes[i] = variance * value, variance * slope
    else:
        for i in range(len(squares)):
            squares[i] = variance * correlation(squares[i], shape)[0]
