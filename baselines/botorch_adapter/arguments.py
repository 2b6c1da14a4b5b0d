"""What the adapter can give a BoTorch acquisition function, under BoTorch's own names."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import torch
from botorch.acquisition.multi_objective.objective import (
    GenericMCMultiOutputObjective,
    IdentityMCMultiOutputObjective,
)
from botorch.acquisition.multi_objective.utils import compute_sample_box_decomposition
from botorch.acquisition.objective import GenericMCObjective
from botorch.sampling.get_sampler import get_sampler
from botorch.utils.multi_objective.box_decompositions import FastNondominatedPartitioning

from jes.acquisition.sampling import ParetoSample, with_observations, within_reach
from jes.acquisition.step import Step
from jes.pareto.dominance import feasible
from jes.surrogate.scaling import LARGEST_EXPONENT, Warp

FROM_SAMPLES = {"pareto_sets", "pareto_fronts", "hypercell_bounds"}
FROM_DATA = {"ref_point", "X_baseline", "best_f", "partitioning", "sampler", "num_samples"}
SUPPLIED = {"model", "X_pending", "objective", "constraints", *FROM_SAMPLES, *FROM_DATA}


def from_data(
    names: Collection[str], step: Step, botorch_model: Any, mc_samples: int
) -> dict[str, Any]:
    """Those of the arguments in `names` that follow from the model and its data."""
    model = step.model
    objectives = model.objectives
    reference = torch.tensor(model.reference_point)
    observed = torch.tensor(feasible(model.y[within_reach(model)], objectives))
    unwarp = _objective_values(names, step)
    if unwarp is not None:
        reference, observed = unwarp(reference), unwarp(observed)
    makers: dict[str, Callable[[], Any]] = {
        "ref_point": lambda: reference,
        "X_baseline": lambda: torch.tensor(model.x[within_reach(model)]),
        "best_f": lambda: observed.max(),
        "partitioning": lambda: FastNondominatedPartitioning(reference, observed),
        "num_samples": lambda: mc_samples,
        "num_fantasies": lambda: mc_samples,
    }
    if "num_fantasies" not in names:  # a look-ahead function makes the samplers that it needs
        makers["sampler"] = lambda: get_sampler(
            botorch_model.posterior(torch.tensor(model.x[:1])), torch.Size([mc_samples])
        )
    if constraints := range(objectives, model.y.shape[1]):
        makers["constraints"] = lambda: [itemgetter((..., k)) for k in constraints]
        makers["objective"] = lambda: (
            IdentityMCMultiOutputObjective(list(range(objectives)))
            if objectives > 1
            else GenericMCObjective(_first_output)
        )
    if unwarp is not None:
        makers["objective"] = lambda: (
            GenericMCMultiOutputObjective(unwarp)
            if objectives > 1
            else GenericMCObjective(partial(_first_output, change=unwarp))
        )
    return {name: make() for name, make in makers.items() if name in names}


def from_samples(
    names: Collection[str], step: Step, samples: Sequence[ParetoSample], include_observations: bool
) -> list[tuple[float, dict[str, Any]]]:
    """For each size of sample, its share of the samples and their arguments.

    BoTorch takes only one size at a time, and an entropy search is a mean over samples.
    """
    groups = []
    for size in sorted({len(sample.inputs) for sample in samples}):
        group = [sample for sample in samples if len(sample.inputs) == size]
        sets, fronts = (torch.tensor(np.array(part)) for part in zip(*group, strict=True))
        arguments = {"pareto_sets": sets, "pareto_fronts": fronts}
        if include_observations:
            fronts = torch.tensor(np.array([with_observations(s, step.model) for s in group]))
        if "hypercell_bounds" in names:
            with step.timed("boxes"):
                arguments["hypercell_bounds"] = compute_sample_box_decomposition(fronts)
        groups.append(
            (len(group) / len(samples), {k: v for k, v in arguments.items() if k in names})
        )
    return groups


def _objective_values(names: Collection[str], step: Step) -> Callable[..., torch.Tensor] | None:
    """What takes samples to the objectives' values, unless they are those already.

    It folds them at any target. If hypervolumes are wanted, it also undoes the model's warp.
    """
    scaling, objectives = step.model.scaling, step.model.objectives
    warp = scaling.warp_of_scaled().of_first(objectives) if scaling.warp else None
    if "ref_point" not in names or (warp and not np.isfinite(warp.knee).any()):
        warp = None
    if warp and "objective" not in names:
        step.fall_back("took hypervolumes of warped values, since the class has no `objective`")
        return None
    if not (warp or scaling.targets):
        return None
    return partial(_unwarped, torch.tensor(scaling.folds[:objectives]), warp)


def _unwarped(
    folds: torch.Tensor, warp: Warp | None, samples: torch.Tensor, X: torch.Tensor | None = None
) -> torch.Tensor:
    """`Scaling.unwarped` in torch. A distance d below the knee becomes w·(e^(d/w) − 1)."""
    values = samples[..., : len(folds)]
    values = values - 2 * (values - folds).clamp_min(0)
    if warp is None:
        return values
    knee, width = torch.tensor(warp.knee), torch.tensor(warp.width)
    distance = (knee - values).clamp_min(0)
    return values + distance - width * torch.expm1((distance / width).clamp_max(LARGEST_EXPONENT))


def _first_output(
    samples: torch.Tensor,
    X: torch.Tensor | None = None,
    change: Callable[..., torch.Tensor] | None = None,
) -> torch.Tensor:
    return (change(samples) if change else samples)[..., 0]
