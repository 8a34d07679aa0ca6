"""Formulas and tables."""

import html
import re

import pytest
import sympy as sp
from IPython.display import Markdown
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from relmodels import show, table
from relmodels.display.formulas import COLUMN, latex, width
from tests.systems.replicate import Estimate

a, b, c = sp.symbols("a b c")
LONG = sp.expand((a - b + c) ** 6)
NAMES = ["<b>a&b", 'say "x"', "$1_", "Prüfung", (1, "up"), "$a$|*b*", "{eval}`1`", "\\", "&lt;"]


def cells(output):
    page = MarkdownIt().enable("table").use(dollarmath_plugin).render(output["text/markdown"])
    return re.findall(r"<t[dh] [^>]*>(.*?)</t[dh]>", page)


@pytest.mark.parametrize(
    "expr", [LONG, -a * LONG, LONG / (LONG + 1), LONG**2, 1 - b * LONG, -LONG * (a + b) + c]
)
def test_a_long_formula_fits_the_column_and_keeps_its_value(shown, expr):
    show("N", expr)
    tex = shown[0]["text/latex"]
    bare = re.sub(
        r"\\(begin|end)\{aligned\}|\$|&|\\quad \{\}|\\cdot|\\big[lr]|\\left|\\right", "", tex
    )
    assert all(width(line) <= COLUMN for line in re.split(r"\\\\|\}\{", bare))

    code = re.sub(r"\^\{(\d+)\}", r"**\1", bare.split("=")[1].replace(r"\\", ""))
    code = code.replace(r"\frac", "").replace("}{", ")/(").replace("{", "(").replace("}", ")")
    assert sp.expand(sp.parse_expr(code.strip(), transformations="all") - expr) == 0


def test_show_aligns_and_hides_round_off(shown):
    show({"p": 0.1 + 0.2, a: b / 3})
    assert "{p} &= 0.3 " in shown[0]["text/latex"]
    assert r"{a} &= \frac{b}{3}" in shown[0]["text/latex"]
    with pytest.raises(TypeError, match="string"):
        show("p", "1 + 1")


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text_in_a_table(shown, name):
    table([name], [[name]])
    assert not any("<" in cell for cell in cells(shown[0]))
    assert [html.unescape(cell) for cell in cells(shown[0])] == [str(name)] * 2


def test_numbers_have_fixed_digits(shown):
    table(
        list("abcde"), [[3, -1e-17, Estimate(0.5, 0.012), 1234.5, None]], digits=[2, 2, 3, ".1e", 1]
    )
    assert cells(shown[0])[5:] == ["3", "0.00", "0.500 ± 0.012", "1.2e+03", ""]


def test_authors_can_ask_for_math(shown):
    table([Markdown("$x$"), "y"], [[sp.Abs(a), "$z$"]])
    table(["$|x|$"], [["$z$"]], markdown=True)
    assert ["math" in cell for cell in cells(shown[0])] == [True, False, True, False]
    assert ["math" in cell for cell in cells(shown[1])] == [True, True]


def test_a_ragged_table_is_refused():
    with pytest.raises(ValueError, match="2 columns"):
        table(["a", "b"], [[1]])


def test_a_power_of_a_float_stands_apart_from_its_factor():
    assert latex(1.5 * 0.25 ** sp.Symbol("t"), 60) == r"1.5 \left(0.25\right)^{t}"
