"""Open every built page offline, as a reader would."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests import chapters
from tests.chapters import ROOT

FAULTS = Path(__file__).with_name("faults.js").read_text()
SOURCES = ["_*.yml", "book/**/*.*", "notebooks/*/*.ipynb", "relmodels/**/*.py"]
PHONE, DESKTOP = {"width": 375, "height": 700}, {"width": 1280, "height": 900}


@pytest.fixture(scope="module")
def site(browser):
    """The built site. It is built here unless `make book` has run since the last change."""
    index = ROOT / "_build" / "html" / "searchindex.js"  # every build rewrites it
    paths = (p for pattern in SOURCES for p in ROOT.glob(pattern) if p.suffix != ".pyc")
    if not index.exists() or index.stat().st_mtime < max(p.stat().st_mtime for p in paths):
        build = "from jupyter_book.cli.main import main; main()"
        subprocess.run([sys.executable, "-c", build, "build", ROOT, "--all"], check=True)
    return index.parent


@pytest.fixture
def page(browser):
    with browser.new_context(viewport=DESKTOP, offline=True) as context:
        context.set_default_timeout(120_000)
        yield context.new_page()


@pytest.mark.parametrize("name", chapters.contents())
def test_a_page_has_no_faults(site, page, name):
    failures = []
    page.on("requestfailed", lambda request: failures.append(f"not loaded: {request.url}"))
    page.on("pageerror", lambda error: failures.append(f"script error: {error}"))
    page.goto((site / f"{name}.html").as_uri())
    failures += page.evaluate(FAULTS)
    page.set_viewport_size(PHONE)
    failures += [f"on a phone, {fault}" for fault in page.evaluate(FAULTS)]
    assert not failures, "\n".join(failures)


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        (r'<span class="math">\(x\)</span>', "unrendered math"),
        (r"<p>a rate $\lambda$</p>", "raw markup"),
        ("<p>```{exercise} One</p>", "raw markup"),
        ('<img alt="gone" src="data:,">', "broken image"),
        ('<div style="width: 3000px">wide</div>', "overflow"),
    ],
)
def test_the_check_finds_a_planted_fault(page, html, fault):
    page.set_content(f'<article class="bd-article">{html}</article>')
    assert [found.split(":")[0] for found in page.evaluate(FAULTS)] == [fault]


@pytest.mark.parametrize("name", [n for n in chapters.names() if n.startswith("papers/")])
def test_a_slider_changes_its_figure_and_a_solution_unfolds(site, page, name):
    page.goto((site / "notebooks" / f"{name}.html").as_uri())
    page.evaluate("() => MathJax.startup.promise")
    sliders = page.locator(".relmodels-slider:visible").all()
    assert sliders
    for slider in sliders:
        frames = []
        for key in ["Home", "End"]:
            slider.locator("input").press(key)
            frames.append(slider.locator("img:visible").get_attribute("src"))
        assert frames[0] != frames[1]

    solution = page.locator("div.solution").first
    folded = solution.bounding_box()["height"]
    solution.locator("button.toggle-button").click()
    page.wait_for_function(
        "([box, folded]) => box.offsetHeight > folded + 50", arg=[solution.element_handle(), folded]
    )
