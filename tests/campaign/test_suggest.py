"""`jes suggest`, on tables as people save them."""

import csv
import io
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import manual
import numpy as np
import openpyxl
import pandas as pd
import pytest
from command_line import write

from jes.campaign.advice import Advice
from jes.campaign.campaign_file import read_campaign
from jes.campaign.results_table import read_results
from jes.campaign.trust import cross_checks
from jes.reading.numbers import NumberReader
from jes.reading.tables import LIMITS

CAMPAIGN = """\
inputs:
  heat (°C): [30, 120]
  dose: {range: [0.1, 100], log: true}
  solvent: {choices: [THF, =water, "<b>oil"]}
objectives: {yield: max, cost: min}
"""
TABLE = """\
run,heat (°C),dose,solvent,yield,cost,notes
1,35.5,0.125,THF,20.5,1200,"cloudy, then clear"
2,50,1.5,=water,31,1350.5,
3,65,12,<b>oil,47.25,1800,
4,80,90,THF,,2600,
5,95,0.5,=water,failed,,
6,110,4,<b>oil,66,2100,
7,130,30,THF,71,2750,
8,50,1.5,=water,33,1340,a repeat
9,70,7,THF,52,1750,
10,100,2,THF,,,
"""
ROWS = list(csv.reader(io.StringIO(TABLE)))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"campaign.yaml": CAMPAIGN, "lab.csv": TABLE})


def read(content):
    write({"other": content})
    return read_results(Path("other"), read_campaign(Path("campaign.yaml"), {}))


def joined(delimiter, change=lambda cell: cell, end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(
        map(change, r) for r in ROWS
    )
    return text.getvalue()


def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in [["Results"], [], *ROWS]:
        sheet.append([float(x) if re.fullmatch(r"[\d.]+", x) else x or None for x in row])
    for cell in sheet["D"]:
        cell.data_type = "s" if cell.value else cell.data_type
    book.save(content)
    return content.getvalue()


GERMAN = joined(";", lambda cell: cell.replace(".", ","), "\r\n")
FORMS = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16 with tabs": joined("\t").encode("utf-16"),
    "Windows, semicolons and decimal commas": GERMAN.encode("cp1252"),
    "title and empty rows": "Screen 4, May\n\n" + TABLE.replace("\n4,", "\n,,,,,,\n\n4,"),
    "case and spaces": joined(",", lambda cell: f" {cell.upper()} "),
    "words for missing": TABLE.replace("THF,,2600", "THF,n/a,2600").replace("THF,,,", "THF,-,N/A,"),
    "thousands": TABLE.replace("1200", '"1,200"').replace("1350.5", '"1,350.5"'),
    "a stray NUL": TABLE.replace("a repeat", "a\0repeat"),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_way_of_saving_a_table_gives_the_clean_files_experiments(form):
    experiments = read(FORMS[form]).experiments
    np.testing.assert_equal(experiments, read(TABLE).experiments)
    np.testing.assert_equal(tuple(experiments[1]), ([50, 1.5, 1], [31, 1350.5], False, None))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("47.25", "47%"), "row 4, column 'yield': '47%' is not a number"),
        (TABLE.replace("7,THF", "7,TFH"), "row 10, column 'solvent': .*did you mean 'THF'"),
        (TABLE.replace("6,110", "6,"), r"row 7, column 'heat \(°C\)': an input cannot be empty"),
        (TABLE.replace(",0.5,", ",0,"), "row 6, column 'dose': .* must be above 0"),
        (GERMAN.replace("1800", "1.800"), "row 4, column 'cost': 1.800 could be a decimal or 1800"),
        (TABLE.replace("33,1340", "33,5,1340"), "row 9 has 8 cells and the header has 7"),
        (TABLE.replace("cost", "costs"), "no column 'cost' .*did you mean 'costs'"),
        (TABLE.replace("notes", "Yield"), "two columns named 'yield'"),
        (TABLE.replace("a repeat", '"a repeat'), "line 9 has a stray or unclosed quotation"),
        (b"PK\x03\x04 cut short", "not an intact .xlsx file"),
        (b"\n" * (LIMITS.megabytes * 10**6 + 1), "larger than the limit"),
    ],
    ids=lambda value: value if len(value) < 80 else "",
)
def test_an_ambiguous_table_is_refused_with_its_place_and_cause(suggest, content, message):
    write({"lab.csv": content})
    assert re.search(message, suggest("lab.csv", "--campaign", "campaign.yaml", code=2))


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.234"], ",", 1.234),
        (["1,234", "0,5"], ";", 1.234),
        (["1.234,5"], ";", 1234.5),
        (["1 234,5"], ";", 1234.5),
        (["1,234,567"], ",", 1234567),
        (["−1,5E-3"], "\t", -0.0015),
        (["３５．５"], ",", 35.5),
        (["1,2,3"], ",", None),
    ],
)
def test_numbers_are_read_by_the_conventions_of_their_file(cells, delimiter, expected):
    assert NumberReader(cells, delimiter)(cells[0]) == expected


