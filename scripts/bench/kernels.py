"""The arithmetic rate of each main kernel, on Penicillin, against the core's measured peak.

Operations are counted from the formulas, without padding. A fused multiply-add is two, and a
division, a root or a comparison is one, although the first two take far longer.
"""

import time
import timeit
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jes.acquisition.sampling import with_observations
from jes.baselines.ehvi import HypervolumeGain
from jes.entropy.estimates import Gaussian, estimator
from jes.entropy.regions import regions_below
from jes.entropy.truncated import moments
from jes.numerics.threads import one_thread
from jes.pareto.boxes import improving_boxes
from jes.pareto.dominance import front_rows
from jes.surrogate.model import Model
from jes.surrogate.paths import mean_path, sample_paths
from scripts.bench.cases import observe, shipped
from scripts.bench.parts import Options
from scripts.bench.peak import busy_loop
from scripts.bench.results import Row, row

Work = tuple[str, Any, Callable[[], Any], float]  # a name, a precision, a call and its operations

_EXP, _LOG, _COS, _TAIL = 30, 26, 15, 62  # operations in the functions of jes.numerics.special
_MATERN, _NORMAL = _EXP + 9, _EXP + _TAIL + 7
_N, _S, _I, _FEATURES = 256, 10, 128, 500
_NOTE = (
    "The limit is one core's measured rate of multiply-adds in the same precision. NSGA-II's"
    " sorting and the box decomposition are bound by branches, not arithmetic, so they have no row."
)


def measure(options: Options) -> Iterator[Row]:
    case = observe(shipped("penicillin"))
    with one_thread():
        model, rng, limits = case.fit(), np.random.default_rng(0), {}
        for precision in (np.float32, np.float64):
            loops = (busy_loop(precision, vector_bytes) for vector_bytes in (16, 32, 64))
            limits[precision] = max(count / _seconds(loop) for loop, count in loops) / 1e9
        fronts = [with_observations(s, model) for s in case.step(model, 0).pareto_samples(_S)]
        for name, kind, call, operations in (*_surrogate(model, rng), *_fronts(model, fronts, rng)):
            seconds, limit = _seconds(call), limits[kind]
            rate = operations / seconds / 1e9
            more = {
                "bits": np.finfo(kind).bits,
                "µs": 1e6 * seconds,
                "GFLOP/s": rate,
                "limit": limit,
            }
            yield row(name, 100 * rate / limit, "%", **more, note=_NOTE)


def _surrogate(model: Model, rng: np.random.Generator) -> Iterator[Work]:
    (n, dim), objectives, gp = model.x.shape, model.objectives, model.gps[0]
    x, offspring = rng.random((_N, dim)), rng.random((_S * 10, dim))
    paths = sample_paths(model, _S, _FEATURES, rng)
    cosines = replace(
        paths, centres=paths.centres[:, :0].copy(), weights=paths.weights[..., :0].copy()
    )
    count = len(offspring) * objectives * _FEATURES * (2 * dim + _COS + 2)
    call = partial(cosines, offspring.reshape(_S, -1, dim))
    yield "Paths: Fourier features", np.float32, call, count
    count = len(offspring) * n * (2 * dim + objectives * (2 * dim + _MATERN + 2))
    yield "Paths: kernel sums", np.float64, partial(mean_path(model), offspring[None]), count
    call = partial(gp.kernel, model.x, x)
    yield "Covariances", np.float64, call, n * _N * (3 * dim + _MATERN + 1)
    call = partial(np.matmul, gp.whitener, gp.kernel(model.x, x))
    yield "Whitening", np.float64, call, 2 * n * n * _N


def _fronts(model: Model, fronts: list[np.ndarray], rng: np.random.Generator) -> Iterator[Work]:
    m, regions = model.objectives, regions_below(fronts)
    edges, boxes = (regions.used - 1).sum(), len(regions.lower)
    # So wide a Gaussian reaches every box, so that none is skipped.
    f = Gaussian(rng.random((m, _S, _N)), np.full((m, _S, _N), 25.0), np.full((m, 1, 1), 0.1))
    per_box = _EXP + 2 + 18 * m + 3 * m * (m - 1) / 2
    count = edges * (_NORMAL + 20) + boxes * per_box + np.count_nonzero(regions.lower) * (_EXP + 2)
    call = partial(moments, regions, f.mean, f.variance**0.5)
    yield "Truncated moments", np.float64, call, _N * count
    count += _I * (edges * (_NORMAL + 2) + boxes * (2 * m + 1) + _S * (_LOG + 7))
    entropy = estimator("mc", regions, _I, rng)
    yield "Monte Carlo entropy", np.float64, partial(entropy, f, False), _N * count
    boxes = len(improving_boxes(model.y, model.reference_point).lower)
    gain = HypervolumeGain(model.y[None], model.reference_point)
    above = model.y.max() + 1 + rng.random((m, _I, _N))
    count = _I * _N * (boxes * (4 * m + 1) + (len(front_rows(model.y, m)) + m) * (2 * m + 1))
    yield "Hypervolume improvement", np.float64, partial(gain, above, False), count


def _seconds(call: Callable[[], Any]) -> float:
    """Of the processor's time, or other work on the machine would slow long calls the most."""
    call()
    timer = timeit.Timer(call, timer=time.process_time)
    number = max(int(0.02 / timer.timeit(1)), 1)
    return min(timer.repeat(7, number)) / number
