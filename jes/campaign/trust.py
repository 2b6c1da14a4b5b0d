"""What a user should know before trusting a campaign's suggestions and predictions."""

from typing import NamedTuple

import numpy as np

from jes.arrays import Array, Float
from jes.campaign.advice import Advice
from jes.metrics.leave_one_out import leave_repeats_out, r_squared
from jes.prose import counted

LEAST_R2 = 0.3  # Below this, a prediction is little better than the mean of the measurements.


class CrossCheck(NamedTuple):
    """Each measurement of one output beside its prediction from the other experiments.

    The repeats of an experiment are left out together. The values are in the output's own units.
    `r2` is the share of the variance that those predictions explain, on the model's own scale.
    """

    name: str
    measured: Float[Array, "k"]
    predicted: Float[Array, "k"]
    deviation: Float[Array, "k"]
    r2: float

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.measured) ** 2)))


def cross_checks(advice: Advice) -> list[CrossCheck]:
    """One for each output whose measurements differ, if the model is a GP."""
    if advice.why_no_model or not advice.model.has_gps:
        return []
    model, outputs = advice.model, advice.campaign.outputs
    checks = []
    for q, name in enumerate(outputs.quantities):
        output = outputs.names.index(name)
        if np.ptp((gp := model.gps[output]).y) > 0:
            errors, variances = leave_repeats_out(gp)
            mean, deviation = np.zeros((2, len(gp.y), len(model.gps)))
            mean[:, output], deviation[:, output] = gp.y - errors, np.sqrt(variances)
            predicted, spread = (each[:, q] for each in advice.in_units(mean, deviation))
            measured = advice.measured[~np.isnan(advice.measured[:, q]), q]
            checks.append(CrossCheck(name, measured, predicted, spread, r_squared(gp, errors)))
    return checks


def tally(advice: Advice) -> str:
    """For example "15 experiments: 12 measured, 1 failed, 2 pending."."""
    failed = sum(each.failed for each in advice.finished)
    complete = int((~np.isnan(advice.measured)).all(axis=1).sum())
    counts = {
        "measured": complete,
        "partly measured": len(advice.finished) - complete - failed,
        "failed": failed,
        "pending": len(advice.pending),
    }
    if not (total := sum(counts.values())):
        return "There are no experiments yet."
    kinds = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
    return f"{counted(total, 'experiment')}: {kinds}."


def doubts(advice: Advice) -> list[str]:
    """Sentences on where the suggestions come from, and on what the model cannot yet predict."""
    sentences = []
    if reason := advice.why_space_filling:
        sentences.append(f"These continue a space-filling design: {reason}.")
    if reason := advice.why_no_model:
        return [*sentences, "The model cannot yet predict anything."]
    sentences.append("Outputs are predictions, ± one standard deviation.")
    return sentences + [
        f"The model cannot yet predict '{check.name}': predicting each experiment from the others "
        f"explains only {max(check.r2, 0):.0%} of its variance."
        for check in cross_checks(advice)
        if check.r2 < LEAST_R2
    ]
