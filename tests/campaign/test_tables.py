"""Results tables that could mislead: sheets, formulas, units, encodings, spellings and --out."""

import csv
import re
import stat
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from command_line import write
from workbooks import edited, with_results, workbook

from jes.campaign.campaign_file import read_campaign
from jes.campaign.results_table import read_results
from jes.cli import stages
from jes.cli.main import main
from jes.errors import JesError

CAMPAIGN = "inputs: {heat: [0, 100], metal: {choices: [Co, CO, Ni]}}\nobjectives: {y: max}\n"
HEADER = ["heat", "metal", "y"]
ROWS = [HEADER, [20, "Co", 1.5], [40, "CO", 0], [60, "ni", 3]]
TABLE = "heat,metal,y\n20,Co,1.5\n40,CO,0\n60,ni,3\n"
VALUES = [[20, 0, 1.5], [40, 1, 0], [60, 2, 3]]
FORMULA = workbook({"Results": [*ROWS[:2], [40, "CO", "=A3*0"], ROWS[3]]})
USE = "lab", "--campaign", "campaign.yaml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"campaign.yaml": CAMPAIGN, "lab": TABLE})


def read(content, **options):
    write({"lab": content})
    results = read_results(Path("lab"), read_campaign(Path("campaign.yaml"), {}), **options)
    return [[*each.inputs, *each.outputs] for each in results.experiments], " ".join(results.notes)


