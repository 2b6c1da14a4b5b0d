"""Which of the user's files a saved command needs, found by planning it and watching what is read.

That takes a process of its own, since it imports the user's modules and changes the directory.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from jes.errors import JesError, is_users_file
from jes.groups import COMPONENTS, GROUPS
from jes.run import user_code
from jes.store.folder import SWEEPS
from jes.sweep.plan import make_plan
from jes.sweep.saved_commands import COMMANDS, Command, relative

# Outside the working directory, any other file that is read belongs to the machine, not the study.
_TABLES = (".csv", ".dat", ".tsv", ".txt", ".xlsm", ".xlsx")
# A folder with one of these holds runs or a Python environment.
_NOT_CONFIG = {COMMANDS, SWEEPS, "pyvenv.cfg", "conda-meta"}


@dataclass(frozen=True)
class Replanned:
    """What a command comes to today.

    Attributes:
        command: The command, with just the `python_path` that its modules need.
        budgets: By name, the runs that it asks for.
        files: Its config folders' files, the user's modules, and the files read in planning.
    """

    command: Command
    budgets: dict[str, int]
    files: set[Path]


def replan(commands: Sequence[Command], leave_out: Path) -> list[Replanned]:
    """Those of `commands` that can still be planned. No file under `leave_out` is listed."""
    if not commands:
        return []
    try:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            return process.submit(_replan_here, commands, leave_out.resolve()).result()
    except BrokenProcessPool:
        raise JesError("the process that imported your modules, to find them, has died") from None


def _replan_here(commands: Sequence[Command], leave_out: Path) -> list[Replanned]:
    opened: set[str] = set()  # It is never emptied, since a file that is cached is read only once.

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            is_read = not arguments[2] & (os.O_WRONLY | os.O_RDWR)
            opened.update([os.path.abspath(arguments[0])] if is_read else [])  # noqa: PTH100

    sys.addaudithook(watch)
    original_path, found = list(sys.path), []
    for command in commands:
        with suppress(JesError, OSError):
            os.chdir(command.folder)
            user_code.forget_modules()
            sys.path[:] = [*(str(Path(p).resolve()) for p in command.python_path), *original_path]
            found.append(_replanned(command, opened, leave_out))
    return found


def _replanned(command: Command, opened: set[str], leave_out: Path) -> Replanned:
    here = Path.cwd()
    folders = [Path(name).resolve() for name in command.config_dirs]
    specs = make_plan(command.overrides, folders).specs
    files = {path for name in list(opened) if _belongs_to_the_study(path := Path(name), here)}
    python_path: dict[str, None] = {}
    for config in {spec.config.name: spec.config for spec in specs}.values():
        for group in config.values["code"].keys() & COMPONENTS:
            for path, home in user_code.files(config.values[group], config.search_path):
                files.add(path)
                if str(home) not in config.search_path:
                    python_path[relative(home, here)] = None
    for folder in folders:
        # A config folder that holds the whole project also holds much that has no place in a paper.
        parts = [folder / group for group in GROUPS] if here.is_relative_to(folder) else [folder]
        files.update(path for part in parts for path in _files_under(part, leave_out))
    return Replanned(
        replace(command, python_path=list(python_path)),
        {spec.name: spec.budget for spec in specs},
        files,
    )


def _belongs_to_the_study(path: Path, here: Path) -> bool:
    packages = ("jes", "jes.baselines", "jes.conf", "jes.problems")
    installed = [sys.prefix, sys.base_prefix, *(import_module(p).__path__[0] for p in packages)]
    return (
        (path.is_relative_to(here) or path.suffix.lower() in _TABLES)
        and is_users_file(str(path))
        and not any(path.is_relative_to(f) and not here.is_relative_to(f) for f in installed)
        and not any(map(_is_private, relative(path, here).split("/")))
        and path.is_file()
    )


def _files_under(folder: Path, leave_out: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder, followlinks=True):
        place = Path(parent).resolve()
        is_cycle = any(place == above.resolve() for above in Path(parent).parents)
        if is_cycle or place == leave_out or _NOT_CONFIG.intersection(folders + names):
            folders.clear()
            continue
        folders[:] = [name for name in folders if not _is_private(name)]
        paths = (Path(parent, name) for name in names if not _is_private(name))
        yield from filter(Path.is_file, paths)


def _is_private(name: str) -> bool:
    """Hidden files are where passwords are kept, and caches are of no use to a reader."""
    return (name.startswith(".") and name != "..") or name == "__pycache__"
