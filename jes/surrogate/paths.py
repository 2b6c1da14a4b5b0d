"""Posterior sample paths: random Fourier features with Matheron's update (appendix A.3)."""

from dataclasses import dataclass, replace

import numpy as np

from jes.arrays import Array, Float, doubles
from jes.numerics.compiled import kernel
from jes.numerics.special import cos_turns
from jes.surrogate.kernels import MATERN_52, correlation
from jes.surrogate.model import Model


@dataclass(frozen=True)
class Paths:
    """S functions, each a constant plus a sum of cosines plus a sum of kernels at the data.

    Both sums are padded with zero terms to a length that fills the vector registers.
    """

    constants: Float[Array, "O"]
    frequencies: Float[Array, "S O D L"]  # in turns, and like the next two in single precision
    phases: Float[Array, "S O L"]
    amplitudes: Float[Array, "S O L"]
    centres: Float[Array, "D n"]
    lengthscales: Float[Array, "O D"]
    weights: Float[Array, "S O n"]

    @property
    def dim(self) -> int:
        return len(self.centres)

    def __len__(self) -> int:
        return len(self.weights)

    def __call__(self, x: Float[Array, "S n D"]) -> Float[Array, "S n O"]:
        """Each path at its own points."""
        x = doubles(x)
        values = np.empty((*x.shape[:2], len(self.constants)))
        _set_kernel_sums(x, self.centres, self.lengthscales, self.weights, self.constants, values)
        if self.phases.size:
            _add_cosines(x, self.frequencies, self.phases, self.amplitudes, values)
        return values

    def at(self, x: Float[Array, "n D"]) -> Float[Array, "S n O"]:
        """Every path at the same points."""
        return self(np.tile(x, (len(self), 1, 1)))

    def only(self, index: int) -> "Paths":
        own = ("frequencies", "phases", "amplitudes", "weights")
        return replace(self, **{name: getattr(self, name)[index : index + 1] for name in own})


def sample_paths(model: Model, count: int, features: int, rng: np.random.Generator) -> Paths:
    """Independent draws from the posterior, each with its own features."""
    shape = (count, len(model.gps), features)
    lengthscales = np.array([gp.kernel.lengthscales for gp in model.gps])
    variances = np.array([gp.kernel.variance for gp in model.gps])
    # The spectral density of a Matérn-5/2 kernel is Student's t with 5 degrees of freedom.
    radii = np.sqrt(5 / rng.chisquare(5, shape))[:, :, None] / (2 * np.pi * lengthscales[..., None])
    frequencies = radii * rng.standard_normal(radii.shape, np.float32)
    amplitudes = np.sqrt(2 * variances[:, None] / features) * rng.standard_normal(shape)
    prior = _prior(model, frequencies, rng.random(shape), amplitudes)
    noise = np.sqrt(model.noise) * rng.standard_normal((count, *model.y.shape))
    return _update(prior, model, model.y - prior.at(model.x) - noise)


def mean_path(model: Model) -> Paths:
    """The posterior mean, as a single path."""
    none = np.empty((1, len(model.gps), 0))
    prior = _prior(model, np.empty((1, len(model.gps), model.x.shape[1], 0)), none, none)
    return _update(prior, model, (model.y - prior.constants)[None])


def _prior(model: Model, frequencies: Array, phases: Array, amplitudes: Array) -> Paths:
    frequencies, phases, amplitudes = (
        _padded(array, 64, np.float32) for array in (frequencies, phases, amplitudes)
    )
    constants = np.array([gp.constant for gp in model.gps])
    lengthscales = np.array([gp.kernel.lengthscales for gp in model.gps])
    centres, weights = np.empty((model.x.shape[1], 0)), np.empty((*phases.shape[:2], 0))
    return Paths(constants, frequencies, phases, amplitudes, centres, lengthscales, weights)


def _update(prior: Paths, model: Model, residuals: Float[Array, "S n O"]) -> Paths:
    weights = np.zeros((len(prior), len(model.gps), len(model.x)))
    for output, gp in enumerate(model.gps):
        seen = ~np.isnan(model.y[:, output])
        weights[:, output, seen] = gp.kernel.variance * gp.solve(residuals[:, seen, output].T).T
    return replace(prior, centres=_padded(model.x.T, 32), weights=_padded(weights, 32))


def _padded(array: Array, multiple: int, dtype: type = np.float64) -> Array:
    length = array.shape[-1]
    padded: Array = np.zeros((*array.shape[:-1], length + -length % multiple), dtype)
    padded[..., :length] = array
    return padded


@kernel
def _set_kernel_sums(
    x: Array, centres: Array, lengthscales: Array, weights: Array, constants: Array, values: Array
) -> None:
    dim, count = centres.shape
    offsets, squares, relevance = np.empty((dim, count)), np.empty(count), 1 / lengthscales**2
    for s in range(len(x)):
        for i in range(x.shape[1]):
            for d in range(dim):
                coordinate = x[s, i, d]
                for t in range(count):
                    offsets[d, t] = (centres[d, t] - coordinate) ** 2
            for o in range(len(constants)):
                for t in range(count):
                    squares[t] = relevance[o, 0] * offsets[0, t]
                for d in range(1, dim):
                    weight = relevance[o, d]
                    for t in range(count):
                        squares[t] += weight * offsets[d, t]
                total = 0.0
                for t in range(count):
                    total += weights[s, o, t] * correlation(squares[t], MATERN_52)[0]
                values[s, i, o] = constants[o] + total


@kernel
def _add_cosines(
    x: Array, frequencies: Array, phases: Array, amplitudes: Array, values: Array
) -> None:
    paths, outputs, dim, count = frequencies.shape
    turns = np.empty(count, np.float32)
    for s in range(paths):
        for o in range(outputs):
            for i in range(x.shape[1]):
                coordinate = np.float32(x[s, i, 0])
                for f in range(count):
                    turns[f] = phases[s, o, f] + coordinate * frequencies[s, o, 0, f]
                for d in range(1, dim):
                    coordinate = np.float32(x[s, i, d])
                    for f in range(count):
                        turns[f] += coordinate * frequencies[s, o, d, f]
                total = np.float32(0)
                for f in range(count):
                    total += amplitudes[s, o, f] * cos_turns(turns[f])
                values[s, i, o] += total
