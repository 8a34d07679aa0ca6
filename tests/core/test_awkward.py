"""Awkward models that must come out right."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy import integrate, stats

from relmodels import Deterministic, Exponential, Gamma, General, Geometric, Lindley, Model
from tests.core.examples import alternating, cascade, standby

both_number_types = pytest.mark.parametrize("n", [float, Fraction])


def close(value, digits):
    return approx(value, rel=10.0**-digits, abs=0)


@both_number_types
def test_several_closed_classes(n):
    model = Model([("m", n(1), "x"), ("m", n(3), "y")], start="m", down={"y"})
    assert model.availability() == 1 / n(4)
    assert float(model.mtsf()) == np.inf
    assert model.availability(1e9) == approx(0.25)


@both_number_types
def test_closed_classes_of_unlike_pace_are_weighted_by_chance(n):
    rows = [("m", n(1), "a"), ("m", n(3), "c"), ("a", 100, "b"), ("b", 300, "a")]
    rows += [("c", 1, "d"), ("d", "fix", "c")]
    model = Model(rows, clocks={"fix": Deterministic(n(1))}, start="m", down={"b", "d"})
    assert float(model.availability()) == close(1 / 4 * 3 / 4 + 3 / 4 * 1 / 2, 12)
    assert float(model.event_rate("fix")) == close(3 / 4 * 1 / 2, 12)


@both_number_types
def test_no_repair(n):
    model = Model([(0, n(2), 1)], start=0, down={1})
    assert (model.availability(), model.mtsf()) == (0, 1 / n(2))
    assert model.expected_time(model.up, 0.1) == approx(0.0906346235, abs=1e-10)
    kernel = model.kernel()
    assert kernel.p == {(0, 1): 1} and kernel.paths == {(0, (), 1): 1}
    assert [float(kernel.sojourn[i]) for i in (0, 1)] == [0.5, np.inf]
    assert float(kernel.cycle[1]) == np.inf


@both_number_types
def test_nothing_is_down_or_the_start_is(n):
    rows = [(0, n(1), 1), (1, n(2), 0)]
    never = Model(rows, start=0, down=set())
    assert (never.availability(), float(never.mtsf()), never.reliability(5)) == (1, np.inf, 1)
    already = Model(rows, start=0, down={0})
    assert (already.mtsf(), already.reliability(0), already.availability(0)) == (0, 0, 0)


@both_number_types
def test_unreachable_states_change_nothing(n):
    rows = [(0, n(1), 1), (1, n(2), 0)]
    loop = [(5, "a", 6), (5, "b", 5), (6, "a", 5)]  # beyond every solver, were it reached
    clocks = {"a": Deterministic(1), "b": stats.uniform()}
    model, plain = (
        Model(rows + loop, clocks=clocks, start=0, down={1, 6}),
        Model(rows, start=0, down={1}),
    )
    assert float(model.availability()) == close(float(plain.availability()), 14)
    assert float(model.mtsf()) == 1
    assert model.time_fraction({5}) == model.event_rate("a") == 0 == model.probability({5}, 1)


def test_periodic():
    model = alternating(Geometric(p=1), Geometric(p=1))
    assert model.availability() == model.time_fraction({"down"}) == 0.5
    assert model.availability([0, 1, 2, 10**15 + 1]).tolist() == [1, 0, 1, 0]
    assert model.mtsf() == 1


def test_very_rare_failure():
    model = Model([(0, 1e-8, 1), (1, 1e-8, 2), (1, 1, 0), (2, 1, 1)], start=0, down={2})
    assert model.time_fraction({2}) == close(9.9999999e-17, 12)
    assert model.mtsf() == close(1.00000002e16, 12)
    assert model.reliability(1e16) == close(np.exp(-1 / 1.00000002), 10)
    assert model.probability({2}, 1e30) == close(9.9999999e-17, 10)


@pytest.mark.parametrize("repair", [Deterministic(1), Gamma(Fraction(5, 2), rate=2)])
def test_very_rare_failure_with_a_timed_clock(repair):
    exact = standby(Fraction(1, 10**8), repair)
    model = standby(1e-8, repair.mapped(float))
    mtsf = float(exact.mtsf().evalf(30))
    assert model.time_fraction({2}) == close(float(exact.time_fraction({2}).evalf(30)), 10)
    assert model.mtsf() == close(mtsf, 10)
    assert model.reliability(mtsf) == close(np.exp(-1), 6)


def test_float_probabilities():
    rows = [(0, 1, {1: 0.7, 2: 0.2, 3: 0.1}), (1, 1, 0), (2, 1, 0), (3, 1, 0)]
    assert Model(rows, start=0, down={3}).availability() == close(0.95, 14)


@both_number_types
def test_the_ends_of_a_sweep(n):
    r, p, wait = sp.symbols("r p T")
    rows = [(0, r, {1: p, 2: 1 - p}), (1, "wait", 0), (2, 1, 0)]
    model = Model(rows, clocks={"wait": Deterministic(wait)}, start=0, down={1, 2})
    for values, expected in [
        ((0, 1, 1), 1),
        ((1, 0, 3), 1 / 2),
        ((1, 1, 3), 1 / 4),
        ((1, 1, 0), 1),
    ]:
        end = model.subs(dict(zip((r, p, wait), map(n, values), strict=True)))
        assert float(end.availability()) == close(expected, 12)
        assert end.availability(500) == close(expected, 6)


@pytest.mark.parametrize("never", [Exponential(rate=0), Gamma(2, rate=0), Lindley(0)])
def test_a_clock_of_rate_zero_never_rings(never):
    model = standby(1, never)
    assert (model.availability(), model.mtsf(), model.event_rate("repair")) == (0, 2, 0)


def test_a_start_that_takes_no_time():
    rows = [(0, "go", {1: 0.25, 2: 0.75}), (1, 1, 2), (2, 1, 1)]
    model = Model(rows, clocks={"go": Deterministic(0)}, start=0, down={2})
    assert model.availability([0, 1]) == close([0.25, 0.5 - np.exp(-2) / 4], 6)
    assert model.mtsf() == close(0.25, 12)
    assert model.expected_count("go", 0) == close(1, 6)


def test_parallel_steps_and_a_self_loop():
    rows = [(0, 1, 1), (0, 2, 1), (1, 3, 0), (0, "check", 0)]
    model = Model(rows, clocks={"check": Exponential(rate=4)}, start=0, down={1})
    assert model.availability() == 0.5
    assert model.event_rate("check") == 2


@pytest.mark.parametrize("gap", [0, 1e-12, -1e-12])
@pytest.mark.parametrize("repair", [Deterministic(1), Lindley(2), Gamma(2.5, rate=2)])
def test_equal_and_nearly_equal_rates(repair, gap):
    a, b = sp.symbols("a b", positive=True)
    limit = float(cascade(a, a, repair).availability().subs(a, sp.Rational(1, 2)).evalf(30))
    assert cascade(0.5, 0.5 + gap, repair).availability() == close(limit, 9)
    assert float(cascade(sp.Float(0.5), 0.5 + gap, repair).availability()) == close(limit, 9)
    assert cascade(a, b, repair).subs({a: 0.5, b: 0.5 + gap}).availability() == close(limit, 9)


def test_equal_rates_bring_in_the_derivative_of_a_transform():
    a, s = sp.symbols("a s", positive=True)
    G = General("G")
    general = cascade(a, a, G).availability()
    assert general.has(sp.Derivative)
    special = general.replace(G.transform, sp.Lambda(s, 3 / (3 + s))).doit()
    expected = cascade(a, a, Exponential(rate=3)).availability()
    assert sp.cancel(special.subs(G.mean, sp.Rational(1, 3)) - expected) == 0


@pytest.mark.parametrize("name", ["lambda", "gamma", "E", "I", "S", "N", "1/0", "a b"])
@pytest.mark.parametrize("assumptions", [{}, {"positive": True}])
def test_symbols_of_any_name(name, assumptions):
    x, beta = sp.Symbol(name, **assumptions), sp.Symbol("beta", **assumptions)
    assert Model([(0, x, 1), (1, beta, 0)], start=0, down={1}).availability() == beta / (x + beta)


@pytest.mark.parametrize("n", [int, float, np.int8, np.int64, np.float32, np.float64])
def test_plain_numbers_give_floats(n):
    value = standby(n(100), Gamma(n(2), rate=n(100))).availability()
    assert type(value) is float and value == close(4 / 9, 13)


@pytest.mark.parametrize("n", [Fraction, sp.Integer])
def test_exact_numbers_give_exact_answers(n):
    assert standby(1, Gamma(2, rate=n(1))).availability() == sp.Rational(4, 9)
    assert Model([(0, 1, 1), (1, 1, 0), (1, n(1), 0)], start=0, down={1}).mtsf() is sp.S.One


def test_floats_mixed_with_symbols():
    x = sp.Symbol("x")
    value = Model([(0, 0.1, 1), (1, 0.3 * x, 0)], start=0, down={1}).availability()
    assert value.has(sp.Float) and float(value.subs(x, 2)) == close(6 / 7, 14)


@pytest.mark.parametrize("unit", [1e9, 1e-6])
@pytest.mark.parametrize(
    "clock",
    [Deterministic, lambda u: Gamma(1.5, rate=1 / u), lambda u: stats.lognorm(2, scale=u)],
)
def test_other_time_units(clock, unit):
    model, scaled = standby(0.5, clock(1)), standby(0.5 / unit, clock(unit))
    assert scaled.availability() == close(model.availability(), 11)
    assert scaled.mtsf() == close(unit * model.mtsf(), 11)
    assert scaled.availability(2 * unit) == close(model.availability(2), 6)


@pytest.mark.parametrize(
    "law",
    [
        stats.weibull_min(0.5),
        stats.weibull_min(0.2, loc=1),
        stats.weibull_min(40),
        stats.gamma(0.05),
        stats.uniform(0.3, 1.1),
        stats.triang(0.3),
        stats.beta(0.5, 0.5),
        stats.lognorm(2),
        stats.lognorm(1e-4),
        stats.invgauss(3),
        stats.fisk(1.5),
        stats.pareto(1.05),
        stats.rv_histogram(([1, 0, 3], [0, 1, 2.2, 3]), density=False)(),
    ],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
def test_densities_with_a_pole_a_jump_or_a_heavy_tail(law):
    transform, _ = integrate.quad(
        lambda u: np.exp(-0.5 * law.ppf(u)), 0, 1, epsabs=1e-12, epsrel=0, points=[0.25], limit=200
    )
    model = standby(0.5, law)
    assert model.availability() == close(1 / (transform + 0.5 * law.mean()), 8)
    assert model.mtsf() == close(2 + 2 / (1 - transform), 8)


def test_an_infinite_mean_is_no_bar_to_a_measure_that_does_not_need_it():
    transform = np.exp(-np.sqrt(2 * 0.5))
    assert standby(0.5, stats.levy()).mtsf() == close(2 + 2 / (1 - transform), 8)


def test_a_tuple_or_a_string_may_be_a_single_state():
    model = Model([("ok", 1, (0, 1)), ((0, 1), 3, "ok")], start="ok", down=(0, 1))
    assert model.down == {(0, 1)} and model.time_fraction("ok") == 0.75


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((1 + sp.sqrt(2)) ** 2, 3 + 2 * sp.sqrt(2)),
        (1 / (sp.sqrt(2) - 1), 1 + sp.sqrt(2)),
        (sp.log(4), 2 * sp.log(2)),
    ],
)
@pytest.mark.parametrize("factor", [1, sp.Symbol("x", positive=True)])
def test_irrational_rates_that_are_equal_but_written_differently(first, second, factor):
    value = cascade(first * factor, second * factor, Deterministic(1)).availability()
    numeric = cascade(float(first), float(second), Deterministic(1)).availability()
    assert float(value.subs(factor, 1)) == close(numeric, 10)


@pytest.mark.parametrize("law", [stats.rel_breitwigner(36.545206797050334), stats.invgauss(0.001)])
def test_distribution_functions_that_break_down_far_out(law):
    assert alternating(law, Exponential(rate=1)).mtsf() == close(law.mean(), 8)


def test_single_precision_probabilities():
    branch = dict(zip("abc", np.float32([0.7, 0.2, 0.1]), strict=True))
    assert Model([(0, 1, branch)], start=0, down={"a"}).availability() == close(0.3, 6)
