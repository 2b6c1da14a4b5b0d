"""The paper's problems as BoTorch test problems, in minimisation form.

As in BoTorch they are noiseless unless given a `noise_std`. They carry no gradients.
"""

import torch
from botorch.test_functions.base import MultiObjectiveTestProblem
from torch import Tensor

from jes.arrays import Float, as_float64
from jes.blackbox.build import build_problem, load_function
from jes.config.repository import ConfigRepository

Noise = float | list[float] | None


class _Shipped(MultiObjectiveTestProblem):
    """The problem of a file in `conf/problem/`, with other arguments for its function."""

    def __init__(
        self, name: str, noise_std: Noise, negate: bool, dtype: torch.dtype, **arguments: object
    ) -> None:
        shipped = ConfigRepository().load("problem", name)
        settings = {**shipped, "function": {**shipped["function"], **arguments}}
        problem = build_problem(settings)
        self.dim, self.num_objectives = problem.dim, problem.objectives
        self.continuous_inds = list(range(problem.dim))
        self._bounds = [(lower, upper) for lower, upper in problem.bounds.tolist()]
        self._ref_point, self._max_hv = settings["reference_point"], problem.max_hv
        super().__init__(noise_std=noise_std, negate=negate, dtype=dtype)
        self._function = load_function(settings["function"]).function

    def _evaluate_true(self, X: Float[Tensor, "*batch D"]) -> Float[Tensor, "*batch M"]:
        values = self._function(as_float64(X.detach().cpu().reshape(-1, self.dim).numpy()))
        return torch.from_numpy(values).to(X).reshape(*X.shape[:-1], self.num_objectives)


class ZDT2(_Shipped):
    """Two objectives with a concave front.

    Args:
        dim: The number of inputs, at least 2.
        noise_std: The standard deviation of Gaussian noise on the objectives: one for all, or one
            for each. None gives no noise.
        negate: Whether to negate the objectives, so that they are to be maximised.
        dtype: The type of the bounds and the reference point.
    """

    def __init__(
        self,
        dim: int = 6,
        noise_std: Noise = None,
        negate: bool = False,
        dtype: torch.dtype = torch.double,
    ) -> None:
        super().__init__("zdt2", noise_std, negate, dtype, dim=dim)


class SnAr(_Shipped):
    """A flow reactor's yield and waste, from four inputs.

    Args:
        corrected: Whether to conserve mass, which the paper's model does not.
        noise_std: The standard deviation of Gaussian noise on the objectives: one for all, or one
            for each. None gives no noise.
        negate: Whether to negate the objectives, so that they are to be maximised.
        dtype: The type of the bounds and the reference point.
    """

    def __init__(
        self,
        corrected: bool = False,
        noise_std: Noise = None,
        negate: bool = False,
        dtype: torch.dtype = torch.double,
    ) -> None:
        super().__init__("snar", noise_std, negate, dtype, corrected=corrected)


class Penicillin(_Shipped):
    """A fermentation's yield, CO₂ and time, from seven inputs, with the paper's reference point.

    Args:
        noise_std: The standard deviation of Gaussian noise on the objectives: one for all, or one
            for each. None gives no noise.
        negate: Whether to negate the objectives, so that they are to be maximised.
        dtype: The type of the bounds and the reference point.
    """

    def __init__(
        self, noise_std: Noise = None, negate: bool = False, dtype: torch.dtype = torch.double
    ) -> None:
        super().__init__("penicillin", noise_std, negate, dtype)


class Marine(_Shipped):
    """A bulk carrier's four objectives, from six inputs.

    Args:
        stability: Whether to include RE42's ninth constraint, which the paper omits.
        noise_std: The standard deviation of Gaussian noise on the objectives: one for all, or one
            for each. None gives no noise.
        negate: Whether to negate the objectives, so that they are to be maximised.
        dtype: The type of the bounds and the reference point.
    """

    def __init__(
        self,
        stability: bool = False,
        noise_std: Noise = None,
        negate: bool = False,
        dtype: torch.dtype = torch.double,
    ) -> None:
        super().__init__("marine", noise_std, negate, dtype, stability=stability)
