"""The commands that have made the runs of an output folder, from which a supplement is built."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from jes.run.identity import digest
from jes.store.files import Damaged, read_json, write_json
from jes.sweep.plan import Plan

COMMANDS = ".commands"


@dataclass(frozen=True)
class Command:
    """A `jes run` or a `jes sweep`, without the overrides that say where to compute and to save.

    Attributes:
        verb: `run` or `sweep`.
        overrides: As they were typed.
        folder: The working directory.
        config_dirs: The folders of `--config-dir`, relative to `folder`.
        python_path: Further folders that may hold the user's modules, likewise.
        settings: The names of the configs that it planned.
    """

    verb: str
    overrides: list[str]
    folder: str
    config_dirs: list[str]
    python_path: list[str]
    settings: list[str]


def save_command(verb: str, overrides: Sequence[str], folders: Sequence[Path], plan: Plan) -> None:
    """Note a command in the output folder of its `plan`. `folders` are its config folders."""
    kept = [each for each in overrides if not _says_where(each)]
    if plan.launcher["name"] != "local":  # An experiment's file may have chosen it.
        kept.append("launcher=local")
    python_path = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    command = Command(
        verb,
        kept,
        str(Path.cwd()),
        [relative(folder.expanduser().resolve(), Path.cwd()) for folder in folders],
        [relative(Path(entry).resolve(), Path.cwd()) for entry in python_path],
        sorted({spec.config.name for spec in plan.specs}),
    )
    content = asdict(command) | {"folder_from_output": relative(Path.cwd(), plan.output.resolve())}
    write_json(plan.output / COMMANDS / f"{digest(content)[:16]}.json", content)


def read_commands(output: Path) -> Iterator[Command]:
    """A damaged one is passed over, and its runs then count as made by no known command."""
    keys = [field.name for field in fields(Command)]
    for path in sorted((output / COMMANDS).glob("*.json")):
        with suppress(Damaged):
            content = read_json(path, *keys)
            command = Command(*(content[key] for key in keys))
            if not Path(command.folder).is_dir():  # The project may have moved, with its output.
                moved = (output / content["folder_from_output"]).resolve()
                command = replace(command, folder=str(moved))
            yield command


def relative(path: Path, start: Path) -> str:
    """`path` as seen from `start`, with forward slashes."""
    with suppress(ValueError):  # On Windows, no relative path leads to another drive.
        path = Path(os.path.relpath(path, start))
    return path.as_posix()


def _says_where(override: str) -> bool:
    key = override.lstrip("'+~ ").partition("=")[0].strip()
    return key.partition(".")[0] in ("output", "launcher")
