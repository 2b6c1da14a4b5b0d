"""A campaign's default method against the outside optimisers, from experiment=leaderboard."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import pandas as pd

from jes.campaign.keys import DEFAULT_METHOD
from jes.errors import JesError
from jes.prose import listed
from jes.store.results import Study

from ..scores.study_scores import StudyScores
from ..stats.comparisons import paired_tests
from .leaderboard import CONTEST, League, is_outside, leagues, leagues_by_seeds, short

UNTOUCHED = ("suzuki", "dye_lasers")  # These tables had no part in any tuning.
_LEAST_SPEED_UPS = {"optuna_gp": 5, "ax": 25, "baybe": 25}


@dataclass(frozen=True)
class Aim:
    """Something that the default was meant to achieve, and what was found."""

    claim: str
    is_met: bool
    found: str


class Contest:
    """The board's runs, by the headline score unless another is named.

    Attributes:
        scores: The study under each scored set.
        headline: The first of those.
        default: The label of a campaign's default method.
        rivals: By the name of its acquisition, each outside optimiser's label.
        parts: The settings of the real problems, and those of the formulas.
        leagues: The leagues of each of the `parts`, the one with the most methods first.
        tests: The `paired_tests` of the default, each judged alone. A correction for their number
            would make a loss on six seeds impossible to find.
    """

    def __init__(self, study: Study) -> None:
        self.scores = {name: StudyScores(study, name) for name in CONTEST.scored_sets}
        self.headline = self.scores[CONTEST.scored_sets[0]]
        self._settings = settings = self.headline.scored_settings
        labels = dict(zip(settings["acquisition"], settings["method"], strict=True))
        outside = settings["acquisition"][[is_outside(self.headline, x) for x in settings.index]]
        self.rivals = {name: labels[name] for name in outside}
        self.parts = CONTEST.parts(settings)
        if (
            DEFAULT_METHOD not in labels
            or not self.rivals
            or not all(map(len, self.parts.values()))
        ):
            raise JesError(
                f"the page needs runs of {DEFAULT_METHOD} and of an outside optimiser, on tables "
                f"and on formulas; `jes sweep experiment={CONTEST.experiment}` makes them"
            )
        self.default = labels[DEFAULT_METHOD]
        finals = self.headline.final_values(settings)
        pairs = (finals["method"].isin([self.default, other]) for other in labels.values())
        tests = [paired_tests(finals[pair], self.default) for pair in pairs]
        self.tests = pd.concat([each for each in tests if len(each)])
        self.leagues = {noun: self._leagues(among) for noun, among in self.parts.items()}

    def leagues_on(self, problems: tuple[str, ...]) -> list[League]:
        """The leagues on the problems with these names."""
        return self._leagues(self._settings.index[self._settings["problem"].isin(problems)])

    def _leagues(self, among: pd.Index) -> list[League]:
        found = leagues_by_seeds(self.scores, among, self.default)
        return sorted(found, key=lambda league: -len(league.seconds))

    @cached_property
    def shares(self) -> pd.DataFrame:
        """A row for each run, with the `share` of the best hypervolume that it evaluated."""
        reached, missed = map(self.headline.column, ("hv_evaluated", "hv_discrepancy_evaluated"))
        parts = []
        for name in self._settings.index:
            if runs := self.headline.compared_runs(name):
                last = runs.rows[:, -1]
                share = reached[last] / (reached[last] + missed[last])
                parts.append(runs.runs[["seed"]].assign(setting=name, share=share))
        return pd.concat(parts).join(self._settings[["problem", "case", "method"]], on="setting")

    def losses(self) -> pd.DataFrame:
        """The rows of `tests` in which another method, ours or not, beats the default."""
        return self.tests[self.tests["verdict"] == "worse"]

    def aims(self) -> list[Aim]:
        found = [self._rank_aim(noun) for noun in self.parts]
        lost = self.losses()[self.losses()["against"].isin(self.rivals.values())]
        found.append(
            Aim(
                "Significantly worse than no outside optimiser on any problem",
                lost.empty,
                about_losses(lost) or "It loses nowhere",
            )
        )
        found += [self._speed_aim(name) for name in _LEAST_SPEED_UPS if name in self.rivals]
        return [*found, self._level_aim()]

    def _rank_aim(self, noun: str) -> Aim:
        """Each rival is met in the league with the most runs among those that have it."""
        pairs = {}
        for rival in self.rivals.values():
            own = [x for x in self.leagues[noun] if {rival, self.default} <= set(x.seconds.index)]
            if own:
                league = max(own, key=lambda x: len(x.runs["evaluated"]) / len(x.seconds))
                pairs[rival] = league.ranks["evaluated"]["mean_rank"][
                    [self.default, rival]
                ].tolist()
        return Aim(
            f"A better mean rank than each outside optimiser on the {noun}s",
            bool(pairs) and all(ours < theirs for ours, theirs in pairs.values()),
            listed([f"{a:.2f} against {short(x)}'s {b:.2f}" for x, (a, b) in pairs.items()]),
        )

    def _speed_aim(self, name: str) -> Aim:
        rival, least = self.rivals[name], _LEAST_SPEED_UPS[name]
        claim = f"A step at least {least} times cheaper than {short(rival)}'s"
        pair = self._settings.index[self._settings["method"].isin([self.default, rival])]
        league = next((x for x in leagues(self.scores, pair) if len(x.seconds) == 2), None)
        if league is None:
            return Aim(claim, False, "They share no run")
        ours, theirs = league.seconds["step"][[self.default, rival]]
        found = f"{theirs / ours:.0f} times: {ours:.2g} s against {theirs:.2g} s"
        return Aim(claim, theirs >= least * ours, found)

    def _level_aim(self) -> Aim:
        claim = "At least level with Optuna GP on Penicillin"
        runs = self.shares[self.shares["problem"] == "penicillin"]
        pair = [self.default, self.rivals.get("optuna_gp")]
        shared = runs.pivot(index="seed", columns="method", values="share")
        shared = shared.reindex(columns=pair).dropna()
        if len(shared) < 2:
            return Aim(claim, False, "They share too few runs")
        ours, theirs = shared.mean()
        error = cast(float, (shared.iloc[:, 0] - shared.iloc[:, 1]).sem())
        found = f"A share of {ours:.1%} against {theirs:.1%}, with a standard error of {error:.1%}"
        return Aim(claim, bool(ours >= theirs - error), found)


def about_losses(lost: pd.DataFrame) -> str:
    """Some rows of `Contest.losses` as a sentence without its full stop, or nothing."""
    by_method = lost.groupby("against", sort=False)["case"]
    parts = [f"to {short(str(name))} on {listed(list(cases))}" for name, cases in by_method]
    return f"It loses {'; '.join(parts)}" if parts else ""
