"""The figures that need no runs show what their captions say."""

import subprocess
import sys

import moocore
import numpy as np
import pytest
from scipy.stats import spearmanr

from jes.analysis.figures.style import save
from jes.analysis.illustrations import (
    ILLUSTRATIONS,
    acquisitions_on_rastrigin,
    hypervolume,
    truncation,
)

COMMAND = [sys.executable, "-m", "jes.analysis.illustrations"]
pytestmark = pytest.mark.xdist_group("illustrations")  # they share the rejection samples


@pytest.mark.parametrize("name", ILLUSTRATIONS)
def test_every_figure_has_labelled_axes_and_fits_its_page(name):
    figure = ILLUSTRATIONS[name]()
    figure.draw_without_rendering()
    assert any(axis.get_xlabel() for axis in figure.axes)
    assert any(axis.get_ylabel() for axis in figure.axes)
    page = figure.bbox_inches.padded(0.01)
    assert all(page.contains(*corner) for corner in figure.get_tightbbox().corners())


@pytest.mark.parametrize("family", ["pes", "mes", "jes"])
def test_estimates_rank_the_grid_as_rejection_sampling_does(family):
    estimates = dict(acquisitions_on_rastrigin.information(family))
    truth = estimates.pop(acquisitions_on_rastrigin.TRUTH)
    assert estimates
    for label, estimate in estimates.items():
        assert spearmanr(truth, estimate).statistic > 0.7, label


def test_the_transformation_keeps_the_order_and_reverses_the_verdict():
    def prefers_the_ends(change):
        ends, middle = (change(front) for front in (hypervolume.ENDS, hypervolume.MIDDLE))
        return moocore.hypervolume(-ends, ref=[0, 0]) > moocore.hypervolume(-middle, ref=[0, 0])

    assert (np.diff(hypervolume.transformed(np.linspace([0, 0], [1, 1], 200)), axis=0) > 0).all()
    assert prefers_the_ends(np.asarray)
    assert not prefers_the_ends(hypervolume.transformed)


def test_the_densities_integrate_to_one_and_lb_has_the_exact_ones_moments():
    axis = np.arange(-7, 5, 0.05) + 0.025
    y = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    densities = np.array(truncation.approximations(y)) * 0.05**2
    np.testing.assert_allclose(densities.sum(axis=1), 1, atol=1e-3)
    exact, _, matched, _ = densities
    for moment in (y, y**2, y.prod(axis=1)):
        np.testing.assert_allclose(matched @ moment, exact @ moment, atol=1e-4)


def test_the_command_writes_the_same_bytes_as_another_process(tmp_path):
    subprocess.run([*COMMAND, tmp_path / "command", "hv_beta"], check=True)
    save(ILLUSTRATIONS["hv_beta"](), tmp_path / "here/hv_beta")
    for name in ("hv_beta.png", "hv_beta.pdf"):
        assert (tmp_path / "command" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
