"""The page of findings, in Markdown, filled in from the template beside this module."""

from collections.abc import Sequence
from math import exp

from jes.prose import listed
from jes.store.results import Study

from ..scores.run_status import counts, provenance, totals
from ..scores.study_scores import StudyScores
from ..scores.timings import total_time
from ..templates import render
from . import rules, seeds_needed
from .evaluation import Comparison, Finding, evaluate_claim
from .paper_claims import CLAIMS
from .rules import Verdict
from .seeds_needed import Forecast

_MARKS = {Verdict.HOLDS: "✓", Verdict.FAILS: "✗", Verdict.UNDECIDED: "?"}
# Each verdict as it is said of one thing, and of several.
_VERBS = {
    Verdict.HOLDS: ("holds", "hold"),
    Verdict.FAILS: ("does not hold", "do not hold"),
    Verdict.UNDECIDED: ("is undecided", "are undecided"),
    Verdict.NO_DATA: ("has no data", "have no data"),
}


def findings_page(study: Study, command: str) -> str:
    """The page for a study. It quotes `command` as the way to make it again."""
    scores = StudyScores(study)
    findings = [evaluate_claim(claim, scores) for claim in CLAIMS]
    forecasts = {
        finding.claim.title: seeds_needed.seeds_needed(finding)
        for finding in findings
        if finding.verdict == Verdict.UNDECIDED
    }
    return render(
        "claims/findings.md.j2",
        command=command,
        opening=_opening(findings),
        doubtful=[finding.claim.title for finding in findings if _is_doubtful(finding)],
        findings=findings,
        forecasts=forecasts,
        rules=rules,
        seeds_needed=seeds_needed,
        totals=f"{totals(counts(scores))} {total_time(scores)}",
        notes=study.notes,
        provenance=provenance(scores),
        comparison_cell=comparison_cell,
        seeds_cell=seeds_cell,
        verdict_cell=verdict_cell,
        row_count_cells=_row_count_cells,
        forecast_cell=_forecast_cell,
        forecast_sentence=_forecast_sentence,
    )


def signed(value: float) -> str:
    """For example `−0.12` or `+1.50`."""
    return f"{value:+.2f}".replace("-", "−")


def comparison_cell(comparison: Comparison, test: rules.IntervalTest) -> str:
    """For example `−0.12 [−0.19, −0.05] ✓`. A difference of log times is shown as a ratio."""
    if comparison.seeds == 0:
        return "no data"
    values = comparison.mean, comparison.low, comparison.high
    timed = test in (rules.AS_FAST, rules.FASTER)
    mean, low, high = (f"{exp(x):.2f}" if timed else signed(x) for x in values)
    interval = f" [{low}, {high}]" if comparison.seeds > 1 else ""
    return f"{mean}{'×' if timed else ''}{interval} {_MARKS[comparison.verdict]}"


def seeds_cell(row: dict[str, Comparison]) -> str:
    """The number of seeds in a row's comparisons, or its range."""
    counts = [comparison.seeds for comparison in row.values()]
    return " to ".join(map(str, sorted({min(counts), max(counts)})))


def verdict_cell(finding: Finding, row: str) -> str:
    if row in finding.claim.context:
        return "not counted"
    verdict = (finding.rows | finding.further_rows)[row]
    text = "undecided" if verdict == Verdict.UNDECIDED else verdict
    return text if row in finding.rows else f"not counted ({text})"


def _opening(findings: Sequence[Finding]) -> str:
    """How many claims have each verdict, and where the first, which is the main one, holds."""
    verdicts = [finding.verdict for finding in findings]
    counts = [f"{n} {verbs[n > 1]}" for v, verbs in _VERBS.items() if (n := verdicts.count(v))]
    main = findings[0]
    places = [
        f"{verb} on {listed(rows)}"
        for verdict, (verb, _) in _VERBS.items()
        if (rows := [name for name, found in main.rows.items() if found == verdict])
    ]
    return (
        f"Of {len(findings)} empirical claims of Tu et al. (2022), {listed(counts)} in our runs. "
        f"The main one is that {main.claim.title}. It {', and '.join(places)}."
    )


def _is_doubtful(finding: Finding) -> bool:
    """Whether a row that is not counted fails, although the claim does not."""
    return finding.verdict != Verdict.FAILS and Verdict.FAILS in finding.further_rows.values()


def _row_count_cells(finding: Finding) -> str:
    """How many of a claim's rows hold, how many do not, and how many must."""
    verdicts = list(finding.rows.values())
    needed = f"{finding.claim.claim_quota(len(verdicts))} of {len(verdicts)}"
    return f"{verdicts.count(Verdict.HOLDS)} | {verdicts.count(Verdict.FAILS)} | {needed}"


def _forecast_cell(forecast: Forecast | None) -> str:
    if forecast is None:
        return "too few so far to tell"
    if forecast.feasible:
        return f"about {forecast.seeds:,}"
    amount = "about" if forecast.probably_decided else "over"
    return f"no feasible number ({amount} {forecast.seeds:,})"


def _forecast_sentence(forecast: Forecast | None) -> str:
    if forecast is None:
        return "There are too few seeds so far to tell how many would decide it."
    if forecast.feasible:
        opening = f"About {forecast.seeds:,} seeds would probably decide it. With that many,"
    elif forecast.probably_decided:
        opening = (
            "No feasible number of seeds is likely to decide it: that would take about "
            f"{forecast.seeds:,}. With that many,"
        )
    else:
        opening = (
            f"No feasible number of seeds is likely to decide it. Even with {forecast.seeds:,},"
        )
    return (
        f"{opening} it holds in {forecast.holds:.0%} of the simulated futures, and does not hold "
        f"in {forecast.fails:.0%}."
    )
