"""Which settings each figure shows. The functions take and return rows of `label_settings`."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..figures.layout import most_columns
from ..runs.aligned_runs import have_enough_seeds
from ..runs.labels import POINTS, SAMPLES, Level, short_key
from ..scores.generalized_hv_tables import reference_front, with_last_fronts
from ..scores.study_scores import StudyScores

Parts = Iterator[pd.DataFrame]  # the rows of each figure of one kind

# Related methods, which have a figure of their own.
FAMILIES = {
    "jes": ("jes_0", "jes_lb", "jes_lb2", "jes_mc"),
    "mes": ("mes_0", "mes_lb", "mes_lb2", "mes_mc"),
    "ei": ("parego", "nparego", "ehvi", "nehvi"),
}
SENSITIVITY_PROBLEM = "zdt2_2d"  # the paper uses it only for its sensitivity and noise studies
_REPRESENTATIVES = ("jes_lb", "mes_lb", "nparego", "nehvi")  # of their families in the main figure
_SENSITIVITY_KEYS = {"S": SAMPLES, "p": POINTS}
_MOST_METHODS = 8  # that the main figure shows without leaving any out


@dataclass(frozen=True)
class Scope:
    """What a set of figures covers. Each method gives the rows of every figure of one kind."""

    scores: StudyScores
    settings: pd.DataFrame
    tested_method: str
    ranked_runs: pd.DataFrame

    @cached_property
    def _cases(self) -> pd.DataFrame:
        return main_cases(self.settings)

    @cached_property
    def _main(self) -> pd.DataFrame:
        return main_methods(self._cases, self.tested_method)

    def main(self) -> Parts:
        return _side_by_side(self._main)

    def main_curves(self) -> Parts:
        return _side_by_side(smallest_batch(self._main))

    def all_methods(self) -> Parts:
        return _side_by_side(smallest_batch(self._cases))

    def family(self, family: str) -> Parts:
        return _side_by_side(family_members(self._cases, family))

    def each_batch_size(self) -> Parts:
        return (part for _, rows in self._cases.groupby("q") for part in _side_by_side(rows))

    def each_case(self) -> Parts:
        """The main methods whose last fronts are kept."""
        settings = with_last_fronts(self.scores, smallest_batch(self._main))
        return (rows for _, rows in settings.groupby("case", sort=False))

    def each_kind_of_heat_map(self) -> Parts:
        """For each number of `objectives`, the cases that have a heat map."""
        cases = with_last_fronts(self.scores, self._cases).drop_duplicates("case")
        fronts = {name: reference_front(self.scores, name) for name in cases.index}
        sizes = {name: front.shape[1] for name, front in fronts.items() if front is not None}
        cases = cases.loc[list(sizes)].assign(objectives=list(sizes.values()))
        return (rows for _, rows in cases.groupby("objectives"))

    def sensitivity(self, symbols: str = "Sp") -> Parts:
        """For each case and batch size, the methods in which one of the `symbols` was varied."""
        rows = pd.concat([sensitivity_study(self.settings, symbol) for symbol in symbols])
        return (part for _, part in rows.groupby(["case", "q"], sort=False))

    def noise(self, family: str) -> Parts:
        return (rows for _, rows in noise_study(self.settings, family).groupby("without_noise"))

    def ablations(self) -> Parts:
        """For each key that was varied and each batch size, the settings that differ only in it."""
        for key in self.settings["varied"].iloc[0] if len(self.settings) else ():
            yield from (rows for _, rows in ablation_study(self.settings, key).groupby("q"))

    def ranked(self) -> Parts:
        """The ranked runs of each batch size at which they cover several cases."""
        return (runs for _, runs in self.ranked_runs.groupby("q") if runs["case"].nunique() > 1)


def split_by_protocol(settings: pd.DataFrame, tested_method: str) -> Iterator[pd.DataFrame]:
    """The settings of each set of figures.

    A protocol with several acquisitions has a set of its own, and a last set puts the protocols
    side by side. If there are too many methods for that, it keeps the tested acquisition and those
    of the other protocols, in the cases and batch sizes where they add to the earlier sets.
    """
    if settings["protocol"].nunique() <= 1:
        yield settings
        return
    has_own_set = settings.groupby("protocol")["acquisition"].transform("nunique") > 1
    own_sets = [rows for _, rows in settings[has_own_set].groupby("protocol", sort=False)]
    yield from sorted(own_sets, key=lambda rows: rows["protocol"].iloc[0] != "paper")
    if settings["method"].nunique() > _MOST_METHODS:
        wanted = settings["acquisition"][~has_own_set | (settings["method"] == tested_method)]
        settings = settings[settings["acquisition"].isin(wanted)]
        compared = settings.groupby(["case", "q"])["protocol"].transform("nunique") > 1
        settings = settings[compared | ~has_own_set[settings.index]]
    if not settings.empty:
        yield settings


def smallest_batch(settings: pd.DataFrame) -> pd.DataFrame:
    """Each method of each case at its smallest batch size, which is added to its label unless 1."""
    first = settings.drop_duplicates(["case", "method"])
    with_q = first["method"] + ", q=" + first["q"].astype(str)
    return first.assign(method=first["method"].where(first["q"] == 1, with_q))


def cases_with_batches(settings: pd.DataFrame) -> pd.DataFrame:
    """The settings of the cases in which some method has several batch sizes."""
    cases = settings["case"][settings.duplicated(["case", "method"])]
    return settings[settings["case"].isin(cases)]


def family_members(settings: pd.DataFrame, family: str) -> pd.DataFrame:
    """The members of one of the `FAMILIES`, in the cases where they would add to the main figure.

    Those are the cases with two or more members, of which one is not a representative. Further
    batch sizes are kept only where such a member has them, since the main figure shows the rest.
    """
    members = _one_level_each(settings[settings["acquisition"].isin(FAMILIES[family])])
    others = members[~members["acquisition"].isin(_REPRESENTATIVES)]
    members = members[members["case"].isin(others["case"])]
    with_batches = members["case"].isin(others["case"][others["q"] > 1])
    members = members[with_batches | ~members.duplicated(["case", "method"])]
    return members[members.groupby("case")["acquisition"].transform("nunique") > 1]


def ablation_study(settings: pd.DataFrame, key: str) -> pd.DataFrame:
    """The methods that were run at several values of a dotted key, with all else the same.

    The rows gain the `key`, its short form as `symbol`, its value as `level`, and the method's
    label without it as `base_method`.
    """
    rows = _with_level(settings, key)
    return rows[rows.groupby(["case", "q", "base_method"])["method"].transform("nunique") > 1]


def sensitivity_study(settings: pd.DataFrame, symbol: str) -> pd.DataFrame:
    """The `ablation_study` of "S" or of "p"."""
    rows = ablation_study(settings, _SENSITIVITY_KEYS[symbol])
    rows = rows.assign(level=pd.to_numeric(rows["level"], errors="coerce"))
    return rows[rows["level"].notna()]


def noise_study(settings: pd.DataFrame, family: str) -> pd.DataFrame:
    """The members of a family that were run at several noise levels of one problem."""
    members = smallest_batch(settings[settings["acquisition"].isin(FAMILIES[family])])
    levels = members.groupby(["without_noise", "method"])["noise"].transform("nunique")
    return members[levels > 1].sort_values("noise", kind="stable")


def main_cases(settings: pd.DataFrame) -> pd.DataFrame:
    """All cases but those of `SENSITIVITY_PROBLEM` that the sensitivity and noise figures cover.

    If that would leave nothing, all the cases are kept.
    """
    studies = [sensitivity_study(settings, "S"), sensitivity_study(settings, "p")]
    studies += [noise_study(settings, family) for family in ("jes", "mes")]
    covered = settings.index.isin(pd.concat(studies).index)
    covered &= settings["problem"] == SENSITIVITY_PROBLEM
    main = settings[settings["case"].isin(settings["case"][~covered])]
    return settings if main.empty else main


def main_methods(settings: pd.DataFrame, tested_method: str) -> pd.DataFrame:
    """The settings of the main figure: all of them, unless there are too many methods.

    Then it leaves out those that another figure shows: a family's members other than its
    representatives, and further values of S and p. The tested method always stays.
    """
    if settings["method"].nunique() <= _MOST_METHODS:
        return settings
    members = pd.concat([family_members(settings, family) for family in FAMILIES])
    left_out = settings.index.isin(members.index[~members["acquisition"].isin(_REPRESENTATIVES)])
    left_out |= ~settings.index.isin(_one_level_each(settings).index)
    return settings[~left_out | (settings["method"] == tested_method)]


def further_variants(settings: pd.DataFrame, tested_method: str) -> pd.Index:
    """The settings that are ranked and tested in tables of their own, apart from the main methods.

    They are those that `main_methods` leaves out. If there are still too many methods, they also
    include those with another protocol than the tested method's.
    """
    in_main_case = settings.index.isin(main_cases(settings).index)
    parts = [settings[in_main_case], settings[~in_main_case]]
    main = pd.concat([main_methods(part, tested_method) for part in parts])
    protocol = settings["protocol"][settings["method"] == tested_method]
    if len(protocol):
        crowded = main.groupby(["case", "q"])["method"].transform("size") > _MOST_METHODS
        main = main[~crowded | main["protocol"].isin(protocol)]
    return settings.index.difference(main.index)


def settings_to_rank(
    finals: pd.DataFrame, variants: Collection[str], tested_method: str
) -> pd.Index:
    """The settings of `finals` that enter the mean ranks.

    Ranks use only the seeds that all their methods have, so a method with few seeds would cost the
    others most of theirs. A main method therefore needs enough seeds, unless it is the tested one.
    One of the further `variants` needs over half as many as the method with the most.
    """
    settings = finals.drop_duplicates("setting").set_index("setting")
    seeds = finals["setting"].value_counts()[settings.index]
    most = seeds.groupby([settings["case"], settings["q"]]).transform("max")
    is_main = ~settings.index.isin(variants)
    ranked = (is_main & have_enough_seeds(seeds, most)) | (2 * seeds > most)
    return settings.index[ranked | (settings["method"] == tested_method)]


def _side_by_side(settings: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The settings of as many cases at a time as fit side by side in one figure."""
    cases = settings["case"].unique()
    for start in range(0, len(cases), most_columns()):
        yield settings[settings["case"].isin(cases[start : start + most_columns()])]


def _one_level_each(settings: pd.DataFrame) -> pd.DataFrame:
    """Of the settings that differ only in S or p, keep the default, or else the first."""
    for key in _SENSITIVITY_KEYS.values():
        settings = settings[~_with_level(settings, key).duplicated(["case", "q", "base_method"])]
    return settings


def _with_level(settings: pd.DataFrame, key: str) -> pd.DataFrame:
    levels = [
        varied.get(key, Level(method, None))
        for method, varied in zip(settings["method"], settings["varied"], strict=True)
    ]
    return settings.assign(
        key=key,
        symbol=short_key(key),
        base_method=[level.base_method for level in levels],
        level=pd.Series([level.value for level in levels], settings.index, object),
    )
