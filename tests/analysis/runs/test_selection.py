"""What the report compares: its flags, its default budget, and the version of the user's code."""

import os
import shlex
import subprocess
from itertools import product

import numpy as np
import pytest
from stored_runs import run_config, store_scores

from jes.analysis.report.answer import answer, contradictions
from jes.analysis.report.build import compare_runs
from jes.analysis.report.figure_list import report_figures
from jes.analysis.report.table_files import table_files
from jes.analysis.runs.selection import Selection
from jes.analysis.scores.omissions import omissions
from jes.analysis.scores.run_status import counts, failures, unequal_designs
from jes.errors import JesError
from jes.store.export import export_archive

pytestmark = pytest.mark.xdist_group("selection")
# Each method is the best by one of the three scores. These are log discrepancies.
FINALS = {
    "jes_lb": {"": 0, "_in_sample": 1, "_evaluated": 2},
    "nehvi": {"": 2, "_in_sample": 0, "_evaluated": 1},
    "sobol": {"": 1, "_in_sample": 2, "_evaluated": 0},
}


def compare(*folders, method=None, **flags):
    """The standings, and all the notes as one text."""
    selected, scores, standings = compare_runs(folders, method, Selection(**flags))
    left_out = omissions(scores, standings.finals, standings.tested_method)
    return standings, "\n".join([*selected.notes, *contradictions(standings), *left_out])


def store(folder, method, seeds, budget, final=0.0, **changes):
    """Runs whose log discrepancy is `final` from a budget of 3 on, plus the seed's own luck."""
    spent = [0, *(step for step in (3, 12, 100) if step <= budget)]
    config = run_config(acquisition=method, **changes)
    for seed in seeds:
        store_scores(folder, config, seed, np.exp([99] + [final + seed] * len(spent[1:])), spent)
    return config


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for problem, method, q, seed in product(("beam", "truss"), FINALS, (1, 2), range(7)):
        scores = {
            f"hv_discrepancy{suffix}": np.exp([20, seed - final, seed + final])
            for suffix, final in FINALS[method].items()
        }
        store_scores(folder, run_config(problem, method, q=q), seed, scores, [0, 2, 4])
    return folder


def test_problems_methods_and_batch_sizes_are_selected_by_name_or_label(runs):
    standings, _ = compare(
        runs, problems=["Truss"], acquisitions=["JES-LB", "sobol"], batch_sizes=[2]
    )
    found = standings.summary[["case", "method", "q", "seeds"]].to_numpy().tolist()
    assert found == [["truss", "Sobol", 2, 7], ["truss", "JES-LB", 2, 7]]


@pytest.mark.parametrize(
    "scored_set, order",
    [
        ("recommendation", ["JES-LB", "Sobol", "NEHVI"]),
        ("in_sample", ["NEHVI", "JES-LB", "Sobol"]),
        ("evaluated", ["Sobol", "NEHVI", "JES-LB"]),
    ],
)
def test_every_table_rank_and_test_follows_the_score(runs, scored_set, order):
    selection = Selection(scored_set=scored_set, batch_sizes=[1])
    _, scores, standings = compare_runs([runs], None, selection)
    assert standings.ranking["method"].tolist() == order * 2
    assert standings.ranks["method"].tolist() == order
    for test in standings.tests.itertuples():
        difference = order.index("JES-LB") - order.index(test.against)
        assert test.difference == pytest.approx(difference)
        assert test.verdict == ("better" if difference < 0 else "worse")
    summary = table_files(standings, counts(scores), failures(scores))["summary.tex"]
    assert [line.split()[0] for line in summary.splitlines() if "boldmath" in line] == order[:1]
    main_figure = next(figure for one, figure in report_figures(scores, standings) if one.may_lead)
    curves = main_figure.axes[0].lines
    names = [text.get_text() for text in main_figure.legends[0].texts]
    assert [names[i] for i in np.argsort([curve.get_ydata()[-1] for curve in curves])] == order


def test_a_budget_reads_every_run_and_ends_every_curve_there(runs):
    _, scores, standings = compare_runs([runs], None, Selection(budget=2))
    assert set(standings.finals["budget"]) == {2}
    assert standings.ranks["method"].iloc[0] == "NEHVI"
    assert scores.curves(scores.scored_settings)["spent"].max() == 2


