"""What a reader of a run must know of its problem, without building it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from jes.arrays import Array, Float
from jes.blackbox.problem import Problem
from jes.space.outputs import Outputs
from jes.space.space import Space


@dataclass(frozen=True)
class ProblemInfo:
    """What is kept of a `Problem`, with the same meanings: objectives are maximised.

    `space` and `outputs` are None for a run that was stored before problems had names.
    """

    dim: int
    objectives: int
    constraints: int
    bounds: Float[Array, "N 2"]
    signs: Float[Array, "O"]
    noise_std: Float[Array, "O"]
    costs: Float[Array, "priced"]
    reference_point: Float[Array, "M"] | None
    max_hv: float | None
    optimum: float | None
    space: Space | None = None
    outputs: Outputs | None = None


_NUMBERS = [field.name for field in fields(ProblemInfo) if field.name not in ("space", "outputs")]
_OUTPUTS = "output_names", "signs", "limits", "aims"


def problem_info_as_json(problem: Problem) -> dict[str, Any]:
    return {
        **{name: np.asarray(getattr(problem, name)).tolist() for name in _NUMBERS},
        "inputs": problem.space.description,
        "output_names": list(problem.outputs.names),
        "limits": list(problem.outputs.limits),
        **({"aims": list(problem.outputs.aims)} if problem.outputs.aims else {}),
    }


def problem_info_from_json(stored: Mapping[str, Any]) -> ProblemInfo:
    known = {name: stored[name] for name in _NUMBERS}
    known |= {name: np.array(x, float) for name, x in known.items() if isinstance(x, list)}
    if "inputs" in stored:
        known["space"] = Space.described(stored["inputs"])
        known["outputs"] = Outputs(*(tuple(stored.get(key, ())) for key in _OUTPUTS))
    return ProblemInfo(**known)
