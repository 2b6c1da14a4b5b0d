"""A report's figures, drawn but not saved, and the commands that write pages."""

import runpy
import sys
import warnings

import pytest

from jes.analysis.report.build import compare_runs
from jes.analysis.report.figure_list import report_figures
from jes.analysis.runs.selection import Selection


def figures_of(folder, method=None, **flags):
    """Each figure's `CaptionedFigure`, with the figure itself."""
    _, scores, standings = compare_runs([folder], method, Selection(**flags))
    return report_figures(scores, standings)


def run_module(name, *arguments):
    """Act as `python -m name`, without the seconds that a new process spends on imports."""
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* found in sys.modules")
        patch.setattr(sys, "argv", [name, *map(str, arguments)])
        with pytest.raises(SystemExit, match=r"^0$"):
            runpy.run_module(name, run_name="__main__")
