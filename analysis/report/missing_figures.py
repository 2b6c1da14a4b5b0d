"""The paper's figures that a study cannot supply, and the sweep that would."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from jes.store.folder import find

from ..runs.labels import PAPER_PROBLEMS
from .captions import CaptionedFigure
from .settings_per_figure import FAMILIES, SENSITIVITY_PROBLEM

# The row of panels by batch size needs other runs than the rest of its figure.
BATCH_ROW = "{} (bottom row)"

_PAPER_METHODS = {"sobol", "tsemo", "pes"}.union(*FAMILIES.values())
_METHODS_IN_MAIN = 7
_ESTIMATES = [f"experiments_hv_{name}" for name in ("jes", "mes", "ei")]
# By what follows `experiment=` in a sweep, the labels of the figures that it supplies.
_FIGURES_BY_SWEEP = {
    "main": ["experiments_hv", "experiments_sample_hv", "q1_time", "q1_prop_time"],
    **{f"main problem={problem}": [f"{problem}_q1_all_ghv"] for problem in PAPER_PROBLEMS},
    "batch": [
        *map(BATCH_ROW.format, ["experiments_hv", "experiments_sample_hv"]),
        *(f"q{q}_{kind}" for q in (2, 4, 8) for kind in ("time", "prop_time")),
    ],
    "estimates": [*_ESTIMATES, *map(BATCH_ROW.format, _ESTIMATES)],
    "sensitivity": ["zdt2_sens_mc_hv", "zdt2_sens_p_hv", "zdt2_sens_walltime"],
    "noise": ["zdt2_noise_hv_jes", "zdt2_noise_hv_mes"],
}
_FIGURES_BY_SWEEP["main problem=zdt2"] += ["zdt2_example", "zdt2_q1_w"]
_FIGURES_BY_SWEEP["main problem=penicillin"] += ["penicillin_q1_w"]
_FIGURES_BY_SWEEP["main problem=marine"] += ["marine_q1_w"]


def missing_figures(
    settings: pd.DataFrame, figures: Sequence[CaptionedFigure], folders: Sequence[Path]
) -> dict[str, list[str]]:
    """The `sweep_commands` for what the `figures` lack, if the runs are the paper's experiments."""
    drawn = {figure.stem for figure in figures}
    drawn |= {BATCH_ROW.format(figure.stem) for figure in figures if figure.has_batch_row}
    return sweep_commands(drawn, folders) if are_papers_experiments(settings) else {}


def are_papers_experiments(settings: pd.DataFrame) -> bool:
    """Whether these rows of `label_settings` look like an attempt to reproduce the paper.

    They must have only its problems, methods and protocol, and on some problem as many methods as
    the smallest of its experiments has.
    """
    return bool(
        settings["problem"].isin([*PAPER_PROBLEMS, SENSITIVITY_PROBLEM]).all()
        and settings["acquisition"].isin(_PAPER_METHODS).all()
        and (settings["protocol"] == "paper").all()
        and settings.groupby("case")["acquisition"].nunique().max() >= _METHODS_IN_MAIN
    )


def sweep_commands(drawn: Collection[str], folders: Sequence[Path]) -> dict[str, list[str]]:
    """The commands that would supply the figures not `drawn`, each with those figures' labels.

    Their output is the first of `folders` that is not an archive.
    """
    runs = [one for one in folders if any(kind != "archive" for kind, _ in find(one.expanduser()))]
    output = shlex.quote(f"output={runs[0] if runs else 'runs'}")
    missing = defaultdict(list)
    for sweep, labels in _FIGURES_BY_SWEEP.items():
        for label in labels:
            if label not in drawn:
                missing[f"jes sweep experiment={sweep} {output}"].append(label)
    return dict(missing)
