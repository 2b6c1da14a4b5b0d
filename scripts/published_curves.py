"""Set our NEHVI beside the qNEHVI curves of the paper's first author, in docs/reproduction.md.

The figures summarise the data of each seed in github.com/benmltu/scalarize, which belongs to Tu,
Kantas, Lee and Shafei, "Multi-objective optimisation via the R2 utilities" (arXiv 2305.11774).
"""

import math
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jes.analysis.templates import write_page
from jes.errors import JesError
from jes.store.results import Study
from jes.sweep.plan import make_plan
from scripts.marked_tables import markdown_table, with_table

PAGE = Path(__file__).parents[1] / "docs/reproduction.md"
STEPS = (0, 10, 25, 50, 100)
THEIR_SEEDS, OUR_SEEDS = 100, 30


@dataclass(frozen=True)
class Published:
    """The published scores on one problem, at each of `STEPS`.

    Attributes:
        label: The problem's name on the page.
        problem: Our name for it.
        best: The values of the minimised objectives that the score maps to 1.
        worst: Those that it maps to 0.
        means: qNEHVI's mean score.
        deviations: Its standard deviation over seeds.
        random: The mean score of random search.
    """

    label: str
    problem: str
    best: tuple[float, ...]
    worst: tuple[float, ...]
    means: tuple[float, ...]
    deviations: tuple[float, ...]
    random: tuple[float, ...]

    @property
    def overrides(self) -> list[str]:
        """The sweep of our runs. Its reference point is at −0.1 on the scale of the score."""
        point = np.add(self.worst, 0.1 * np.subtract(self.worst, self.best))
        return [
            f"problem={self.problem}",
            "acquisition=nehvi",
            "problem.noise_scale=0",
            f"problem.reference_point=[{','.join(f'{value:g}' for value in point)}]",
            f"seed=range({OUR_SEEDS})",
        ]


CURVES = (
    Published(
        "Marine",
        "marine",
        best=(-2550, 4000, 2100, 0),
        worst=(-265, 20000, 30500, 15),
        means=(0.4933, 0.726, 0.9839, 1.1153, 1.1469),
        deviations=(0.0497, 0.0523, 0.0606, 0.0235, 0.0227),
        random=(0.4933, 0.5331, 0.5734, 0.6112, 0.6605),
    ),
    Published(
        "Rocket injector",
        "rocket_injector",
        best=(0.01, 0.005, -0.41),
        worst=(1, 1.25, 1.1),
        means=(0.4468, 0.765, 0.8719, 0.8988, 0.9162),
        deviations=(0.0398, 0.0327, 0.0106, 0.0095, 0.0094),
        random=(0.4468, 0.5076, 0.5558, 0.6066, 0.6512),
    ),
)


class Estimate(NamedTuple):
    """A mean and its standard error. It is shown with two of those."""

    mean: float
    error: float

    def __str__(self) -> str:
        return f"{self.mean:z.3f} ± {2 * self.error:.3f}".replace("-", "−")


class Row(NamedTuple):
    steps: int
    random: float
    theirs: Estimate
    ours: Estimate

    @property
    def difference(self) -> Estimate:
        error = math.hypot(self.ours.error, self.theirs.error)
        return Estimate(self.ours.mean - self.theirs.mean, error)


def compare(study: Study, curve: Published) -> list[Row]:
    """A row for each of `STEPS`. The study must have every one of our runs, to the end."""
    runs = [spec.name for spec in make_plan(curve.overrides).specs]
    table = study.table[study.table["run"].isin(runs)]
    volume = np.subtract(curve.worst, curve.best).prod()
    rows = []
    for i, steps in enumerate(STEPS):
        scores = table.loc[table["iteration"] == steps, "hv_evaluated"] / volume
        if len(scores) < len(runs):
            raise JesError(
                f"{len(runs) - len(scores)} of the runs on {curve.problem} are missing or "
                f"unfinished: jes sweep {shlex.join(curve.overrides)}"
            )
        theirs = Estimate(curve.means[i], curve.deviations[i] / math.sqrt(THEIR_SEEDS))
        ours = Estimate(scores.mean(), scores.std() / math.sqrt(len(scores)))
        rows.append(Row(steps, curve.random[i], theirs, ours))
    return rows


def filled_in(page: str, study: Study) -> str:
    """The page with the table of scores, and the commands of our runs, in their marked places."""
    header = ["Problem", "Steps", "Published random search", "Published qNEHVI", "Our NEHVI"]
    body = [
        [
            curve.label,
            *map(str, (row.steps, f"{row.random:.3f}", row.theirs, row.ours, row.difference)),
        ]
        for curve in CURVES
        for row in compare(study, curve)
    ]
    page = with_table(page, "published curves", markdown_table([*header, "Ours less theirs"], body))
    sweeps = [f"jes sweep {shlex.join(curve.overrides)} output=runs/published" for curve in CURVES]
    return with_table(page, "published sweeps", "\n".join(["```sh", *sweeps, "```"]))


def _page(study: Study, command: str) -> str:
    return filled_in(PAGE.read_text(encoding="utf-8"), study)


if __name__ == "__main__":
    sys.exit(write_page("scripts.published_curves", __doc__, _page, sys.argv[1:]))
