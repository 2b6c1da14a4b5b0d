"""Reading a YAML file as people save it, and saying what is wrong when that cannot be done."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import yaml

from jes.errors import JesError
from jes.reading.cells import is_code
from jes.reading.numbers import as_number
from jes.reading.text_files import WINDOWS, decode, tidied

_MOST_BYTES, _MOST_VALUES, _MOST_DEPTH = 2_000_000, 50_000, 30
_NOT_WORDS = ("true", "false", "")


@dataclass(frozen=True)
class Document:
    values: dict[str, Any]
    description: str  # The comment on the first line.
    guessed_encoding: bool  # The file is not Unicode, and a value depends on that.


def read_document(path: Path, for_people: bool = False, encoding: str | None = None) -> Document:
    """`encoding` is that of a file that is not Unicode.

    Options under `inputs` stay as they were typed, though YAML would take NO for false and 007 for
    7. A function may count on getting the number 1.10 or the switch [on, off], so those stay text
    only if the options are `for_people` to read.
    """
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise JesError(f"the file is larger than the limit of {_MOST_BYTES // 10**6} MB")
        text, encoding = decode(data, encoding)
        text = tidied(text)
        values = _parse(text, for_people)
    except OSError as error:
        raise JesError(f"cannot read {path}: {error.strerror}") from error
    except (JesError, UnicodeError) as error:
        raise JesError(f"{path}: {error}") from error
    comment = re.match(r"\s*#+ *(?![ #]*@package)(.*)", text)
    description = comment[1].strip() if comment else ""
    return Document(values, description, encoding == WINDOWS and not str(values).isascii())


def _parse(text: str, for_people: bool) -> dict[str, Any]:
    try:
        loader, documents = _Loader(_without_tabs(text)), []
        while loader.check_node():
            root = loader.get_node()
            _keep_as_typed(root, for_people)
            if document := loader.construct_document(root):
                documents.append(document)
    except yaml.MarkedYAMLError as error:
        raise JesError(_describe(error, text.split("\n"))) from error
    except yaml.YAMLError as error:
        raise JesError(f"this is not a text file: {str(error).splitlines()[0]}") from error
    if not documents:
        raise JesError("the file holds no settings")
    if len(documents) > 1:
        raise JesError("the file holds several documents, divided by ---; keep one")
    if not isinstance(documents[0], dict):
        raise JesError("each line should read `key: value`, with a space after the colon")
    return documents[0]


def _describe(error: yaml.MarkedYAMLError, lines: list[str]) -> str:
    # The context is where an unfinished key, list or quotation began.
    unfinished = error.context_mark and "block" not in str(error.context)
    mark = error.context_mark if unfinished else error.problem_mark
    number = min(mark.line if mark else 0, len(lines) - 1)
    return f"line {number + 1} ({lines[number].strip()[:60]!r}): {error.problem}"


def _without_tabs(text: str) -> str:
    """YAML forbids tabs. They are safe to replace unless their width would decide the nesting."""
    indents = re.findall(r"^[ \t]+(?=[\w\"'-][^\n]*:|- )", text, re.MULTILINE)
    if {" ", "\t"} <= set("".join(indents)):
        raise JesError("lines are indented with both tabs and spaces; use spaces only")
    return text.replace("\t", "    ")


def _keep_as_typed(root: Any, for_people: bool) -> None:
    """Marks as text the names in a list of `inputs`, and the options that would not survive."""
    for inputs in _under(root, "inputs"):
        for entry in _items(inputs):
            lists = [*_under(entry, "choices"), *_under(entry, "retired")]
            options = [x for each in lists for x in _items(each) or [each] if _is_bare(x)]
            for node in _to_keep(options, for_people):
                _as_text(node)
            if isinstance(inputs, yaml.SequenceNode) and _is_bare(entry):
                _as_text(entry)


def _to_keep(options: list[yaml.Node], for_people: bool) -> list[yaml.Node]:
    """Those among one input's unquoted options that are to be text."""
    read = {node: as_number(node.value) for node in options}
    numbers = {node: value for node, value in read.items() if not isinstance(value, str)}
    words = [x for x in options if x not in numbers and x.value.lower() not in _NOT_WORDS]
    if not for_people and all(node.tag.endswith(":bool") for node in options):
        return []
    if all(str(number) == node.value for node, number in numbers.items()):
        return words
    are_labels = any(is_code(x.value) for x in numbers) or len({*numbers.values()}) < len(numbers)
    return [*words, *numbers] if for_people or are_labels else words


def _under(node: Any, key: str) -> list[yaml.Node]:
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    return [item for name, item in pairs if name.value == key]


def _items(node: yaml.Node) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [item for _, item in node.value]
    return node.value if isinstance(node, yaml.SequenceNode) else []


def _is_bare(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.style is None


def _as_text(node: Any) -> None:
    node.tag, node.style = "tag:yaml.org,2002:str", '"'


class _Loader(yaml.SafeLoader):
    """Numbers as people mean them. To YAML 1.1, 1e-3 is text, 010 is 8 and 1:30:00 is 5,400."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [rule for rule in rules if rule[0].endswith((":bool", ":null", ":merge"))]
        for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    yaml_constructors: ClassVar[dict[Any, Any]] = {
        tag: construct
        for tag, construct in yaml.SafeLoader.yaml_constructors.items()
        if not str(tag).endswith((":binary", ":timestamp", ":set", ":omap", ":pairs"))
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._count = self._depth = self._deepest = 0
        self._extents: dict[Any, tuple[int, int]] = {}  # Each node's count of values, and depth.

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Keeps to the limits. An alias counts for all that it stands for."""
        is_alias, line = self.check_event(yaml.AliasEvent), self.line + 1
        count, deepest = self._count, self._deepest
        self._depth = self._deepest = self._depth + 1
        self._check_extent(line)
        node: Any = super().compose_node(parent, index)
        if is_alias:
            values, depth = self._extents.get(node, (1, 0))
            self._count, self._deepest = count + values, self._depth + depth
        else:
            self._count += 1 + (len(node.value) // 100 if isinstance(node.value, str) else 0)
            self._extents[node] = self._count - count, self._deepest - self._depth
        self._check_extent(line)
        self._depth, self._deepest = self._depth - 1, max(deepest, self._deepest)
        return node

    def _check_extent(self, line: int) -> None:
        if self._deepest > _MOST_DEPTH:
            raise JesError(f"line {line}: lists and keys are nested more than {_MOST_DEPTH} deep")
        if self._count > _MOST_VALUES:
            raise JesError(
                f"line {line}: the file holds more than {_MOST_VALUES:,} values, counting all "
                "that its aliases stand for"
            )

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        value = super().construct_object(node, deep=True)  # This refuses a list within itself.
        if isinstance(node, yaml.ScalarNode) and node.style is None and isinstance(value, str):
            return None if value == "None" else as_number(value)
        return value

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen: dict[str, Any] = {}
        for key, item in node.value:
            if key.tag.endswith(":merge"):
                continue
            name, value = str(key.value), self.construct_object(item)
            if seen.setdefault(name, value) != value:
                raise JesError(
                    f"line {key.start_mark.line + 1}: '{name}' is given twice, as "
                    f"{seen[name]!r} and as {value!r}"
                )
        for key, _ in node.value:
            if _is_bare(key) and not key.tag.endswith(":merge"):  # The key `no` is not False.
                _as_text(key)
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}
