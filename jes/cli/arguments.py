"""The commands' argument parser, whose errors are one line like every other error of jes."""

import argparse
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

from jes.errors import JesError


class Parser(argparse.ArgumentParser):
    """The parser of one verb. Flags may come before, between or after its other arguments."""

    def __init__(self, verb: str, description: str, epilog: str | None = None) -> None:
        super().__init__(
            prog=f"jes {verb}",
            description=description,
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def add_folders(self, meaning: str, *flags: str) -> None:
        """Accept a flag that names a folder, any number of times."""
        text = f"{meaning}; may be repeated"
        self.add_argument(*flags, action="append", default=[], type=Path, metavar="DIR", help=text)

    def add_config_dir(self) -> None:
        meaning = "a folder with your own files, under problem/, acquisition/, model/ and so on"
        self.add_folders(meaning, "--config-dir", "-cd")

    def add_overrides(self) -> None:
        """Accept any number of KEY=VALUE arguments."""
        self.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="a setting to change")

    def parse(self, argv: list[str]) -> argparse.Namespace:
        """The parsed arguments. An unknown one is refused, with a suggestion if there is one."""
        arguments, unknown = self.parse_known_intermixed_args(argv)
        if unknown:
            self.error(self._unknown_argument_message(unknown[0]))
        return arguments

    def error(self, message: str) -> NoReturn:
        raise JesError(message)

    def _unknown_argument_message(self, argument: str) -> str:
        if not argument.startswith("-"):
            return f"unexpected argument '{argument}'; see `{self.prog} --help`"
        flag = argument.partition("=")[0]
        if near := get_close_matches(flag, self._option_string_actions, n=1, cutoff=0.65):
            advice = f"did you mean '{near[0]}'?"
        elif any(action.dest == "overrides" for action in self._actions):
            advice = f"settings take no dashes, as in budget=30; see `{self.prog} --help`"
        else:
            advice = f"see `{self.prog} --help`"
        return f"`{self.prog}` has no option {flag}; {advice}"