def test_runs_that_lack_the_score_are_named_and_left_out(runs, tmp_path):
    store_scores(tmp_path, run_config("beam", "pes"), 0, {"hv_discrepancy": [1, 1]}, [0, 4])
    standings, notes = compare(runs, tmp_path, scored_set="evaluated")
    assert "PES" not in set(standings.summary["method"])
    assert "beam, PES: left out, since its runs do not have this score" in notes
    with pytest.raises(JesError, match="none of these runs has stored the score 'evaluated'"):
        compare(tmp_path, scored_set="evaluated")


@pytest.mark.parametrize("method, seed", [("mine", 0), ("sobol", 10)])
def test_one_short_trial_does_not_cut_the_table_short(tmp_path, method, seed):
    for name in ("sobol", "jes_lb"):
        store(tmp_path, name, range(10), 12)
    store(tmp_path, method, [seed], 3)
    standings, notes = compare(tmp_path)
    assert standings.summary[["budget", "seeds"]].to_numpy().tolist() == [[12, 10]] * 2
    assert standings.tested_method == "JES-LB"
    assert ("--budget 3 would include it" if method == "mine" else "leave out 1 of 11") in notes


def test_a_whole_method_with_a_smaller_budget_is_kept(tmp_path):
    for name in ("sobol", "nehvi", "jes_lb"):
        store(tmp_path, name, range(13), 100)
    store(tmp_path, "mine", range(6), 12)
    standings, notes = compare(tmp_path)
    assert standings.summary["budget"].tolist() == [12] * 4
    assert "final scores are taken at 12, though some curves go on to 100" in notes


@pytest.mark.parametrize("extended", [["jes_lb"], ["jes_lb", "sobol"]])
def test_extending_two_of_ten_seeds_keeps_the_comparison_of_ten(tmp_path, extended):
    for name, final in (("sobol", 1), ("jes_lb", 0)):
        store(tmp_path, name, range(10), 12, final)
        store(tmp_path, name, range(2 * (name in extended)), 100, final)
    standings, _ = compare(tmp_path)
    (test,) = standings.tests.itertuples()
    assert (test.budget, test.seeds, test.verdict) == (12, 10, "better")


def test_a_mean_of_two_lucky_seeds_is_not_ranked_among_means_of_ten(tmp_path):
    store(tmp_path, "jes_lb", range(10), 12, final=0)
    store(tmp_path, "nehvi", range(10), 12, final=1)
    store(tmp_path, "sobol", range(2), 12, final=2)
    standings, notes = compare(tmp_path)
    assert standings.summary["mean"].tolist() == pytest.approx([2.5, 5.5, 4.5])
    assert standings.ranking["method"].tolist() == ["JES-LB", "NEHVI", "Sobol"]
    assert standings.ranks[["method", "least_seeds"]].to_numpy().tolist() == [
        ["JES-LB", 10],
        ["NEHVI", 10],
    ]
    assert "Sobol is listed last, since it has too few seeds (2)" in notes
    assert "Sobol has a better mean than JES-LB and NEHVI, but does worse on the seeds" in notes
    best = "JES-LB has the best mean log HV discrepancy of the methods with enough seeds."
    assert answer(standings).endswith(best)


def test_a_verdict_or_a_mean_rank_against_the_mean_difference_is_remarked(tmp_path):
    store(tmp_path, "jes_lb", range(20), 3)
    store(tmp_path, "sobol", range(19), 3, final=0.1)
    store(tmp_path, "sobol", [19], 3, final=-9)
    standings, notes = compare(tmp_path)
    assert standings.ranking["method"].tolist() == ["Sobol", "JES-LB"]
    assert "the test finds JES-LB better than Sobol, but a few seeds" in notes
    assert "the mean ranks order JES-LB against Sobol the other way round" in notes


def store_versions(folder, digests):
    """Versions of the user's method, a minute apart, of which each is better than the last."""
    store(folder, "jes_lb", range(2), 3)
    configs = []
    for number, digest in enumerate(digests):
        code = {"acquisition": {"mine": digest, "helper": "unchanged"}}
        configs.append(store(folder, "mine", range(2), 3, final=-1 - number, code=code))
        for header in (folder / configs[-1].name).glob("*/run.json"):
            os.utime(header, (60 * number, 60 * number))
    return configs


