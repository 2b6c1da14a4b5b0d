"""`jes list`: the problems, acquisitions and experiments, a line each."""

from jes.cli.arguments import Parser
from jes.config.library import Library
from jes.errors import JesError

_GROUPS = ("problem", "acquisition", "experiment")


def main(argv: list[str]) -> int:
    parser = Parser("list", "Show the problems, acquisitions and experiments to choose from.")
    parser.add_config_dir()
    library = Library(parser.parse(argv).config_dir)
    width = max(len(name) for group in _GROUPS for name in library.names(group))
    sections = [
        f"{group}s:\n"
        + "\n".join(f"  {n:{width}}  {_describe(library, group, n)}" for n in library.names(group))
        for group in _GROUPS
    ]
    print(*sections, sep="\n\n")
    return 0


def _describe(library: Library, group: str, name: str) -> str:
    try:
        document = library.document(group, name)
    except JesError as error:
        return f"cannot be used: {error}"
    text = document.description or document.values.get("label") or ""
    if library.is_shipped(group, name):
        return text
    return f"{text} ({library.path(group, name)})".lstrip()
