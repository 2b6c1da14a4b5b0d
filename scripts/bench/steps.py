"""Our step, by stage, beside the same step by the peers."""

import math
from collections.abc import Iterator
from statistics import median
from typing import TYPE_CHECKING

from jes.run.record import STAGES
from scripts.bench.cases import Case, observe, shipped, time_recommendation, time_step
from scripts.bench.results import WITH_PEERS, Options, Row, row
from scripts.bench.tables import text

if TYPE_CHECKING:
    from scripts.bench.peers import Peers

_SLOW = 2.0  # A peer that takes longer, in seconds, is repeated less often.
_PEERS = dict.fromkeys(WITH_PEERS, "BoTorch with pymoo")
_PEERS |= {"nehvi": "BoTorch", "nparego": "BoTorch", "ehvi": "Optuna"}
_NOTE = (
    "Times are medians in seconds, with the range over repeats. The peer is BoTorch with pymoo, but"
    " Optuna's GPSampler for ehvi, and the result is its time over ours. Its fit and Pareto samples"
    " are timed once a problem, and counted in jes_lb, mes_lb, jes_mc and pes alike."
)


def measure(options: Options) -> Iterator[Row]:
    for problem in options.problems:
        peers = None
        if not options.quick:
            from scripts.bench.peers import Peers

            peers = Peers()
        for method in options.methods:
            yield _compare(problem, method, peers, options)


def _compare(problem: str, method: str, peers: "Peers | None", options: Options) -> Row:
    recommending = method == "recommendation"
    case = observe(shipped(problem, "sobol" if recommending else method))
    timer = time_recommendation if recommending else time_step
    _, *repeats = (timer(case, seed) for seed in range(options.repeats + 1))  # The first warms up.
    totals = [seconds["total"] for seconds in repeats]
    stages = {
        stage: median(seconds[stage] for seconds in repeats) if stage in repeats[0] else None
        for stage in ("fit", *STAGES)
    }
    ours = row(f"{problem} {method}", None, "×", **stages, ours=_spread(totals))
    if peers is None or method not in WITH_PEERS:
        return ours
    peer = _peer(
        peers, method, case, math.inf if method == "jes_lb" else options.peer_limit, options
    )
    names = {
        "workload": "Recommendation" if recommending else f"{method} step",
        "problem": problem,
        "against": _PEERS[method],
    }
    return ours | names | peer | {"value": peer["value"] / median(totals)}


def _peer(peers: "Peers", method: str, case: Case, limit: float, options: Options) -> Row:
    times: list[float] = []
    while not times or len(times) < (options.repeats if times[0] < _SLOW else options.peer_repeats):
        attempt = peers.attempt(method, case, len(times), limit)
        if attempt.ending:
            ending = f"{attempt.ending} after {text(attempt.total)} s"
            return {"value": attempt.total, "peer": ending, "at_least": True, "note": _NOTE}
        times.append(attempt.total)
    stages = ", ".join(f"{stage} {text(own)}" for stage, own in attempt.seconds.items())
    shown = {"peer": _spread(times), "peer's stages": stages if len(attempt.seconds) > 1 else None}
    return {"value": median(times), **shown, "note": _NOTE}


def _spread(times: list[float]) -> str:
    extremes = f" ({text(min(times))}–{text(max(times))})" if len(times) > 1 else ""
    return text(median(times)) + extremes
