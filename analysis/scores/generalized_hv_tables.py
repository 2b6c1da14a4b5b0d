"""Tables for the figures of generalized hypervolume, from each run's last recommended front."""

from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from jes.arrays import Array, Float
from jes.metrics.generalized import GeneralizedHypervolumes, extent, gains_over
from jes.metrics.weights import beta_means, beta_shapes, beta_weightings, directions, region_edges
from jes.pareto.dominance import feasible

from .indicators import floor_of, floored_log, region_score
from .study_scores import StudyScores, join_settings

MOST_OBJECTIVES = 4  # a heat map has room for three angles


def reference_front(scores: StudyScores, setting: str) -> Float[Array, "n M"] | None:
    """The problem's reference front, if the setting's runs were scored against one.

    It is also None if the problem has more objectives than a heat map can show.
    """
    problem = scores.study.problems[setting]
    scored = scores.has(scores.settings["case"][setting], region_score("left"))
    if not scored or problem.objectives > MOST_OBJECTIVES:
        return None
    return scores.study.reference_front(setting)


def with_last_fronts(scores: StudyScores, chosen: pd.DataFrame) -> pd.DataFrame:
    """The rows of `chosen` that have a run whose last recommendation is where their curve ends."""
    return chosen.loc[[name for name in chosen.index if len(_runs_at_curve_end(scores, name))]]


def example_fronts(scores: StudyScores, chosen: pd.DataFrame) -> pd.DataFrame:
    """For each setting, the points `f1`, `f2` of the run that a fifth of its runs beat by HV."""
    parts = []
    for setting in chosen.index:
        runs = _runs_at_curve_end(scores, setting)
        order = np.argsort(-scores.column("hv")[runs["stop"] - 1], kind="stable")
        run = runs["run"].iloc[order[round(0.2 * (len(runs) - 1))]]
        front = _feasible_front(scores, setting, run)
        # A run with no feasible point gets one of NaN, so that its method still has a panel.
        f1, f2 = front.T if len(front) else ([np.nan], [np.nan])
        parts.append(pd.DataFrame({"setting": setting, "seeds": len(runs), "f1": f1, "f2": f2}))
    return join_settings(parts, _label_budgets(scores, chosen))


def region_borders(
    scores: StudyScores, setting: str, front: Float[Array, "n 2"]
) -> Float[Array, "2 2 2"]:
    """The ends of the two rays from the reference point that divide a front into its regions."""
    point = scores.study.problems[setting].reference_point
    assert point is not None
    scale = extent(front, point)
    angles = region_edges(gains_over(point, front) / scale)[1:-1, None]
    return np.array([[point, point + 2 * scale * direction] for direction in directions(angles)])


def median_discrepancies(
    scores: StudyScores, chosen: pd.DataFrame, front: Float[Array, "n M"]
) -> pd.DataFrame:
    """For each of one case's settings and each Beta weighting, the `median` over its runs of

        ln |GHV(reference front) − GHV(the run's last recommendation)|.

    The columns `w1`, `w2`, ... hold the weighting's mean on each angle.
    """
    point = scores.study.problems[chosen.index[0]].reference_point
    objectives = front.shape[1]
    assert point is not None
    volumes = GeneralizedHypervolumes(point, beta_weightings(objectives), extent(front, point))
    best = volumes(front)
    discrepancies = {}
    for setting in chosen.index:
        runs = _runs_at_curve_end(scores, setting)["run"]
        reached = [volumes(_feasible_front(scores, setting, run)) for run in runs]
        discrepancies[setting] = np.abs(best - np.array(reached))
    floor = floor_of(np.concatenate(list(discrepancies.values())))
    means = pd.DataFrame(
        product(beta_means(objectives), repeat=objectives - 1),
        columns=[f"w{angle}" for angle in range(1, objectives)],
    )
    parts = [
        means.assign(
            setting=setting, seeds=len(values), median=np.median(floored_log(values, floor), 0)
        )
        for setting, values in discrepancies.items()
    ]
    return join_settings(parts, _label_budgets(scores, chosen))


def weight_densities(objectives: int) -> pd.DataFrame:
    """For each `angle` and `mean`, the `density` at each `w` of a heat map's Beta distribution."""
    w = np.linspace(0, 1, 401)
    means = beta_means(objectives)
    return pd.concat(
        pd.DataFrame(
            {"angle": f"w{angle}", "mean": mean, "w": w, "density": stats.beta.pdf(w, a, b)}
        )
        for angle in "₁₂₃"[: objectives - 1]
        for mean, a, b in zip(means, *beta_shapes(means), strict=True)
    )


def _runs_at_curve_end(scores: StudyScores, setting: str) -> pd.DataFrame:
    """The runs that end where the setting's curve does, since only their last front is kept."""
    drawn = scores.curve_runs(setting)
    return drawn.runs[drawn.runs["reached"] == drawn.spent[-1]]


def _label_budgets(scores: StudyScores, chosen: pd.DataFrame) -> pd.DataFrame:
    """`chosen`, with the budget in each label if the curves do not all end at the same one."""
    ends = pd.Series({name: f" at {scores.curve_runs(name).spent[-1]:g}" for name in chosen.index})
    return chosen.assign(method=chosen["method"] + ends) if ends.nunique() > 1 else chosen


def _feasible_front(scores: StudyScores, setting: str, run: str) -> Float[Array, "r M"]:
    values = scores.study.outputs(setting).folded(scores.study.final_front(run))
    return feasible(values, scores.study.problems[setting].objectives)
