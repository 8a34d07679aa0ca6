"""Open each plain copy in a viewer that knows no MyST."""

import re

import nbformat
import pytest
from nbconvert import HTMLExporter

from relmodels.copies import copy
from tests import chapters

VIEWER = HTMLExporter(template_name="basic", exclude_input=True)
MATH = re.compile(r"\$\$.*?\$\$|\$.*?\$", re.S)  # this viewer would fetch MathJax to set it
RAW = re.compile(r".{0,30}(?:\{[a-z]+\}|```|:::|:label:|\]\(|\*\*|\| ?:?--|\\[^\w\s]).{0,30}")


def raw_markup(browser, name, plain):
    text = copy(chapters.NOTEBOOKS / f"{name}.ipynb", plain=plain).decode("utf-8")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.set_content(VIEWER.from_notebook_node(nbformat.reads(text, 4))[0])
        page.locator("pre, code").evaluate_all("all => all.forEach(x => x.remove())")
        return RAW.findall(MATH.sub("", page.inner_text("body")))


@pytest.mark.parametrize("name", chapters.names())
def test_a_plain_copy_shows_no_raw_markup(browser, name):
    assert not raw_markup(browser, name, plain=True)


def test_the_original_would(browser):
    assert any("{eval}" in x for x in raw_markup(browser, "methods/racing-clocks", plain=False))
