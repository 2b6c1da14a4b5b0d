"""The model's leave-one-out R², and the warnings about runs that have gone wrong."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from command_line import jes, only, write
from small_runs import problem_of, two_bowls

from jes import load_results
from jes.analysis.scores.run_status import diagnoses
from jes.analysis.scores.study_scores import StudyScores
from jes.metrics.diagnosis import FinalState, diagnose
from jes.metrics.leave_one_out import leave_one_out_r2, model_r2
from jes.store.export import export_archive
from jes.store.results import load_study
from jes.surrogate.model import fit_model

HEALTHY = FinalState(evaluations=26, model_r2=0.9, hv=1.0, hv_evaluated=1.0)
BROKEN = HEALTHY._replace(model_r2=0.0, hv=0.0)
X = np.random.default_rng(0).random((25, 2))
NOISE = np.random.default_rng(1).normal(size=25)


def test_the_closed_form_matches_leaving_out_each_observation():
    [gp] = fit_model(X, two_bowls(X)[:, :1] + 0.1 * NOISE[:, None], 1).gps
    covariance = gp.kernel(X, X) + gp.noise * np.eye(len(X))
    centred, errors = gp.y - gp.constant, []
    for i, rest in enumerate(~np.eye(len(X), dtype=bool)):
        weights = np.linalg.solve(covariance[rest][:, rest], covariance[rest, i])
        errors.append(centred[i] - weights @ centred[rest])
    expected = 1 - np.sum(np.square(errors)) / np.sum((gp.y - gp.y.mean()) ** 2)
    assert 0.5 < expected < 0.99
    assert leave_one_out_r2(gp) == pytest.approx(expected, rel=1e-9)


@pytest.mark.filterwarnings("error")
def test_the_worst_objective_counts_but_no_constraint_or_constant():
    observed = np.column_stack([two_bowls(X)[:, 0], np.full(len(X), 0.1), NOISE])
    assert model_r2(fit_model(X, observed, objectives=2)) > 0.95
    assert model_r2(fit_model(X, observed, objectives=3)) < 0.3
    assert math.isnan(model_r2(fit_model(X, observed[:, 1:], objectives=1)))


def test_a_model_that_only_predicts_has_no_r2():
    class Predictor:
        def predict(self, x):
            return two_bowls(x), np.ones((len(x), 2))

    assert math.isnan(model_r2(fit_model(X, two_bowls(X), 2, lambda data: Predictor())))


@pytest.mark.parametrize(
    "state",
    [
        HEALTHY,
        BROKEN._replace(evaluations=25),
        HEALTHY._replace(model_r2=math.nan, hv=0.0, hv_evaluated=math.nan),
        HEALTHY._replace(hv=0.0, hv_evaluated=0.0),
    ],
)
def test_a_healthy_short_or_unknown_run_gets_no_warning(state):
    assert diagnose(only().config.values, problem_of(), [state]) == []


@pytest.mark.parametrize(
    ("line", "for_model", "for_recommendation"),
    [
        ("", "model=robust",
         "model=robust or working_reference=problem or recommendation.rule=expected"),
        ("protocol=modern model=botorch_default", "model=robust", "model=robust"),
        ("protocol=modern", "a larger budget", "a larger budget"),
        ("protocol=modern recommendation.size=1", "a larger budget",
         "a larger recommendation.size"),
    ],
)  # fmt: skip
def test_a_warning_names_only_keys_that_the_run_lacks(line, for_model, for_recommendation):
    warnings = diagnose(only(*line.split()).config.values, problem_of(), [BROKEN])
    assert [text.partition("; try ")[2] for text in warnings] == [for_model, for_recommendation]


def test_one_objective_is_judged_by_its_gain_only_if_it_has_a_reference_point():
    values, state = only().config.values, HEALTHY._replace(hv=0.1)
    problem = problem_of(lambda x: x[:, :1])
    assert diagnose(values, problem, [state]) == []
    [warning] = diagnose(values, replace(problem, reference_point=np.zeros(1)), [state])
    assert warning.endswith("try model=robust")


BOWLS = """\
import numpy as np

def plain(x):
    return np.column_stack([((x[:, :2] - 0.2) ** 2).sum(1), ((x[:, :2] - 0.8) ** 2).sum(1)])

def decades(x):
    return np.column_stack([plain(x)[:, 0], 10 ** (8 * plain(x)[:, 1])])
"""


def test_real_runs_warn_on_idle_inputs_and_on_many_decades_until_the_key_is_tried(tmp_path):
    problems = {"plain": ("plain", 2, 1), "wide": ("plain", 30, 1), "decades": ("decades", 2, 100)}
    for name, (function, dim, reference) in problems.items():
        text = f"function: bowls.{function}\nbounds: {[[0, 1]] * dim}\ndirections: [min, min]\n"
        text += f"reference_point: [1, {reference}]"
        write({"bowls.py": BOWLS, f"problem/{name}.yaml": text}, tmp_path)
    shared = ["--config-dir", ".", "acquisition=jes_lb", "budget=20"]
    sweep = ["problem=plain,wide,decades", "model=paper,robust", "launcher.workers=1"]
    printed = jes("sweep", *shared, *sweep, cwd=tmp_path).stdout
    table = load_results(tmp_path / "runs")
    final = table.query("spent == 20").set_index("setting")
    assert len(final) == 6
    warnings = re.findall(r"^warning: (\S+): (.*)", printed, re.MULTILINE)
    warned = {(final["problem"][name], final["model"][name]) for name, _ in warnings}
    assert warned == {("wide", "paper"), ("decades", "paper")}

    summary = jes("run", *shared, "problem=wide", cwd=tmp_path).stdout
    [warning] = re.findall(r"^  warning +(.*)", summary, re.MULTILINE)
    assert warning.endswith("try model=robust")
    assert warning in [text for _, text in warnings]

    export_archive([tmp_path / "runs"], tmp_path / "archive")
    in_report = diagnoses(StudyScores(load_study(tmp_path / "archive")))
    assert sorted(text.partition(": ")[2] for text in in_report) == sorted(
        f"{text}." for _, text in warnings
    )
