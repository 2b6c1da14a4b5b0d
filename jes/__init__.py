"""Joint Entropy Search, and a harness that benchmarks multi-objective Bayesian optimisation.

The names in `__all__` are the public interface. Each is imported on first use, so that
`jes --help` and `jes status` start at once.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"

# In a checkout, `baselines`, `problems`, `analysis` and `conf` lie beside this folder, not in it.
_checkout = Path(__file__).parent.parent
if not (Path(__file__).parent / "conf").is_dir():
    __path__.append(str(_checkout))

_HOMES = {
    "JointEntropySearch": "jes.acquisition.for_botorch",
    "Step": "jes.acquisition.step",
    "Task": "jes.acquisition.task",
    "check_method": "jes.acquisition.conformance",
    "conditional_entropy": "jes.acquisition.for_botorch",
    "generalized_hypervolume": "jes.metrics.generalized",
    "load_results": "jes.store.results",
}

__all__ = [*_HOMES, "problems"]


def __getattr__(name: str) -> Any:
    if name == "problems":
        return import_module("jes.problems")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'jes' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
