"""Posterior sample paths: random Fourier features with Matheron's update (appendix A.3).

For one output with constant mean c, kernel k of variance v, and L features:

    prior path      f₀(x) = c + Σ_l a_l · cos 2π(ω_l·x + φ_l)
    posterior path  f(x)  = f₀(x) + k(x, X) (k(X, X) + σ²I)⁻¹ (y − f₀(X) − ε)

Here a_l ~ N(0, 2v/L), φ_l is uniform, 2πω_l follows the kernel's spectral density, and ε is a draw
of the noise.
"""

from dataclasses import dataclass, replace

import numpy as np

from jes.arrays import Array, Bool, Float, as_float64
from jes.numerics.padding import aligned_copy
from jes.surrogate.gp.path_sums import (
    Cosines,
    KernelTerms,
    add_cosines,
    centre_in_cells,
    set_kernel_sums,
)
from jes.surrogate.model import Model
from jes.surrogate.scaling import fold

# The typical rounding error that a solver may see in a path, in standardised units. The noise of
# the paper's model has a standard deviation of at least 200 times this.
_SOLVER_TOLERANCE = 5e-5


@dataclass(frozen=True)
class Paths:
    """S functions, each a constant plus a sum of cosines plus a sum of kernels at the data.

    Both sums are padded with zero terms to a whole number of `Simd`. path_sums.py has the formulas.
    """

    constants: Float[Array, "O"]
    # The cosines are in single precision. Frequencies and phases are in turns, not radians.
    frequencies: Float[Array, "S O D L"]
    phases: Float[Array, "S O L"]
    amplitudes: Float[Array, "S O L"]
    centres: Float[Array, "O D n"]  # the observed inputs, divided by the lengthscales
    lengthscales: Float[Array, "O D"]
    shapes: Float[Array, "O 4"]  # each output's `Kernel.shape`
    weights: Float[Array, "S O n"]
    folds: Float[Array, "O"] | None = None  # `Scaling.folds`, if any objective has a target
    # The number of equal cells along each coordinate, or 0. A point counts as its cell's centre.
    cells: Float[Array, "D"] | None = None

    @property
    def dim(self) -> int:
        return self.lengthscales.shape[1]

    def __len__(self) -> int:
        return len(self.weights)

    def __call__(self, x: Float[Array, "S n D"]) -> Float[Array, "S n O"]:
        """Each path at its own points."""
        return np.array([self.evaluate(s, x[s]) for s in range(len(self))])

    def at(self, x: Float[Array, "n D"]) -> Float[Array, "S n O"]:
        """Every path at the same points."""
        return np.array([self.evaluate(s, x) for s in range(len(self))])

    def evaluate(self, s: int, x: Float[Array, "n D"]) -> Float[Array, "n O"]:
        """Path s at the points."""
        x = as_float64(x)
        if self.cells is not None:
            x = x.copy()
            centre_in_cells(x, self.cells, x)
        values = np.empty((len(x), len(self.constants)))
        set_kernel_sums(self.kernel_terms(), s, x, values)
        if self.phases.size:
            add_cosines(self.cosines(), s, x.astype(np.float32), values)
        return values if self.folds is None else fold(values, self.folds)

    def unfolded(self) -> "Paths":
        """The paths of the outputs themselves, on both sides of any target."""
        return replace(self, folds=None)

    def only(self, index: int) -> "Paths":
        """The path with this index, on its own."""
        own = slice(index, index + 1)
        return replace(
            self,
            frequencies=self.frequencies[own],
            phases=self.phases[own],
            amplitudes=self.amplitudes[own],
            weights=self.weights[own],
        )

    def cosines(self) -> Cosines:
        """The cosines, as compiled functions take them."""
        return Cosines(self.frequencies, self.phases, self.amplitudes)

    def kernel_terms(self, single: bool = False) -> KernelTerms:
        """The other terms, as compiled functions take them, in double or in single precision."""
        dtype = np.float32 if single else np.float64
        return KernelTerms(
            constants=self.constants,
            shapes=self.shapes,
            inverse_lengthscales=(1 / self.lengthscales).astype(dtype),
            centres=aligned_copy(self.centres, dtype) if single else self.centres,
            weights=aligned_copy(self.weights, dtype) if single else self.weights,
            scaled=np.empty((2, self.dim), dtype),
        )

    def tolerate_single(self) -> Bool[Array, "S"]:
        """Whether each path's kernel terms are accurate enough for a solver in single precision.

        Each correlation is then off by about the rounding unit, and their sum by that times the
        norm of the weights. Data with little noise can give large weights, which cancel.
        """
        norms = np.sqrt((self.weights**2).sum(axis=2).max(axis=1))
        return np.finfo(np.float32).eps * norms <= _SOLVER_TOLERANCE


