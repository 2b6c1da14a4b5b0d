"""The method that a report leads with, and tests against the rest."""

from collections.abc import Collection

import pandas as pd

from jes.config.repository import bare_name
from jes.errors import JesError, suggest


def find_tested_method(
    settings: pd.DataFrame,
    word: str | None = None,
    outdated: Collection[str] = (),
    shipped: Collection[str] = (),
) -> str:
    """The label of the method to test.

    Of an acquisition's variants, it is the one that was run on the most cases, and among those the
    one that shares its protocol with the most acquisitions.

    Args:
        settings: The rows of `label_settings` to choose from.
        word: A label, or the name of an acquisition. Without it, the choice is the user's own
            method, else a method that the shipped study lacks, else JES-LB, else the last one.
        outdated: The settings of older versions of the user's code, which are chosen last.
        shipped: The settings that the shipped study has added to.
    """
    if word in set(settings["method"]):
        return str(word)
    acquisitions = settings.groupby("protocol")["acquisition"].nunique()
    if word is not None:
        names = settings["acquisition"]
        named = settings[names.map(bare_name) == bare_name(word)]
        if named.empty:
            raise JesError(f"there are no runs of the method '{word}'; {suggest(word, names)}")
        settings = named
    settings = _preferring(settings, ~settings.index.isin(outdated))
    settings = _preferring(settings, settings["is_own"])
    in_study = settings["method"][settings.index.isin(shipped)]
    settings = _preferring(settings, ~settings["method"].isin(in_study))
    settings = _preferring(settings, settings["acquisition"] == "jes_lb")
    settings = settings.sort_values("order", kind="stable")
    variants = settings[settings["acquisition"] == settings["acquisition"].iloc[-1]]
    cases = variants.groupby("method", sort=False)["case"].nunique()
    protocol = variants.groupby("method")["protocol"].first()
    return str(max(cases.index, key=lambda method: (cases[method], acquisitions[protocol[method]])))


def _preferring(settings: pd.DataFrame, preferred: Collection[bool]) -> pd.DataFrame:
    """The preferred rows if there are any, and otherwise all."""
    return settings[list(preferred)] if any(preferred) else settings
