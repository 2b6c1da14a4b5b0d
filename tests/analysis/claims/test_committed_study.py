"""The archives in results/ and leaderboard/ are the studies that the docs describe."""

import re

import pytest
from manual import ROOT, page, planned, studied_settings, studied_sweeps

from jes.analysis.claims import rules
from jes.analysis.claims.findings_page import findings_page
from jes.analysis.pages.contest_page import contest_page
from jes.analysis.pages.leaderboard_page import leaderboard_page
from jes.analysis.pages.modern_page import modern_page
from jes.store.results import load_study

GENERATORS = {
    "findings": findings_page,
    "modern": modern_page,
    "suite": leaderboard_page,
    "leaderboard": contest_page,
}


@pytest.fixture(scope="module")
def study():
    return load_study(ROOT / "results")


def stored_names(study, config):
    return study.settings.keys() & {config.name, *config.earlier_names()}


def test_it_has_the_listed_settings_under_todays_names_or_those_of_an_earlier_revision(study):
    listed = studied_settings().values()
    found = [stored_names(study, config) for config in listed]
    assert all(len(names) == 1 for names in found)
    assert set().union(*found) == study.settings.keys()


def test_every_part_has_all_of_its_listed_seeds_at_the_full_budget(study):
    assert set(study.runs["spent"]) == {rules.BUDGET}
    seeds = study.runs.groupby("setting")["seed"].agg(list)
    for sweep, count in studied_sweeps().items():
        for spec in planned(*sweep.split(), "seed=0"):
            [name] = stored_names(study, spec.config)
            assert seeds[name] == list(range(max(len(seeds[name]), count))), name


def test_it_takes_about_three_kilobytes_a_run(study):
    files = (ROOT / "results").glob("[a-z]*/runs-*.parquet")
    assert 0 < sum(file.stat().st_size for file in files) < 3000 * len(study.runs)


@pytest.mark.parametrize("experiment", ["modern", "suite", "leaderboard"])
def test_a_leaderboard_archive_has_every_run_of_its_experiment_finished(experiment):
    runs = load_study(ROOT / "leaderboard" / experiment).runs
    specs = planned(f"experiment={experiment}")
    assert set(runs["state"]) == {"done"}
    assert sorted(zip(runs["setting"], runs["seed"], runs["spent"], strict=True)) == sorted(
        (spec.config.name, spec.seed, spec.budget) for spec in specs
    )


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generated_page_is_what_its_archives_give(study, name):
    [command] = re.findall(r"^    (python -m jes\.analysis.*)", page(name), re.MULTILINE)
    folders = command.split()[3:-2]
    runs = study if folders == ["results"] else load_study(*(ROOT / one for one in folders))
    assert GENERATORS[name](runs, command) == page(name)


def test_the_leaderboard_lists_the_problems_that_a_method_without_constraints_can_run():
    [problems] = re.findall(r"add `(problem=.*?)`", page("suite"))
    listed = {spec.config.problem for spec in planned("experiment=suite", problems)}
    suite = {spec.config.problem for spec in planned("experiment=suite")}
    assert suite - listed == {"constrained_branin_currin", "osy", "welded_beam"}
