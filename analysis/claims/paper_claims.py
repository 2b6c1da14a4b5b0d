"""The paper's empirical claims, and the comparisons on which each rests.

Like the rules, the rows that count were fixed before the study was run.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from jes.metrics.names import REGIONS

from ..runs.labels import NOISE, POINTS, SAMPLES
from .evaluation import Claim, Measurement, Row
from .rules import ALIKE, AS_FAST, BETTER, FASTER, NOT_BEATEN, every, majority, most, some

PROBLEM_NAMES = {"zdt2": "ZDT2", "snar": "SnAr", "penicillin": "Penicillin", "marine": "Marine"}
_NAMES = {"sobol": "Sobol", "parego": "ParEGO", "nparego": "NParEGO"}
OTHER_METHODS = ("sobol", "tsemo", "nparego", "nehvi", "pes", "mes_lb")
_ENTROPY = ("pes", "mes_lb", "jes_lb")
_GREEDY = ("nparego", "nehvi")
_ZERO_NOISE_PAIRS = (("jes_lb", "jes_0"), ("mes_lb", "mes_0"))
_NOISY_PAIRS = (("ehvi", "nehvi"), ("parego", "nparego"))
_TOP_THREE = "JES-LB is in the top three of seven if four of its six rivals do not beat it."


def method_name(acquisition: str) -> str:
    return _NAMES.get(acquisition, acquisition.upper().replace("_", "-"))


def _row(problem: str, *pairs: tuple[str, str], **both: Any) -> Row:
    """A comparison for each pair of acquisitions. `both` goes to both measurements."""
    return {
        f"{method_name(a)} vs {method_name(b)}": (
            Measurement(problem, a, **both),
            Measurement(problem, b, **both),
        )
        for a, b in pairs
    }


def _jes_against_all(problem: str, **both: Any) -> Row:
    return _row(problem, *(("jes_lb", other) for other in OTHER_METHODS), **both)


def _batches(*problems: str) -> dict[str, Row]:
    """JES-LB against all the others, with a row for each problem and batch size."""
    return {
        f"{PROBLEM_NAMES[problem]}, q = {q}": _jes_against_all(problem, q=q)
        for problem in problems
        for q in (2, 4, 8)
    }


def _estimates(*problems: str) -> dict[str, Row]:
    """Each pair of the four estimates, with a row for each problem and for JES and MES."""
    return {
        f"{PROBLEM_NAMES[problem]}, {family.upper()}": {
            f"{a.upper()} vs {b.upper()}": (
                Measurement(problem, f"{family}_{a}"),
                Measurement(problem, f"{family}_{b}"),
            )
            for a, b in combinations(("0", "lb", "lb2", "mc"), 2)
        }
        for problem in problems
        for family in ("jes", "mes")
    }


def _by_problem(problems: Sequence[str], *pairs: tuple[str, str]) -> dict[str, Row]:
    """The pairs of acquisitions, with a row for each problem."""
    return {PROBLEM_NAMES[problem]: _row(problem, *pairs) for problem in problems}


def _sensitivity(acquisitions: Sequence[str], *levels: int) -> dict[str, Row]:
    """Each acquisition with S, and then p, at each level, against itself at its defaults."""
    return {
        f"{method_name(acquisition)}, {symbol} = {level}": {
            "The method vs itself at 10": (
                Measurement("zdt2_2d", acquisition, changes={key: str(level)}),
                Measurement("zdt2_2d", acquisition),
            )
        }
        for acquisition in acquisitions
        for symbol, key in (("S", SAMPLES), ("p", POINTS))
        for level in levels
    }


def _under_noise(a: str, b: str, *percents: int) -> dict[str, Row]:
    """Acquisition `a` against `b`, with a row for each level of noise. The default is 10%."""
    return {
        f"Noise {percent}%": _row(
            "zdt2_2d", (a, b), changes={} if percent == 10 else {NOISE: f"{percent / 10:g}"}
        )
        for percent in percents
    }


def _cost(a: str, b: str) -> dict[str, Row]:
    """The time of acquisition `a` against that of `b`, with a row for each problem."""
    return {name: _row(problem, (a, b), measure="time") for problem, name in PROBLEM_NAMES.items()}


CLAIMS = (
    Claim(
        "JES is consistently among the strongest",
        "Section 5: JES is “consistently one of the stronger performing algorithms”.",
        f"{_TOP_THREE} “Consistently” means on every problem.",
        NOT_BEATEN, majority, every,
        {name: _jes_against_all(problem) for problem, name in PROBLEM_NAMES.items()},
    ),
    Claim(
        "JES is among the strongest in batches",
        "Section 5 says the same of “both the sequential and batch experiments”.",
        f"{_TOP_THREE} It must be so at every batch size.",
        NOT_BEATEN, majority, every,
        _batches("zdt2"),
        further_rows=_batches("snar", "penicillin", "marine"),
    ),
    Claim(
        "JES is among the strongest by generalized hypervolume",
        "Section 4: JES “tended to be one of the strongest performers throughout”.",
        f"{_TOP_THREE} The score is the log GHV discrepancy in one region of the front.",
        NOT_BEATEN, majority, most,
        {
            f"{name}, {region}": _jes_against_all(problem, measure=region)
            for problem, name in PROBLEM_NAMES.items()
            for region in REGIONS
        },
    ),
    Claim(
        "The entropy estimates perform alike",
        "Section 5: “in the majority of cases all the estimates exhibit similar performance”.",
        "A majority of the six pairs of estimates must be alike, for JES and for MES.",
        ALIKE, majority, every,
        _estimates("zdt2"),
        further_rows=_estimates("snar", "penicillin", "marine"),
    ),
    Claim(
        "JES's estimates perform alike under noise",
        "Appendix, noise levels: “the JES estimates perform very similarly across the board”.",
        "The LB and zero-noise estimates must be alike at both levels, on ZDT2 with D = 2.",
        ALIKE, every, every,
        _under_noise("jes_lb", "jes_0", 5, 25),
        further_rows=_under_noise("jes_lb", "jes_0", 0, 10),
    ),
    Claim(
        "The zero-noise estimate is weaker on Marine",
        "Appendix, entropy estimates: on Marine it “was noticeably weaker”.",
        "LB must be better, for JES and for MES.",
        BETTER, every, every,
        _by_problem(["marine"], *_ZERO_NOISE_PAIRS),
        context=_by_problem(["zdt2", "snar", "penicillin"], *_ZERO_NOISE_PAIRS),
    ),
    Claim(
        "The zero-noise estimate is weaker for MES under noise",
        "Appendix, noise levels: MES-0 is “weaker than the rest”.",
        "LB must be better at both levels, on ZDT2 with D = 2.",
        BETTER, every, every,
        _under_noise("mes_lb", "mes_0", 5, 25),
        further_rows=_under_noise("mes_lb", "mes_0", 10),
        context=_under_noise("mes_lb", "mes_0", 0),
    ),
    Claim(
        "Entropy methods lose ground in-sample",
        "Appendix, in-sample results: they “tend to perform well” over the whole input space, "
        "“and less so” over the sampled locations.",
        "What is compared is a run's final log discrepancy in-sample less that of its free "
        "recommendation. The greedier method must lose less by that restriction.",
        BETTER, majority, most,
        {
            name: _row(problem, *((a, b) for a in _GREEDY for b in _ENTROPY), measure="restriction")
            for problem, name in PROBLEM_NAMES.items()
        },
    ),
    Claim(
        "Entropy methods are sometimes beaten in-sample",
        "Section 5: they “were occasionally outperformed by the improvement and scalarization "
        "based acquisition functions”.",
        "On some problem, NParEGO or NEHVI must be better in-sample than all three.",
        BETTER, every, some,
        {
            f"{name}, {method_name(a)}": {
                f"vs {method_name(b)}": (
                    Measurement(problem, a, "in_sample"),
                    Measurement(problem, b, "in_sample"),
                )
                for b in _ENTROPY
            }
            for problem, name in PROBLEM_NAMES.items()
            for a in _GREEDY
        },
    ),
    Claim(
        "EHVI and ParEGO hold up beside their noisy versions",
        "Appendix, improvement-based algorithms: ignoring the noise “seems to perform reasonably "
        "well”.",
        "Neither may be beaten by its noisy version.",
        NOT_BEATEN, every, every,
        _by_problem(["zdt2"], *_NOISY_PAIRS),
        further_rows=_by_problem(["snar", "penicillin", "marine"], *_NOISY_PAIRS),
    ),
    Claim(
        "S and p matter little above 1",
        "Appendix, sensitivity analysis: “there does not appear to be much variation” above 1.",
        "50 and 10 must be alike for both, on ZDT2 with D = 2.",
        ALIKE, every, every,
        _sensitivity(["jes_lb"], 50),
        further_rows=_sensitivity(["jes_lb"], 5, 25) | _sensitivity(["mes_lb", "pes"], 5, 25, 50),
        context=_sensitivity(["jes_lb", "mes_lb", "pes"], 1),
    ),
    Claim(
        "JES costs about as much as NEHVI",
        "Section 5: the cost of a point with JES is “comparable with NEHVI”.",
        "“Comparable” means within a factor of two.",
        AS_FAST, every, most,
        _cost("jes_lb", "nehvi"),
    ),
    Claim(
        "JES costs more than MES",
        "Section 5: it is “slightly more expensive than MES”.",
        "MES-LB must be faster, by however much.",
        FASTER, every, most,
        _cost("mes_lb", "jes_lb"),
    ),
    Claim(
        "JES costs less than PES",
        "Section 5: it is “cheaper than PES”.",
        "JES-LB must be faster. The paper's PES has finite differences, and ours exact gradients.",
        FASTER, every, most,
        _cost("jes_lb", "pes"),
    ),
    Claim(
        "The left of ZDT2's front is the hard part",
        "Section 5: “the main source of difficulty” is “the left section of the Pareto front”.",
        "A run's final log GHV discrepancy in one region is compared with its own in another. "
        "Sobol is left out, since the paper speaks of the Bayesian methods.",
        BETTER, every, most,
        {
            method_name(method): {
                f"{region} vs left": (
                    Measurement("zdt2", method, region),
                    Measurement("zdt2", method, "left"),
                )
                for region in ("centre", "right")
            }
            for method in (*OTHER_METHODS[1:], "jes_lb")
        },
    ),
)  # fmt: skip
