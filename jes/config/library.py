"""The config files that can be chosen from: ours, and those in the user's folders."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from jes.config.files import Document, read_document
from jes.config.values import merged
from jes.errors import JesError, suggest

GROUPS = ("problem", "acquisition", "solver", "launcher", "experiment")
PARTS = ("problem", "acquisition", "solver")  # the groups that name code and decide the results
ALIASES = {"qehvi": "ehvi", "qnehvi": "nehvi", "qparego": "parego", "qnparego": "nparego"}
SHIPPED = Path(str(resources.files("jes.conf")))
_SUFFIXES = (".yaml", ".yml")


class Library:
    """Files are read only when they are chosen, so a broken one harms no other.

    The user's folders are searched in order, and before ours. `notes` gathers what the user should
    know about the files that were read.
    """

    def __init__(self, folders: Sequence[Path] = ()) -> None:
        self.folders = [folder.expanduser() for folder in folders]
        for folder in self.folders:
            _check_folder(folder)
        self.folders = [folder for folder in self.folders if not folder.samefile(SHIPPED)]
        self.notes: dict[str, None] = {}
        self._files = cache(self._scan)
        self._read = cache(read_document)
        # A file's settings, merged with those of its `defaults`. Callers must not change them.
        self.load = cache(self._load)

    def primary(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The default choice in each group, and the defaults of the other settings."""
        values = dict(self._read(SHIPPED / "config.yaml").values)
        entries = [entry for entry in values.pop("defaults") if entry != "_self_"]
        return {group: name for entry in entries for group, name in entry.items()}, values

    def names(self, group: str) -> list[str]:
        return sorted(self._files(group))

    def find(self, group: str, word: str) -> str:
        """The name that `word` stands for, whatever its case, hyphens or file extension."""
        names = self.names(group)
        if word in names:
            return word
        folded = fold(re.sub(r"\.ya?ml$", "", word))
        for wanted in (folded, ALIASES.get(folded)):
            matches = [name for name in names if fold(name) == wanted]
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

    def title(self, group: str, name: str) -> str:
        """What a message about this option starts with: its file, if that is the user's."""
        return f"{group} {name}" if self.is_shipped(group, name) else str(self.path(group, name))

    def _load(self, group: str, name: str) -> dict[str, Any]:
        values = self._flatten(group, self.path(group, name), ())
        if group == "launcher":  # its `name` says which of our launchers a file sets up
            return self._launcher(name, values)
        return values if group == "experiment" else {**values, "name": name}

    def _launcher(self, name: str, values: dict[str, Any]) -> dict[str, Any]:
        title, kind = self.title("launcher", name), values.get("name", name)
        if kind not in ("local", "slurm"):
            raise JesError(f"{title}: start with `defaults: [slurm]` or `defaults: [local]`")
        shipped = self._read(SHIPPED / "launcher" / f"{kind}.yaml").values
        for key in values:
            if key not in shipped:
                raise JesError(f"{title}: unknown key '{key}'; {suggest(key, shipped)}")
        return shipped | values

    def search_path(self) -> tuple[str, ...]:
        """Where the user's modules may be: beside a YAML file, in its config folder, or here."""
        inner = [folder / group for folder in self.folders for group in PARTS]
        folders = [*filter(Path.is_dir, inner), *self.folders, Path.cwd()]
        return tuple(dict.fromkeys(str(folder.resolve()) for folder in folders))

    def check_modules(self, names: Iterable[str]) -> None:
        """Python has one module of a name, so one group's file would silently serve another."""
        for top in {name.partition(".")[0] for name in names}:
            for folder in self.folders:
                files = [folder / group / f"{top}.py" for group in PARTS]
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

    def _flatten(self, group: str, path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
        if path in children:
            raise JesError(f"{path}: its `defaults` lead back to itself")
        document = self._read(path)
        if document.guessed_encoding:
            guess = f"{path} is not UTF-8, so it was read as Windows-1252"
            self.notes[f"{guess}. If any text comes out wrong, save it as UTF-8."] = None
        if path.parent != SHIPPED / group and SHIPPED / group / path.name in self._all(group, path):
            self.notes[f"{path} replaces the shipped {group} of that name."] = None
        own = dict(document.values)
        entries = own.pop("defaults", None) or []
        entries = entries if isinstance(entries, list) else [entries]
        values: dict[str, Any] = {}
        for entry in entries if "_self_" in entries else [*entries, "_self_"]:
            if entry == "_self_":
                values = merged(values, own)
            else:
                parent = self._flatten(group, self._parent(group, path, entry), (*children, path))
                # A variant that kept its parent's label could not be told from it in a figure.
                values = merged(values, {k: v for k, v in parent.items() if k != "label"})
        return values

    def _all(self, group: str, path: Path) -> list[Path]:
        return next(paths for paths in self._files(group).values() if path in paths)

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
        stem = fold(Path(word).name.partition(".")[0])
        for folder in self.folders:
            for path in [*folder.glob("*.y*ml*"), *folder.glob("*/*.y*ml*")]:
                if fold(path.name.partition(".")[0]) == stem and path.parent.name not in GROUPS:
                    return f"move {path} to {folder / group / path.name}"
                if path.parent.name == group and path.name.startswith(word + ".y"):
                    return f"rename {path} to end in .yaml"
        for pattern in (f"{group}/*.y*ml", f"*/{group}/*.y*ml"):
            for path in Path().glob(pattern):
                if fold(path.stem) == stem:
                    return f"for {path}, pass --config-dir {path.parents[1]} {group}={path.stem}"
        if "/" in word or word.endswith(_SUFFIXES):
            return f"save it as DIR/{group}/NAME.yaml and pass --config-dir DIR {group}=NAME"
        return suggest(word, self.names(group))


def fold(name: str) -> str:
    """What is left of a name without its case, hyphens and underscores."""
    return re.sub(r"[-_\s]", "", unicodedata.normalize("NFC", name).casefold())


def _check_folder(folder: Path) -> None:
    if not folder.is_dir():
        cause = "is not a folder" if folder.exists() else "does not exist"
        raise JesError(f"--config-dir {folder} {cause}")
    if folder.name in GROUPS and not any((folder / group).is_dir() for group in GROUPS):
        raise JesError(f"--config-dir takes the folder that holds {folder.name}/: {folder.parent}")
