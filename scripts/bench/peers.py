"""The steps that ours are timed against: BoTorch with pymoo at our settings, and Optuna."""

import math
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import optuna
import torch
from botorch.acquisition import AcquisitionFunction, qNoisyExpectedImprovement
from botorch.acquisition.multi_objective import (
    joint_entropy_search,
    max_value_entropy_search,
    predictive_entropy_search,
    qLogNoisyExpectedHypervolumeImprovement,
    qNoisyExpectedHypervolumeImprovement,
)
from botorch.acquisition.multi_objective.utils import compute_sample_box_decomposition
from botorch.acquisition.objective import GenericMCObjective
from botorch.fit import fit_gpytorch_mll
from botorch.models import ModelListGP, SingleTaskGP
from botorch.optim import optimize_acqf, optimize_acqf_discrete
from botorch.optim.initializers import gen_batch_initial_conditions
from botorch.sampling import SobolQMCNormalSampler
from botorch.utils.multi_objective.scalarization import get_chebyshev_scalarization
from botorch.utils.sampling import sample_simplex
from gpytorch.mlls import SumMarginalLogLikelihood
from torch import Tensor

from jes.optimizer.recommendation import Recommender
from jes.pareto.solvers.nsga2 import NSGA2
from jes.surrogate.reference import range_reference
from scripts.bench import peer_models
from scripts.bench.asking import Ask, observations
from scripts.bench.cases import Case

_NUMBERS = 2**21  # in the largest tensor of a call, which keeps it near the cache's size


class _Late(BaseException):
    """Not an `Exception`, which a library might catch and retry."""


