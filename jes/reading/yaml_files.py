"""Reading a YAML file as people save it, and saying what is wrong when that cannot be done."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import yaml

from jes.errors import JesError
from jes.reading.numbers import as_number
from jes.reading.text_files import WINDOWS, decode, tidied


@dataclass(frozen=True)
class Document:
    values: dict[str, Any]
    description: str  # The comment on the first line.
    guessed_encoding: bool  # The file is not Unicode, and a value depends on that.


def read_document(path: Path) -> Document:
    try:
        text, encoding = decode(path.read_bytes())
        text = tidied(text)
        values = _parse(text)
    except OSError as error:
        raise JesError(f"cannot read {path}: {error.strerror}") from error
    except (JesError, UnicodeError) as error:
        raise JesError(f"{path}: {error}") from error
    comment = re.match(r"\s*#+ *(?![ #]*@package)(.*)", text)
    description = comment[1].strip() if comment else ""
    return Document(values, description, encoding == WINDOWS and not str(values).isascii())


def _parse(text: str) -> dict[str, Any]:
    try:
        documents = [each for each in yaml.load_all(_without_tabs(text), _Loader) if each]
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
            if key.tag.endswith(":bool"):  # A key such as `no` is a word, and not False.
                key.tag = "tag:yaml.org,2002:str"
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}