def test_suggestions_are_written_in_the_tables_manner_and_can_be_pasted_into_it(suggest):
    write({"lab.csv": (original := (GERMAN + ";;;;;;the end\r\n").encode("cp1252"))})
    arguments = "lab.csv", "--campaign", "campaign.yaml", "-n", "6", "acquisition=sobol", "--out"
    printed = suggest(*arguments, "next.csv")
    assert "10 experiments: 7 measured, 1 partly measured, 1 failed, 1 pending." in printed
    assert "row 8 is outside the bounds of 'heat (°C)'" in printed
    assert "row 12 is left out" in printed
    assert suggest(*arguments, "next.csv") == printed
    assert "would replace lab.csv" in suggest(*arguments, "./lab.csv", code=2)
    assert Path("lab.csv").read_bytes() == original

    header, *lines, _ = Path("next.csv").read_bytes().decode("cp1252").split("\r\n")
    assert header.startswith(GERMAN.partition("\r\n")[0] + ";predicted yield;predicted yield sd;")
    assert all(re.match(r";\d+(,\d)?;[\d,]{1,5};(THF|'=water|<b>oil);;;;\d", x) for x in lines)
    assert any("'=water" in line for line in lines)
    pasted = read(GERMAN + "\r\n".join(lines)).experiments[10:]
    assert [each.pending for each in pasted] == [True] * 6
    assert all(f"{each.inputs[0]:g}" in printed for each in pasted)


def test_the_page_keeps_text_as_text_and_says_what_the_model_cannot_predict(suggest):
    rng = np.random.default_rng(0)
    heat, noise = rng.uniform(30, 120, 40), rng.normal(size=40)
    rows = "".join(
        f"{x:.1f},1,<b>oil,{x / 2:.1f},{y:.2f}\n" for x, y in zip(heat, noise, strict=True)
    )
    write({"lab.csv": "heat (°C),dose,solvent,yield,cost\n" + rows})
    arguments = "lab.csv", "--campaign", "campaign.yaml", "recommendation.generations=5", "--report"
    printed = suggest(*arguments, "page")
    page = Path("page/index.html").read_text()
    assert re.findall("cannot yet predict '(.*?)'", printed) == ["cost"]
    assert "cannot yet predict &#39;cost&#39;" in page
    assert "&lt;b&gt;oil" in page
    assert "<b>oil" not in page
    assert page.count("data:image/png") == 2
    write({"mine/index.html": "<p>Mine</p>"})
    assert "would be lost" in suggest(*arguments, "mine", code=2)


def test_leave_one_out_predictions_are_those_of_a_gp_without_that_row():
    campaign = read_campaign(Path("campaign.yaml"), {"model": "paper"})
    advice = Advice(campaign, read(TABLE).experiments)
    gp, check = advice.model.gps[1], cross_checks(advice)[1]
    covariance = gp.kernel(gp.x, gp.x) + gp.noise * np.eye(len(gp.x))
    weights = np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
    mean = gp.constant + weights @ (gp.y[1:] - gp.constant)
    deviation = np.sqrt(covariance[0, 0] - weights @ covariance[0, 1:])
    offset, scale = advice.model.offset[1], advice.model.scale[1]
    assert (check.name, check.measured[0]) == ("cost", 1200)
    assert check.predicted[0] == pytest.approx(-(offset + scale * mean))
    assert check.deviation[0] == pytest.approx(scale * deviation)


def test_a_table_with_only_a_header_starts_the_design(suggest):
    write({"lab.csv": TABLE.partition("\n")[0]})
    printed = suggest("lab.csv", "--campaign", "campaign.yaml", "-n", "3", "--report", "page")
    assert "space-filling design" in printed
    assert "cannot yet predict anything" in Path("page/index.html").read_text()


