"""Each of the report's tables as LaTeX. What its CSV repeats in every row becomes a heading."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from jes.arrays import Array
from jes.prose import counted

from ..captions import about_friedman, about_summary
from ..standings import TABLE_KEYS
from .layout import GAP, NARROWEST, TEXT_WIDTH, Cell, Section, table
from .text import Digits, sensible_digits, width

_WIDEST_METHOD = 12.0  # em that the summary leaves for the methods' names
_LONGEST_ERROR = 400  # characters, so that a row is far shorter than a page


def summary(rows: pd.DataFrame) -> str:
    """Methods by problems, in as many tables as it takes to fit the problems side by side.

    `rows` are the main rows of `Standings.ranking`, with a `standard_error` and `among_best`.
    """
    if rows.empty:
        return table(["Method"], [])
    methods = rows.sort_values(["q", "order"]).drop_duplicates(["q", "method"])
    titles, cells = [], []
    for case, of_case in rows.groupby("case", sort=False):
        digits = sensible_digits(of_case["mean"], of_case["standard_error"])
        titles.append(f"{case}{digits.unit}")
        by_method = of_case.set_index(["q", "method"])
        cells.append({key: _mean_cell(row, digits) for key, row in by_method.iterrows()})
    widths = [max(NARROWEST, *(cell.width for cell in column.values())) for column in cells]
    room = TEXT_WIDTH - min(max(map(width, methods["method"])), _WIDEST_METHOD)
    blocks = _even_blocks(np.array(widths) + GAP, room)

    tables = []
    for block in blocks:
        sections = []
        for q, of_size in methods.groupby("q"):
            body = [
                [Cell(name), *(cells[i].get((q, name), _number("")) for i in block)]
                for name in of_size["method"]
                if any((q, name) in cells[i] for i in block)
            ]
            heading = f"Batch size {q}" if set(methods["q"]) != {1} else ""
            if body:
                sections.append(Section(heading, body))
        note = about_summary(rows) if block is blocks[-1] else ""
        tables.append(table(["Method", *(titles[i] for i in block)], sections, note))
    return "\\par\\bigskip\n".join(tables)


def final_scores(ranking: pd.DataFrame, note: str = "") -> str:
    def cells(row: pd.Series, digits: Digits) -> list[Cell]:
        interval = _interval(row["low"], row["high"], digits)
        numbers = str(row["seeds"]), digits(row["mean"]), interval, digits(row["median"])
        return [Cell(row["method"]), *map(_number, numbers)]

    sections = _by_table(ranking, cells, ("mean", "low", "high"))
    return table(["Method", "Seeds", "Mean", "95% interval", "Median"], sections, note)


def anytime(summary: pd.DataFrame) -> str:
    note = "The area under each run's curve up to the budget, divided by the budget."
    return final_scores(summary.assign(is_variant=False), note)


def comparisons(ranking: pd.DataFrame, tested_method: str) -> str:
    def cells(row: pd.Series, digits: Digits) -> list[Cell]:
        numbers = (
            f"{row['pairs']:.0f}",
            digits(row["difference"]),
            _interval(row["difference_low"], row["difference_high"], digits),
            f"{row['probability_of_improvement']:.0%}" if row["pairs"] else "",
            _p_value(row["p_holm"]),
        )
        other_size = f" (q={row['tested_q']:.0f})" if row["tested_q"] != row["q"] else ""
        return [Cell(row["method"]), *map(_number, numbers), Cell(row["verdict"] + other_size)]

    tests = ranking[ranking["verdict"].notna()]
    sections = _by_table(tests, cells, ("difference", "difference_low", "difference_high"))
    note = (
        f"{tested_method} less each other method, on the seeds that they share. Wins is the share "
        f"of seeds on which {tested_method} does better. p is from Wilcoxon's signed-rank test, "
        "with Holm's correction within each block, and gives the verdict. The intervals are not "
        "corrected, so one may exclude 0 while the verdict is undecided."
    )
    if (tests["tested_q"] != tests["q"]).any():
        note += f" A q in brackets is the batch size at which {tested_method} ran."
    header = ["Against", "Seeds", "Diff.", "95% interval", "Wins", "p", "Verdict"]
    return table(header, sections, note)


def ranks(mean_ranks: pd.DataFrame) -> str:
    digits = Digits(power=0, decimals=2)
    sections = []
    for q, rows in mean_ranks.groupby("q"):
        problems, seeds = rows[["problems", "least_seeds"]].iloc[0]
        body = [
            [Cell(method), _number(digits(rank)), _number(_interval(low, high, digits))]
            for method, rank, low, high in rows[["method", "mean_rank", "low", "high"]].to_numpy()
        ]
        sections.append(
            Section(f"q = {q}, on {problems}, with at least {counted(seeds, 'seed')}", body)
        )
    note = "Methods are ranked by their final score on each seed, and 1 is best."
    return table(["Method", "Mean rank", "95% interval"], sections, note)


def friedman(tests: pd.DataFrame) -> str:
    sections = [
        Section(
            f"q = {q}. {about_friedman(rows)}",
            [
                [Cell(x), _number(f"{rank:.2f}")]
                for x, rank in rows[["method", "mean_rank"]].to_numpy()
            ],
        )
        for q, rows in tests.groupby("q")
    ]
    note = "On each problem the methods are ranked by their mean final score, and 1 is best."
    return table(["Method", "Mean rank"], sections, note if sections else "It takes two problems.")


def runs(counts: pd.DataFrame) -> str:
    numbers = list(counts.columns.drop(["case", "method"]))
    sections = [
        Section(
            str(case),
            [
                [Cell(method), *(_number(str(value)) for value in values)]
                for method, *values in rows[["method", *numbers]].to_numpy()
            ],
        )
        for case, rows in counts.groupby("case", sort=False)
    ]
    return table(["Method", *(name if name == "q" else name.title() for name in numbers)], sections)


def failures(failed_runs: pd.DataFrame) -> str:
    body = [
        [Cell(run), _number(f"{spent:g}"), Cell(_shortened(str(error)))]
        for run, spent, error in failed_runs.to_numpy()
    ]
    return table(["Run", "Spent", "Error"], [Section("", body)])


def _even_blocks(widths: Array, room: float) -> list[Array]:
    """The columns' numbers, in the fewest blocks of about equal size that each fit in `room`."""
    for count in range(1, len(widths) + 1):
        blocks = np.array_split(range(len(widths)), count)
        if all(widths[block].sum() <= room for block in blocks):
            break
    return blocks


