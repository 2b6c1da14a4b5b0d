"""`jes export --with-code`: the user's files, a script that repeats the runs, and the packages.

A run's name holds digests of its settings, code and data. So the saved commands are planned again
in the copy, and a run counts as repeatable only if one of them still arrives at its name.
"""

import os
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from jes.errors import JesError
from jes.files import writing
from jes.prose import counted
from jes.store.folder import find, read_progress
from jes.store.gather import gather, last_of
from jes.store.origin import origins_of
from jes.sweep.needed_files import Replanned, replan
from jes.sweep.saved_commands import Command, read_commands, relative

CODE, SCRIPT, REQUIREMENTS = "code", "repeat.sh", "requirements.txt"
_SCRIPT_START = f"""\
#!/bin/sh
# Repeats the archived runs, into the folder `repeated`. First install jes and {REQUIREMENTS}.
# Further arguments go to each command, as in `sh {SCRIPT} seed=0`.
set -e
output="$PWD/repeated"
code="$(cd "$(dirname "$0")" && pwd)/{CODE}"
enter() {{ mkdir -p "$code/$1" && cd "$code/$1"; }}
"""
_ADVICE = (
    "with the code and data that made them, repeat their command, which computes nothing, and "
    "export again"
)


@dataclass(frozen=True)
class Supplement:
    """How many `files` of the user's and `commands` were written, and `notes` for the user."""

    files: int
    commands: int
    notes: list[str]


def write_supplement(dirs: Sequence[Path], out: Path) -> Supplement:
    """Add to `out` what repeats the runs in `dirs`. No file that is already there is changed."""
    runs, _ = gather(dirs)  # The export of the archive reports any damage.
    if not len(runs):
        raise JesError(f"there are no runs in {', '.join(map(str, dirs))}")
    met = map(min, last_of(runs, "spent", 0), runs["budget"].to_pylist())
    budgets = dict(zip(runs["run"].to_pylist(), met, strict=True))
    folders = [path.resolve() for each in dirs for kind, path in find(each) if kind == "run"]
    # A run's name has four parts, and above them is its output folder.
    outputs = sorted({*dirs, *(parent for path in folders for parent in path.parents[3:4])})
    settings = set(runs["setting"].to_pylist())
    commands = [c for each in outputs for c in read_commands(each) if settings & set(c.settings)]

    originals = _covering(replan(commands, leave_out=out), budgets)[0]
    with tempfile.TemporaryDirectory(prefix="jes-") as scratch:
        draft = Path(scratch).resolve()
        copied = _copy(originals, draft / CODE)
        files = sum(path.is_file() for path in draft.rglob("*"))
        copies, lacking = _covering(replan(copied, leave_out=out), budgets)
        if not copies:
            raise JesError(f"no saved command repeats any of these runs; {_ADVICE}")
        notes = list(_notes(copies, lacking, draft))
        lines, unlisted = _requirements(origins_of(runs), folders, len(runs))
        texts = {SCRIPT: _script(copies, lacking, draft / CODE), REQUIREMENTS: lines}
        for name, text in texts.items():
            (draft / name).write_text("\n".join(text) + "\n", encoding="utf-8", newline="\n")
        _add(draft, out)
    return Supplement(files, len(copies), notes + unlisted)


def _covering(
    candidates: Sequence[Replanned], budgets: Mapping[str, float]
) -> tuple[list[Replanned], set[str]]:
    """Few commands that take the runs to their `budgets`, and the runs that none does."""
    covered = [
        {run for run, budget in each.budgets.items() if run in budgets and budget >= budgets[run]}
        for each in candidates
    ]
    chosen, lacking = [], set(budgets)
    while gains := {i: len(runs & lacking) for i, runs in enumerate(covered) if runs & lacking}:
        # Of two that serve as well, take the one with less work.
        best = max(gains, key=lambda i: (gains[i], -sum(candidates[i].budgets.values())))
        chosen.append(candidates[best])
        lacking -= covered[best]
    return chosen, lacking


