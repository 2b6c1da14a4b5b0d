"""Pages in a real Chromium that is offline."""

import shutil
from contextlib import contextmanager

import pytest

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@contextmanager
def opened(path):
    """Playwright's page for a file. An error in a script, or a request to a network, fails."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        page = browser.new_page(offline=True, viewport={"width": 1200, "height": 1400})
        errors, requests = [], []
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.resolve().as_uri())
        yield page
        browser.close()
    assert errors == []
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []


_MIDDLE = """shape => {
    shape.scrollIntoView({block: "center"});
    const {x, y} = shape.getPointAtLength(shape.getTotalLength() / 2)
        .matrixTransform(shape.getScreenCTM());
    return [x, y];
}"""


def point_at(page, shape):
    """Move the mouse halfway along the outline of a dot or a line, which may lie under others."""
    page.mouse.move(*shape.evaluate(_MIDDLE))
