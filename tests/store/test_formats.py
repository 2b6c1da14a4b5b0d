"""What earlier releases stored still opens. Each folder of fixtures was written in its format."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import TINY, jes
from pymoo.indicators.hv import HV
from stored_runs import made_up_spec, store_run

from jes.store.folder import JOURNAL, read_header
from jes.store.results import load_study

HERE = Path(__file__).parent
# The command that made `shipped_run` in each folder of fixtures, but for its budget.
SHIPPED_RUN = ["problem=zdt2_2d", "acquisition=tsemo", "q=2", *TINY]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["runs", "archive"])
@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_format_opens_whole(version, kind):
    study = load_study(HERE / f"format_{version}" / kind)
    expected = pd.read_csv(HERE / f"format_{version}" / "table.csv")
    table = study.table.iloc[:, : len(expected.columns)]
    pd.testing.assert_frame_equal(table, expected, rtol=1e-12, atol=0)
    assert study.runs.state.tolist() == ["done", "failed"]
    assert study.final_front(study.runs.run[0]).shape == (5, 2)
    assert [info.signs.tolist() for info in study.problems.values()] == [[-1, 1]]
    assert set(study.table["model"]) == {"paper"}
    assert study.table["model_r2"].isna().all()


def test_an_archive_of_format_1_lacks_only_what_it_never_had():
    table = load_study(HERE / "format_1/archive").table
    assert table[["hv_evaluated", "cpu_seconds", "acquisition_cpu_seconds"]].isna().all(axis=None)


def test_a_folder_of_format_2_is_continued_with_checksums(tmp_path):
    output = shutil.copytree(HERE / "format_2/runs", tmp_path / "runs")
    before = load_study(output).table.query("seed == 0")
    folder = store_run(output, made_up_spec(budget=len(before)))
    after = load_study(output).table.query("seed == 0")
    pd.testing.assert_frame_equal(after[:-1], before)
    assert read_header(folder)["format"] == 3
    lines = (folder / JOURNAL).read_text().splitlines()
    assert ["crc32" in line for line in lines] == [False] * len(before) + [True]


def test_a_folder_of_format_1_gets_the_evaluated_score_and_is_continued(tmp_path):
    output = shutil.copytree(HERE / "format_1/shipped_run", tmp_path / "runs")
    before = load_study(output)
    [config] = before.settings.values()
    assert set(config.changed) == {"q", *(setting.partition("=")[0] for setting in TINY)}

    result = jes("run", *SHIPPED_RUN, "budget=8", f"output={output}")
    assert "continuing from 4" in result.stdout
    after = load_study(output)
    assert after.settings == before.settings
    pd.testing.assert_frame_equal(after.table[:3], before.table)
    assert after.table["cpu_seconds"].isna().tolist() == [True] * 3 + [False] * 2
    assert after.table["model_r2"].isna().tolist() == [True] * 3 + [False] * 2

    lines = next(output.rglob(JOURNAL)).read_text().splitlines()
    true = -np.vstack([json.loads(line)["true"] for line in lines])
    expected = np.array([HV(ref_point=[11, 11])(true[:n]) for n in after.table["evaluations"]])
    np.testing.assert_allclose(after.table["hv_evaluated"], expected, rtol=1e-13)
    np.testing.assert_allclose(after.table["hv_discrepancy_evaluated"], 361 / 3 - expected)
