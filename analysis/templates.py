"""Filling in this package's templates, and the command line of its generators of pages."""

import argparse
import math
import shlex
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from jes import __version__
from jes.errors import JesError
from jes.files import replacing
from jes.store.results import Study, load_study

from .figures.style import save


def render(template: str, **content: Any) -> str:
    """Fill in a template, which is named by its path within this package. HTML is escaped."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=template.endswith(".html.j2"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["format_cell"] = _format_cell
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["verbatim"] = _verbatim
    page = environment.get_template(template).render(version=__version__, **content)
    return page.rstrip("\n") + "\n"


def _verbatim(name: str) -> Markup:
    """A file of this package, as it is."""
    return Markup((Path(__file__).parent / name).read_text(encoding="utf-8"))


def _format_cell(value: object, digits: str = ".4g") -> str:
    """A cell as people read it, with a dash for what is unknown."""
    if isinstance(value, float):
        return "–" if math.isnan(value) else format(value, digits)
    return str(value)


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
            save(figure, arguments.out.parent / "figures" / stem)
        with replacing(arguments.out) as draft:
            draft.write_text(text, encoding="utf-8", newline="\n")
    except JesError as error:
        print("jes:", error, file=sys.stderr)
        return 2
    print(f"Wrote {arguments.out}")
    return 0
