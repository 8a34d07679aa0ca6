"""Open every built page offline, as a reader would."""

from pathlib import Path

import pytest

from relmodels.copies import copy
from tests import chapters
from tests.browser import built
from tests.browser.built import DESKTOP, PHONE, READY

FAULTS = Path(__file__).with_name("faults.js").read_text("utf-8")
PAPERS = [name for name in chapters.names() if name.startswith("papers/")]


@pytest.fixture(scope="module")
def site(browser):
    return built.site()


@pytest.fixture
def page(browser):
    with browser.new_context(viewport=DESKTOP, offline=True) as context:
        context.set_default_timeout(60_000)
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
        ('<span class="math"><mjx-container><mjx-lazy></span>', "unrendered math"),
        (r"<p>a rate $\lambda$</p>", "raw markup"),
        ("<p>```{exercise} One</p>", "raw markup"),
        ('<img alt="gone" src="data:,">', "broken image"),
        ('<div style="width: 3000px">wide</div>', "overflow"),
    ],
)
def test_the_check_finds_a_planted_fault(page, html, fault):
    page.set_content(f'<article class="bd-article">{html}</article>')
    assert [found.split(":")[0] for found in page.evaluate(FAULTS)] == [fault]


@pytest.mark.parametrize("name", PAPERS)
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


def assert_at_the_top(page, anchor):
    for _ in range(3):  # the formulas just off the screen follow
        page.evaluate(READY)
        page.wait_for_timeout(100)
    assert 0 <= page.locator(f"[id='{anchor}']").bounding_box()["y"] < 120, anchor


@pytest.mark.parametrize("name", PAPERS[:2])
def test_section_links_land_on_their_sections(site, page, name):
    address = (site / "notebooks" / f"{name}.html").as_uri()
    page.goto(address)
    page.evaluate(READY)
    assert page.locator(".math:not(:has(mjx-math))").count() > 100  # most formulas wait
    anchors = page.locator("section:has(> h2)").evaluate_all("all => all.map(x => x.id)")
    for anchor in anchors[-2:0:-3]:
        page.locator(f"nav.page-toc a[href='#{anchor}']").click()
        assert_at_the_top(page, anchor)
    page.goto("about:blank")
    page.goto(f"{address}#{anchors[-3]}")
    assert_at_the_top(page, anchors[-3])


def test_the_later_sections_follow_the_first_screen_unasked(site, page):
    page.add_init_script(
        "addEventListener('load', () => (window.marks = document.documentElement.className))"
    )
    page.goto((site / "notebooks" / f"{PAPERS[-1]}.html").as_uri())
    assert "first-screen" in page.evaluate("marks")
    page.wait_for_function("!document.querySelector('.math:not(:has(mjx-container))')")
    assert page.locator("#exercises p").first.is_visible()


def test_printing_typesets_every_formula_at_once(site, page):
    page.goto((site / "notebooks" / f"{PAPERS[0]}.html").as_uri())
    page.evaluate(READY)
    waiting = """() => {
      const count = () => document.querySelectorAll(".math:not(:has(mjx-math))").length;
      return [count(), dispatchEvent(new Event("beforeprint")) && count()];
    }"""
    before, after = page.evaluate(waiting)
    assert before > after == 0


def test_folds_are_labelled_and_the_download_is_the_plain_copy(site, page):
    page.goto((site / "notebooks" / f"{PAPERS[0]}.html").as_uri())
    labels = page.locator("details.hide summary .collapsed").all_text_contents()
    assert len(set(labels)) > 2 and not any("code cell" in label for label in labels)
    link = page.locator("a.btn-download-source-button").get_attribute("href")
    download = (site / "notebooks" / PAPERS[0]).parent / link
    assert download.read_bytes() == copy(chapters.NOTEBOOKS / f"{PAPERS[0]}.ipynb", plain=True)
