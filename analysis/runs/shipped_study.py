"""The archived runs that come with the package, and which of them belong beside a user's runs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import jes
from jes.errors import JesError
from jes.prose import listed
from jes.run.identity import digest, identifying_values
from jes.run.spec import RunConfig
from jes.store.folder import find

# Each archive's folder in a checkout, by its name under `jes/archives` in an installation.
# pyproject.toml has the same table.
_ARCHIVES = {"main": "results/main", "leaderboard": "leaderboard"}


def folders() -> list[Path]:
    """The folders of the main comparison and of the leaderboard."""
    package = Path(jes.__file__).parent
    installed = package / "archives"
    if installed.is_dir():
        return [installed / name for name in _ARCHIVES if (installed / name).is_dir()]
    return [package.parent / folder for folder in _ARCHIVES.values()]


def leaderboards() -> Path:
    """The folder that holds the archive of each leaderboard."""
    return folders()[-1]


def settings_by_file(archives: Sequence[Path] = ()) -> dict[Path, pa.Table]:
    """For each file of the `archives`, or of all, only the columns that say which settings it has.

    They are far quicker to read than the curves, of which a report wants only a few files' worth.
    """
    files = [
        path for folder in archives or folders() for kind, path in find(folder) if kind == "archive"
    ]
    return {path: _setting_columns(path) for path in files}


def matching(
    archived: Mapping[str, RunConfig], own: Mapping[str, RunConfig], asked_for: Collection[str]
) -> dict[str, RunConfig]:
    """The `archived` settings that share their problem and their protocol with one of `own`.

    An archived setting that was `asked_for`, and whose problem the user has not run, only needs
    one of the user's protocols.
    """
    pairs = {(_problem(config), _protocol(config)) for config in own.values()}
    protocols = {protocol for _, protocol in pairs}
    own_problems = {config.problem for config in own.values()}
    return {
        name: config
        for name, config in archived.items()
        if (_problem(config), _protocol(config)) in pairs
        or (
            name in asked_for
            and config.problem not in own_problems
            and _protocol(config) in protocols
        )
    }


def notes(own: Mapping[str, RunConfig], added: Mapping[str, RunConfig]) -> Iterator[str]:
    """A sentence on the problems of the user's `own` settings that nothing was `added` to."""
    pairs = {(_problem(config), _protocol(config)) for config in added.values()}
    alone = [one for one in own.values() if (_problem(one), _protocol(one)) not in pairs]
    if names := sorted({config.labels.get("problem") or config.problem for config in alone}):
        yield (
            f"The study has no runs of {listed(names)} with the same settings of the problem and "
            "the same protocol as yours."
        )


def without_counterpart(own: Mapping[str, RunConfig], added: Mapping[str, RunConfig]) -> list[str]:
    """The `own` settings whose problem, protocol and batch size none of the `added` ones has."""

    def conditions(config: RunConfig) -> tuple[object, ...]:
        return _problem(config), _protocol(config), config.values["q"]

    known = set(map(conditions, added.values()))
    return [name for name, config in own.items() if conditions(config) not in known]


def _setting_columns(path: Path) -> pa.Table:
    try:
        with pq.ParquetFile(path) as file:
            return file.read(["setting", "values", "labels"], use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise JesError(f"{path}, which comes with jes, is damaged; install jes again") from error


def _problem(config: RunConfig) -> str:
    """What two runs must share for their scores to be comparable."""
    values = identifying_values(config.values)
    revision = values.get("revisions", {}).get("problem", 1)
    return digest([values["problem"], bool(values.get("decoupled")), revision])


def _protocol(config: RunConfig) -> tuple[str, ...]:
    values = config.values
    rule = values["recommendation"]["rule"]
    return values["model"]["name"], values["working_reference"], rule, values["search"]
