"""Small models with known hyperparameters, and the textbook formulae for their posteriors."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from jes.acquisition.step import Step
from jes.pareto.solvers.nsga2 import NSGA2
from jes.surrogate.dataset import Dataset
from jes.surrogate.gp.kernels import Kernel
from jes.surrogate.gp.posterior import GP
from jes.surrogate.model import Model
from jes.surrogate.reference import paper_reference
from jes.surrogate.scaling import Scaling, Warp


def matern(kernel, a, b):
    r = np.sqrt(5) * cdist(a / kernel.lengthscales, b / kernel.lengthscales)
    return kernel.variance * (1 + r + r**2 / 3) * np.exp(-r)


def posterior(gp, points, more_x=None, more_y=None):
    """The mean and covariance of f at the points, given the GP's data and any more."""
    x = gp.x if more_x is None else np.vstack([gp.x, more_x])
    y = gp.y if more_y is None else np.concatenate([gp.y, more_y])
    cross = matern(gp.kernel, x, points)
    weights = np.linalg.solve(matern(gp.kernel, x, x) + gp.noise * np.eye(len(x)), cross)
    mean = gp.constant + (y - gp.constant) @ weights
    return mean, matern(gp.kernel, points, points) - cross.T @ weights


def draws(gp, points, count, rng):
    """Exact joint samples of f, count × points."""
    return rng.multivariate_normal(*posterior(gp, points), count, method="eigh", tol=1e-6)


def gaussian_entropy(covariance):
    return np.linalg.slogdet(2 * np.pi * np.e * np.atleast_2d(covariance))[1] / 2


def small_model(objectives=2, constraints=0, dim=2, n=7, seed=0, noise=0.03, missing=0.0):
    """Each output has its own hyperparameters, and its data are drawn from its prior."""
    rng, outputs = np.random.default_rng(seed), objectives + constraints
    x, y, gps = rng.random((n, dim)), np.empty((n, outputs)), []
    for column in y.T:
        kernel = Kernel(rng.uniform(0.15, 0.3, dim) * dim, rng.uniform(0.7, 1.5))
        constant, own_noise = rng.normal(0, 0.3), noise * rng.uniform(0.5, 2)
        root = np.linalg.cholesky(matern(kernel, x, x) + own_noise * np.eye(n))
        column[:] = constant + root @ rng.standard_normal(n)
        column[rng.permutation(n)[: round(missing * n)]] = np.nan
        seen = ~np.isnan(column)
        gps.append(GP(x[seen], column[seen], kernel, constant, own_noise))
    data = Dataset(x, y, objectives, y, Scaling(np.zeros(outputs), np.ones(outputs)))
    return Model(
        **vars(data), predictor=tuple(gps), reference_point=paper_reference(y[:, :objectives])
    )


def warped(model):
    """The same GPs, as if they modelled a warp of every objective but the second."""
    outputs = np.arange(model.y.shape[1])
    knees = np.where((outputs == 1) | (outputs >= model.objectives), -np.inf, 0.5)
    warp = Warp(knees, np.full(len(knees), 0.7), np.ones(len(knees)))
    return replace(model, scaling=replace(model.scaling, warp=warp))


def small_step(model, q=1, costs=None, seed=0):
    return Step(model, q, np.random.default_rng(seed), seed, NSGA2(20, 30), costs)
