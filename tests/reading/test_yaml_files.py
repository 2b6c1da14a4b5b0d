"""YAML as people type it, and as nobody should."""

import json

import pytest

from jes.errors import JesError
from jes.reading.yaml_files import read_document


@pytest.fixture
def read(tmp_path):
    def values(text, **options):
        (path := tmp_path / "file.yaml").write_text(text)
        return read_document(path, **options).values

    return values


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        ("[NO, on, None, null, ~]", ["NO", "on", "None", "null", "~"]),
        ("[yes, no]", ["yes", "no"]),
        ("[true, False]", [True, False]),
        ("[007, 8, 1e3, 1_0]", ["007", "8", "1e3", "1_0"]),
        ("[1.9, 1.10]", ["1.9", "1.10"]),
        ("[1, 2.5, auto, '3']", [1, 2.5, "auto", "3"]),
    ],
)
def test_a_campaigns_options_stay_as_typed(read, typed, options):
    for key in ("choices", "retired"):
        values = read(f"inputs: {{a: {{{key}: {typed}}}}}", for_people=True)
        assert json.dumps(values["inputs"]["a"][key]) == json.dumps(options)


def test_names_stay_as_typed_and_other_values_do_not(read):
    assert read("inputs: [NO, 007]\nobjectives: {1.10: max}") == {
        "inputs": ["NO", "007"],
        "objectives": {"1.10": "max"},
    }
    assert read("function: {choices: [no, 007]}") == {"function": {"choices": [False, 7]}}


def levels(line, count):
    return "a0: &a0 {x: 1}\n" + "".join(
        f"a{i + 1}: &a{i + 1} {line.replace('*', f'*a{i}')}\n" for i in range(count)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: " + "[" * 100_000 + "]" * 100_000, "line 1: .* nested more than 30 deep"),
        ("".join(f"{' ' * i}a:\n" for i in range(1000)), "nested more than 30 deep"),
        (levels("[*]", 2000), "nested more than 30 deep"),
        (levels("[*, *, *, *, *, *, *, *, *]", 20), "line 6: .*more than 50,000 values.*aliases"),
        (levels("{<<: [*, *, *, *, *, *, *, *, *]}", 12), "more than 50,000 values"),
        ("a: &a " + "x" * 100_000 + "\nb: [" + "*a, " * 1000 + "]", "more than 50,000 values"),
        ("#" * 2_000_001, "larger than the limit of 2 MB"),
        ("a: &a [*a]", "recursive"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_would_fill_the_stack_or_the_memory_is_refused(read, text, message):
    with pytest.raises(JesError, match=message):
        read(text)


def test_aliases_and_merges_of_an_ordinary_size_work(read):
    values = read("a: &shared {range: [0, 1]}\nb: {<<: *shared, step: 0.5}\nc: *shared")
    assert (values["b"], values["c"]) == ({"range": [0, 1], "step": 0.5}, values["a"])