@pytest.mark.parametrize("digests", ["abc", "cba"])
@pytest.mark.parametrize("method", [None, "mine"])
def test_the_newest_code_is_tested_and_the_note_removes_the_rest(tmp_path, digests, method):
    folder = tmp_path / "my runs"
    *_, newest = store_versions(folder, digests)
    standings, notes = compare(folder, method=method)
    (test,) = standings.tests.itertuples()
    assert (test.method, test.against, test.difference) == ("mine", "JES-LB", pytest.approx(-3))
    assert "The code of mine has been edited" in notes

    subprocess.run(shlex.split(notes.splitlines()[0].partition("To remove them: ")[2]), check=True)
    assert list((folder / "beam/mine").iterdir()) == [folder / newest.name]
    assert "edited" not in compare(folder)[1]


@pytest.mark.parametrize("digests", ["ab", "ba"])
def test_with_all_versions_each_label_names_its_folder(tmp_path, digests):
    older, newer = (f"mine (code={one.name[-8:]})" for one in store_versions(tmp_path, digests))
    standings, _ = compare(tmp_path, method="mine", all_versions=True)
    assert standings.tested_method == newer
    assert set(standings.tests["against"]) == {"JES-LB", older}


def test_versions_that_are_only_archived_have_no_date(tmp_path):
    _, newer = store_versions(tmp_path / "runs", "ab")
    export_archive([tmp_path / "runs"], tmp_path / "archive")
    standings, notes = compare(tmp_path / "archive")
    assert len(standings.summary) == 3
    assert "nothing says which is the newest" in notes
    standings, notes = compare(tmp_path / "archive", tmp_path / "runs" / newer.name)
    assert standings.tests["difference"].tolist() == pytest.approx([-2])
    assert "They are archived, as beam/mine/" in notes


@pytest.mark.parametrize(
    "seeds, expected",
    [
        (7, "mine is better than Sobol and is worse than JES-LB"),
        (3, "mine cannot be told from JES-LB and Sobol, "
            "since a verdict takes at least 7 shared seeds"),
    ],
)  # fmt: skip
def test_the_answer_leads_with_the_users_own_method(tmp_path, seeds, expected):
    for name, final in (("jes_lb", 0), ("mine", 1), ("sobol", 2)):
        store(tmp_path, name, range(seeds), 3, final)
    assert answer(compare(tmp_path)[0]) == (
        f"On beam at a budget of 3, {expected}. JES-LB has the best mean log HV discrepancy."
    )


def test_the_answer_over_several_problems_gives_the_place_and_counts_the_verdicts(runs):
    assert answer(compare(runs, method="sobol")[0]) == (
        "By mean rank over 2 problems, Sobol comes 2nd of 3 methods, and JES-LB comes 1st. Of 4 "
        "tests against another method on one problem, Sobol is better in 2 and worse in 2."
    )


def test_seeds_are_selected(runs):
    assert set(compare(runs, seeds=[5, 1])[0].finals["seed"]) == {1, 5}
    with pytest.raises(JesError, match="no runs with the seed 7; their seeds go from 0 to 6"):
        compare(runs, seeds=[1, 7])


def test_no_winner_is_named_among_methods_that_tie(tmp_path):
    for problem, method in product(("beam", "truss"), ("sobol", "nehvi", "jes_lb")):
        store(tmp_path, method, range(7), 3, problem=problem)
    standings, _ = compare(tmp_path)
    assert answer(standings).startswith("By mean rank over 2 problems, all 3 methods tie. ")
    assert standings.among_best() == set()
    assert standings.friedman["p"].tolist() == [1] * 3
    on_one = answer(compare(tmp_path, problems=["beam"])[0])
    assert on_one.endswith(". All methods tie, with the same mean log HV discrepancy.")

    for problem in ("beam", "truss"):
        store(tmp_path, "mine", range(7), 3, final=1, problem=problem)
    assert "and Sobol, NEHVI and JES-LB come joint 1st" in answer(compare(tmp_path)[0])
    assert "JES-LB tie for the best mean" in answer(compare(tmp_path, problems=["beam"])[0])


def test_other_points_in_the_initial_design_are_warned_of(tmp_path):
    def warnings(method, first):
        for seed in range(2):
            scores = {"hv": [1, 2], "hv_evaluated": [first if seed else 3, 9]}
            store_scores(tmp_path, run_config(acquisition=method), seed, scores)
        return list(unequal_designs(compare_runs([tmp_path], None, Selection())[1]))

    assert warnings("sobol", 1.0) == warnings("nehvi", 1.000001) == []
    [warning] = warnings("pes", 1.1)
    assert "different initial designs (their points differ on 1 of 2 seeds)" in warning
