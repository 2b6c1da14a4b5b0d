"""Which code, on which machine, produced a number."""

import json
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

import jes
from jes.errors import is_users_file

Origin = Mapping[str, Any]

_LIBRARIES = ("numpy", "scipy", "numba", "moocore", "pymoo", "torch", "botorch", "optuna")
_SOURCES = ("jes", "baselines", "problems", "conf")


@cache
def origin() -> Origin:
    libraries = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            libraries[name] = metadata.version(name)
    return {
        "version": jes.__version__,
        "commit": commit(Path(jes.__file__).parent.parent),
        "cpu": _cpu(),
        "libraries": libraries,
    }


def origins_of(runs: Any) -> list[Origin]:
    """The origins of the rows of an archive's table."""
    return [one for text in runs["origins"].unique().to_pylist() for one in json.loads(text)]


def imported_packages() -> set[str]:
    """`name==version` for each installed package but jes that this process has imported."""
    return _packages(frozenset(name for name in list(sys.modules) if "." not in name))


@lru_cache(1)
def _packages(modules: frozenset[str]) -> set[str]:
    # Those that begin with an underscore are hooks that run whenever Python starts.
    public = (name for name in modules - {"jes"} if not name.startswith("_"))
    files = {name: getattr(sys.modules.get(name), "__file__", None) for name in public}
    installed = {name for name, file in files.items() if not (file and is_users_file(str(file)))}
    return {_pin(package) for package, names in _top_level_names() if names & installed}


@cache
def _top_level_names() -> list[tuple[metadata.Distribution, set[str]]]:
    """The standard library's `packages_distributions` takes ten times as long."""
    found = []
    for package in metadata.distributions():
        listing = package.read_text("top_level.txt") or package.read_text("RECORD") or ""
        found.append((package, set(re.findall(r"^\w+(?=[/.]|$)", listing, re.MULTILINE))))
    return found


@cache
def _pin(package: metadata.Distribution) -> str:
    fields = package.metadata
    return f"{fields['Name']}=={fields['Version']}"


def commit(home: Path) -> str:
    """The commit of the `jes` package that lies in `home`, or "" if nothing records it."""
    if (home / ".git").exists() and (home / "conf").is_dir():
        head = _git(home, "rev-parse", "HEAD")
        edited = head and _git(home, "status", "--porcelain", "--", *_SOURCES)
        return f"{head}-dirty" if edited else head
    for installed in metadata.distributions(name="jes", path=[str(home)]):
        source = json.loads(installed.read_text("direct_url.json") or "{}")
        return source.get("vcs_info", {}).get("commit_id", "")
    return ""


def differences(origins: Iterable[Origin]) -> list[str]:
    """A phrase for each respect in which `origins` are not all the same."""
    origins = list(origins)
    code = {
        f"{o['version']} at {o['commit'][:10] or 'an unknown commit'}" + _edits(o) for o in origins
    }
    found = {"versions of jes": code, "CPUs": {o["cpu"] for o in origins}}
    for one in origins:
        for name, version in one["libraries"].items():
            found.setdefault(f"versions of {name}", set()).add(version)
    return [
        f"different {what} ({'; '.join(sorted(kinds))})"
        for what, kinds in found.items()
        if len(kinds) > 1
    ]


def cpu_name(cpuinfo: str) -> str:
    """The CPU that Linux describes. A virtual machine may give several generations one name."""
    lines = (line.partition(":") for line in cpuinfo.splitlines())
    fields = {key.strip(): " ".join(value.split()) for key, _, value in lines}
    name = fields.get("model name", "")
    if name and "cpu family" in fields and "model" in fields:
        return f"{name} (family {fields['cpu family']}, model {fields['model']})"
    return name


def _edits(one: Origin) -> str:
    return " with edits" if one["commit"].endswith("-dirty") else ""


def _git(home: Path, *arguments: str) -> str:
    # GIT_DIR and its like, which a hook sets, would point git at somebody else's repository.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    return _output(["git", "--no-optional-locks", "-C", str(home), *arguments], environment)


def _cpu() -> str:
    with suppress(OSError):
        if name := cpu_name(Path("/proc/cpuinfo").read_text(encoding="utf-8")):
            return name
    on_macos = _output(["sysctl", "-n", "machdep.cpu.brand_string"], os.environ)
    return on_macos or os.environ.get("PROCESSOR_IDENTIFIER") or platform.machine()


def _output(command: list[str], environment: Mapping[str, str]) -> str:
    try:
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return done.stdout.strip()
