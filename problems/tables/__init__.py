"""Published tables of experiments. Each folder has the data, their credit and their licence."""

from functools import cache
from pathlib import Path

from jes.blackbox.definition import Definition
from jes.blackbox.lists import table_definition
from jes.blackbox.schema import canonical
from jes.checks import choose
from jes.reading.named_files import anchored
from jes.reading.yaml_files import read_document

FOLDER = Path(__file__).parent
NAMES = sorted(path.parent.name for path in FOLDER.glob("*/problem.yaml"))


def problem(name: str) -> Definition:
    """The table in the folder `name`, whose file describes it as a user's `problem.table` would."""
    return _read(choose("problem.function.name", name, NAMES))


@cache
def _read(name: str) -> Definition:
    settings = read_document(FOLDER / name / "problem.yaml").values
    return table_definition(canonical(anchored(settings, FOLDER / name)))
