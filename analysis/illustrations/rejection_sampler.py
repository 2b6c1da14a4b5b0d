"""Conditioning one objective on its optimum by rejection sampling on a grid.

This is the ground truth of Hernández-Lobato et al. (2014). It shares only the GP with the
estimates that it is compared with.
"""

import math
from functools import cache

import numpy as np
from scipy.stats import differential_entropy

from jes.arrays import Array, Float
from jes.surrogate.gp.posterior import GP, Posterior

_CHUNK = 1000


class GridDraws:
    """`count` exact joint draws of f from a GP's posterior on a grid.

    Each `given_*` method conditions on the optimum of the draw with the index `draw`, and returns
    up to `most` draws. `entropy` is that of an observation at each grid point before conditioning,
    ½·ln 2πe(variance + noise).
    """

    def __init__(
        self, gp: GP, grid: Float[Array, "G D"], count: int, rng: np.random.Generator
    ) -> None:
        self.mean, self.covariance = Posterior(gp, grid).at_anchors(slice(None))
        root = np.linalg.cholesky(self.covariance + 1e-10 * np.eye(len(grid)))
        # Single precision halves the memory, and its error is far below that of the sampling.
        self.values = np.empty((count, len(grid)), np.float32)
        for chunk in self._chunks():
            chunk[:] = rng.standard_normal(chunk.shape, np.float32) @ root.T.astype(np.float32)
            chunk += self.mean
        self.maximiser = self.values.argmax(axis=1)
        self.maximum = self.values.max(axis=1)
        self.entropy = np.log(2 * np.pi * np.e * (self.covariance.diagonal() + gp.noise)) / 2
        self._noise_std = math.sqrt(gp.noise)
        self._rng = rng

    def given_maximiser(self, draw: int, most: int) -> Float[Array, "k G"]:
        """The draws that peak at the same grid point."""
        return self.values[np.flatnonzero(self.maximiser == self.maximiser[draw])[:most]]

    def given_maximum(self, draw: int, most: int) -> Float[Array, "k G"]:
        """The draws whose maxima are nearest."""
        return self.values[np.abs(self.maximum - self.maximum[draw]).argsort(kind="stable")[:most]]

    def given_both(self, draw: int, most: int) -> Float[Array, "k G"]:
        """Pass draws through (x*, y*) by Matheron's rule, and reject those that rise above it.

        The rule takes f(x) to f(x) + (y* − f(x*))·Cov(f(x), f(x*))/Var f(x*).
        """
        peak = self.maximiser[draw]
        maximum = self.maximum[draw]
        slope = (self.covariance[peak] / self.covariance[peak, peak]).astype(np.float32)
        accepted = []
        for chunk in self._chunks():
            through = chunk + (maximum - chunk[:, [peak]]) * slope
            accepted.append(through[through.argmax(axis=1) == peak])
            if sum(map(len, accepted)) >= most:
                break
        return np.vstack(accepted)[:most]

    def entropy_drop(self, accepted: Float[Array, "k G"]) -> Float[Array, "G"]:
        """How far the entropy of an observation falls at each grid point, given these draws."""
        # Each grid point is estimated on its own, so sharing the noise only smooths the picture.
        noise = self._noise_std * self._rng.standard_normal((len(accepted), 1), np.float32)
        return self.entropy + _bias(len(accepted)) - _entropy(accepted + noise)

    def _chunks(self) -> list[Float[Array, "_ G"]]:
        return [self.values[start : start + _CHUNK] for start in range(0, len(self.values), _CHUNK)]


def _entropy(draws: Float[Array, "k G"]) -> Float[Array, "G"]:
    return differential_entropy(draws, method="ebrahimi")


@cache
def _bias(count: int) -> float:
    """The estimator's error on so many Gaussian draws, which is the same for any variance."""
    draws = np.random.default_rng(count).standard_normal((count, 1000))
    return _entropy(draws).mean() - np.log(2 * np.pi * np.e) / 2
