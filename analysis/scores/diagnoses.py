"""The report's warnings about models and recommendations that have gone wrong."""

from collections.abc import Iterator

from jes.metrics.diagnosis import FinalState, diagnose

from .study_scores import StudyScores


def diagnoses(scores: StudyScores) -> Iterator[str]:
    """A sentence for each fault of each setting, judged by the last iteration of each run."""
    study = scores.study
    for setting, case, method, q in scores.settings[["case", "method", "q"]].itertuples():
        if setting not in scores.runs:
            continue
        last_rows = scores.runs[setting]["stop"].to_numpy() - 1
        columns = [scores.column(name)[last_rows] for name in FinalState._fields]
        states = [FinalState._make(row) for row in zip(*columns, strict=True)]
        for warning in diagnose(study.settings[setting].values, study.problems[setting], states):
            yield f"{case}, {method}{f', q={q}' if q > 1 else ''}: {warning}."
