"""What people type: slips get a warning, SciPy's laws are taken, and a refusal's advice works."""

import pickle
import re
from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, sparse, special, stats

from relmodels import Exponential, General, Model, ModelError, ModelWarning, Weibull, agree
from relmodels.clocks import as_clock
from tests.core.examples import alternating, standby
from tests.core.test_refusals import refused

pytestmark = pytest.mark.filterwarnings("error::relmodels.ModelWarning")

x, y, k, t = sp.symbols("x y k t", positive=True)
E = Exponential(rate=1)


def misspelt(name):
    return [("working", 1, "down"), ("down", 9, name)], "working", "down"


@pytest.mark.parametrize(
    ("rows", "start", "down", "words"),
    [
        ([(0, 1, 0.01), (1, 0, 0.5)], 0, 1, "swapped"),
        ([(0, 1, 2), (1, 0, 5)], 0, 1, "swapped"),
        ([(0, 1, x), (1, 0, y)], 0, 1, "swapped"),
        ([(0, 0.01, 1), (1, 0, 0.5)], 0, 1, "swapped"),
        *((*misspelt(name), "mean 'working'") for name in ["Working", "working ", "wroking"]),
        *((*misspelt(name), "mean 'working'") for name in ["workng", "workingg", "workung"]),
        ([(0, 1, 1), (1, 9, "0")], 0, 1, "mean 0"),
        ([("up", 1, "failed"), ("down", 9, "up")], "up", "down", "leads to a down state"),
        *((*misspelt(name), "empty cell") for name in [float("nan"), ""]),
        (np.array([(0, 1, 1), (1, 9, np.nan)]), 0, 1, "empty cell"),
        ([[0, 1, 0], [2, 0, 1], [0, 2, 0]], 0, 2, "from_matrix"),
        ([[0, 1, 0], [0.5, 0, 0.5], [0, 0, 1]], 0, 1, "discrete=True"),
    ],
)
def test_a_slip_is_named_once(rows, start, down, words):
    with pytest.warns(ModelWarning, match=words) as caught:
        model = Model(rows, start=start, down=down)
    assert [warning.filename for warning in caught] == [__file__]
    model.subs({x: 2}).with_clocks({})
    pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize(
    ("start", "end"),
    [("flying", "landed"), ("stage 1", "stage 2"), ("phase A", "phase B"), ("docked", "locked")]
    + [("GGF", "GFF"), ("unsafe", "safe"), (0, 7), (1.5, 0.5), ((0, 1), (1, 1))],
)
def test_a_real_end_state_is_no_slip(start, end):
    model = Model([(start, 1, "lost"), (start, 3, end)], start=start, down="lost")
    agree(model.availability(), 0.75)


GENERATOR = [[-1, 1, 0], [2, -3, 1], [0, 2, -2]]


@pytest.mark.parametrize(
    "matrix",
    [GENERATOR, np.array(GENERATOR), sp.Matrix(GENERATOR), sparse.csr_array(GENERATOR)]
    + [[[-x, x], [y, -y]], (np.ones((4, 4)) - np.eye(4)).tolist(), np.ones((5, 5)) - np.eye(5)],
)
def test_a_matrix_is_sent_to_from_matrix(matrix):
    with refused(r"from_matrix\(matrix, start=..., down=...\)"):
        Model(matrix, start=0, down=1)
    assert Model.from_matrix(matrix, start=0, down=1).availability() != 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Model([(0, "1/8760", 1)], start=0, down=1), ["without the quotes"]),
        (lambda: Model(np.array([("a", 0.1, "b")]), start="a", down="b"), ["dtype=object"]),
        (lambda: Exponential(rate="1e-3"), ["without the quotes"]),
        (lambda: Model([("a", "b", 1), ("b", "a", 9)], start="a", down="b"), ["swapped"]),
        (lambda: Model(lambda s: [], start=0, down=1), ["Model.explore"]),
        (lambda: standby(1, E).availability(np.inf), [r"availability\(\)", "mtsf"]),
        (lambda: standby(x, E).subs({x: np.arange(3)}), [r"subs\(\{x: value\}\) for"]),
        (lambda: standby(1, stats.weibull_min(2, -0.3)), [r"weibull_min.fit\(data, floc=0\)"]),
        (lambda: standby(1, stats.Normal(mu=4, sigma=1)), ["truncate"]),
        (lambda: standby(1, stats.gumbel_r(4)), [r"make_distribution\(stats.gumbel_r\)"]),
        (lambda: standby(1, stats.poisson(3)), ["discrete", "Gamma", "Deterministic"]),
        (lambda: standby(1, stats.Uniform), ["not frozen"]),
        (lambda: standby(1, stats.Uniform(a=0, b=[1, 2])), ["one valid number"]),
        (lambda: Model([(0, 1, 1)], start={0: 0.5, 1: 0.5}, down=1).to_prism(), ["one start"]),
        (lambda: Weibull(2, 10), ["scale=", "theta="]),
        (lambda: Weibull(2, scale=1, theta=1), ["one keyword"]),
        (lambda: Weibull(0, scale=1), ["shape", "positive"]),
        (lambda: alternating(Weibull(k, scale=x), E).subs({x: 0}), ["'life'", "scale"]),
    ],
)
def test_refusal(make, words):
    with refused(*words):
        make()


def test_the_advice_for_a_normal_time_runs():
    with pytest.raises(ModelError) as error:
        alternating(stats.norm(40, 1), E)
    agree(alternating(eval(re.search(r"stats\..*\)", str(error.value))[0]), E).mtsf(), 40.0)


HISTOGRAM = stats.rv_histogram(([1, 3], [0, 1, 2]), density=False)


