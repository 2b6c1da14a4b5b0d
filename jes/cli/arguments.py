"""Argument parsing whose errors are one line, like all the others."""

import argparse
from pathlib import Path
from typing import NoReturn

from jes.errors import JesError, suggest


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

    def add_config_dir(self) -> None:
        self.add_argument(
            "--config-dir",
            "-cd",
            action="append",
            default=[],
            type=Path,
            metavar="DIR",
            help="a folder with your own problem/, acquisition/, experiment/ or launcher/ files",
        )

    def add_overrides(self) -> None:
        self.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="a setting to change")

    def parse(self, argv: list[str]) -> argparse.Namespace:
        arguments, unknown = self.parse_known_intermixed_args(argv)
        if unknown:
            self.error(self._explain(unknown[0]))
        return arguments

    def error(self, message: str) -> NoReturn:
        raise JesError(message)

    def _explain(self, argument: str) -> str:
        if not argument.startswith("-"):
            return f"unexpected argument '{argument}'; see `{self.prog} --help`"
        flag = argument.partition("=")[0]
        message = (
            f"`{self.prog}` has no option {flag}; {suggest(flag, self._option_string_actions)}"
        )
        if any(action.dest == "overrides" for action in self._actions):
            message += " (settings take no dashes, as in budget=30)"
        return message
