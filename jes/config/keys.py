"""Which keys exist, and which one a mistaken key was meant to be."""

from collections.abc import Collection, Iterable

from jes.blackbox.schema import KEYS as PROBLEM_KEYS
from jes.config.components import parameters
from jes.config.overrides import Grid
from jes.config.repository import ConfigRepository
from jes.errors import JesError, suggest
from jes.groups import COMPONENTS, GROUPS
from jes.targets import advice_on_key

# The paper's letters, and words that other tools use.
_SYNONYMS = {
    "S": "pareto_samples",
    "p": "pareto_points",
    "method": "acquisition",
    "algorithm": "acquisition",
    "surrogate": "model",
    "batch": "q",
    "batch_size": "q",
    "iterations": "budget",
    "evaluations": "budget",
}


def applies(repository: ConfigRepository, group: str, name: str, key: str) -> bool:
    """Whether the option `name` of `group` has `key`, which may be dotted."""
    head = key.partition(".")[0]
    if head in _keys_in_file(repository, group, name):
        return True
    # Its code may take an argument that its file leaves out.
    return (
        group != "problem" and group in COMPONENTS and head in parameters(repository, group, name)
    )


def check_keys(repository: ConfigRepository, keys: Iterable[str], grids: Iterable[Grid]) -> None:
    """Refuse a key that applies to none of the options in `grids`."""
    chosen: dict[str, dict[str, None]] = {group: {} for group in GROUPS if group != "experiment"}
    for grid in grids:
        for group, names in chosen.items():
            names.update(dict.fromkeys(grid[group]))
    plain = _plain_keys(repository)
    for key in keys:
        group, _, rest = key.partition(".")
        if key not in plain and not any(
            applies(repository, group, name, rest) for name in chosen.get(group, ())
        ):
            raise JesError(_unknown_key(repository, key, plain, chosen))


def _keys_in_file(repository: ConfigRepository, group: str, name: str) -> Collection[str]:
    keys = set(PROBLEM_KEYS if group == "problem" else repository.load(group, name))
    return (keys | {"label"} if GROUPS[group].labelled else keys) - {"name"}


def _plain_keys(repository: ConfigRepository) -> list[str]:
    values = repository.defaults
    return [*GROUPS, *values, *(f"recommendation.{key}" for key in values["recommendation"])]


def _unknown_key(
    repository: ConfigRepository, key: str, plain: list[str], chosen: dict[str, dict[str, None]]
) -> str:
    group, _, rest = key.partition(".")
    known = plain + [
        f"{each}.{inner}"
        for each, names in chosen.items()
        for name in names
        for inner in sorted(_keys_in_file(repository, each, name))
    ]
    if group in chosen:
        names = ", ".join(chosen[group])
        noun = f"{group}s" if len(chosen[group]) > 1 else group
        cause = f"unknown key '{key}' for the {noun} {names}"
        if rest == "name":
            return f"{cause}; choose one with {group}=NAME"
        for name in chosen[group] if group in COMPONENTS and group != "problem" else ():
            if "options" in (accepted := parameters(repository, group, name)):
                return f"{cause}; {advice_on_key(rest, accepted, f'{group}.options.{rest}=...')}"
        for other in [str(GROUPS[group].default), *repository.names(group)]:
            if repository.is_shipped(group, other) and rest in _keys_in_file(
                repository, group, other
            ):
                return f"{cause}; {group}={other} has it"
    else:
        cause = f"unknown key '{key}'"
    leaf = key.rpartition(".")[2]
    same_leaf = [each for each in known if each.rpartition(".")[2] == _SYNONYMS.get(leaf, leaf)]
    if not same_leaf and leaf != "name" and leaf in repository.load("launcher", "slurm"):
        return f"{cause}; did you mean 'launcher=slurm launcher.{leaf}'?"
    return f"{cause}; {suggest(key, same_leaf or known)}"
