import pytest
import sympy as sp

from relmodels import Claims
from relmodels.checking.claims import RECORD
from relmodels.checking.verdicts import compare

a, b = sp.symbols("a b", positive=True)
WRONG = {"expect": "differs", "cause": "A slip.", "size": "It doubles."}


@pytest.mark.parametrize(
    ("printed", "derived", "verdict"),
    [
        ("0.844", 0.84439, "holds"),
        (".125", 0.1245, "holds"),
        ("0.8440", 0.84439, "differs"),
        ("0.801", 0.800137, "rounding"),
        ("0.802", 0.800137, "differs"),
        ("0.2", 0.33, "differs"),
        ("11", 12, "differs"),
        ("\N{MINUS SIGN}1.5e-3", -0.00152, "holds"),
        ("12%", 12.3, "holds"),
        ("1.0", float("inf"), "differs"),
    ],
)
def test_a_number_is_judged_by_its_printed_digits(printed, derived, verdict):
    assert compare(printed, derived) == verdict


def test_the_expected_verdict_is_asserted_both_ways():
    claims = Claims("P")
    with pytest.raises(AssertionError, match="'differs', not 'holds'"):
        claims.formula("(1)", "p", a, b)
    with pytest.raises(AssertionError, match="'holds', not 'differs'"):
        claims.formula("(1)", "p", a, a, **WRONG)
    with pytest.raises(AssertionError, match="'differs', not 'rounding'"):
        claims.reading("Figure 1", "c", "0.4", 0.5, within=0.02)


def test_a_misprint_needs_later_results_that_are_right():
    claims = Claims("P")
    claims.formula("(1)", "p", a, b, expect="misprint", later=[("0.50", 0.5), (a, a)])
    for later in [None, [], ("0.70", 0.5), [("0.50", 0.5), (a, b)]]:
        with pytest.raises(AssertionError, match="'differs', not 'misprint'"):
            claims.formula("(1)", "p", a, b, expect="misprint", later=later)


def test_bad_rows_are_refused():
    claims = Claims("P")
    with pytest.raises(TypeError, match="as a string"):
        claims.number("T", "A", 0.5, 0.5)
    with pytest.raises(ValueError, match="NaN"):
        claims.number("T", "A", "0.5", float("nan"), **WRONG)
    with pytest.raises(ValueError, match="cause"):
        claims.formula("(1)", "p", a, b, expect="differs")
    with pytest.raises(TypeError, match="True or False"):
        claims.statement("S", "It grows.", a > b, "It does.")
    with pytest.raises(TypeError, match="expected"):
        claims.formula("(1)", "p", a, a, expected="holds")


def test_views_count_every_row_once_and_put_what_matters_first(shown):
    claims = Claims("P")
    for _ in range(2):  # as when a cell is run twice
        claims.formula("(1)", "typo", a, b, expect="misprint", later=(a, a), rank=1)
        claims.formula("(2)", "minor", a, 2 * a, **WRONG, rank=3)
        claims.number("Table 1", "major", "0.55", 0.5, expect="differs", cause="Why.", rank=1)
        claims.statement("Section 2", "It grows.", True, "It does.")
        claims.unreadable("(3)", "lost", "A line is missing.")
    claims.counts()
    claims.differences()
    claims.full()
    counts = {"holds": 1, "rounding": 0, "misprint": 1, "differs": 2, "unreadable": 1}
    assert shown[0][RECORD]["counts"] == counts
    differences, full = (output["text/markdown"] for output in shown[1:])
    assert differences.index("major") < differences.index("minor") < differences.index("typo")
    assert "+10%" in differences and "It grows" not in differences
    assert all(word in full for word in ["typo", "minor", "major", "It grows", "lost"])