class Attempt:
    """Timed work that may fail or take too long. `ending` says why it is unfinished."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit, self.ending = limit, ""
        self.seconds: dict[str, float] = {}

    @property
    def total(self) -> float:
        return sum(self.seconds.values())

    def run(self, work: Callable[["Attempt"], object]) -> "Attempt":
        try:
            work(self)
        except _Late:
            self.ending = "stopped"
        except Exception as error:  # noqa: BLE001 - a peer's failure is a result
            self.ending = f"failed ({type(error).__name__})"
        return self

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        if (left := self.limit - self.total) <= 0:
            raise _Late
        previous, start = signal.signal(signal.SIGALRM, _interrupt), time.perf_counter()
        try:
            signal.setitimer(signal.ITIMER_REAL, left if left < math.inf else 0)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)
            self.seconds[name] = time.perf_counter() - start


def _interrupt(*_: object) -> None:
    raise _Late


class Peers:
    """For one problem. Entropy searches with the same seed share their fit and Pareto samples."""

    def __init__(self) -> None:
        self.shared: dict[int, tuple[Any, Tensor, Tensor, dict[str, float]]] = {}
        self.warm: set[str] = set()

    def attempt(self, method: str, case: Case, seed: int, limit: float) -> Attempt:
        with warnings.catch_warnings(action="ignore"):
            if method not in self.warm:
                Attempt(limit).run(partial(Peers()._step, method, _shrunk(case), seed))
                self.warm.add(method)
            torch.manual_seed(seed)
            return Attempt(limit).run(partial(self._step, method, case, seed))

    def _step(self, method: str, case: Case, seed: int, attempt: Attempt) -> None:
        if method == "ehvi":
            _optuna(case, seed, attempt)
        elif method == "recommendation":
            model = peer_models.fit(case)
            with attempt.stage("recommend"):
                peer_models.recommend(case, model)
        elif method in ("nehvi", "nparego"):
            _improvement(method, case, attempt)
        else:
            if seed not in self.shared:
                with attempt.stage("fit"):
                    model = peer_models.fit(case)
                with attempt.stage("sampling"):
                    sets, fronts = peer_models.pareto_samples(case, model)
                self.shared[seed] = model, sets, fronts, dict(attempt.seconds)
            model, sets, fronts, seconds = self.shared[seed]
            attempt.seconds |= seconds
            _entropy_search(method, case, model, sets, fronts, attempt)


def search(function: AcquisitionFunction, dim: int, raw: int, starts: int, size: int) -> Tensor:
    """`size` is how many numbers a candidate takes in the function's largest tensor."""
    limit = max(_NUMBERS // size, 1)
    bounds = torch.tensor([[0.0] * dim, [1.0] * dim], dtype=torch.float64)
    # Apart, since an option that L-BFGS-B does not know would turn off BoTorch's batched version.
    screening: dict[str, Any] = {"topn": True, "init_batch_limit": limit}
    best = gen_batch_initial_conditions(function, bounds, 1, starts, raw, options=screening)
    options: dict[str, Any] = {"maxiter": 2000, "batch_limit": 4 * limit}
    x, _ = optimize_acqf(function, bounds, 1, starts, None, options, batch_initial_conditions=best)
    return x


def _entropy_search(
    method: str, case: Case, model: Any, sets: Tensor, fronts: Tensor, attempt: Attempt
) -> None:
    ours: Any = case.setup.optimizer.method
    (x, y, _), (samples, points, objectives) = peer_models.standardised(case), fronts.shape
    size, starts = samples * objectives * (len(x) + points) * points, 5 * x.shape[1]
    if method == "pes":
        with attempt.stage("setup"):
            function: Any = predictive_entropy_search.qMultiObjectivePredictiveEntropySearch(
                model,
                sets,
                ep_jitter=ours.jitter,
                test_jitter=ours.jitter,
                threshold=ours.tolerance,
            )
        starts = 20
    else:
        with attempt.stage("boxes"):
            boxes = compute_sample_box_decomposition(
                torch.cat([fronts, y.expand(samples, -1, -1)], dim=1)
            )
        estimate = {"estimation_type": ours.estimate.upper(), "num_samples": ours.mc_samples}
        with attempt.stage("setup"):
            if method == "mes_lb":
                function = max_value_entropy_search.qLowerBoundMultiObjectiveMaxValueEntropySearch(
                    model, boxes, **estimate
                )
            else:
                function = joint_entropy_search.qLowerBoundMultiObjectiveJointEntropySearch(
                    model, sets, fronts, boxes, **estimate
                )
        size = max(size, boxes.numel() * (ours.mc_samples if method == "jes_mc" else objectives))
    with attempt.stage("search"):
        search(function, x.shape[1], _raw_points(case), ours.starts or starts, size)


def _improvement(method: str, case: Case, attempt: Attempt) -> None:
    """BoTorch prunes the baseline, as its users have it do. We keep all of ours."""
    ours: Any = case.setup.optimizer.method
    x, y, reference = peer_models.standardised(case)
    sampler = SobolQMCNormalSampler(torch.Size([ours.mc_samples]))
    with attempt.stage("fit"):
        model = peer_models.fit(case)
    with attempt.stage("setup"):
        if method == "nehvi":
            function: Any = qNoisyExpectedHypervolumeImprovement(
                model, reference, x, sampler, prune_baseline=True
            )
            size = function.cell_lower_bounds.numel()
        else:
            weights = sample_simplex(y.shape[1], dtype=y.dtype)[0]
            objective = GenericMCObjective(get_chebyshev_scalarization(weights, y, alpha=0.01))
            function = qNoisyExpectedImprovement(model, x, sampler, objective, prune_baseline=True)
            size = 0
    size = max(size, y.shape[1] * max(ours.mc_samples, len(x)) * len(function.X_baseline))
    with attempt.stage("search"):
        search(function, x.shape[1], _raw_points(case), ours.starts or 10 * x.shape[1], size)


def tutorial_step(case: Ask, limit: float) -> Attempt:
    """A campaign's step as BoTorch's tutorials take it: default GPs, qLogNEHVI, a small search."""
    rng = np.random.default_rng(0)
    x, y = (torch.tensor(table.to_numpy()) for table in observations(case, rng))

    def step(attempt: Attempt) -> None:
        with attempt.stage("step"):
            model = ModelListGP(*(SingleTaskGP(x, -column[:, None]) for column in y.T))
            fit_gpytorch_mll(SumMarginalLogLikelihood(model.likelihood, model))
            reference = range_reference(-y.numpy()).tolist()
            function = qLogNoisyExpectedHypervolumeImprovement(
                model, reference, x, prune_baseline=True
            )
            if case.candidates:
                choices = torch.tensor(rng.random((case.candidates, case.inputs)))
                optimize_acqf_discrete(function, case.batch, choices)
            else:
                bounds = torch.tensor([[0.0], [1.0]]).to(x).expand(2, case.inputs)
                optimize_acqf(function, bounds, case.batch, 10, 512, sequential=True)

    torch.manual_seed(0)
    with warnings.catch_warnings(action="ignore"):
        return Attempt(limit).run(step)


def _optuna(case: Case, seed: int, attempt: Attempt) -> None:
    """At its own settings, whose search is smaller than ours."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space: Any = {
        f"x{d}": optuna.distributions.FloatDistribution(0, 1) for d in range(case.x.shape[1])
    }
    sampler = optuna.samplers.GPSampler(seed=seed)
    study = optuna.create_study(sampler=sampler, directions=["maximize"] * case.y.shape[1])
    for x, y in zip(case.x.tolist(), case.y.tolist(), strict=True):
        point = dict(zip(space, x, strict=True))
        study.add_trial(optuna.create_trial(params=point, distributions=space, values=y))
    with attempt.stage("ask"):
        study.ask(space)


def _raw_points(case: Case) -> int:
    return getattr(case.setup.optimizer.method, "raw_points", None) or 1000 * case.x.shape[1]


def _shrunk(case: Case) -> Case:
    """The same code on so little that it only warms up."""
    setup = case.setup
    method: Any = setup.optimizer.method
    small = {"pareto_samples": 1, "pareto_points": 2, "raw_points": 4, "starts": 1, "mc_samples": 2}
    if small := {key: value for key, value in small.items() if hasattr(method, key)}:
        method = replace(method, **small)
    solver = NSGA2(generations=2)
    optimizer = replace(
        setup.optimizer, method=method, solver=solver, recommender=Recommender(solver, size=2)
    )
    setup = replace(setup, optimizer=optimizer)
    return Case(setup, case.x[:12], case.y[:12, :2])