def written(name="next.csv", encoding="utf-8-sig"):
    return list(csv.DictReader(Path(name).read_text(encoding).splitlines()))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (TABLE, "^$"),
        (workbook({"Old": ROWS[:2], "New": ROWS}, hidden=["Old"]), "'New' is read, and not 'Old'"),
        (workbook({"Template": [HEADER], "Lab": ROWS}), "'Lab' is read, and not 'Template'"),
        (workbook({"A": ROWS, "B": [["heat", "metal", "yy"], *ROWS[1:]]}), "and not 'B'"),
        (workbook({"Prices": [["metal", "price"], ["Co", 3]], "Lab": ROWS}), "^$"),
        (edited(with_results(FORMULA, 0), rb'fullCalcOnLoad="1"', b""), "^$"),
        (workbook({"Lab": [[*row, "=1+1"] for row in ROWS]}), "^$"),
        (TABLE.replace("y\n", "y\n[°C],-,1/s\n"), "row 2 is taken for the columns' units"),
        (workbook({"Lab": [HEADER, ["K", "name", "%"], *ROWS[1:]]}), "row 2 is taken for"),
        ("heat,metal,y\n20 °C,Co,1.5%\n40°C,CO,0 %\n60 ℃,Ni,3%\n", "in °C.*'y' is read in %"),
        ("heat;metal;y\n20;Co;$1,5\n40;CO;$0\n60;Ni;$3\n", r"'y' is read in \$"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_right_values_are_read_and_any_choice_that_was_made_is_noted(content, note):
    values, notes = read(content)
    assert values == VALUES
    assert re.search(note, notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("CO", "co"), "row 3, column 'metal': 'co' fits the choices 'Co' and 'CO'"),
        (
            workbook({"Round 1": ROWS, "Round 2": ROWS}),
            "'Round 1' and 'Round 2' fit alike.*--sheet",
        ),
        (workbook({"Blank": [HEADER], "Old": ROWS}, hidden=["Old"]), "fit alike"),
        (FORMULA, r"row 3, column 'y': the formula =A3\*0 was never computed"),
        (with_results(FORMULA, 0), "row 3, column 'y': the formula .* never computed"),
        (workbook({"A": [HEADER, ["=1", "Co", "=2"], *ROWS[1:]]}), "row 2.*never computed"),
        ("heat,metal,y\n20 min,Co,1\n1 h,CO,0\n", "row 2, column 'heat'.*the same unit"),
        ("heat,metal,y\n20 mM,Co,1\n1 MM,CO,0\n", "row 2, column 'heat'"),
        ("heat,metal,y\n20,Co,1 ± 0.1\n30,CO,2 ± 0.1\n", "row 2, column 'y'"),
        ("heat,metal,y\nrt,Co,trace\n30,CO,2\n", "row 2, column 'heat': 'rt' is not a number"),
        (edited(FORMULA, rb'<row r="4"', b'<row r="999999999999"'), "more than 1,048,576 rows"),
        (edited(FORMULA, rb"<sheetData>", b"<sheetData>" + b"<row><c></c></row>" * 10**5), "rows"),
        (
            edited(FORMULA, rb"<sheetData>", b"<sheetData>" + b'<row><c r="XFD1"/></row>' * 999),
            "cells",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_table_that_could_mislead_or_is_too_large_is_refused(content, message):
    with pytest.raises(JesError, match=message):
        read(content)


def test_a_sheet_can_be_named(suggest):
    assert "has no sheets" in suggest(*USE, "--sheet", "Round 2", code=2)
    write({"lab": workbook({"Round 1": ROWS[:2], "Round 2": ROWS})})
    assert suggest(*USE, "--sheet", "round 1").startswith("1 experiment:")
    assert "did you mean 'Round 2'" in suggest(*USE, "--sheet", "Rond 2", code=2)
    assert "from the sheet 'Round 2', and not 'Round 1'" in suggest("lab")


def test_suggestions_carry_the_unit_of_their_column_so_that_they_can_be_pasted(suggest):
    write({"lab": (table := "heat,metal,y\n20 °C,Co,1\n40 °C,CO,0\n")})
    suggest(*USE, "--out", "next.csv")
    [row] = written()
    values, _ = read(f"{table}{row['heat']},{row['metal']},\n")
    assert row["heat"] == f"{values[-1][0]:g} °C"


@pytest.mark.parametrize(
    ("encoding", "heat", "metal"),
    [("shift_jis", "温度", "鉄"), ("gbk", "温度", "铁"), ("cp1251", "нагрев", "железо")],
)
def test_another_encoding_is_asked_for_and_then_read_and_written(suggest, encoding, heat, metal):
    campaign = CAMPAIGN.replace("heat", heat).replace("Ni", metal)
    table = TABLE.replace("heat", heat).replace("ni", metal)
    write({"campaign.yaml": campaign, "lab": table.encode(encoding)})
    assert "--encoding" in suggest(*USE, code=2)
    assert "--encoding" in suggest("lab")
    assert f"{heat}: [20, 60]" in suggest("lab", "--encoding", encoding)
    write({"campaign.yaml": campaign.encode(encoding)})
    suggest(*USE, "--encoding", encoding, "--out", "next.csv")
    assert heat in written(encoding=encoding)[0]
    assert "there is no encoding 'jis8'" in suggest(*USE, "--encoding", "jis8", code=2)


def test_a_draft_keeps_options_as_typed_and_accounts_for_every_column(capsys):
    gases, lots = ["NO", "None", "Co", "CO"] * 2, ["007", "1.10"] * 4
    rows = [
        f"{i},{gases[i]},{lots[i]},{i * i} K,s{i},{'ok' * (i % 2)},x,{i % 3},{i % 2},{i / 4},7"
        for i in range(8)
    ]
    write({"lab": "\n".join(["run,gas,lot,heat,sample,note,site,k,K,y,", *rows])})
    assert main(["suggest", "lab"]) == 0
    draft, errors = capsys.readouterr()
    write({"campaign.yaml": draft})
    campaign = read_campaign(Path("campaign.yaml"), {})
    assert campaign.space.description == [
        {"name": "gas", "choices": ["CO", "Co", "NO", "None"]},
        {"name": "lot", "choices": ["007", "1.10"]},
        {"name": "heat", "range": [0, 49]},
    ]
    for text in (draft, errors):
        left_out = re.findall(r"Left out: (.*?) \(", text)
        assert left_out == ["run", "sample", "note", "site", "k", "K", "column 11"]
        assert "gas has options that differ only in case" in text
    experiments = read_results(Path("lab"), campaign).experiments
    np.testing.assert_array_equal([x.inputs[0] for x in experiments], [2, 3, 1, 0] * 2)


def test_out_writes_through_a_symlink_and_keeps_the_files_mode(suggest):
    write({"shared/next.csv": "old"})
    Path("shared/next.csv").chmod(0o660)
    Path("next.csv").symlink_to("shared/next.csv")
    suggest(*USE, "--out", "next.csv")
    assert Path("next.csv").is_symlink()
    assert stat.S_IMODE(Path("shared/next.csv").stat().st_mode) == 0o660
    assert len(written("shared/next.csv")) == 1


def test_a_prediction_never_takes_the_place_of_another_column(suggest):
    campaign = (
        "inputs: {predicted y: {values: [100, 200, 300, 400]}}\nobjectives: {y: max, y sd: min}"
    )
    write({"campaign.yaml": campaign, "lab": "predicted y,y,y sd\n100,1,7\n200,2,8\n300,3,9\n"})
    printed = suggest(*USE, "--out", "next.csv", "acquisition=sobol")
    [row] = written()
    assert list(row)[3:] == [
        "predicted y (2)",
        "predicted y sd",
        "predicted y sd (2)",
        "predicted y sd sd",
    ]
    assert row["predicted y"] == "400"
    assert float(row["predicted y (2)"]) < 6 < float(row["predicted y sd (2)"])
    assert re.search(rf"400 +{row['predicted y (2)']} ± {row['predicted y sd']} ", printed)


BLEND = """\
inputs:
  water: [0, 100]
  oil: [0, 100]
  kind: {choices: [a=b, plain], retired: [old], descriptors: lists/kinds.csv}
  soap: {range: [1, 5], when: "kind == 'a=b'"}
rules: ["water + oil == 100"]
objectives: {y: max}
standard_errors: {y: y_se}
"""
BLENDED = "water,oil,kind,soap,y,y_se\n10,90,a=b,2,1,0.1\n50,60,plain,0,2,\n70,30,old,4,,\n"
IN_FOLDER = "lab", "--campaign", "plan/campaign.yaml"


@pytest.fixture
def blend():
    kinds = "kind,size\na=b,1\nplain,2\nold,5\n"
    write({"plan/campaign.yaml": BLEND, "plan/lists/kinds.csv": kinds, "lab": BLENDED})


def test_rules_conditions_and_standard_errors_are_read_from_the_files(suggest, blend):
    results = read_results(Path("lab"), read_campaign(Path("plan/campaign.yaml"), {}))
    np.testing.assert_equal([x.inputs[3] for x in results.experiments], [2, np.nan, np.nan])
    np.testing.assert_equal([x.errors[0] for x in results.experiments], [0.1, np.nan, np.nan])
    printed = suggest(*IN_FOLDER, "-n", "6", "--out", "next.csv")
    assert 'row 3 is against the rule "water + oil == 100"' in printed
    assert "row 4 is read without 'soap'" in printed
    rows = written()
    assert {row["kind"] for row in rows} == {"a=b", "plain"}
    assert all((row["soap"] == "") == (row["kind"] == "plain") for row in rows)
    assert all(Decimal(row["water"]) + Decimal(row["oil"]) == 100 for row in rows)
    assert "would replace" in suggest(*IN_FOLDER, "--out", "plan/lists/kinds.csv", code=2)


def test_a_plate_shares_and_fixes_inputs_to_the_last_digit(suggest, blend):
    words = "-n", "4", "--out", "next.csv", "--same", "Water", "--fix", "kind=a=b"
    suggest(*IN_FOLDER, *words)
    assert len({(row["water"], row["kind"]) for row in written()}) == 1
    assert len({row["soap"] for row in written()}) == 4
    suggest(*IN_FOLDER, "--out", "next.csv", "--fix", "oil = 33.3333")
    assert [(row["water"], row["oil"]) for row in written()] == [("66.6667", "33.3333")]


@pytest.mark.parametrize(
    ("words", "table", "message"),
    [
        (["--fix", "oil"], BLENDED, "--fix takes NAME=VALUE"),
        (["--fix", "oyl=3"], BLENDED, "did you mean 'oil'"),
        (["--fix", "oil=3", "--fix", "Oil=4"], BLENDED, "gives 'oil' twice"),
        (["--fix", "kind=old"], BLENDED, "retired"),
        (["--same", "watr"], BLENDED, "did you mean 'water'"),
        (
            [],
            BLENDED.replace("a=b,2", "a=b,"),
            "row 2, column 'soap': .*cannot be empty where kind",
        ),
        ([], BLENDED.replace("0.1", "-1"), "row 2, column 'y_se': a standard error must"),
        ([], BLENDED.replace("y_se", "se"), "no column 'y_se'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_mistaken_flag_or_cell_is_named(suggest, blend, words, table, message):
    write({"lab": table})
    assert re.search(message, suggest(*IN_FOLDER, *words, code=2))


def test_a_candidates_other_columns_come_along_and_a_used_up_list_is_named(suggest):
    stock = "lot,heat,棚\n007,20.25,上\n008,40,下\n009,60.125,中\n"
    campaign = "candidates: stock.csv\ninputs: [heat]\nobjectives: {y: max}"
    write({"campaign.yaml": campaign, "stock.csv": stock.encode("shift_jis")})
    write({"lab": "lot,heat,y\n007,20.25,1\n008,40,2\n"})
    printed = suggest(*USE, "--out", "next.csv", "--encoding", "shift_jis")
    assert written(encoding="shift_jis") == [{"lot": "009", "heat": "60.1250", "y": "", "棚": "中"}]
    assert re.search("60.125 +009 +中", printed)
    assert re.search("Note: .* used up", suggest(*USE, "-n", "2", "--encoding", "shift_jis"))


def test_only_a_slow_command_says_what_it_is_doing(capsys, monkeypatch):
    for seconds, is_shown in ((1e6, False), (1e-4, True)):
        monkeypatch.setattr(stages, "QUIET_SECONDS", seconds)
        assert main(["suggest", *USE, "acquisition=sobol", "initial=3"]) == 0
        printed, errors = capsys.readouterr()
        assert ("jes: fitting the model to 3 experiments (" in errors) == is_shown
        assert "fitting" not in printed
