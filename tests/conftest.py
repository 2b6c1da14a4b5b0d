import compileall
import gc
import os

import pytest
import shape_checks
from hypothesis import settings

# Tests run two at a time, and start processes of their own.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A first call may compile a kernel, hence no deadline.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

shape_checks.install()


def pytest_configure(config):
    """Save the source's bytecode. Under PYTHONDONTWRITEBYTECODE, each command would compile it."""
    for folder in ("jes", "baselines", "problems", "analysis"):
        compileall.compile_dir(config.rootpath / folder, quiet=2)


def pytest_runtest_setup():
    shape_checks.calls.clear()
    # What is alive now is mostly libraries. The collector would otherwise walk them many times.
    gc.collect()
    gc.freeze()


# The fixtures import what they need themselves, after the lines above have taken effect.


@pytest.fixture
def make_step():
    """A step on noisy bumps in two dimensions, one for each output."""
    import numpy as np

    from jes.acquisition.step import Step
    from jes.numerics.random import design
    from jes.pareto.solvers import NSGA2
    from jes.surrogate.model import fit_model

    def make(objectives=2, q=1, constraints=0, count=14):
        rng = np.random.default_rng(0)
        x, peaks = design(0, count, 2), 0.1 + 0.8 * design(1, objectives + constraints, 2)
        y = 0.2 - ((x[:, None] - peaks) ** 2).sum(-1)
        model = fit_model(x, y + 0.08 * rng.standard_normal(y.shape), objectives)
        return Step(model, q, rng, 0, NSGA2(20, 20))

    return make


@pytest.fixture
def many_base_samples(monkeypatch):
    """Make BoTorch's Monte Carlo entropy precise, with many standardised observations."""
    import numpy as np
    import torch
    from botorch.acquisition.multi_objective import joint_entropy_search

    from jes.numerics.random import sobol_normal

    original = joint_entropy_search._compute_entropy_monte_carlo

    def standardised(hypercell_bounds, mean, variance, observation_noise, **_):
        sd = (variance + observation_noise).sqrt()
        base = sobol_normal(2048, mean.shape[-1], np.random.default_rng(0))
        z = torch.tensor(base)[:, None, None, None, None].expand(-1, *mean.shape)
        density = torch.distributions.Normal(0, 1).log_prob(z).sum((-2, -1))
        entropy = original(
            hypercell_bounds, mean, variance, observation_noise, mean + sd * z, density
        )
        return entropy + sd.log().sum((-2, -1)).mean(-2)

    monkeypatch.setattr(joint_entropy_search, "_compute_entropy_monte_carlo", standardised)
