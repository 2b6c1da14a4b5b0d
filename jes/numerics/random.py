"""Random streams and space-filling points. Nothing here touches global state."""

import zlib

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from jes.arrays import Array, Float


def stream(seed: int, iteration: int, purpose: str) -> np.random.Generator:
    """The generator for one purpose at one iteration of a run."""
    key = (iteration, zlib.crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def sobol(count: int, dim: int, rng: np.random.Generator) -> Float[Array, "count dim"]:
    """The first `count` points of a scrambled Sobol sequence. More points extend fewer."""
    engine = qmc.Sobol(dim, rng=rng.integers(2**63))
    return engine.random_base2(max(count - 1, 0).bit_length())[:count]


def sobol_normal(count: int, dim: int, rng: np.random.Generator) -> Float[Array, "count dim"]:
    """Quasi-random standard normal base samples."""
    if dim > qmc.Sobol.MAXDIM:
        rest = rng.standard_normal((count, dim - qmc.Sobol.MAXDIM))
        return np.hstack([sobol_normal(count, qmc.Sobol.MAXDIM, rng), rest])
    return ndtri(sobol(count, dim, rng) + 2.0**-31)  # the middle of each cell, so never 0