def _copy(originals: Sequence[Replanned], code: Path) -> list[Command]:
    """Copy the files, keeping the paths between them. Returns the commands as they read there."""
    files = {path for each in originals for path in each.files}
    folders = [
        Path(os.path.normpath(Path(each.command.folder, name)))
        for each in originals
        for name in (".", *each.command.config_dirs)
    ]
    if not folders:
        return []
    try:
        root = Path(os.path.commonpath([*folders, *(path.parent for path in files)]))
    except ValueError:
        raise JesError("--with-code needs the code and its data on one drive") from None
    with writing(code):
        for folder in {*folders, *(path.parent for path in files)}:
            (code / folder.relative_to(root)).mkdir(parents=True, exist_ok=True)
        for path in files:
            shutil.copy(path, code / path.relative_to(root))
    commands = (each.command for each in originals)
    return [replace(c, folder=str(code / Path(c.folder).relative_to(root))) for c in commands]


def _notes(copies: Sequence[Replanned], lacking: set[str], draft: Path) -> Iterator[str]:
    if lacking:
        yield (
            f"{SCRIPT} does not repeat {counted(len(lacking), 'run')}, such as {min(lacking)}; "
            f"{_ADVICE}"
        )
    for path in sorted({p for each in copies for p in each.files if not p.is_relative_to(draft)}):
        yield f"the copy still reads {path}, which others lack; name it by a relative path"


def _script(copies: Sequence[Replanned], lacking: set[str], code: Path) -> list[str]:
    lines = [_SCRIPT_START]
    for command in (each.command for each in copies):
        flags = [word for folder in command.config_dirs for word in ("--config-dir", folder)]
        words = shlex.join(["jes", command.verb, *flags, *command.overrides])
        if command.python_path:
            words = f"PYTHONPATH={shlex.quote(':'.join(command.python_path))} {words}"
        lines.append(f"enter {shlex.quote(relative(Path(command.folder), code))}")
        lines.append(f'{words} "output=$output" "$@"')
    if lacking:
        lines += ["", "# It does not repeat all the runs of these settings:"]
        lines += sorted({f"# {run.rpartition('/')[0]}" for run in lacking})
    return lines


def _requirements(
    origins: Sequence[Mapping], folders: Sequence[Path], runs: int
) -> tuple[list[str], list[str]]:
    """The lines of a requirements file for pip, and a note if it may be incomplete."""
    headers = [read_progress(folder).header for folder in folders]
    recorded = {header["run"]: header["packages"] for header in headers if "packages" in header}
    pins = {pin for packages in recorded.values() for pin in packages}
    notes = []
    if unlisted := runs - len(recorded):
        pins |= {f"{name}=={v}" for one in origins for name, v in one["libraries"].items()}
        notes.append(
            f"{counted(unlisted, 'run')} from an archive or an earlier release did not record all "
            f"imports, so {REQUIREMENTS} has only the main libraries of those"
        )
    machines = {
        f"# jes {one['version']} {one['commit']}".rstrip()
        + f", Python {one['libraries'].get('python')}, {one['cpu']}"
        for one in origins
    }
    lines, seen = ["# The runs were made with:", *sorted(machines)], {"python"}
    for pin in sorted(pins, key=str.lower):
        name, (public, _, build) = pin.partition("==")[0], pin.partition("+")
        if name.lower() not in seen:
            # pip would not find a local build, such as torch's +cpu, in the usual index.
            lines.append(f"{public}  # The build was +{build}." if build else pin)
        elif name != "python":
            lines.append(f"# Some runs had {pin}.")
        seen.add(name.lower())
    return lines, notes


def _add(draft: Path, out: Path) -> None:
    """Copy the files of `draft` into `out`, unless one is there already with other contents."""
    paths = (path for path in sorted(draft.rglob("*")) if "__pycache__" not in path.parts)
    targets = {path: out / path.relative_to(draft) for path in paths if path.is_file()}
    with writing(out):
        for path, target in targets.items():
            if target.exists() and target.read_bytes() != path.read_bytes():
                raise JesError(
                    f"{target} is there already and differs; export to a new folder, or delete it"
                )
        for path, target in targets.items():
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, target)