def test_the_draft_of_a_campaign_can_be_used_as_it_is(suggest):
    write({"draft.yaml": suggest("lab.csv")})
    campaign = read_campaign(Path("draft.yaml"), {})
    assert campaign.space.description == [
        {"name": "heat (°C)", "range": [35.5, 130]},
        {"name": "dose", "range": [0.125, 90], "log": True},
        {"name": "solvent", "choices": ["<b>oil", "=water", "THF"]},
    ]
    assert campaign.outputs.names == ("yield", "cost")


def test_a_draft_finds_the_sheet_of_results_and_survives_odd_cells_and_a_footer(suggest):
    write({"lab.xlsx": workbook()})
    clean = suggest("lab.csv")
    assert suggest("lab.xlsx") == clean
    write({"lab.csv": TABLE.replace("3,65,", "3,rt,") + "Mean,,,,45.8,1861,\n"})
    remark = "# heat (°C) has text where a number is needed: [rt]\n"
    assert suggest("lab.csv") == clean.replace("inputs:", remark + "inputs:")


def test_every_bad_cell_is_named_at_once_with_advice_that_fits_it(suggest):
    write(
        {"lab.csv": TABLE.replace("3,65,", "3,rt,").replace("47.25", "<0.5").replace("66", "66%")}
    )
    first, second, third = suggest("lab.csv", "--campaign", "campaign.yaml", code=2).splitlines()
    assert re.search("row 4, column 'heat.*the number that it stands for", first)
    assert re.search("row 4, column 'yield'.*detection limit", second)
    assert re.search("row 7, column 'yield'.*on the scale of the other rows", third)


@pytest.mark.parametrize("typed", ["6600", "-6600"])
def test_an_output_far_from_the_others_is_pointed_out(typed):
    notes = set(read(TABLE.replace(",66,", f",{typed},")).notes) - set(read(TABLE).notes)
    assert notes == {"row 7 is far from the others in 'yield', and used all the same"}


def test_the_page_lists_the_experiments_that_no_other_beats(suggest):
    suggest("lab.csv", "--campaign", "campaign.yaml", "acquisition=sobol", "--report", "page")
    table = Path("page/index.html").read_text().split("observed front (")[1].split("</table>")[0]
    rows = [re.findall("<td>(.*?)</td>", row) for row in table.split("<tr>")[2:]]
    assert [row[3] for row in rows] == ["71", "66", "52", "33", "20.5"]
    assert rows[-1] == ["35.5", "0.125", "THF", "20.5", "1200"]


def test_the_guide_works_in_order_without_torch():
    guide = manual.page("suggest")
    shutil.copytree(manual.ROOT / "docs/example", "docs/example")
    for name in ("campaign", "arylation"):
        assert Path(f"docs/example/{name}.yaml").read_text() in guide
    lines = [shlex.split(line) for line in manual.commands(guide)]
    program = (
        f"import sys; from jes.cli.main import main\nfor line in {lines}: assert main(line) == 0\n"
        + "".join(manual.blocks(guide, "python"))
        + "assert 'torch' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for printed in manual.blocks(guide, "text"):
        assert printed.splitlines()[0] in done.stdout
    measured = pd.read_csv(manual.ROOT / "problems/tables/arylation/data.csv")
    inputs, given = list(measured)[:5], pd.read_csv("docs/example/arylation.csv", skiprows=1)
    assert len(given.merge(measured, on=[*inputs, "yield"])) == len(given)
    plate, hot = (pd.read_csv(name)[inputs] for name in ("plate3.csv", "hot.csv"))
    for rows in (plate, hot):
        assert len(rows.drop_duplicates().merge(measured)) == 8
        assert rows.merge(given).empty
        assert rows.temperature.nunique() == 1
        assert rows.query("solvent == 'BuCN' and temperature > 117").empty
    assert (set(hot.temperature), set(hot.base)) == ({120}, {"KOAc"})
    assert Path("next.csv").exists()
    assert Path("campaign-report/index.html").exists()


def test_the_guide_to_python_works():
    names = {}
    for code in manual.blocks(manual.page("optimizer"), "python"):
        exec(code, names)
    assert len(names["finished"].data) == 15
    assert len(names["study"].trials) == 12
