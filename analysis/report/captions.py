"""A figure with its caption, and the sentences that captions share.

Each function takes the table that is drawn.
"""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from jes.config.experiments import PROTOCOLS
from jes.prose import listed

from ..runs.aligned_runs import ENOUGH_SEEDS
from ..scores.indicators import in_sentence
from ..stats.statistics import SIGNIFICANCE

_FEW_PROBLEMS = 6
ABOUT_BANDS = "Lines are means over the same runs throughout, and bands are two standard errors."


@dataclass(frozen=True)
class CaptionedFigure:
    """What the page needs of a figure.

    Attributes:
        stem: The name of its files, which is the paper's label if it has one.
        title: Its heading on the page.
        caption: What it shows, and from how many seeds.
        width: Its width in inches.
        has_batch_row: Whether it has a second row of panels, with final scores by batch size.
        may_lead: Whether it can be the main figure. The page opens with the first that can.
    """

    stem: str
    title: str
    caption: str
    width: float
    has_batch_row: bool
    may_lead: bool


def about_curves(table: pd.DataFrame) -> str:
    """The whole caption of curves against the budget."""
    spent = "budget spent after the initial design"
    return f"{quantity(table)} against the {spent}. {ABOUT_BANDS} {seeds(table)}"


def about_step_times(table: pd.DataFrame) -> str:
    """The whole caption of box plots of the acquisition time."""
    return (
        f"The {table['clock'].iloc[0]} of sampling, boxes, set-up and search, without the model's "
        "fit. Boxes give the median and quartiles over all steps, whiskers reach up to 1.5 box "
        f"lengths further, and dots mark the quickest and the slowest step. {seeds(table)}"
    )


def about_final_scores(table: pd.DataFrame) -> str:
    return f"{quantity(table)}: means with Student's 95% intervals. {seeds(table)}"


def about_ablation(table: pd.DataFrame) -> str:
    budgets = listed([f"{budget:g}" for budget in table["budget"].unique()])
    return (
        f"{quantity(table)} at a budget of {budgets}, against {table['key'].iloc[0]}, whose values "
        f"are evenly spaced: means with Student's 95% intervals. {seeds(table)}"
    )


def about_friedman(test: pd.DataFrame) -> str:
    """The outcome of one of the `friedman_tests`."""
    row = test.iloc[0]
    verdict = "that the methods differ" if row["p"] < SIGNIFICANCE else "no difference"
    text = (
        f"Over {row['problems']} problems, Friedman's test finds {verdict} "
        f"(χ² = {row['statistic']:.2f}, p = {row['p']:.2g}). Nemenyi's critical difference at 5% "
        f"is {row['critical_difference']:.2f}."
    )
    if row["problems"] < _FEW_PROBLEMS:
        text += " With so few problems the tests are weak, and p is only rough."
    return text


def about_score_against_time(table: pd.DataFrame) -> str:
    return (
        f"{quantity(table)} against the mean {table['clock'].iloc[0]} spent so far on fits, "
        f"acquisition and recommendations. {ABOUT_BANDS} {seeds(table)}"
    )


def about_stages(table: pd.DataFrame) -> str:
    return (
        "Each stage's share of the acquisition's wall time over all steps, for the methods that "
        f"sample Pareto fronts. {seeds(table)}"
    )


def about_summary(rows: pd.DataFrame) -> str:
    """The note under the table of methods by problems."""
    groups = rows.groupby(["quantity", "budget"], sort=False)
    parts = [
        f"{quantity(group)} at a budget of {group['budget'].iloc[0]:g}"
        + (f" on {listed(list(group['case'].unique()))}." if groups.ngroups > 1 else ".")
        for _, group in groups
    ]
    parts += [
        f"Means ± one standard error. {seeds(rows)} Bold marks the best mean, and those that "
        "Wilcoxon's signed-rank test cannot tell from it (5%, paired by seed, with Holm's "
        "correction for each problem and batch size)."
    ]
    if rows["seeds"].max() < ENOUGH_SEEDS:
        parts.append("With so few seeds, it can tell none apart.")
    if rows["is_trial"].any():
        parts.append("† Too few seeds to be ranked among the others.")
    return " ".join(parts)


def about_protocols(protocols: list[str]) -> str:
    """What a figure's caption, or the page, says of runs that depart from the paper's protocol."""
    if protocols == ["paper"]:
        return ""
    if len(protocols) > 1:
        return "The runs have several protocols, and a label names any but the paper's."
    if (name := protocols[0]) not in PROTOCOLS:
        return f"The runs depart from the paper's protocol, with {protocols[0]}."
    keys = listed([f"{key}={value}" for key, value in PROTOCOLS[name].items()])
    return f"The runs have protocol={name}, which is not the paper's: {keys}."


def quantity(table: pd.DataFrame) -> str:
    """For example `The log HV discrepancy (lower is better)`."""
    phrases = [
        f"{in_sentence(title)} ({'lower' if is_loss else 'higher'} is better)"
        for title, is_loss in table[["quantity", "is_loss"]].drop_duplicates().to_numpy()
    ]
    return f"The {' or the '.join(phrases)}"


def seeds(table: pd.DataFrame) -> str:
    """How many seeds each part of a figure has. Cases that are alike in that are named together.

    For example `Seeds: 10.` or `Seeds: ZDT2 and SnAr, 10; Marine, 10 (PES: 9).`
    """
    cases = defaultdict(list)
    for case, rows in table.drop_duplicates(["case", "method", "q"]).groupby("case", sort=False):
        cases[_seeds_of_case(rows)].append(str(case))
    if len(cases) == 1:
        return f"Seeds: {next(iter(cases))}."
    return f"Seeds: {'; '.join(f'{listed(names)}, {text}' for text, names in cases.items())}."


def _seeds_of_case(rows: pd.DataFrame) -> str:
    """For example `100 at q=1 and 30 at q=2,4,8`. The sizes are named only if they differ."""
    sizes = defaultdict(list)
    for q, of_size in rows.groupby("q"):
        sizes[_seeds_of_methods(of_size)].append(str(q))
    if len(sizes) == 1:
        return next(iter(sizes))
    return listed([f"{text} at q={','.join(values)}" for text, values in sizes.items()])


def _seeds_of_methods(rows: pd.DataFrame) -> str:
    """The most common number, and in brackets the methods that have another."""
    usual = rows["seeds"].mode().max()
    others = rows[rows["seeds"] != usual].groupby("seeds", sort=False)["method"]
    exceptions = [f"{listed(list(methods))}: {count}" for count, methods in others]
    return f"{usual} ({'; '.join(exceptions)})" if exceptions else str(usual)
