from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from relmodels import agree
from tests.systems.replicate import Estimate, replicate

a, b, t, u = sp.symbols("a b t u", positive=True)
x = sp.Symbol("x", real=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
G, H = sp.Function("G"), sp.Function("H")
nan, inf = float("nan"), float("inf")

SAME = [
    (1 - a / (a + b), b / (a + b)),
    ((a + b) ** 2 - a**2 - 2 * a * b - b**2, 0),
    (sp.exp(-a * t) * (sp.exp(-b * t) + 1), sp.exp(-(a + b) * t) + sp.exp(-a * t)),
    ((1 - G(a) ** 2) / (1 - G(a)), 1 + G(a)),
    ((G(u) * u).diff(u).subs(u, a + b), G(a + b) + (a + b) * G(u).diff(u).subs(u, a + b)),
    (sp.Integral(sp.exp(-a * u), (u, 0, t)), (1 - sp.exp(-a * t)) / a),
    ((-1) ** (2 * n) * a ** (n + 1), a * a**n),
    (0.1 * a + 0.2 * a, 3 * a / 10),
    (sp.Rational(1, 3), 1 / 3),
    (Fraction(1, 3), sp.Rational(1, 3)),
    (sp.oo, inf),
    (inf, inf),
    (1e-30, 1e-30 * (1 + 1e-12)),
    ({"A": [1.0, a]}, {"A": (1, a)}),
    (sp.Matrix([[1, 2], [3, 4]]), np.array([[1.0, 2], [3, 4]])),
    (np.ones(3), 1),
    (sp.Matrix([a - a, (a + 1) ** 2 - a**2 - 2 * a - 1]), 0),
    (Estimate(0.504, 0.001), sp.Rational(1, 2)),
    (Estimate(np.array([1, 0.504]), np.array([0, 0.001])), [1, 0.5]),
]
DIFFERENT = [
    (a / (a + b), b / (a + b)),
    (a, a * (1 + sp.Rational(1, 10**30))),
    (sp.exp(-500 * t), sp.exp(-501 * t)),
    (G(a), H(a)),
    (G(a + b), G(a) * G(b)),
    (G(a).diff(a), -G(a)),
    (sp.sqrt(x**2), x),
    (sp.Min(t, 5), t),
    (a, sp.Symbol("a")),
    (sp.Rational(1, 3), sp.Rational(333333333333, 10**12)),
    (1.0, 1.00000001),
    (1e-30, 2e-30),
    (nan, nan),
    (sp.nan, sp.nan),
    (a, nan),
    (inf, 1e300),
    (sp.oo, a),
    ([1.0, nan], [1.0, nan]),
    ([], []),
    ([1, 2], [1, 2, 3]),
    ({"A": 1}, {"B": 1}),
    (Estimate(0.505, 0.001), 0.5),
    (Estimate(0.5, nan), 0.5),
    (Estimate(0.4, inf), 0.5),
]


@pytest.mark.parametrize(("left", "right"), SAME)
def test_equal_values_agree(left, right):
    agree(left, right)
    agree(right, left)


@pytest.mark.parametrize(("left", "right"), DIFFERENT)
def test_different_values_do_not(left, right):
    for pair in [(left, right), (right, left)]:
        with pytest.raises(AssertionError, match="disagree"):
            agree(*pair)


def test_the_message_names_the_entry_and_both_values():
    with pytest.raises(AssertionError, match=r"at \['A'\] at \[1\] they are 2 and 2.5"):
        agree({"A": [1, 2]}, {"A": [1, 2.5]})


def test_a_weak_simulation_check_fails():
    estimate = Estimate(0.5, 0.001)
    agree(0.5, estimate, unlike=0.51, precision=0.01)
    with pytest.raises(AssertionError, match="wrong value"):
        agree(0.5, estimate, unlike=0.503)
    with pytest.raises(AssertionError, match="more events"):
        agree(0.5, estimate, precision=0.001)


def test_strings_are_never_evaluated():
    with pytest.raises(TypeError):
        agree("1 + 1", 2)


def test_replications_give_the_standard_error_of_the_mean():
    result = replicate(lambda seed: {"u": np.random.default_rng(seed).random()}, 1200)["u"]
    agree(result, 0.5)
    agree(result.stderr, (12 * 1200) ** -0.5, rtol=0.1)
