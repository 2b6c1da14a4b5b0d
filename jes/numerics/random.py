"""Random streams and space-filling points. Nothing here touches global state.

The Sobol points are those of `scipy.stats.qmc.Sobol`, to the bit. Its engine scrambles all 30
direction numbers of each dimension, and takes long to import, while 2ᵇ points need only b of them.
"""

import zlib
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.special import ndtri

from jes.arrays import Array, Float, Int
from jes.numerics.compiler.cache import read_cached, write_cached

_DIGITS = 30  # The binary digits of a coordinate.
_PLACES = 1 << np.arange(_DIGITS - 1, -1, -1, dtype=np.int32)  # Their values, times 2³⁰.
_MOST_DIMENSIONS = 21201  # Direction numbers are known for no more.


def stream(seed: int, iteration: int, purpose: str) -> np.random.Generator:
    """The generator for one purpose at one iteration of a run."""
    key = (iteration, zlib.crc32(purpose.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def design(seed: int, count: int, dim: int) -> Float[Array, "count dim"]:
    """A seed's own Sobol sequence, which every run with that seed starts from."""
    return sobol(count, dim, stream(seed, 0, "design"))


def sobol(count: int, dim: int, rng: np.random.Generator) -> Float[Array, "count dim"]:
    """The first `count` points of a scrambled Sobol sequence. A larger count only adds rows."""
    size = 1 << (count - 1).bit_length()
    return next(sobol_chunks(count, dim, size, size, rng))


def sobol_normal(count: int, dim: int, rng: np.random.Generator) -> Float[Array, "count dim"]:
    """Quasi-random standard normal base samples."""
    if dim > _MOST_DIMENSIONS:
        rest = rng.standard_normal((count, dim - _MOST_DIMENSIONS))
        return np.hstack([sobol_normal(count, _MOST_DIMENSIONS, rng), rest])
    # Sobol points are multiples of 2⁻³⁰. Half of that keeps them from 0, whose quantile is −∞.
    return ndtri(sobol(count, dim, rng) + 2.0**-31)


def sobol_chunks(
    count: int, dim: int, least: int, most: int, rng: np.random.Generator
) -> Iterator[Array]:
    """The points of `sobol`, in chunks that double from `least` to `most`, both powers of two.

    Point i is a random shift, combined by exclusive or with direction number k for each bit k that
    is set in i's Gray code. So a chunk is the first points, changed by one such combination.
    """
    shift, directions = _scrambled(dim, (count - 1).bit_length(), rng)
    first = shift[None]
    for direction in directions[: (most - 1).bit_length()]:
        first = np.concatenate([first, first[::-1] ^ direction])
    start = 0
    while start < count:
        size = min(max(start, least), most, count - start)
        code = start ^ (start >> 1)
        bits = [k for k in range(len(directions)) if code >> k & 1]
        yield (first[:size] ^ np.bitwise_xor.reduce(directions[bits])) * 2.0**-_DIGITS
        start += size


def _scrambled(
    dim: int, count: int, rng: np.random.Generator
) -> tuple[Int[Array, "dim"], Int[Array, "count dim"]]:
    """A random shift, and the first `count` direction numbers after a linear matrix scramble.

    That multiplies the digits, modulo 2, by a random lower triangular matrix with a unit diagonal.
    """
    (own,) = np.random.default_rng(rng.integers(2**63)).spawn(1)
    shift = own.integers(2, size=(dim, _DIGITS), dtype=np.int32) @ _PLACES[::-1]
    matrices = own.integers(2, size=(dim, _DIGITS, _DIGITS), dtype=np.int32)
    # Direction number k has no digits after the kth, so the later columns play no part.
    places = _PLACES[:count, None]
    columns = (_PLACES @ matrices[:, :, :count]).T & (places - 1) | places
    known = min(1 << max(dim - 1, 63).bit_length(), _MOST_DIMENSIONS)
    digits = (_direction_numbers(known, max(count, 16))[:count, None, :dim] & places) != 0
    return shift, np.bitwise_xor.reduce(digits * columns, axis=1)


@cache
def _direction_numbers(dim: int, count: int) -> Int[Array, "count dim"]:
    """Joe and Kuo's, times 2³⁰. Number k is point 2ᵏ⁺¹ − 1 of SciPy's unscrambled sequence."""
    name = f"sobol-directions-{dim}-{count}"
    if (stored := read_cached(name)) is None:
        from scipy.stats import qmc

        engine = qmc.Sobol(dim, scramble=False, bits=_DIGITS)
        engine.random(1)
        points = [engine.fast_forward(2**k - 1).random(1) for k in range(count)]
        stored = (np.vstack(points) * 2**_DIGITS).astype(np.int32).tobytes()
        write_cached(name, stored)
    return np.frombuffer(stored, np.int32).reshape(count, dim)
