"""`jes run` as a Hydra application.

Hydra reads only tidy UTF-8 files with exact names, and explains mistakes in paragraphs. So it is
given files that have been read and overrides that have been checked, through its config store.
"""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from tempfile import TemporaryDirectory
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from jes.config.compose import interpolated
from jes.config.keys import applies
from jes.config.library import GROUPS, PARTS, Library
from jes.config.overrides import Grid, spell
from jes.errors import JesError


class _PastHydra(BaseException):
    """Carries an error out of a job. Hydra prints a paragraph about any ordinary exception."""


def run_app(
    library: Library, grid: Grid, extra: Sequence[str], task: Callable[[dict[str, Any]], None]
) -> None:
    """Call `task` with each config of `grid`. `extra` holds Hydra's own flags and overrides."""

    def job(config: DictConfig) -> None:
        values: Any = OmegaConf.to_container(config)
        for group in PARTS:
            own = values[group]
            values[group] = {
                key: value
                for key, value in own.items()
                if key == "name" or applies(library, group, own["name"], key)
            }
        try:
            task(interpolated(values))
        except (JesError, BrokenPipeError) as error:
            raise _PastHydra(error) from None

    # Hydra's sweeper varies the first key slowest, and always saves a file of its own.
    keys = sorted(grid, key=lambda key: key != "seed")
    overrides = [f"{'++' * (k not in GROUPS)}{k}={','.join(map(spell, grid[k]))}" for k in keys]
    scratch = TemporaryDirectory(prefix="jes-") if "--multirun" in extra else nullcontext(".")
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise errors, instead of printing them and exiting
    argv, sys.argv = sys.argv, ["jes run", *overrides, *extra]
    try:
        with scratch as folder:
            _store(library, grid, folder)
            hydra.main(config_path=None, config_name="config", version_base="1.3")(job)()
    except _PastHydra as carrier:
        raise carrier.args[0] from None
    except (HydraException, OmegaConfBaseException) as error:
        raise JesError(str(error).strip().partition("\n")[0] or repr(error.__cause__)) from error
    finally:
        sys.argv = argv


def _store(library: Library, grid: Grid, scratch: str) -> None:
    store = ConfigStore.instance()
    groups = [group for group in GROUPS if group in grid]
    for group in groups:
        for name in grid[group]:
            store.store(group=group, name=name, node=library.load(group, name), provider="jes")
    silent = [{f"override hydra/{log}": "none"} for log in ("job_logging", "hydra_logging")]
    primary = {
        "defaults": [*({group: None} for group in groups), "_self_", *silent],
        **library.primary()[1],
        "hydra": {
            "run": {"dir": "."},
            "sweep": {"dir": scratch, "subdir": "."},
            "output_subdir": None,
        },
    }
    store.store(name="config", node=primary, provider="jes")
