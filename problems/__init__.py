"""The shipped benchmark problems.

A file in `conf/problem/` names the function that defines its problem, for most of them through
`jes/released_names.py`. The classes in `__all__` offer the paper's problems to BoTorch, and import
it only when they are first used.
"""

from importlib import import_module
from typing import Any

__all__ = ["ZDT2", "Marine", "Penicillin", "SnAr"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(".paper.for_botorch", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
