"""A report's figures, drawn but not saved."""

from jes.analysis.report.build import compare_runs
from jes.analysis.report.captioned_figures import report_figures
from jes.analysis.runs.selection import Selection


def figures_of(folder, method=None, **flags):
    _, scores, standings = compare_runs([folder], method, Selection(**flags))
    return report_figures(scores, standings)