@pytest.mark.parametrize(
    ("given", "same"),
    [
        (stats.Uniform(a=1, b=3), stats.uniform(1, 2)),
        (2 * stats.make_distribution(stats.weibull_min)(c=1.5), Weibull(1.5, scale=2)),
        (stats.truncate(stats.Normal(mu=1, sigma=1), lb=0), stats.truncnorm(-1, np.inf, 1)),
        (stats.truncate(2 * stats.make_distribution(stats.expon)() - 1, lb=0), stats.expon(0, 2)),
        (
            stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=1, b=2)], weights=[0.25, 0.75]),
            HISTOGRAM,
        ),
    ],
    ids=["Uniform", "make_distribution", "truncate", "shifted", "Mixture"],
)
def test_scipys_newer_distributions(given, same):
    model, other = standby(0.5, given), standby(0.5, same)
    assert model.clocks["repair"] is given
    agree(model.availability(), other.availability(), rtol=1e-8)
    agree(model.reliability(2.5), other.reliability(2.5), rtol=1e-6)
    simulation = model.simulate(events=20_000, seed=0)
    agree(other.mtsf(), simulation.mtsf(), unlike=standby(0.5, E).mtsf())


class Uninformed(stats.rv_continuous):
    """A Lomax time that claims the mean it is told to."""

    def _sf(self, x, index, claim):
        return (1 + x) ** -index

    def _cdf(self, x, index, claim):
        return 1 - self._sf(x, index, claim)

    def _pdf(self, x, index, claim):
        return index * (1 + x) ** (-index - 1)

    def _stats(self, index, claim):
        return claim, None, None, None


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        *((law, np.inf) for law in [stats.invweibull(0.4), stats.invweibull(0.9), stats.fisk(1)]),
        (stats.halfcauchy(scale=1e-6), np.inf),
        (stats.invweibull(1.01), special.gamma(1 - 1 / 1.01)),
        (stats.lognorm(10), np.exp(50)),
        (stats.weibull_min(0.05), special.gamma(21)),
        (stats.gamma(1e6), 1e6),
        (Uninformed(a=0)(1, 25), np.inf),
        *((Uninformed(a=0)(1.5, claim), 2) for claim in [0.5, np.inf]),
    ],
)
def test_a_librarys_mean_is_checked(law, mean):
    assert as_clock("life", law).mean == pytest.approx(mean, rel=1e-8)


def test_a_wrong_mean_reaches_no_measure():
    model = alternating(stats.invweibull(0.4), E)
    for route in model, model.simulate(seed=0):
        with refused("'life'", "infinite"):
            route.mtsf()
    with refused("'life'", "at least"):
        alternating(Uninformed(a=0)(1.001, 3), E).mtsf()


@pytest.mark.parametrize("clock", [Weibull(k, scale=x), Weibull(k, theta=x**-k)])
def test_weibull_formulas_against_scipy(clock):
    law, point = stats.weibull_min(1.5, scale=2), {k: 1.5, x: 2, t: 0.7}
    ours = [clock.mean, clock.sf(t), clock.pdf(t), clock.transform(t)]
    transform = integrate.quad(lambda u: np.exp(-0.7 * u) * law.pdf(u), 0, np.inf, epsabs=1e-12)[0]
    theirs = [law.mean(), law.sf(0.7), law.pdf(0.7), transform]
    agree([float(f.subs(point).evalf()) for f in ours], theirs)
    assert clock.transform(t) == clock.transform(t)
    model = pickle.loads(pickle.dumps(standby(0.7, clock)))
    assert model.clocks["repair"] == clock
    agree(model.subs(point).mtsf(), (1 + 1 / (1 - transform)) / 0.7, rtol=1e-8)


def test_a_weibull_of_shape_one_is_exponential():
    model, plain = standby(x, Weibull(k, scale=1 / y)), standby(x, Exponential(rate=y))
    assert model.subs({k: 1}).to_prism() == plain.to_prism()
    agree(standby(x, Weibull(1, theta=y)).availability(), plain.availability())
    agree(standby(1, Weibull(1.0, scale=4)).mtsf(), float(plain.mtsf().subs({x: 1, y: 0.25})))


def test_the_functions_of_general_clocks_are_distinct_and_print_well():
    clocks = map(General, ["G", "g", "F", "F_g", "F_1", "F1", "H_a", "repair", "F_repair", "Gbar"])
    functions = [f(t) for clock in clocks for f in (clock.pdf, clock.sf, clock.transform)]
    assert all(a != b for a, b in combinations(functions, 2))
    assert pickle.loads(pickle.dumps(functions)) == functions
    H = General("H1")
    heads = [sp.latex(f(t)).removesuffix(r"{\left(t \right)}") for f in (H.pdf, H.sf, H.transform)]
    assert heads == ["h_{1}", r"\bar{H}_{1}", r"\tilde{H}_{1}"]


def test_the_diagram_shows_starts_pauses_and_restarts(monkeypatch):
    monkeypatch.setattr("relmodels.display.diagram.draw", lambda *parts: parts)
    rows, clocks = [(0, "job", 1), (1, 2, 0), (2, 0, 2)], {"job": E}
    model = Model(rows, clocks=clocks, start={0: x, 1: 1 - x, 2: 0}, down=1, paused={"job": 1})
    nodes, edges, note = model.diagram()
    assert nodes[1:] == [("1\nstart: 1 - x\njob paused", True, True), ("2", False, False)]
    assert (edges, note) == ([(0, 1, "job"), (1, 0, "2")], "")
    assert "restarts" in Model(rows, clocks=clocks, start=0, down=1, restart_all=True).diagram()[2]
