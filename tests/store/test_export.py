import csv
import os

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from stored_runs import made_up_spec, store_run

import jes
from jes.cli.export import main
from jes.errors import JesError
from jes.store import parity
from jes.store.export import SIGNIFICANT_BITS
from jes.store.results import load_study
from jes.store.writer import open_run, record_failure


def export(*dirs, out):
    assert main([*map(str, dirs), "--out", str(out)]) == 0
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in out.glob("*.parquet")}


def test_an_archive_gives_the_same_study_as_its_runs(tmp_path):
    store_run(tmp_path / "runs", made_up_spec(0))
    store_run(tmp_path / "runs", made_up_spec(1, acquisition="pes"), upto=1, error="it broke")
    export(tmp_path / "runs", out=tmp_path / "results")
    runs, archive = load_study(tmp_path / "runs"), load_study(tmp_path / "results")
    pd.testing.assert_frame_equal(archive.table, runs.table, check_exact=True)
    pd.testing.assert_frame_equal(archive.runs, runs.runs)
    assert archive.settings == runs.settings
    assert repr(archive.problems) == repr(runs.problems)
    for run in runs.runs.run:
        np.testing.assert_array_equal(archive.final_front(run), runs.final_front(run))


def test_exporting_again_adds_only_new_and_longer_runs_and_rewrites_nothing(tmp_path):
    runs, out = tmp_path / "runs", tmp_path / "results"
    (out / "figures").mkdir(parents=True)
    store_run(runs, made_up_spec(0))
    store_run(runs, made_up_spec(1), upto=1)
    first = export(runs, out=out)
    assert export(runs, out, out=out) == first
    store_run(runs, made_up_spec(1))
    store_run(runs, made_up_spec(2))
    second = export(runs, out=out)
    assert second.items() > first.items()
    (added,) = second.keys() - first.keys()
    assert pq.read_table(added)["seed"].to_pylist() == [1, 2]
    for dirs in ([out], [out, runs]):
        pd.testing.assert_frame_equal(jes.load_results(*dirs), jes.load_results(runs))


def test_an_archive_never_calls_a_run_running(tmp_path):
    store_run(tmp_path / "runs", made_up_spec(), upto=1)
    with open_run(made_up_spec(), tmp_path / "runs"):
        export(tmp_path / "runs", out=tmp_path / "results")
        assert load_study(tmp_path / "runs").runs.state.tolist() == ["running"]
    assert load_study(tmp_path / "results").runs.state.tolist() == ["interrupted"]


def test_a_truncated_file_of_an_archive_harms_no_other_and_can_be_exported_again(tmp_path):
    out = tmp_path / "results"
    (first,) = export(store_run(tmp_path / "a", made_up_spec(0)), out=out)
    export(store_run(tmp_path / "b", made_up_spec(1)), out=out)
    os.truncate(first, 500)
    with pytest.warns(UserWarning, match=f"{first.name} is truncated or damaged"):
        assert set(jes.load_results(out).seed) == {1}
    export(tmp_path / "a", out=out)
    assert set(jes.load_results(out).seed) == {0, 1}


def test_an_archive_of_a_newer_format_is_refused_by_name(tmp_path):
    (path,) = export(store_run(tmp_path / "runs", made_up_spec()), out=tmp_path / "results")
    pq.write_table(pq.read_table(path).replace_schema_metadata({"format": "99"}), path)
    parity.save(path.read_bytes(), tmp_path / "newer")
    with pytest.raises(JesError, match=r"parquet has format 99"):
        jes.load_results(tmp_path / "newer")


@pytest.mark.parametrize("name", ["=<b>$x_$ & 5%", "+1", "-x", "@sum", " =1", "\tx"])
def test_no_cell_of_the_csv_starts_a_formula(tmp_path, name):
    store_run(tmp_path / "runs", made_up_spec(problem=name))
    export(tmp_path / "runs", out=tmp_path / "table.CSV")
    with (tmp_path / "table.CSV").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert all(row[key].startswith(f"'{name}") for row in rows for key in ("run", "problem"))
    assert [float(row["hv"]) for row in rows] == jes.load_results(tmp_path / "runs").hv.tolist()


@pytest.mark.parametrize("out", ["results", "table.csv"])
def test_exporting_nothing_is_refused_and_writes_nothing(tmp_path, out):
    with pytest.raises(JesError, match="there are no runs in"):
        export(tmp_path, out=tmp_path / out)
    assert not list(tmp_path.iterdir())


def test_a_compact_archive_differs_only_by_the_stated_rounding(tmp_path):
    spec = made_up_spec(budget=30)
    store_run(tmp_path / "runs", spec)
    record_failure(made_up_spec(1), tmp_path / "runs", "it never began")
    assert main([str(tmp_path / "runs"), "--compact", "--out", str(tmp_path / "small")]) == 0
    exact, small = load_study(tmp_path / "runs"), load_study(tmp_path / "small")
    pd.testing.assert_frame_equal(small.runs, exact.runs)
    for column in exact.table:
        error = 2.0 ** -SIGNIFICANT_BITS.get(column, np.inf)
        pd.testing.assert_series_equal(small.table[column], exact.table[column], rtol=error, atol=0)
    assert (small.table["hv"] != exact.table["hv"]).all()
    np.testing.assert_allclose(small.final_front(spec.name), exact.final_front(spec.name), 6e-8)
    with pytest.raises(JesError, match="not for a CSV file"):
        main([str(tmp_path / "runs"), "--compact", "--out", str(tmp_path / "table.csv")])
