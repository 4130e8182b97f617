"""A real Chromium for tests of the site."""

import os
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "chrome")
PHONE, DESKTOP = 390, 1280
VISIBLE_MARKS = """(figure) => [...figure.querySelectorAll('.plot .role-mark > :is(path, line)')]
    .filter((mark) => mark.getAttribute('opacity') !== '0' && mark.getBBox().width > 0).length"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if program is None:
        if os.environ.get("VMMC_ATLAS_REQUIRE_BROWSER"):
            pytest.fail("VMMC_ATLAS_REQUIRE_BROWSER is set, but Chromium is not on the PATH")
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """`visit(path or address)` opens a page and waits for its charts.

    The test fails if the page logs an error, misses a file, or asks for anything from elsewhere.
    """
    faults, contexts = [], []

    def open_page(where, width=DESKTOP, **options):
        address = where.as_uri() if isinstance(where, Path) else where
        home = "file:" if address.startswith("file:") else "/".join(address.split("/")[:3]) + "/"
        context = browser.new_context(viewport={"width": width, "height": 844}, **options)
        contexts.append(context)
        context.set_default_timeout(120_000)

        def refuse(route):
            faults.append(f"asked for {route.request.url}")
            route.abort()

        context.route(lambda url: not url.startswith((home, "data:", "blob:")), refuse)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        if options.get("java_script_enabled", True):
            settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def settle(page):
    """Wait until no chart is left to draw."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.wait_for_function("document.documentElement.dataset.drawing === '0'")


def unfold(page):
    """Open the sections that a phone shows folded, and the detail that every screen folds."""
    page.evaluate("document.querySelectorAll('.folded .fold').forEach((each) => each.click())")
    page.evaluate("document.querySelectorAll('.more').forEach((each) => (each.open = true))")
    settle(page)


def assert_sound(page):
    unfold(page)
    for figure in page.locator("figure.chart").all():
        assert figure.get_attribute("data-drawn") is not None
        assert figure.evaluate(VISIBLE_MARKS) > 1, figure.get_attribute("id")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def serious_violations(page):
    found = Axe().run(page, options={"preload": False}).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    return [(each["id"], each["nodes"][0]["html"]) for each in serious]
