"""One flipped bit, anywhere in what is stored."""

import json
import random
import shutil
import warnings
from pathlib import Path

import pytest
from stored_runs import made_up_spec, store_run

import jes
from jes.store import parity
from jes.store.export import export_archive
from jes.store.folder import HEADER, JOURNAL, read_progress
from jes.store.gather import gather
from jes.store.results import load_study
from jes.store.writer import open_run

HERE = Path(__file__).parent


def flips(paths, count, seed=0):
    """Flip one bit at a time in one of the files, yield that file, and put the bit back."""
    chance = random.Random(seed)
    for _ in range(count):
        path = chance.choice(paths)
        whole = path.read_bytes()
        flipped = bytearray(whole)
        flipped[chance.randrange(len(whole))] ^= 1 << chance.randrange(8)
        path.write_bytes(flipped)
        yield path
        path.write_bytes(whole)


def loaded(folder):
    """By run, all that is loaded of it. Then the notes, as one text."""
    runs, notes = gather([folder])
    return {row["run"]: json.dumps(row) for row in runs.to_pylist()}, "\n".join(notes)


@pytest.fixture
def runs(tmp_path):
    for seed in range(3):
        store_run(tmp_path / "runs", made_up_spec(seed))
    return tmp_path / "runs"


@pytest.fixture
def archive(runs, tmp_path):
    export_archive([runs], tmp_path / "archive")
    return tmp_path / "archive"


def test_each_flip_in_a_run_folder_names_that_run_and_changes_no_number(runs):
    whole, _ = loaded(runs)
    for path in flips(sorted([*runs.rglob(HEADER), *runs.rglob(JOURNAL)]), 600):
        found, notes = loaded(runs)
        hit = path.parent.relative_to(runs).as_posix()
        assert found.keys() <= whole.keys()
        assert all(found[run] == whole[run] for run in whole if run != hit)
        assert str(path) in notes
        if hit in found:  # The iterations before the damage are kept.
            kept, all_of_it = json.loads(found[hit]), json.loads(whole[hit])
            assert kept["hv"] == all_of_it["hv"][: len(kept["hv"])]


def test_no_flip_in_an_archive_loses_or_changes_anything(archive):
    whole, _ = loaded(archive)
    for path in flips(sorted(archive.iterdir()), 400):
        found, notes = loaded(archive)
        assert found == whole
        assert (str(path) in notes) == (path.suffix == ".parquet")


@pytest.mark.parametrize("version", [1, 2])
def test_no_flip_in_a_folder_without_checksums_harms_another_run(tmp_path, version):
    runs = shutil.copytree(HERE / f"format_{version}/runs", tmp_path / "runs")

    def other_run():
        """A label is its setting's, and so is shared with the damaged run."""
        return (
            jes.load_results(runs).query("seed == 1").drop(columns="label").reset_index(drop=True)
        )

    whole = other_run()
    with warnings.catch_warnings(action="ignore"):
        for _ in flips(sorted(runs.rglob("seed0/*")), 60, seed=version):
            assert other_run().equals(whole)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('"format": 2', '"format": 6'),
        ('"seed": 0', '"seed": 1'),
        ("/seed0", "/seed1"),
        ('"dim"', '"dil"'),
        ('"name": "beam"', '"name": "team"'),
        ('"problem": "Beam"', '"problel": "Beam"'),
        ('"libraries"', '"librarier"'),
    ],
)
def test_the_flips_that_a_folder_without_checksums_gives_away_name_its_run(tmp_path, before, after):
    runs = shutil.copytree(HERE / "format_2/runs", tmp_path / "runs")
    for path in runs.rglob("seed0/*"):
        path.write_text(path.read_text().replace(before, after))
    study = load_study(runs)
    assert study.runs["run"].tolist() == [made_up_spec(1).name]
    assert "seed0" in study.notes[0]


def test_a_damaged_last_line_is_not_taken_for_progress_and_is_computed_again(runs):
    path = runs / made_up_spec().name / JOURNAL
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b'"spent":3.0', b'"spent":7.0'))
    assert read_progress(path.parent).spent == 2
    store_run(runs, made_up_spec())
    assert path.read_bytes() == whole


def test_damage_is_named_even_while_the_run_goes_on(runs):
    with open_run(made_up_spec(budget=9), runs) as run:
        run.begin()
        path = run.folder / JOURNAL
        path.write_bytes(path.read_bytes() + b'{"inputs"')
        assert loaded(runs)[1] == ""
        path.write_bytes(path.read_bytes().replace(b'"spent":1.0', b'"spent":3.0'))
        assert "damaged at line 2" in loaded(runs)[1]


def test_line_ends_that_a_transfer_has_changed_are_no_damage(runs):
    whole = loaded(runs)
    for path in [*runs.rglob(HEADER), *runs.rglob(JOURNAL)]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert loaded(runs) == whole


def test_an_export_mends_a_lost_sector_and_gives_an_older_archive_its_parity(archive):
    whole = {path: path.read_bytes() for path in archive.iterdir()}
    (path,), (its_parity,) = archive.glob("*.parquet"), archive.glob("*.parity")
    with path.open("r+b") as file:
        file.seek(parity.BLOCK)
        file.write(bytes(parity.BLOCK))
    export_archive([archive], archive)
    its_parity.unlink()
    export_archive([archive], archive)
    assert {path: path.read_bytes() for path in archive.iterdir()} == whole


def test_an_archive_without_parity_is_still_checked(tmp_path):
    archive = shutil.copytree(HERE / "format_2/archive", tmp_path / "archive")
    for path in flips(list(archive.iterdir()), 20):
        assert loaded(archive) == ({}, f"{path} is truncated or damaged, and is left out")


def test_every_committed_archive_is_whole_and_has_its_parity(tmp_path):
    root = HERE.parents[1]
    paths = [*root.glob("results/*/runs-*.parquet"), *root.glob("leaderboard/*/runs-*.parquet")]
    assert len(paths) > 10
    for path in paths:
        parity.save(path.read_bytes(), tmp_path)
        for copy in tmp_path.glob(f"*{path.stem}.*"):
            assert copy.read_bytes() == path.with_name(copy.name).read_bytes()
        assert (tmp_path / path.name).exists()
