import os
import shutil

import pytest

import structrel
from structrel.report.page import Page


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = os.environ.get("STRUCTREL_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    with api.sync_playwright() as playwright:
        try:
            running = playwright.chromium.launch(executable_path=found, args=["--disable-background-networking"])
        except api.Error:
            pytest.skip("no Chromium could be started; put one on PATH, or name it in STRUCTREL_CHROMIUM")
        yield running
        running.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a subject's report, or a page. Any error, and any request beyond the page itself, fails the test."""
    problems, page = [], browser.new_page()
    page.on("pageerror", problems.append)
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))

    def opened(subject):
        if isinstance(subject, Page):
            (tmp_path / "report.html").write_text(subject.html([]), encoding="utf-8")
        else:
            structrel.write_report(subject, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield opened
    page.close()
    assert not problems
