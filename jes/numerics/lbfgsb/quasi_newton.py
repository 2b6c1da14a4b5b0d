"""Where L-BFGS-B heads next: near the minimum within the bounds of its quadratic model.

The model at x is gᵀ(z − x) + ½ (z − x)ᵀ B (z − x). B, and the inverse of its block for the free
variables, are both kept as a multiple of the identity plus terms of rank one, c·I + Σₖ wₖ uₖ uₖᵀ,
so the work is linear in the dimension. Vectors are padded with zeros to whole `Simd`.
"""

import numpy as np

from jes.arrays import Array
from jes.numerics.compiler.jit import inlined
from jes.numerics.simd import as_simd, reduce_sum

MEMORY = 10  # How many of the latest steps B is built from.
Matrix = tuple[float, Array, Array, int]  # c, the rows uₖ, the weights wₖ, and the number of terms

# The rows of the scratch space, of which the last two each begin a matrix's 2 · MEMORY terms.
_FREE, _DIRECTION, _RESIDUAL, _PRODUCT, _TERMS = range(5)
_INVERSE_TERMS = _TERMS + 2 * MEMORY
SCRATCH_ROWS = _INVERSE_TERMS + 2 * MEMORY


@inlined
def model_minimum(
    x: Array,
    gradient: Array,
    steps: Array,
    changes: Array,
    pairs: int,
    bounds: Array,
    scratch: Array,
    weights: Array,
    z: Array,
) -> None:
    """Write the point to head for into `z`.

    Of the `pairs` steps so far, row k % MEMORY of `steps` holds the kth, and that of `changes` the
    change in the gradient over it. The rows of `bounds` are the lower and the upper ones.
    """
    hessian = _hessian(steps, changes, pairs, scratch[_TERMS:], weights[0])
    _cauchy_point(x, gradient, hessian, bounds, scratch, z)
    if not pairs:
        return  # B is the identity, for which the Cauchy point is the minimum.

    # Newton's step in the free variables is −(their block of B)⁻¹ times the model's gradient.
    free, newton, residual = scratch[_FREE], scratch[_DIRECTION], scratch[_RESIDUAL]
    inverse = _free_inverse(hessian, free, scratch[_PRODUCT], scratch[_INVERSE_TERMS:], weights[1])
    for d in range(bounds.shape[1]):
        residual[d] *= -free[d]
    _multiply(inverse, residual, newton)

    # Morales and Nocedal (2011) project the step onto the bounds, if that still leads downhill.
    # Otherwise it is cut short at the first bound, as in the original method.
    slope = 0.0
    for d in range(bounds.shape[1]):
        slope += gradient[d] * (clip(z[d] + newton[d], bounds, d) - x[d])
    length = min(longest_step(z, newton, bounds)[0], 1.0) if slope > 0 else 1.0
    for d in range(bounds.shape[1]):
        z[d] = clip(z[d] + length * newton[d], bounds, d)


@inlined
def _hessian(steps: Array, changes: Array, pairs: int, terms: Array, weights: Array) -> Matrix:
    """B, by the BFGS updates B ← B + y yᵀ / yᵀs − (Bs)(Bs)ᵀ / sᵀBs for steps s and changes y.

    They start from the identity times yᵀy / yᵀs of the latest pair.
    """
    scale = 1.0
    if pairs:
        latest = (pairs - 1) % MEMORY
        scale = dot(changes[latest], changes[latest]) / dot(changes[latest], steps[latest])
    count = 0
    for k in range(max(pairs - MEMORY, 0), pairs):
        step, change = steps[k % MEMORY], changes[k % MEMORY]
        copy(change, terms[count])
        weights[count] = 1 / dot(change, step)
        _multiply((scale, terms, weights, count), step, terms[count + 1])
        weights[count + 1] = -1 / dot(terms[count + 1], step)
        count += 2
    return scale, terms, weights, count


