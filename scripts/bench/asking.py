"""The CPU time of a campaign's step, in a process of its own.

It is run as a file and uses the public interface alone, so that any commit can be timed by it.
"""

import json
import sys
import time
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import jes


class Ask(NamedTuple):
    """A step after some random `observations`, of DTLZ2 or else of SnAr.

    With `candidates` it chooses among so many random rows. The least of `repeats` times counts.
    """

    objectives: int = 2
    inputs: int = 6
    observations: int = 60
    batch: int = 1
    acquisition: str = "nehvi"
    candidates: int = 0
    recommends: bool = False
    on_snar: bool = False
    repeats: int = 1


def observations(case: Ask, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The inputs, and the noisy objectives, which are minimised."""
    x = pd.DataFrame(rng.random((case.observations, case.inputs))).add_prefix("x")
    values = _snar(x.to_numpy()) if case.on_snar else _dtlz2(x.to_numpy(), case.objectives)
    y = pd.DataFrame(values + 0.01 * values.std(axis=0) * rng.normal(size=values.shape))
    return x, y.add_prefix("y")


def seconds(case: Ask) -> float:
    rng = np.random.default_rng(0)
    x, y = observations(case, rng)
    inputs, objectives = {name: [0, 1] for name in x}, dict.fromkeys(y, "min")

    def step(rows: int, batch: int) -> float:
        keys: dict[str, Any] = {"acquisition": case.acquisition, "initial": 4}
        if case.candidates:
            keys["candidates"] = pd.DataFrame(
                rng.random((case.candidates, case.inputs)), columns=x.columns
            )
        optimizer = jes.Optimizer(inputs, objectives, **keys)
        start = time.process_time()
        optimizer.tell(x.join(y)[:rows])
        told = time.process_time()
        optimizer.ask(batch)
        if case.recommends:
            optimizer.recommend()
        return time.process_time() - (start if case.candidates else told)

    step(12, min(case.batch, 2))  # This compiles and imports.
    return min(step(case.observations, case.batch) for _ in range(case.repeats))


def _dtlz2(x: np.ndarray, objectives: int) -> np.ndarray:
    angles, ones = x[:, : objectives - 1] * np.pi / 2, np.ones((len(x), 1))
    radii = 1 + ((x[:, objectives - 1 :] - 0.5) ** 2).sum(axis=1, keepdims=True)
    return (
        radii
        * np.hstack([ones, np.cos(angles).cumprod(axis=1)])
        * np.hstack([np.sin(angles), ones])
    )


def _snar(x: np.ndarray) -> np.ndarray:
    import torch

    problem = jes.problems.SnAr()
    lower, upper = problem.bounds
    return problem.evaluate_true(lower + torch.tensor(x) * (upper - lower)).numpy()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(seconds(Ask(*json.loads(sys.argv[1]))))