def sample_paths(model: Model, count: int, features: int, rng: np.random.Generator) -> Paths:
    """Independent draws from the posterior, each with its own features."""
    shape = (count, len(model.gps), features)
    lengthscales = np.array([gp.kernel.lengthscales for gp in model.gps])
    variances = np.array([gp.kernel.variance for gp in model.gps])
    smoothness = np.array([gp.kernel.smoothness for gp in model.gps])
    radii = _spectral_scales(smoothness, count, features, rng)[:, :, None]
    radii = radii / (2 * np.pi * lengthscales[..., None])
    frequencies = radii * rng.standard_normal(radii.shape, np.float32)
    amplitudes = np.sqrt(2 * variances[:, None] / features) * rng.standard_normal(shape)
    prior = _prior(model, frequencies, rng.random(shape), amplitudes)
    noise = rng.standard_normal((count, *model.y.shape))
    for output, gp in enumerate(model.gps):
        noise[:, ~np.isnan(model.y[:, output]), output] *= np.sqrt(gp.row_noise)
    return _update(prior, model, model.y - prior.at(model.x) - noise)


def mean_path(model: Model) -> Paths:
    """The posterior mean, as a single path."""
    none = np.empty((1, len(model.gps), 0))
    prior = _prior(model, np.empty((1, len(model.gps), model.x.shape[1], 0)), none, none)
    return _update(prior, model, (model.y - prior.constants)[None])


def _spectral_scales(
    smoothness: Float[Array, "O"], count: int, features: int, rng: np.random.Generator
) -> Float[Array, "S O L"]:
    """The factors that turn standard normal vectors into draws from each spectral density.

    That of a Matérn-ν kernel is Student's t with 2ν degrees of freedom, so the factor is
    √(2ν / χ²(2ν)). That of the RBF kernel is the normal itself.
    """
    scales = np.ones((count, len(smoothness), features))
    matern = np.isfinite(smoothness)
    degrees = 2 * smoothness[matern, None]
    scales[:, matern] = np.sqrt(degrees / rng.chisquare(degrees, (count, len(degrees), features)))
    return scales


def _prior(model: Model, frequencies: Array, phases: Array, amplitudes: Array) -> Paths:
    frequencies, phases, amplitudes = (
        aligned_copy(array, np.float32) for array in (frequencies, phases, amplitudes)
    )
    constants = np.array([gp.constant for gp in model.gps])
    lengthscales = np.array([gp.kernel.lengthscales for gp in model.gps])
    shapes = np.array([gp.kernel.shape for gp in model.gps])
    centres = np.empty((*lengthscales.shape, 0))
    weights = np.empty((*phases.shape[:2], 0))
    return Paths(constants, frequencies, phases, amplitudes, centres, lengthscales, shapes, weights)


def _update(prior: Paths, model: Model, residuals: Float[Array, "S n O"]) -> Paths:
    weights = np.zeros((len(prior), len(model.gps), len(model.x)))
    for output, gp in enumerate(model.gps):
        seen = ~np.isnan(model.y[:, output])
        weights[:, output, seen] = gp.kernel.variance * gp.solve(residuals[:, seen, output].T).T
    centres = model.x.T * (1 / prior.lengthscales[..., None])
    folds = model.scaling.folds if model.scaling.targets else None
    return replace(prior, centres=aligned_copy(centres), weights=aligned_copy(weights), folds=folds)
