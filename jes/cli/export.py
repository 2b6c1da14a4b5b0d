"""`jes export`: an archive, or the flat table."""

import sys
from pathlib import Path

from jes.cli.arguments import Parser
from jes.errors import JesError
from jes.prose import counted


def main(argv: list[str]) -> int:
    parser = Parser(
        "export",
        "Write runs to an archive (a folder), or to one table (*.csv).\n"
        "An existing archive is added to, and none of its files is changed.",
    )
    parser.add_argument("dirs", nargs="+", metavar="DIR", help="an output folder or an archive")
    parser.add_argument("--out", required=True, type=Path, metavar="PATH", help="where to write")
    parser.add_argument(
        "--compact", action="store_true", help="round an archive's numbers, to about 3 kB a run"
    )
    parser.add_argument(
        "--with-code",
        action="store_true",
        help="add your config folder, modules and data, the commands, and the packages' versions",
    )
    arguments = parser.parse(argv)
    out = arguments.out.expanduser()

    from jes.store.export import export_archive, export_csv  # pandas is slow to import

    if out.suffix.lower() == ".csv":
        if arguments.compact or arguments.with_code:
            flag = "--compact" if arguments.compact else "--with-code"
            raise JesError(f"{flag} is for an archive, which is a folder, and not for a CSV file")
        rows, runs, notes = export_csv(arguments.dirs, out)
        summary = f"Wrote {counted(rows, 'row')} of {counted(runs, 'run')} to {out}"
    else:
        if out.exists() and not out.is_dir():
            raise JesError(f"{out} is a file: an archive is a folder, and a table ends in .csv")
        if arguments.with_code:  # It comes first, so that a refusal leaves nothing behind.
            _add_code(arguments.dirs, out)
        added, runs, notes = export_archive(arguments.dirs, out, arguments.compact)
        summary = f"Added {added:,} of {counted(runs, 'run')} to {out}"
        summary += f", which already had {runs - added:,}" if added < runs else ""
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    print(summary)
    return 0


def _add_code(dirs: list[str], out: Path) -> None:
    from jes.sweep.supplement import CODE, REQUIREMENTS, SCRIPT, write_supplement

    supplement = write_supplement([Path(name).expanduser() for name in dirs], out)
    for note in supplement.notes:
        print(f"note: {note}", file=sys.stderr)
    print(
        f"Wrote {SCRIPT} with {counted(supplement.commands, 'command')}, {REQUIREMENTS}, and "
        f"{counted(supplement.files, 'file')} of yours in {out / CODE}"
    )
