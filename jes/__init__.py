"""Joint Entropy Search, and a harness that benchmarks multi-objective Bayesian optimisation.

The names in `__all__` are the public interface. Each is imported on first use, so that
`jes --help` and `jes status` start at once.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

from jes.released_names import ReleasedNames

__version__ = "0.1.0"


class _CheckoutFinder:
    """Finds the four subpackages that, in a checkout, lie beside this folder instead of in it."""

    SUBPACKAGES = ("jes.analysis", "jes.baselines", "jes.conf", "jes.problems")

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        checkout = str(Path(__file__).parent.parent)
        return PathFinder.find_spec(name, [checkout]) if name in self.SUBPACKAGES else None


if not (Path(__file__).parent / "conf").is_dir():
    sys.meta_path.insert(0, _CheckoutFinder())
sys.meta_path.append(ReleasedNames())

_PUBLIC_MODULES = {
    "JointEntropySearch": "jes.acquisition.joint.for_botorch",
    "Optimizer": "jes.campaign.optimizer",
    "OptunaSampler": "jes.campaign.optuna_sampler",
    "Step": "jes.acquisition.step",
    "Task": "jes.acquisition.task",
    "check_method": "jes.acquisition.conformance",
    "conditional_entropy": "jes.acquisition.joint.for_botorch",
    "generalized_hypervolume": "jes.metrics.generalized",
    "load_designs": "jes.store.designs",
    "load_results": "jes.store.results",
    "optimize": "jes.campaign.optimizer",
    "reference_front": "jes.config.shipped_fronts",
}

__all__ = [*_PUBLIC_MODULES, "problems"]


def __getattr__(name: str) -> Any:
    if name == "problems":
        return import_module("jes.problems")
    if name in _PUBLIC_MODULES:
        return getattr(import_module(_PUBLIC_MODULES[name]), name)
    raise AttributeError(f"module 'jes' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
