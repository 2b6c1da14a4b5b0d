"""The method that a report leads with, and tests against the rest."""

import shlex
from collections.abc import Collection, Sequence

import pandas as pd

from jes.config.repository import bare_name
from jes.errors import JesError, suggest

from .selection import is_label


def candidates_to_test(
    settings: pd.DataFrame,
    word: str | None = None,
    outdated: Collection[str] = (),
    shipped: Collection[str] = (),
) -> list[str]:
    """The labels of the methods that could be meant, of which the first is the one to test.

    Of an acquisition's variants, that is the one that was run on the most cases. Among those it is
    the one that shares its protocol with the most acquisitions, then the nearest to the defaults.

    Args:
        settings: The rows of `label_settings` to choose from.
        word: A label, or the name of an acquisition. Without it, the choice is the user's own
            method, else a method that the shipped study lacks, else JES-LB, else the last one.
        outdated: The settings of older versions of the user's code, which are chosen last.
        shipped: The settings that the shipped study has added to.
    """
    if word in set(settings["method"]):
        return [str(word)]
    if labelled := [one for one in settings["method"] if "(" in one and is_label(word or "", one)]:
        return labelled[:1]
    acquisitions = settings.groupby("protocol")["acquisition"].nunique()
    if word is not None:
        names = settings["acquisition"]
        named = settings[
            (settings[["acquisition", "title"]].map(bare_name) == bare_name(word)).any(axis=1)
        ]
        if named.empty:
            advice = suggest(word, settings["method"] if "(" in word else names)
            raise JesError(f"there are no runs of the method '{word}'; {advice}")
        settings = named
    settings = _preferring(settings, ~settings.index.isin(outdated))
    settings = _preferring(settings, settings["is_own"])
    in_study = settings["method"][settings.index.isin(shipped)]
    settings = _preferring(settings, ~settings["method"].isin(in_study))
    settings = _preferring(settings, settings["acquisition"] == "jes_lb")
    settings = settings.sort_values("order", kind="stable")
    variants = settings[settings["acquisition"] == settings["acquisition"].iloc[-1]]
    by_method = variants.groupby("method", sort=False)
    merits = pd.DataFrame(
        {
            "cases": -by_method["case"].nunique(),
            "peers": -by_method["protocol"].first().map(acquisitions),
            "departures": by_method["departures"].first(),
        }
    )
    return list(
        dict.fromkeys([*merits.sort_values(list(merits.columns)).index, *settings["method"]])
    )


def about_choice(candidates: Sequence[str]) -> str:
    """A sentence on which of the `candidates_to_test` is tested, unless there is only one."""
    tested, *others = candidates
    if not others:
        return ""
    # Double quotes work in the shells of Windows too.
    plain = not set(others[0]) & set('"$`!\\%')
    example = f'"{others[0]}"' if plain else shlex.quote(others[0])
    return (
        f"Any of {len(candidates)} methods could be the one to test, and this report took "
        f"{tested}. To test another, give its label, as in: --method {example}"
    )


def _preferring(settings: pd.DataFrame, preferred: Collection[bool]) -> pd.DataFrame:
    """The preferred rows if there are any, and otherwise all."""
    return settings[list(preferred)] if any(preferred) else settings
