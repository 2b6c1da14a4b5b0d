import ast
import re
import tomllib
from collections import Counter
from importlib import import_module
from importlib.util import find_spec, resolve_name

import pytest
from manual import ROOT, page

from jes.released_names import CURRENT_NAMES

LAYERS = re.findall(r"^\| `jes/(\w+)` \|", page("architecture"), re.MULTILINE)
SIBLINGS = ["baselines", "problems", "analysis"]


def package_of(path):
    """The installed name of the package that holds a file of the checkout."""
    return ".".join(("jes", *path.parent.relative_to(ROOT).parts)).replace("jes.jes", "jes")


def imported_by(source, package):
    """The subpackages of `jes` that a module of `package` imports, in any spelling."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{base}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("jes.")}


def packages_imported(path):
    return imported_by(path.read_text(encoding="utf-8"), package_of(path))


@pytest.mark.parametrize(
    "line",
    [
        "import jes.cli.main",
        "from jes.cli import main",
        "from jes import cli",
        "from ...cli.main import main",
        "from ... import cli",
        "def late():\n    from ...cli import main",
    ],
)
def test_every_spelling_of_an_import_is_seen(line):
    assert imported_by(line, "jes.surrogate.gp") == {"cli"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_up_the_architectures_table(layer):
    forbidden = {*LAYERS[LAYERS.index(layer) + 1 :], *SIBLINGS}
    for path in (ROOT / "jes" / layer).rglob("*.py"):
        assert not packages_imported(path) & forbidden, path


@pytest.mark.parametrize("sibling", SIBLINGS)
def test_the_siblings_do_not_import_each_other(sibling):
    for path in (ROOT / sibling).rglob("*.py"):
        assert not packages_imported(path) & set(SIBLINGS) - {sibling}, path


@pytest.mark.parametrize("folder", ["tests", "results", "docs", "scripts", "jes"])
def test_the_other_folders_of_a_checkout_are_not_part_of_the_package(folder):
    assert find_spec(f"jes.{folder}") is None


def test_every_package_is_described_and_installed():
    assert set(LAYERS) == {path.parent.name for path in ROOT.glob("jes/*/__init__.py")}
    found = {
        package_of(path)
        for folder in ("jes", "conf", *SIBLINGS)
        for path in (ROOT / folder).rglob("__init__.py")
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    archives = {"jes.archives.main", "jes.archives.leaderboard"}
    assert set(project["tool"]["setuptools"]["packages"]) == found | archives


def test_no_folder_holds_more_than_twenty_modules():
    sources = (path for top in ("jes", "scripts", *SIBLINGS) for path in (ROOT / top).rglob("*.py"))
    counts = Counter(path.parent for path in sources if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 20} == {}


@pytest.mark.parametrize(("released", "current"), CURRENT_NAMES.items())
def test_a_released_name_imports_the_module_itself(released, current):
    assert import_module(released) is import_module(current)
