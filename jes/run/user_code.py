"""The user's own modules: finding them, telling their versions apart, and importing them."""

import ast
import hashlib
import importlib
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import cache_from_source, resolve_name
from pathlib import Path
from typing import Any

from jes.errors import JesError, is_users_file

# For each of the user's modules, the file and the digest of the version that this process imported.
_imported: dict[str, tuple[str | None, str]] = {}


def digests(settings: Mapping[str, Any], search_path: Sequence[str]) -> dict[str, str]:
    """A digest of each module of the user's that `settings` names, or that such a module imports.

    Nothing is run. Digests ignore comments, docstrings, layout and where the files are.
    """
    return {name: _digest(spec) for name, spec in sorted(_modules(settings, search_path).items())}


def files(settings: Mapping[str, Any], search_path: Sequence[str]) -> Iterator[tuple[Path, Path]]:
    """The file of each of those modules, and the folder on Python's path from which it is found."""
    for name, spec in _modules(settings, search_path).items():
        path = Path(str(spec.origin))
        yield path, path.parents[name.count(".") + (spec.submodule_search_locations is not None)]


@contextmanager
def importable(
    settings: Mapping[str, Any], expected: Mapping[str, str], search_path: Sequence[str]
) -> Iterator[None]:
    """Let the modules that `settings` names be imported, provided they are the `expected` ones."""
    if not expected:
        yield
        return
    modules = _verified(settings, expected, search_path)
    sys.path[:] = [*search_path, *(entry for entry in sys.path if entry not in search_path)]
    current = {name: (spec.origin, expected[name]) for name, spec in modules.items()}
    if any(_imported.get(name, version) != version for name, version in current.items()):
        forget_modules()  # An older version is loaded, and the other modules may hold it.
    for name, spec in modules.items():
        loaded = getattr(sys.modules.get(name), "__file__", spec.origin)
        if loaded and spec.origin and Path(loaded).resolve() != Path(spec.origin).resolve():
            raise JesError(f"{spec.origin} has the name of the module {loaded}; rename it")
        if name not in sys.modules and str(spec.origin).startswith(tuple(search_path)):
            # Python would trust its bytecode after an edit that kept the file's size and time.
            with suppress(OSError):
                Path(cache_from_source(str(spec.origin))).unlink()
    _imported.update(current)
    yield
    _verified(settings, expected, search_path)  # It may have been edited during the import.


def forget_modules() -> None:
    """Drop all of the user's modules from this process, so that the next run imports them anew."""
    for name in [name for name in sys.modules if _top(name) in map(_top, _imported)]:
        del sys.modules[name]
    _imported.clear()


def _verified(
    settings: Mapping[str, Any], expected: Mapping[str, str], search_path: Sequence[str]
) -> dict[str, ModuleSpec]:
    modules = _modules(settings, search_path)
    for name in [*expected, *modules]:
        if name not in modules:
            raise JesError(
                f"the module '{name}' was in one of {', '.join(search_path)} when this run was "
                "planned, and is not now"
            )
        if _digest(modules[name]) != expected.get(name):
            raise JesError(
                f"{modules[name].origin} has changed since this run was planned; repeat the "
                "command to run the code as it now is"
            )
    return modules


def _modules(settings: Mapping[str, Any], search_path: Sequence[str]) -> dict[str, ModuleSpec]:
    importlib.invalidate_caches()
    found: dict[str, ModuleSpec] = {}
    names = list(_dotted_names(settings))
    while names:
        for spec in _user_modules_run_by(names.pop(), search_path):
            if spec.name not in found:
                found[spec.name] = spec
                names.extend(_imports(spec))
    return found


def _dotted_names(value: Any) -> Iterator[str]:
    """Every text within `value` that could name a function or a class."""
    if isinstance(value, Mapping):
        value = [item for key, item in value.items() if key != "name"]
    if isinstance(value, list):
        for item in value:
            yield from _dotted_names(item)
    elif isinstance(value, str):
        parts = value.replace(":", ".").split(".")
        if len(parts) > 1 and all(part.isidentifier() for part in parts):
            yield ".".join(parts)


def _user_modules_run_by(dotted: str, search_path: Sequence[str]) -> Iterator[ModuleSpec]:
    """The files that importing `dotted` would run, unless it is part of a library."""
    top, *rest = dotted.split(".")
    spec = _find_own(top, search_path)
    for part in [*rest, None]:
        if spec is None:
            return
        if spec.has_location:
            yield spec
        if part is None or spec.submodule_search_locations is None:
            return
        # Searching by the bare name keeps the finder from asking for the parent to be imported.
        inner = PathFinder.find_spec(part, list(spec.submodule_search_locations))
        if inner is not None:
            inner.submodule_search_locations = _folders(inner, part, spec)
            inner.name = f"{spec.name}.{part}"
        spec = inner


def _folders(inner: ModuleSpec, part: str, parent: ModuleSpec) -> list[str] | None:
    if inner.submodule_search_locations is None:
        return None
    return [str(Path(folder, part)) for folder in parent.submodule_search_locations or ()]


def _find_own(top: str, search_path: Sequence[str]) -> ModuleSpec | None:
    """The user's top-level module of this name, if it is not a library that pip installed."""
    if top == "jes":
        return None
    near = PathFinder.find_spec(top, list(search_path))
    if near is not None and near.has_location:
        return near
    if top in sys.stdlib_module_names:
        return None
    anywhere = (finder.find_spec(top, None) for finder in sys.meta_path)
    spec = next((spec for spec in anywhere if spec is not None), None)
    if spec is None or not spec.has_location:  # It may still be a namespace package.
        folders = [str(Path(entry, top)) for entry in [*search_path, *sys.path]]
        spec = ModuleSpec(top, None)
        spec.submodule_search_locations = list(filter(is_users_file, folders))
        return spec
    return spec if is_users_file(str(spec.origin)) else None


def _imports(spec: ModuleSpec) -> Iterable[str]:
    """What a module imports anywhere in its text, within functions too."""
    for node in ast.walk(_syntax(spec) or ast.Pass()):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # Python itself reports a bad relative import.
                base = resolve_name("." * node.level + (node.module or ""), spec.parent)
                yield from (f"{base}.{alias.name}" for alias in node.names)


def _digest(spec: ModuleSpec) -> str:
    tree = _syntax(spec)
    content = _read(spec) if tree is None else ascii(_tree_as_data(tree)).encode()
    return hashlib.sha256(content).hexdigest()[:16]


def _syntax(spec: ModuleSpec) -> ast.AST | None:
    """None for a compiled extension, and for a syntax error, which importing will report."""
    return _parse(_read(spec)) if str(spec.origin).endswith(".py") else None


def _read(spec: ModuleSpec) -> bytes:
    try:
        return Path(str(spec.origin)).read_bytes()
    except OSError as error:
        raise JesError(f"cannot read {spec.origin}: {error.strerror}") from error


@cache
def _parse(source: bytes) -> ast.AST | None:
    with suppress(SyntaxError, ValueError):
        return ast.parse(source)
    return None


def _tree_as_data(node: Any) -> Any:
    """Like `ast.dump`, but without the empty fields that each Python version adds."""
    if isinstance(node, list):
        return [_tree_as_data(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.AST):
        fields = {key: _tree_as_data(value) for key, value in ast.iter_fields(node)}
        return type(node).__name__, {k: v for k, v in sorted(fields.items()) if v not in (None, [])}
    return node


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _top(name: str) -> str:
    return name.partition(".")[0]
