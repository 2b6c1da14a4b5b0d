"""Conditioning one objective on its optimum by rejection sampling on a grid.

This is the ground truth of Hernández-Lobato et al. (2014). It shares only the GP with the
estimates that it is compared with.
"""

import math
from functools import cache

import numpy as np
from scipy.stats import differential_entropy

from jes.arrays import Array, Float
from jes.surrogate.gp import GP, Posterior

_CHUNK = 1000


class Draws:
    """Exact joint draws of f on a grid. Each `given_*` conditions on the optimum of one of them,
    and returns at `most` so many draws.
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
        self.maximiser, self.maximum = self.values.argmax(axis=1), self.values.max(axis=1)
        self.entropy = np.log(2 * np.pi * np.e * (self.covariance.diagonal() + gp.noise)) / 2
        self._noise_std, self._rng = math.sqrt(gp.noise), rng

    def given_maximiser(self, draw: int, most: int) -> Float[Array, "k G"]:
        return self.values[np.flatnonzero(self.maximiser == self.maximiser[draw])[:most]]

    def given_maximum(self, draw: int, most: int) -> Float[Array, "k G"]:
        return self.values[np.abs(self.maximum - self.maximum[draw]).argsort(kind="stable")[:most]]

    def given_both(self, draw: int, most: int) -> Float[Array, "k G"]:
        """Pass draws through (x*, y*) by Matheron's rule, and reject those that rise above it."""
        at, top = self.maximiser[draw], self.maximum[draw]
        pull = (self.covariance[at] / self.covariance[at, at]).astype(np.float32)
        accepted = []
        for chunk in self._chunks():
            through = chunk + (top - chunk[:, [at]]) * pull
            accepted.append(through[through.argmax(axis=1) == at])
            if sum(map(len, accepted)) >= most:
                break
        return np.vstack(accepted)[:most]

    def drop(self, accepted: Float[Array, "k G"]) -> Float[Array, "G"]:
        """How far the entropy of an observation falls at each grid point, given these draws."""
        # Each grid point is estimated on its own, so sharing the noise only smooths the picture.
        noise = self._noise_std * self._rng.standard_normal((len(accepted), 1), np.float32)
        return self.entropy + _bias(len(accepted)) - _entropy(accepted + noise)

    def _chunks(self) -> list[Float[Array, "k G"]]:
        return [self.values[start : start + _CHUNK] for start in range(0, len(self.values), _CHUNK)]


def _entropy(draws: Float[Array, "k G"]) -> Float[Array, "G"]:
    return differential_entropy(draws, method="ebrahimi")


@cache
def _bias(count: int) -> float:
    """The estimator's error on so many Gaussian draws, which is the same for any variance."""
    draws = np.random.default_rng(count).standard_normal((count, 1000))
    return _entropy(draws).mean() - np.log(2 * np.pi * np.e) / 2
