"""What a method remembers from step to step: noticing that it changes, and saving it as JSON."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from jes.acquisition.fingerprint import fingerprint, package_of
from jes.acquisition.task import capabilities_of
from jes.errors import JesError

Result = TypeVar("Result")

_ARRAY = "__array__"  # The key that marks a NumPy array in JSON.


class StateChange(NamedTuple):
    """Whether a step changed the method's state, and the new state if the method can save it."""

    changed: bool
    saved: str | None = None


def may_keep_state(method: object) -> bool:
    """A method can say so with `keeps_state`. Otherwise only a user's own may keep one."""
    declared = capabilities_of(method).keeps_state
    return package_of(method) != "jes" if declared is None else declared


def watched(method: object, step: Callable[[], Result]) -> tuple[Result, StateChange | None]:
    """Take a step, and see what it does to the state of a method that may have one."""
    if not may_keep_state(method):
        return step(), None
    if saves_state(method):
        earlier, result, later = save_state(method), step(), save_state(method)
        return result, StateChange(True, later) if later != earlier else StateChange(False)
    before = None if capabilities_of(method).keeps_state else fingerprint(method)
    result = step()
    return result, StateChange(before is None or before != fingerprint(method))


def saves_state(method: object) -> bool:
    capabilities = capabilities_of(method)
    saves = capabilities.save_state is not None
    if saves != (capabilities.load_state is not None):
        raise JesError("a method needs both save_state() and load_state(state), or neither")
    return saves


def save_state(method: Any) -> str:
    return json.dumps(_as_json(method.save_state()), separators=(",", ":"))


def load_state(method: Any, saved: str) -> None:
    method.load_state(json.loads(saved, object_hook=_with_arrays))


def _as_json(value: object) -> object:
    """Refuses whatever would not come back as it is, but for a tuple, which becomes a list."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        if isinstance(value, np.generic):
            return value.item()
        return {_ARRAY: value.ravel().tolist(), "dtype": value.dtype.name, "shape": value.shape}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: _as_json(item) for key, item in value.items()}
    if value is None or isinstance(value, int | float | str):
        return value
    raise JesError(
        f"save_state() returned {value!r:.60}, but it can hold only numbers, text, None, NumPy "
        "arrays of numbers, lists, and dicts whose keys are text"
    )


def _with_arrays(fields: dict[str, Any]) -> object:
    if _ARRAY in fields:
        return np.array(fields[_ARRAY], fields["dtype"]).reshape(fields["shape"])
    return fields
