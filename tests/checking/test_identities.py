"""True identities, each with a near miss, over wide scales."""

import random

import numpy as np
import pytest
import sympy as sp
from sympy import Integral, exp, oo

from relmodels import Deterministic, General, agree
from tests.systems.replicate import Estimate

x, y, t, u = sp.symbols("x y t u", positive=True)
z = sp.Symbol("z", real=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
G, H, F = General("G"), General("repair"), sp.Function("F")
half = sp.S.Half


def check(left, right, miss):
    agree(left, right)
    agree(right, left)
    for pair in [(left, miss), (miss, right)]:
        with pytest.raises(AssertionError, match="disagree"):
            agree(*pair)


def families(c, d):
    """Each is a formula, the same in another form, and a miss. `d` is a little over `c`."""
    g, step = exp(-c * x), sp.Heaviside
    yield (2 - g) / (1 - g), 1 + 1 / (1 - g), (2 + g) / (1 - g)
    yield 1 / (1 - x * (1 - g) / (x + y) - y * (1 - g) / (x + y)), 1 / g, exp(d * x)
    yield Deterministic(c).sf(t), 1 - step(t - c), Deterministic(d).sf(t)
    yield sp.Max(t - c, 0), t - sp.Min(t, c), sp.Max(t - d, 0)
    yield sp.Max(t * x - c, 0), (abs(t * x - c) + t * x - c) / 2, sp.S.Zero
    yield step(c - t) + step(t - d), step((t - c) * (t - d)), sp.S.One
    yield sp.Min(exp(-t), exp(-c)), exp(-sp.Max(t, c)), exp(-t)
    yield exp(-c) * (1 + x), exp(-c) + x * exp(-c), exp(-d) * (1 + x)
    yield c / (c + x), 1 - x / (c + x), d / (d + x)
    yield (1 + g) ** 2 - 1 - 2 * g, g**2, sp.S.Zero
    yield sp.sqrt((z + c) ** 2), abs(z + c), z + c
    yield exp(-float(c) * x) * (1 + y), g + y * g, exp(-1.001 * float(c) * x) * (1 + y)
    yield sp.gamma(x + c + 1), (x + c) * sp.gamma(x + c), (x + d) * sp.gamma(x + c)
    yield (
        G.transform(x + c) ** 2 - 1,
        sp.factor(G.transform(x + c) ** 2 - 1),
        G.transform(x + d) ** 2 - 1,
    )


@pytest.mark.parametrize("decade", range(-9, 10, 2))
def test_seeded_identities_and_near_misses(decade):
    rng = random.Random(decade)
    c = sp.Rational(rng.randint(100, 999), 100) * sp.S(10) ** decade
    for triple in families(c, c * (1 + sp.S(10) ** -rng.randint(1, 9))):
        check(*triple)


def whole(f, v=t):
    return Integral(f, (v, 0, oo))


TRIPLES = [
    (exp(-300), exp(-150) ** 2, exp(-400)),
    (1 + exp(-2000), exp(-2000) * (exp(2000) + 1), sp.S.One),
    (10**10, np.int64(10**10), 10**10 + 1),
    (10**400, sp.Integer(10) ** 400, 10**400 + 1),
    (
        sp.Piecewise((1, n > 500), (0, True)),
        sp.Piecewise((0, n < 501), (1, True)),
        sp.Piecewise((1, n >= 500), (0, True)),
    ),
    (sp.binomial(n + 2, 2), (n + 1) * (n + 2) / 2, n * (n + 1) / 2),
    (sp.Sum(x**n / sp.factorial(n), (n, 0, oo)), exp(x), exp(x) - 1),
    (sp.uppergamma(y, x) + sp.lowergamma(y, x), sp.gamma(y), sp.gamma(y + 1)),
    (whole(exp(-x * t**2)), sp.sqrt(sp.pi / x) / 2, sp.sqrt(sp.pi / x) * 0.5000001),
    (whole(exp(-x * t ** (y + half))), sp.gamma(1 + 1 / (y + half)) / x ** (1 / (y + half)), 1 / x),
    (whole(exp(-x * t) / sp.sqrt(t)), sp.sqrt(sp.pi / x), sp.sqrt(2 / x)),
    (whole(exp(-87600 * x * t)), 1 / (87600 * x), 1 / (87601 * x)),
    (whole(exp(-x * t / 10**7)), 10**7 / x, 10**7 / x + 1),
    (whole(exp(-x * t) * Deterministic(48).sf(t)), (1 - exp(-48 * x)) / x, (1 - exp(-72 * x)) / x),
    (Integral(exp(-x * z**2), (z, -oo, oo)), sp.sqrt(sp.pi / x), sp.S.Zero),
    (Integral(exp(-u - y), (y, 0, u), (u, 0, t)), (1 - exp(-t)) ** 2 / 2, 1 - exp(-t)),
    (whole(1 - F(t)) * (1 + x), whole(1 - F(u), u) + x * whole(1 - F(y), y), None),
    (whole(G.pdf(t) * H.sf(t)), whole(G.pdf(u) * H.sf(u), u), whole(H.pdf(u) * G.sf(u), u)),
    (whole(G.pdf(t) * H.sf(t)), 1 - whole(H.pdf(u) * G.sf(u), u), half),
    (whole(exp(-x * t) * G.sf(t)), (1 - G.transform(x)) / x, G.transform(x) / x),
    (whole(t * exp(-x * t) * H.pdf(t)), -H.transform(x).diff(x), H.transform(x).diff(x)),
    (whole(G.sf(t)), G.mean, H.mean),
    (whole(G.pdf(t)), sp.S.One, G.mean),
    (G.sf(t).diff(t), -G.pdf(t), -G.sf(t) / G.mean),
    (G.transform(x).diff(x).subs(x, 0), -G.mean, G.mean),
    (sp.Derivative(Integral(F(u), (u, 0, t)), t), F(t), F(t).diff(t)),
]


@pytest.mark.parametrize(("left", "right", "miss"), TRIPLES)
def test_special_forms(left, right, miss):
    if miss is not None:
        check(left, right, miss)
    else:  # the integral diverges for our stand-in, so only its form can be compared
        agree(left, right)
        with pytest.raises(ValueError, match="cannot evaluate"):
            agree(left, whole(1 - F(u), u))


def test_whole_numbers_keep_a_tolerance_that_is_asked_for():
    agree(100, 101, rtol=0.1)
    agree(100, 101, atol=1)


@pytest.mark.parametrize("unlike", [[1, 2, 3], [0.6], np.nan, [0.6, np.nan], {"A": 1}, sp.zoo, []])
def test_a_wrong_value_that_could_never_agree_is_refused(unlike):
    estimate = Estimate(np.array([0.5, 0.7]), np.array([0.001, 0.001]))
    for other in (estimate, [0.5, 0.7]):
        agree([0.5, 0.7], other, unlike=[0.5, 0.8])
        with pytest.raises(ValueError, match="unlike"):
            agree([0.5, 0.7], other, unlike=unlike)


def test_two_symbols_of_one_name_are_pointed_out():
    with pytest.raises(AssertionError, match="symbols are named x"):
        agree(1 / x, 1 / sp.Symbol("x"))
    with pytest.raises(ValueError, match="symbols are named x"):
        agree(x, x, unlike=sp.Symbol("x"))
