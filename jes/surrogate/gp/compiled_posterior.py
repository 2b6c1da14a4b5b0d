"""The compiled code behind `Prediction`, in the notation of gp.py.

A block is one `Simd` of candidates. It goes through every stage before the next block begins, so
that its covariances stay in the cache. Candidates lie along the last axis, padded to whole blocks.
"""

from typing import NamedTuple

from jes.arrays import Array, Float
from jes.numerics.compiler.jit import compiled, inlined
from jes.numerics.simd import Simd, as_simd, simd_zeros
from jes.surrogate.gp.kernels import Shape, correlation
from jes.surrogate.gp.products import SPARE, add_transposed, multiply


class Factors(NamedTuple):
    """What a prediction needs of a posterior. The arrays are all in one precision."""

    inverse_lengthscales: Float[Array, "D"]
    points: Float[Array, "n+a D"]  # the observed inputs and then the anchors, in lengthscales
    whitener: Float[Array, "n n"]
    whitened_y: Float[Array, "n"]
    whitened_anchors: Float[Array, "a n"]  # v(anchor) in each row
    shape: Shape
    prior_variance: float
    constant: float


class Block(NamedTuple):
    """Arrays of `Simd` that hold the stages of one block, or the gradients in them."""

    x: Array  # in lengthscales
    prior: Array  # the prior covariance with each of the points
    v: Array
    cross: Array  # the posterior covariance with each anchor


@compiled
def predict(
    factors: Factors,
    candidates: Float[Array, "D c"],
    moments: Float[Array, "2+a c"],
    saved: Float[Array, "_ c"],
) -> None:
    """Fill `moments` with the mean, the variance and the covariance with each anchor."""
    x, out, rows = as_simd(candidates), as_simd(moments), as_simd(saved)
    block = new_block(factors)
    cross = block.cross
    for b in range(x.shape[1]):
        out[0, b], out[1, b] = predict_block(factors, x, b, block, rows)
        for i in range(len(out) - 2):
            out[2 + i, b] = cross[i]


@compiled
def pull_back(
    factors: Factors,
    candidates: Float[Array, "D c"],
    saved: Float[Array, "_ c"],
    d_moments: Float[Array, "2+a c"],
    d_candidates: Float[Array, "D c"],
) -> None:
    """Add to `d_candidates` the gradient that follows from that in `predict`'s moments."""
    x, rows = as_simd(candidates), as_simd(saved)
    given, d_x = as_simd(d_moments), as_simd(d_candidates)
    d_block = new_block(factors)
    d_cross = d_block.cross
    for b in range(x.shape[1]):
        for i in range(len(given) - 2):
            d_cross[i] = given[2 + i, b]
        pull_back_block(factors, x, b, rows, given[0, b], given[1, b], d_block, d_x)


@inlined
def new_block(factors: Factors) -> Block:
    anchors, n = factors.whitened_anchors.shape
    dtype = factors.points.dtype
    return Block(
        simd_zeros((factors.points.shape[1],), dtype),
        simd_zeros((n + anchors + SPARE,), dtype),
        simd_zeros((n + SPARE,), dtype),
        simd_zeros((anchors + SPARE,), dtype),
    )


@inlined
def predict_block(
    factors: Factors, candidates: Array, b: int, block: Block, saved: Array
) -> tuple[Simd, Simd]:
    """Fill `block` for block b of the candidates, and return their mean and variance.

    `saved` receives what a pullback needs, as far as it has rows for it: v in the first n, and in
    the next n + a the derivative of each prior covariance in r².
    """
    inverse_lengthscales, points, whitener, whitened_y, whitened_anchors = factors[:5]
    shape, prior_variance, constant = factors[5:]
    x, prior, v, cross = block
    anchors, n = whitened_anchors.shape
    for d in range(len(x)):
        x[d] = candidates[d, b] * inverse_lengthscales[d]
    for i in range(0, n + anchors, 2):  # `prior` first holds r², for two points at a time.
        following = min(i + 1, n + anchors - 1)
        square = following_square = 0.0
        for d in range(len(x)):
            offset, following_offset = x[d] - points[i, d], x[d] - points[following, d]
            square += offset * offset
            following_square += following_offset * following_offset
        prior[i], prior[i + 1] = square, following_square
    for i in range(n + anchors):
        value, slope = correlation(prior[i], shape)
        prior[i] = prior_variance * value
        if len(saved) > n:
            saved[n + i, b] = prior_variance * slope
    multiply(whitener, True, prior, v)
    multiply(whitened_anchors, False, v, cross)
    for i in range(anchors):
        cross[i] = prior[n + i] - cross[i]
    shift = reduction = 0.0
    for i in range(n):
        shift += whitened_y[i] * v[i]
        reduction += v[i] * v[i]
        if len(saved):
            saved[i, b] = v[i]
    return constant + shift, prior_variance - reduction


@inlined
def pull_back_block(
    factors: Factors,
    candidates: Array,
    b: int,
    saved: Array,
    d_mean: Simd,
    d_variance: Simd,
    d_block: Block,
    d_candidates: Array,
) -> None:
    """Add block b's gradient, given those in its mean, its variance and `d_block.cross`.

    With V the whitened anchors and k the prior covariances with the observed inputs,

        d_v = d_mean · whitened_y − 2 d_variance · v − Vᵀ d_cross        d_k = L⁻ᵀ d_v,

    and an anchor's prior covariance has the gradient d_cross. In lengthscales, each prior
    covariance then adds its gradient times slope · 2 (x − point).
    """
    inverse_lengthscales, points, whitener, whitened_y, whitened_anchors = factors[:5]
    weighted_points, d_prior, d_v, d_cross = d_block
    anchors, n = whitened_anchors.shape
    for i in range(n):
        d_v[i] = d_mean * whitened_y[i] - 2 * d_variance * saved[i, b]
        d_prior[i] = 0.0
    for i in range(anchors):
        d_prior[n + i] = d_cross[i]
        d_cross[i] = -d_cross[i]
    add_transposed(whitened_anchors, False, d_cross, d_v)
    add_transposed(whitener, True, d_v, d_prior)
    total_weight = 0.0
    for i in range(n + anchors):
        d_prior[i] *= saved[n + i, b]
        total_weight += d_prior[i]
    add_transposed(points, False, d_prior, weighted_points)
    for d in range(len(weighted_points)):
        scale = inverse_lengthscales[d]
        offsets = total_weight * candidates[d, b] * scale - weighted_points[d]
        d_candidates[d, b] += 2 * scale * offsets
        weighted_points[d] = 0.0
