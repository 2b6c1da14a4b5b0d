"""Giving a method the state that it had after its run's stored iterations, and no other run's."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from jes.acquisition.fingerprint import fingerprint
from jes.acquisition.state import load_state, may_keep_state
from jes.acquisition.stopwatch import Stopwatch
from jes.acquisition.task import capabilities_of
from jes.optimizer.bayesian import BayesianOptimizer
from jes.run.record import Iteration
from jes.run.user_code import forget_modules
from jes.surrogate.model import Model

Fit = Callable[[int], Model]  # The model of so many of the run's first iterations.

_SAME_POINT = 1e-9


def prepare_method(
    optimizer: BayesianOptimizer, history: Sequence[Iteration], fit: Fit, seed: int, q: int
) -> None:
    """Warm the method up, load the last state that it saved, and replay what changed it since.

    The warm-up always gets the run's first step, in case the method remembers anything of it.
    """
    if capabilities_of(optimizer.method).warm_up:
        first_q = len(history[1].inputs) if len(history) > 1 else q
        optimizer.warm_up(fit(1), first_q, seed, 1)
    if not may_keep_state(optimizer.method):
        return
    to_replay: list[Iteration] = []
    for iteration in reversed(history[1:]):
        change = iteration.state_change  # Format 1 did not record it.
        if change is not None and change.saved is not None:
            load_state(optimizer.method, change.saved)
            break
        if change is None or change.changed:
            to_replay.insert(0, iteration)
    if departed := [it.index for it in to_replay if not _replay(it, fit, optimizer, seed)]:
        warnings.warn(
            f"the method chose other points than the stored ones when iteration {departed[0]} was "
            "replayed to restore its state; the stored ones are kept, but the run may differ from "
            "one that was never stopped",
            stacklevel=2,
        )


@contextmanager
def kept_from_later_runs(method: object) -> Iterator[None]:
    """Have the method's module imported anew if the block changes its globals or its classes."""
    if not may_keep_state(method):
        yield
        return
    definition = getattr(method, "func", type(method))  # A function comes with its settings bound.
    before = fingerprint(definition)
    try:
        yield
    finally:
        if before is None or before != fingerprint(definition):
            forget_modules()


def _replay(iteration: Iteration, fit: Fit, optimizer: BayesianOptimizer, seed: int) -> bool:
    """Take a step again on the stored data, and say whether it chooses the stored points."""
    model = fit(iteration.index)
    batch = optimizer.propose(model, len(iteration.inputs), seed, iteration.index, Stopwatch())
    return np.allclose(batch.points, iteration.inputs, rtol=0, atol=_SAME_POINT)
