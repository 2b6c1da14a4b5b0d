import pytest

from jes.cli.main import main


@pytest.fixture
def suggest(capsys):
    def call(*arguments, code=0):
        assert main(["suggest", *arguments]) == code, capsys.readouterr().err
        return capsys.readouterr()[code > 0]

    return call
