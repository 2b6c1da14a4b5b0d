"""Our NEHVI beside the curves that the paper's first author published."""

import re

import pytest
from manual import ROOT, page

from jes.errors import JesError
from jes.store.results import load_study
from scripts import published_curves
from scripts.published_curves import CURVES, compare


@pytest.fixture(scope="module")
def study():
    return load_study(ROOT / "results/.published")


def test_the_page_is_what_the_archive_gives(study):
    emptied = re.sub(
        r"(<!-- published \w+ -->\n).*?(<!-- end)", r"\1\2", page("reproduction"), flags=re.DOTALL
    )
    assert published_curves.filled_in(emptied, study) == page("reproduction") != emptied


@pytest.mark.parametrize("curve", CURVES, ids=lambda curve: curve.problem)
def test_the_designs_score_alike_and_our_method_is_nowhere_far_behind(study, curve):
    design, *later = compare(study, curve)
    assert abs(design.difference.mean) < 3 * design.difference.error
    assert min(row.ours.mean / row.theirs.mean for row in later) > 0.97


def test_a_study_without_the_runs_is_refused_with_their_command():
    with pytest.raises(JesError, match=r"30 of the runs on marine .* jes sweep problem=marine"):
        compare(load_study(ROOT / "tests/store/format_2/archive"), CURVES[0])
