from functools import cache

import pytest
from workbench import Workbench


@pytest.fixture
def bench(tmp_path):
    with Workbench(tmp_path) as bench:
        yield bench


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The bench on which `jes run` has made the given runs, one after another."""

    @cache
    def make(*overrides):
        with Workbench(tmp_path_factory.mktemp("undisturbed")) as bench:
            bench.jes("run", "-m", *overrides)
        return bench

    return make
