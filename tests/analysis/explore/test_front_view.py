"""The view of a front that the report's and the campaign's pages share, in a browser."""

import numpy as np
from browser import opened, point_at
from playwright.sync_api import expect

from jes.analysis.explore.front_view import Points, front_view

HOSTILE = "</script><img src=x onerror=alert(1)> & $x$"


def test_any_number_of_objectives_shows_each_points_details_as_text(tmp_path):
    views = []
    for objectives in (1, 2, 3, 5):
        values = np.array([[1.0], [np.nan], [2.5], [4.0]]) * np.arange(1, objectives + 1)
        series = [
            Points(HOSTILE, values, details=["a: 1", "lost", f"a: 2\nb: {HOSTILE}", "a: 3"]),
            Points("predicted", values[:1] + 9, "red", "diamond", errors=values[:1] / 4),
            Points("absent", values[:0]),
        ]
        views.append(front_view([f"f{m}" for m in range(objectives)], series))
    path = tmp_path / "page.html"
    path.write_text("<!DOCTYPE html><meta charset=utf-8>" + "".join(views), encoding="utf-8")
    with opened(path) as page:
        fronts = page.locator(".front").all()
        assert [front.locator(".chart > svg").count() for front in fronts] == [1, 1, 3, 1]
        for front in fronts:
            readout = front.locator(".readout")
            point_at(page, front.locator(".points").first.locator("> *").nth(1))
            expect(readout).to_contain_text(f"a: 2; b: {HOSTILE}")
            expect(readout).to_contain_text("f0: 2.5")
            page.mouse.move(0, 0)
            front.locator(".chart").focus()
            for key in ("ArrowRight", "ArrowDown"):
                page.keyboard.press(key)
            expect(readout).to_contain_text("predicted; f0: 10 ± 0.25")
            assert "absent" not in front.inner_text()
        assert page.locator("img").count() == 0
