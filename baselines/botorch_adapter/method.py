"""BoTorch's own acquisition functions, on our surrogate, Pareto samples and search."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import torch
from botorch.acquisition import AcquisitionFunction, OneShotAcquisitionFunction
from botorch.acquisition.multi_objective.logei import qLogExpectedHypervolumeImprovement
from botorch.exceptions import UnsupportedError
from botorch.exceptions.warnings import InputDataWarning, NumericsWarning
from botorch.optim import optimize_acqf
from linear_operator.utils.warnings import NumericalWarning

from jes.acquisition.joint.method import EntropySearch
from jes.acquisition.search.continuous import Acquisition
from jes.acquisition.step import Step
from jes.acquisition.task import Task, object_to_decoupling, object_to_rules
from jes.arrays import Array, Float
from jes.checks import check_counts, flag
from jes.errors import JesError, suggest
from jes.numerics.global_generators import seeded
from jes.pareto.solvers.nsga2 import NSGA2
from jes.targets import locate

from .arguments import FROM_SAMPLES, SUPPLIED, from_data, from_samples
from .extension import load_extension
from .model import as_botorch

Mixture = list[tuple[float, Any]]  # weights and acquisition functions, to be summed


@dataclass(frozen=True)
class BoTorch(EntropySearch):
    """Run one of BoTorch's acquisition functions as a method.

    The settings of the Pareto samples matter only for a function that takes such samples.

    Args:
        pareto_samples: S, the number of posterior paths whose Pareto sets are sampled.
        pareto_points: p, the number of points kept of each sampled set.
        features: The number of random Fourier features in a path.
        raw_points: The number of space-filling points that are screened. None means 1000·D.
        starts: How many of the best of them L-BFGS-B refines. None means 10·D, or 5·D in a batch
            and for a function that takes Pareto samples.
        function: The import path of the `AcquisitionFunction` class.
        options: Those arguments of the class that the adapter does not supply itself.
        include_observations: Whether the boxes of an entropy search lie below the sampled front
            joined with the observations, rather than below the sampled front alone.
        mc_samples: The number of Monte Carlo samples, or of fantasies for a look-ahead function.
        batch_limit: How many candidates the function is given at once, which bounds its memory.
        one_shot_iterations: The most L-BFGS-B iterations for a one-shot function, which BoTorch's
            own optimiser searches.
    """

    function: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    include_observations: bool = True
    mc_samples: int = 128
    batch_limit: int = 64
    one_shot_iterations: int = 200

    handles_targets = True

    def __post_init__(self) -> None:
        super().__post_init__()
        flag("include_observations", self.include_observations)
        check_counts(self, "mc_samples", "batch_limit", "one_shot_iterations")
        if not isinstance(self.options, Mapping):
            raise JesError(f"options must map arguments to values, not {self.options!r}")
        name = self._class.__name__
        free = self._parameters.keys() - SUPPLIED
        for key in self.options.keys() - free:
            raise JesError(f"options cannot set '{key}' of {name}; {suggest(key, free)}")
        for key in free - self.options.keys():
            if self._parameters[key].default is inspect.Parameter.empty:
                raise JesError(f"{name} needs '{key}': give it as `options: {{{key}: ...}}`")

    @property
    def needs_gps(self) -> bool:  # type: ignore[override]
        """Pareto samples need paths, and a one-shot function conditions the model on fantasies."""
        return self._takes_samples or self._one_shot

    def objection(self, task: Task) -> str | None:
        """Why the function cannot do the task, judged by the arguments that its class takes."""
        names = self._parameters.keys()
        multi_objective = bool(names & {"ref_point", "scalarization_weights"})
        if reason := object_to_decoupling(task):
            return reason
        if self._one_shot and (reason := object_to_rules(task)):
            return reason
        if task.constraints and ("constraints" not in names or "best_f" in names):
            return "does not handle constraints"
        if task.targets and "objective" not in names:
            return "does not handle an objective with a target, since its class has no `objective`"
        if task.q > 1 and "X_pending" not in names:
            return "does not handle batches"
        if multi_objective and task.objectives == 1:
            return "needs at least two objectives"
        # What a user's own `forward` does with several outputs cannot be told from its arguments.
        botorchs_own = self._class.forward.__module__.startswith("botorch.")
        if botorchs_own and task.objectives > 1 and not (multi_objective or names & FROM_SAMPLES):
            return "handles only one objective"
        return None

    def warm_up(self, step: Step) -> None:
        """Build BoTorch's C++ extension, and trigger the imports that it makes on first use."""
        small = replace(self, pareto_samples=1, pareto_points=2, mc_samples=2)
        with self._isolated(step):
            mixture = small.prepare(replace(step, solver=NSGA2(10, 2)))(step.model.x[:0])
            q = mixture[0][1].get_augmented_q_batch_size(1) if self._one_shot else 1
            _evaluate(mixture, torch.rand(1, q, step.dim, dtype=torch.float64), True)

    def __call__(self, step: Step) -> Float[Array, "q D"]:
        with self._isolated(step):
            build = self.prepare(step)
            starts = (
                self.starts or (10 if step.q == 1 and not self._takes_samples else 5) * step.dim
            )
            if self._one_shot:
                return self._optimize(step, build(step.model.x[:0])[0][1], starts)
            return step.greedy_batch(lambda x: self.for_search(build(x)), self.raw_points, starts)

    def prepare(self, step: Step) -> Callable[[Float[Array, "k D"]], Mixture]:
        """Do what a batch's points share, and return a builder that takes the pending points."""
        names = self._parameters.keys()
        groups: list[tuple[float, dict[str, Any]]] = [(1.0, {})]
        if self._takes_samples:
            groups = from_samples(names, step, self.sample(step), self.include_observations)
        with step.timed("setup"):
            model = as_botorch(step.model, listed=self._one_shot)

        def build(pending: Array) -> Mixture:
            with step.timed("setup"):
                shared = from_data(names, step, model, self.mc_samples)
                if "num_pareto" in names:
                    shared["num_pareto"] = self.pareto_points
                if len(pending):
                    shared["X_pending"] = torch.tensor(pending)
                make = partial(self._construct, model=model, **{**shared, **self.options})
                return [(weight, make(**own)) for weight, own in groups]

        return build

    def for_search(self, mixture: Mixture) -> Acquisition:
        """The weighted sum of BoTorch's functions, as a function of NumPy arrays."""

        def acquisition(x: Array, gradient: bool) -> tuple[Array, Array | None]:
            chunks = torch.tensor(x)[:, None].split(self.batch_limit)
            values, gradients = zip(*(_evaluate(mixture, c, gradient) for c in chunks), strict=True)
            return np.concatenate(values), np.concatenate(gradients)[:, 0] if gradient else None

        return acquisition

    def _optimize(self, step: Step, function: AcquisitionFunction, starts: int) -> Array:
        """Use BoTorch's optimiser, which also places a one-shot function's fantasy points."""
        raw = max(self.raw_points or 1000 * step.dim, starts)
        options: dict[str, Any] = {
            "batch_limit": self.batch_limit,
            "maxiter": self.one_shot_iterations,
        }
        bounds = torch.tensor([[0.0] * step.dim, [1.0] * step.dim], dtype=torch.float64)
        with step.timed("search"):
            points, _ = optimize_acqf(function, bounds, step.q, starts, raw, options)
        return points.detach().numpy().clip(0, 1)

    def _construct(self, **arguments: Any) -> AcquisitionFunction:
        try:
            return self._class(**arguments)
        except (TypeError, ValueError, NotImplementedError, UnsupportedError) as error:
            raise JesError(f"{self._class.__name__} refused its arguments: {error}") from error

    @contextmanager
    def _isolated(self, step: Step) -> Iterator[None]:
        """Seed the global generators from the step, and silence warnings that need no action."""
        if issubclass(self._class, qLogExpectedHypervolumeImprovement) or self.options.get("log"):
            load_extension()
        with seeded(step.rng), warnings.catch_warnings():
            # These recommend other functions or standardised constraints, or report added jitter.
            for category in (NumericsWarning, InputDataWarning, NumericalWarning):
                warnings.simplefilter("ignore", category)
            yield

    @cached_property
    def _class(self) -> Any:
        found = locate(self.function) if self.function and isinstance(self.function, str) else None
        if not (inspect.isclass(found) and issubclass(found, AcquisitionFunction)):
            raise JesError(
                f"function must name a BoTorch AcquisitionFunction class, not {self.function!r}"
            )
        return found

    @cached_property
    def _parameters(self) -> dict[str, inspect.Parameter]:
        _, *parameters = inspect.signature(self._class.__init__).parameters.values()
        return {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}

    @property
    def _one_shot(self) -> bool:
        return issubclass(self._class, OneShotAcquisitionFunction)

    @property
    def _takes_samples(self) -> bool:
        return bool(self._parameters.keys() & FROM_SAMPLES)


def _evaluate(mixture: Mixture, x: torch.Tensor, gradient: bool) -> tuple[Array, Any]:
    with torch.set_grad_enabled(gradient):
        x = x.detach().requires_grad_(gradient)
        values = torch.stack([weight * function(x) for weight, function in mixture]).sum(0)
        gradients = torch.autograd.grad(values.sum(), x)[0].numpy() if gradient else None
    return values.detach().numpy(), gradients
