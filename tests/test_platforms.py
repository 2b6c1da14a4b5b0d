"""The Pythons and machines that the README promises."""

import argparse
import ast
import re
import tomllib
from importlib.resources import files
from types import SimpleNamespace

import pytest
from manual import ROOT
from packaging.requirements import Requirement

from jes.config.hydra_app import run_app

STUBS = files("mypy") / "typeshed/stdlib"
# The standard modules in which some or all of the names are missing on Windows.
PARTLY_POSIX = (
    "fcntl grp mmap os posix pty pwd resource select signal socket syslog termios time tty"
)
POSIX_ARGUMENTS = {"pass_fds", "preexec_fn", "process_group", "start_new_session"}


def names_in(statements, platform):
    """What a stub defines on a platform."""
    for node in statements:
        if isinstance(node, ast.If):
            system = SimpleNamespace(platform=platform, version_info=(3, 11))
            holds = eval(ast.unparse(node.test), {"sys": system})
            yield from names_in(node.body if holds else node.orelse, platform)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.AnnAssign | ast.Assign):
            yield ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0])
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.asname for alias in node.names if alias.asname)


@pytest.fixture(scope="module")
def missing_on_windows():
    """Dotted names, and whole modules, according to the stubs that come with mypy."""
    missing = set(POSIX_ARGUMENTS)
    for module in PARTLY_POSIX.split():
        stub = STUBS / ("os/__init__.pyi" if module == "os" else f"{module}.pyi")
        body = ast.parse(stub.read_text(encoding="utf-8")).body
        linux, windows = (set(names_in(body, platform)) for platform in ("linux", "win32"))
        missing |= {f"{module}.{name}" for name in linux - windows} if windows else {module}
    return missing


def names_used(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            yield f"{node.value.id}.{node.attr}"
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.keyword):
            yield node.arg


@pytest.mark.parametrize(
    "line",
    [
        "import fcntl",
        "from resource import getrusage",
        "from os import fork",
        "os.register_at_fork(after_in_child=f)",
        "signal.SIGKILL",
        "socket.AF_UNIX",
        "Popen(command, pass_fds=[3])",
    ],
)
def test_a_call_that_windows_lacks_is_seen(missing_on_windows, line):
    assert missing_on_windows.intersection(names_used(line))


def test_no_call_that_windows_lacks_escapes_the_one_module(missing_on_windows):
    found = {
        path.relative_to(ROOT).as_posix(): names
        for folder in ("jes", "baselines", "problems", "analysis")
        for path in (ROOT / folder).rglob("*.py")
        if (names := missing_on_windows.intersection(names_used(path.read_bytes())))
    }
    assert found.pop("jes/operating_system.py")
    assert found == {}


def test_hydra_starts_where_argparse_checks_help_strings_as_in_python_3_14(monkeypatch):
    unchecked = argparse.ArgumentParser.add_argument

    def add_argument(parser, *names, **settings):
        action = unchecked(parser, *names, **settings)
        if action.help:
            parser._get_formatter()._expand_help(action)
        return action

    monkeypatch.setattr(argparse.ArgumentParser, "add_argument", add_argument)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
    started = []
    run_app([{"seed": 0}], [], started.append)
    assert started == [0]
    assert argparse.ArgumentParser.add_argument is add_argument


def test_the_readme_rules_out_intel_macs_as_the_requirements_do():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [torch] = [each for each in map(Requirement, project["dependencies"]) if each.name == "torch"]
    installable = "2.2.2" in torch.specifier  # the last torch with a wheel for them
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert bool(re.search(r"not (install )?on an Intel Mac", readme)) != installable
