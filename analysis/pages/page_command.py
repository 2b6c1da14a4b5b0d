"""The command line that the generators of Markdown pages share."""

import argparse
import shlex
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from jes.errors import JesError
from jes.store.files import replacing, writing
from jes.store.results import Study, load_study

from ..figures.style import save


def write_page(
    module: str,
    description: str | None,
    page: Callable[[Study, str], str],
    argv: list[str],
    figures: Callable[[Study], Iterable[tuple[str, Figure]]] = lambda study: (),
) -> int:
    """Act as `python -m module`, and return the exit code.

    `page` is also given that command. The `figures` are saved under their stems, in the folder
    `figures` beside the page.
    """
    program = f"python -m {module}"
    parser = argparse.ArgumentParser(prog=program, description=description)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="an archive, or runs")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="a Markdown file")
    arguments = parser.parse_args(argv)
    try:
        study = load_study(*arguments.folders)
        if study.runs.empty:
            raise JesError("; ".join(study.notes))
        text = page(study, f"{program} {shlex.join(argv)}")
        for stem, figure in figures(study):
            with writing(path := arguments.out.parent / "figures" / stem):
                save(figure, path)
        with replacing(arguments.out) as draft:
            draft.write_text(text, encoding="utf-8", newline="\n")
    except JesError as error:
        print("jes:", error, file=sys.stderr)
        return 2
    print(f"Wrote {arguments.out}")
    return 0
