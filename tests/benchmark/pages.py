"""How soon each paper's page can be read, beside a page without formulas."""

from playwright.sync_api import sync_playwright

from tests import chapters
from tests.benchmark.comparisons import seconds
from tests.browser import built

PLAIN = "book/bibliography"
TARGET = 3


def load_time(browser, path):
    """The wall time until the first screen is typeset, and the count of the page's formulas."""
    with browser.new_context(viewport=built.DESKTOP, offline=True) as context:
        page = context.new_page()
        page.goto(path.as_uri(), timeout=120_000)
        return page.evaluate(built.READY), page.locator(".math").count()


def page_load():
    if not built.CHROMIUM:
        yield "A paper's page", "not run: no Chromium", "", "", f"≤ {TARGET}×", False
        return
    site = built.site()
    names = [PLAIN, *(f"notebooks/{n}" for n in chapters.names() if n.startswith("papers/"))]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=built.CHROMIUM)
        rounds = [[load_time(browser, site / f"{name}.html") for name in names] for _ in range(5)]
    (plain, none), *papers = map(min, zip(*rounds, strict=True))
    assert none == 0 and all(formulas for _, formulas in papers)
    slowest, formulas = max(papers)
    yield (
        f"The slowest paper's page, {formulas:,} formulas",
        seconds(slowest),
        f"a page without formulas: {seconds(plain)}",
        f"{slowest / plain:.2f}× the time",
        f"≤ {TARGET}×",
        slowest <= TARGET * plain,
    )