@inlined
def _cauchy_point(
    x: Array, gradient: Array, hessian: Matrix, bounds: Array, scratch: Array, z: Array
) -> None:
    """Follow −g, bent along each bound that it meets, to the model's first minimum `z`.

    This leaves in `scratch` which variables are still free, and the model's gradient at `z`.
    """
    free, direction = scratch[_FREE], scratch[_DIRECTION]
    residual, product = scratch[_RESIDUAL], scratch[_PRODUCT]
    for d in range(bounds.shape[1]):
        held_below = (x[d] <= bounds[0, d]) & (gradient[d] >= 0)
        held_above = (x[d] >= bounds[1, d]) & (gradient[d] <= 0)
        free[d] = not (held_below | held_above)
        direction[d] = -gradient[d] * free[d]
        residual[d] = gradient[d]
        z[d] = x[d]
    for _ in range(bounds.shape[1]):  # Each straight piece but the last fixes one variable.
        slope = dot(residual, direction)
        if not slope < 0:
            break
        _multiply(hessian, direction, product)
        to_minimum = -slope / dot(direction, product)
        to_bound, blocked = longest_step(z, direction, bounds)
        length = min(to_minimum, to_bound)
        for d in range(bounds.shape[1]):
            z[d] = clip(z[d] + length * direction[d], bounds, d)
            residual[d] += length * product[d]
        if not to_bound <= to_minimum:
            break
        z[blocked] = bounds[1, blocked] if direction[blocked] > 0 else bounds[0, blocked]
        direction[blocked] = free[blocked] = 0.0


@inlined
def _free_inverse(matrix: Matrix, free: Array, u: Array, rows: Array, weights: Array) -> Matrix:
    """The inverse H of the block of `matrix` where `free` is 1. `u` is scratch space.

    By the Sherman-Morrison formula, a term w u uᵀ takes (Hu)(Hu)ᵀ / (1/w + uᵀHu) from the inverse.
    """
    scale, terms, term_weights, count = matrix
    for k in range(count):
        for b in range(len(as_simd(u))):
            as_simd(u)[b] = as_simd(terms)[k, b] * as_simd(free)[b]
        _multiply((1 / scale, rows, weights, k), u, rows[k])
        weights[k] = -1 / (1 / term_weights[k] + dot(u, rows[k]))
    return 1 / scale, rows, weights, count


@inlined
def _multiply(matrix: Matrix, vector: Array, product: Array) -> None:
    """Write c·v + Σₖ wₖ (uₖᵀv) uₖ into `product`."""
    scale, terms, weights, count = matrix
    u, v, out = as_simd(terms), as_simd(vector), as_simd(product)
    for b in range(len(v)):
        out[b] = scale * v[b]
    for k in range(count):
        coefficient = weights[k] * dot(terms[k], vector)
        for b in range(len(v)):
            out[b] += coefficient * u[k, b]


@inlined
def longest_step(x: Array, direction: Array, bounds: Array) -> tuple[float, int]:
    """The largest t that keeps x + t · direction in bounds, and the variable that limits it."""
    longest, blocked = np.inf, 0
    for d in range(bounds.shape[1]):
        if direction[d] != 0:
            step = (bounds[np.int64(direction[d] > 0), d] - x[d]) / direction[d]
            if step < longest:
                longest, blocked = step, d
    return longest, blocked


@inlined
def clip(value: float, bounds: Array, d: int) -> float:
    """The nearest value to `value` that variable `d` may take."""
    return min(max(value, bounds[0, d]), bounds[1, d])


@inlined
def dot(first: Array, second: Array) -> float:
    """The inner product of two padded vectors."""
    a, b = as_simd(first), as_simd(second)
    total = a[0] * b[0]
    for i in range(1, len(a)):
        total += a[i] * b[i]
    return reduce_sum(total)


@inlined
def copy(source: Array, target: Array) -> None:
    """Copy a padded vector. This compiles far faster than an assignment to a slice."""
    for i in range(len(as_simd(source))):
        as_simd(target)[i] = as_simd(source)[i]
