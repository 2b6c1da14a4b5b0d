"""The config files that can be chosen from: ours, and those in the user's folders."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from jes.errors import JesError, suggest
from jes.groups import COMPONENTS, GROUPS
from jes.reading.named_files import anchored
from jes.reading.yaml_files import Document, read_document
from jes.targets import PRESENTATION_KEYS

ALIASES = {"qehvi": "ehvi", "qnehvi": "nehvi", "qparego": "parego", "qnparego": "nparego"}
SHIPPED = Path(str(resources.files("jes.conf")))
_SUFFIXES = (".yaml", ".yml")
_EXITS = "its module exits when it is imported; put its script under `if __name__ == '__main__':`"


class ConfigRepository:
    """Files are read only when they are chosen, so a broken one harms no other.

    The user's folders are searched in order, and before ours. `notes` gathers what the user should
    know about the files that were read.
    """

    def __init__(self, folders: Sequence[Path] = ()) -> None:
        given = [_checked_folder(folder.expanduser()) for folder in folders]
        self.folders = [folder for folder in given if not folder.samefile(SHIPPED)]
        # The user's modules may be beside a YAML file, in its config folder, or here.
        inner = [folder / group for folder in self.folders for group in COMPONENTS]
        places = [*filter(Path.is_dir, inner), *self.folders, Path.cwd()]
        self.search_path = tuple(dict.fromkeys(str(place.resolve()) for place in places))
        self.notes: dict[str, None] = {}
        self._files = cache(self._scan)
        self._read = cache(read_document)
        # `defaults`, `load` and `shipped` share their settings, so callers must not change them.
        self.defaults = self._read(SHIPPED / "config.yaml").values
        self.load = cache(self._load)
        self.shipped = cache(self._shipped)

    def names(self, group: str) -> list[str]:
        return sorted(self._files(group))

    def find(self, group: str, word: str) -> str:
        """The name that `word` stands for, whatever its case, hyphens or file extension."""
        names = self.names(group)
        if word in names:
            return word
        bare = bare_name(re.sub(r"\.ya?ml$", "", word))
        for wanted in (bare, ALIASES.get(bare)):
            matches = [name for name in names if bare_name(name) == wanted]
            if len(matches) > 1:
                raise JesError(f"the {group} '{word}' could be any of {', '.join(matches)}")
            if matches:
                return matches[0]
        raise JesError(f"unknown {group} '{word}'; {self._advice(group, word)}")

    def path(self, group: str, name: str) -> Path:
        first, *others = self._files(group)[name]
        if others and others[0].parent == first.parent:
            raise JesError(f"both {first} and {others[0]} define the {group} '{name}'; keep one")
        return first

    def is_shipped(self, group: str, name: str) -> bool:
        return self._files(group)[name][0].parent == SHIPPED / group

    def document(self, group: str, name: str) -> Document:
        return self._read(self.path(group, name))

    @contextmanager
    def blamed_on(self, group: str, name: str) -> Iterator[None]:
        """Start the message of any error in the block with this option, or its file."""
        try:
            yield
        except (JesError, SystemExit) as error:
            place = f"{group} {name}" if self.is_shipped(group, name) else self.path(group, name)
            cause = str(error) if isinstance(error, JesError) else _EXITS
            raise JesError(f"{place}: {cause}") from error

    def _load(self, group: str, name: str) -> dict[str, Any]:
        """An option's settings, merged with those of its `defaults`."""
        values = self._flatten(group, self.path(group, name), ())
        if group != "launcher":
            return values if group == "experiment" else {**values, "name": name}
        with self.blamed_on(group, name):  # Here `name` says which of our launchers is set up.
            if not (shipped := self.shipped(group, str(values.get("name", name)))):
                raise JesError("start with `defaults: [slurm]` or `defaults: [local]`")
            for key in values.keys() - shipped.keys():
                raise JesError(f"unknown key '{key}'; {suggest(key, shipped)}")
        return shipped | values

    def _shipped(self, group: str, name: str) -> dict[str, Any]:
        """The settings of our own option of that name, or none if we have none."""
        path = SHIPPED / group / f"{name}.yaml"
        return self._flatten(group, path, ()) if path in self._files(group).get(name, ()) else {}

    def check_modules(self, names: Iterable[str]) -> None:
        """Refuse a module name that two groups' folders share: Python would import only one."""
        for top in {name.partition(".")[0] for name in names}:
            for folder in self.folders:
                files = [folder / group / f"{top}.py" for group in COMPONENTS]
                if len(twins := list(filter(Path.exists, files))) > 1:
                    raise JesError(f"{twins[0]} and {twins[1]} share a module name; rename one")

    def _scan(self, group: str) -> dict[str, list[Path]]:
        files: dict[str, list[Path]] = {}
        for folder in [*self.folders, SHIPPED]:
            for path in sorted((folder / group).glob("[!.]*")):
                if path.suffix.lower() in _SUFFIXES:
                    # macOS spells accents in file names its own way, which would change identities.
                    files.setdefault(unicodedata.normalize("NFC", path.stem), []).append(path)
        return files

    def _flatten(self, group: str, path: Path, extenders: tuple[Path, ...]) -> dict[str, Any]:
        if path in extenders:
            raise JesError(f"{path}: its `defaults` lead back to itself")
        document = self._read(path)
        if document.guessed_encoding:
            guess = f"{path} is not UTF-8, so it was read as Windows-1252"
            self.notes[f"{guess}. If any text comes out wrong, save it as UTF-8."] = None
        if path.parent != SHIPPED / group and self.shipped(group, path.stem):
            self.notes[f"{path} replaces the shipped {group} of that name."] = None
        own = anchored(document.values, path.parent) if group == "problem" else {**document.values}
        entries = own.pop("defaults", None) or []
        entries = entries if isinstance(entries, list) else [entries]
        layers = []
        for entry in entries if "_self_" in entries else [*entries, "_self_"]:
            if entry == "_self_":
                layers.append(own)
            else:
                parent = self._flatten(group, self._parent(group, path, entry), (*extenders, path))
                # A variant that kept its parent's label could not be told from it in a figure.
                layers.append({k: v for k, v in parent.items() if k not in PRESENTATION_KEYS})
        try:
            merged: Any = OmegaConf.to_container(OmegaConf.merge(*layers)) if entries else own
        except (TypeError, ValueError, OmegaConfBaseException) as error:
            raise JesError(f"{path}: {str(error).splitlines()[0]}") from error
        return merged

    def _parent(self, group: str, path: Path, entry: Any) -> Path:
        """A file can extend the one it replaces, and our files extend only each other."""
        if not isinstance(entry, str):
            raise JesError(
                f"{path}: `defaults` can only name other files in {group}/, not {entry}; "
                "an experiment chooses from a group with a plain line such as `problem: snar`"
            )
        if path.parent == SHIPPED / group:
            return path.with_stem(entry)
        try:
            paths = self._files(group)[self.find(group, entry)]
        except JesError as error:
            raise JesError(f"{path}: `defaults` names an {error}") from error
        return paths[min(paths.index(path) + 1, len(paths) - 1)] if path in paths else paths[0]

    def _advice(self, group: str, word: str) -> str:
        """For an unknown option: where a misplaced file belongs, or else the nearest name."""
        stem = bare_name(Path(word).name.partition(".")[0])
        for folder in self.folders:
            for path in [*folder.glob("*.y*ml*"), *folder.glob("*/*.y*ml*")]:
                is_misplaced = path.parent.name not in GROUPS
                if is_misplaced and bare_name(path.name.partition(".")[0]) == stem:
                    return f"move {path} to {folder / group / path.name}"
                if path.parent.name == group and path.name.startswith(word + ".y"):
                    return f"rename {path} to end in .yaml"
        for pattern in (f"{group}/*.y*ml", f"*/{group}/*.y*ml"):
            for path in Path().glob(pattern):
                if bare_name(path.stem) == stem:
                    return f"for {path}, pass --config-dir {path.parents[1]} {group}={path.stem}"
        if "/" in word or word.endswith(_SUFFIXES):
            return f"save it as DIR/{group}/NAME.yaml and pass --config-dir DIR {group}=NAME"
        return suggest(word, self.names(group))


def bare_name(name: str) -> str:
    """What is left of a name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[-_\s]", "", unicodedata.normalize("NFC", name).casefold())


def _checked_folder(folder: Path) -> Path:
    if not folder.is_dir():
        cause = "is not a folder" if folder.exists() else "does not exist"
        raise JesError(f"--config-dir {folder} {cause}")
    if folder.name in GROUPS and not any((folder / group).is_dir() for group in GROUPS):
        raise JesError(f"--config-dir takes the folder that holds {folder.name}/: {folder.parent}")
    return folder
