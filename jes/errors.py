"""The one error that is shown to users as a line, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class JesError(ValueError):
    """Something that the user can put right. The message is one line that names the cause."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A clause that offers the choice nearest to a misspelt `word`."""
    nearest = get_close_matches(word.lower(), sorted(choices), n=1, cutoff=0.0)
    return f"did you mean '{nearest[0]}'?" if nearest else "there is nothing to choose from"