def _by_table(
    ranking: pd.DataFrame,
    cells: Callable[[pd.Series, Digits], list[Cell]],
    estimate: Sequence[str],
) -> list[Section]:
    """A section for each of the page's tables. `estimate` names a mean's column and its ends'."""
    sections = []
    for (case, q, is_variant), rows in ranking.groupby(TABLE_KEYS, sort=False):
        means, low, high = (rows[name].astype(float) for name in estimate)
        digits = sensible_digits(means.fillna(0), (high - low) / 2)
        quantity, budget = rows[["quantity", "budget"]].iloc[0]
        heading = f"{case}, q = {q}{', further variants' if is_variant else ''}: "
        heading += f"{quantity}{digits.unit} at a budget of {budget:g}"
        sections.append(Section(heading, [cells(row, digits) for _, row in rows.iterrows()]))
    return sections


def _mean_cell(row: pd.Series, digits: Digits) -> Cell:
    text = "±".join(filter(None, [digits(row["mean"]), digits(row["standard_error"])]))
    return Cell(f"{text}†" if row["is_trial"] else text, is_number=True, bold=row["among_best"])


def _number(text: str) -> Cell:
    return Cell(text, is_number=True)


def _interval(low: float, high: float, digits: Digits) -> str:
    return "" if math.isnan(low) else f"[{digits(low)}, {digits(high)}]"


def _p_value(p: float) -> str:
    if math.isnan(p):
        return ""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _shortened(error: str) -> str:
    return error if len(error) <= _LONGEST_ERROR else f"{error[:_LONGEST_ERROR]}…"
