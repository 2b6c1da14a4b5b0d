"""Lists of candidates and descriptors, from files and DataFrames."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import write
from hypothesis import given
from hypothesis import strategies as st
from workbooks import with_results, workbook

from jes.errors import JesError
from jes.reading.cells import OptionFinder
from jes.reading.columns import from_csv, read_columns
from jes.reading.numbers import NumberReader
from jes.space.reader import read_space

TEXT = "gas,lot,dose\nNO,007,0.5\nNone,1.10,1200\nCo,12,\nCO,007,2.25\n"
ROWS = [
    ["gas", "lot", "dose"],
    ["NO", "007", 0.5],
    ["None", "1.10", 1200],
    ["Co", 12, None],
    ["CO", "007", 2.25],
]
FORMS = {
    "plain": TEXT,
    "Excel's": TEXT.replace("\n", ",,\r\n").encode("utf-8-sig"),
    "decimal commas": TEXT.replace(",", ";").replace("0.5", "0,5").replace("2.25", "2,25"),
    "tabs": TEXT.replace(",", " \t ").encode("utf-16"),
    "a title and gaps": "Stock\n\n" + TEXT.replace("\nCo", "\n,,\n\nCo").replace("12,", "12,n/a"),
    "thousands": TEXT.replace("1200", '"1,200"'),
    "a row of units": TEXT.replace("dose\n", "dose\n,-,mg/kg\n"),
    "xlsx": workbook({"Read me": [["Our stock"]], "Stock": ROWS}),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, wanted=(), **options):
    write({"list": content})
    return read_columns(Path("list"), wanted, **options)


@pytest.mark.parametrize("form", [*FORMS, "DataFrame", "index"])
@pytest.mark.parametrize("wanted", [(), ("gas", "dose")])
def test_each_form_of_a_list_gives_its_text_as_typed_and_its_numbers(form, wanted):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    frames = {"DataFrame": frame, "index": frame.set_index("gas")}
    table = read_columns(frames[form], wanted) if form in frames else read(FORMS[form], wanted)
    for each in (table, from_csv(table.as_csv(), "saved")):
        assert each.names == ("gas", "lot", "dose")
        assert [column.is_numeric for column in each.columns] == [False, False, True]
        assert each["lot"].texts().tolist() == ["007", "1.10", "12", "007"]
        assert each[" GAS"].distinct() == ["NO", "None", "Co", "CO"]
        assert each["gas"].indices(["CO", "Co", "no", "None"]).tolist() == [2, 3, 1, 0]
        np.testing.assert_array_equal(each["dose"].numbers(), [0.5, 1200, np.nan, 2.25])


@given(st.lists(st.text("0123456789.,-+eE_ ", max_size=6), min_size=1), st.sampled_from(",;"))
def test_reading_a_column_at_once_agrees_with_reading_each_cell(cells, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [["id", "x"], *(["a", x] for x in ["1", *cells])]
    )
    column = read(text.getvalue(), ["id", "x"])["x"]
    each = NumberReader([cell.strip() for cell in cells], delimiter)
    try:
        expected = [np.nan if x.strip() in ("", "-", "--") else each(x.strip()) for x in cells]
        if None not in expected and not np.isinf(expected).any():
            np.testing.assert_array_equal(column.numbers()[1:], expected)
            return
    except JesError:
        pass
    with pytest.raises(JesError, match=r"list, row \d+, column 'x'"):
        column.numbers()


def test_a_fault_deep_in_a_long_list_is_named_by_its_row():
    lines = ["a,b", "", *(f"{i},{i / 7}" for i in range(25_000))]
    np.testing.assert_array_equal(read("\n".join(lines))["b"].numbers(), np.arange(25_000) / 7)
    lines[24_000] = "1,oops"
    with pytest.raises(JesError, match="list, row 24001, column 'b': 'oops' is not a finite"):
        read("\n".join(lines))["b"].numbers()
    lines[21_000] = "1,2,5"
    with pytest.raises(JesError, match="row 21001 has more cells than the header"):
        read("\n".join(lines))


def test_a_unit_is_read_only_if_every_number_has_it():
    assert read("a,b\nx,20 °C\ny,35.5°C\n")["b"].numbers().tolist() == [20, 35.5]
    with pytest.raises(JesError, match="row 2, column 'b': '20 mM' is not a finite number"):
        read("a,b\nx,20 mM\ny,35 M\n")["b"].numbers()


@pytest.mark.parametrize("cell", ["#DIV/0!", "(3.5)", "3.5-", "about 3", "inf"])
def test_one_bad_cell_neither_makes_a_number_a_choice_nor_drops_a_descriptor(cell):
    table = read(f"name,x,id\na,1,1\nb,{cell},2\nc,3,3b\n")
    for arguments in ((["x"], None, table), ({"a": {"choices": [*"abc"], "descriptors": table}},)):
        with pytest.raises(JesError, match="row 3, column 'x'"):
            read_space(*arguments)
    assert read_space(["name"], None, table).candidates.others["id"].tolist() == ["1", "2", "3b"]


def test_a_lists_numbers_may_carry_a_unit_and_its_labels_may_look_so():
    space = read_space(["dose", "compound"], None, read("dose,compound\n5 mg,1a\n9 mg,2a\n"))
    assert space.description == [
        {"name": "dose", "range": [5, 9]},
        {"name": "compound", "choices": ["1a", "2a"]},
    ]


def test_a_dataframes_own_types_are_read_as_they_print():
    frame = pd.DataFrame(
        {
            "single": np.array([0.1, 0.3], np.float32),
            "nullable": pd.array([3, None], "Int64"),
            "switch": [True, False],
            "kind": pd.Categorical(["a", None]),
        },
        index=[10, 20],
    )
    table = read_columns(frame)
    assert table["single"].numbers().tolist() == [0.1, 0.3]
    assert table["nullable"].texts().tolist() == ["3", ""]
    assert table["switch"].indices([False, True]).tolist() == [1, 0]
    assert table["kind"].distinct() == ["a"]
    assert table.place(1) == "the DataFrame, row 20"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("dose\n", "has no rows under its header"),
        ("dose,dose\n1,2\n", "two columns named 'dose'"),
        ("dos,gas\n1,NO\n", "no column 'dose'; did you mean 'dos'"),
        ("用量,気体\n1,NO\n".encode("shift_jis"), "--encoding, such as shift_jis"),
        (workbook({"May": ROWS, "June": ROWS}), "sheets 'May' and 'June' fit alike"),
        (workbook({"A": [["dose"], [1], ["=A2*2"]]}), r"row 3.*formula =A2\*2 was never computed"),
        (with_results(workbook({"A": [["dose"], ["=1+1"]]}), 0), "never computed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unclear_list_is_refused_with_its_cause(content, message):
    with pytest.raises(JesError, match=message):
        read(content, ["dose"])["dose"].numbers()


def test_one_of_two_sheets_of_descriptors_is_not_chosen_in_silence():
    with pytest.raises(JesError, match="any of its sheets 'DFT' and 'Old' could be meant"):
        read(workbook({"DFT": ROWS, "Old": ROWS[:3]}))


@pytest.mark.parametrize(
    ("options", "cell", "index"),
    [
        (["Co", "CO", "Ni"], "CO", 1),
        (["Co", "CO", "Ni"], " ni ", 2),
        (["c1ccccc1", "C1CCCCC1"], "C1CCCCC1", 1),
        (["1.1", "1.10"], "1.10", 1),
        (["007", "8"], 7.0, 0),
        ([0.5, 1], "1,0", 1),
        ([True, False], "no", 1),
        (["NO", False], "NO", 0),
        (["=water"], "'=water", 0),
        (["Co", "CO"], "Cu", None),
    ],
)
def test_a_cell_means_the_option_that_it_spells_or_the_only_one_that_it_fits(options, cell, index):
    assert OptionFinder(options)(cell) == index


@pytest.mark.parametrize(("options", "cell"), [(["Co", "CO"], "co"), (["1.10", "1.100"], "1.1")])
def test_a_cell_that_fits_two_options_is_refused(options, cell):
    with pytest.raises(JesError, match=f"fits the choices '{options[0]}' and '{options[1]}'"):
        OptionFinder(options)(cell)
