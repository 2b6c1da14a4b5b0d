import os
import sys

import pytest

from jes.cli.main import main


@pytest.fixture(autouse=True)
def empty_directory(tmp_path, monkeypatch):
    """Each test starts in an empty folder, and leaves no path, variable or module of it behind."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    environment = dict(os.environ)
    yield
    os.environ.clear()
    os.environ.update(environment)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def command(capsys):
    """The entry point, called in this process: its exit code, its output and its errors."""

    def call(*arguments):
        capsys.readouterr()
        return main(list(arguments)), *capsys.readouterr()

    return call


@pytest.fixture
def refusal(command, tmp_path):
    """The one line with which a command is refused. It must have written nothing."""

    def files():
        return {path for path in tmp_path.rglob("*") if "__pycache__" not in path.parts}

    def call(*arguments):
        before = files()
        code, out, err = command(*arguments)
        assert (code, out) == (2, "")
        assert files() == before
        [line] = err.splitlines()
        return line

    return call
