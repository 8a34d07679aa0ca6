"""Each comparison checks that both sides get the same answer, and yields rows of the table."""

import math
import random
import time

import numpy as np
import sympy as sp
from scipy import stats
from sympy.core.cache import clear_cache
from sympy.polys.matrices import DomainMatrix

from relmodels import Deterministic, Exponential, Model, agree
from tests import storm
from tests.chapters import load
from tests.systems.andalib_sarkar import System, fixed

UP = 'LRA=? ["up"]'


def timed(*works, repeats=3):
    """Run the works in turn, several times; return each one's least CPU time and its result."""
    best = [(math.inf, None)] * len(works)
    for _ in range(repeats):
        for k, work in enumerate(works):
            clear_cache()
            begun = time.process_time()
            result = work()
            best[k] = (min(best[k][0], time.process_time() - begun), result)
    return best


def seconds(value):
    return f"{value:.2f} s" if value >= 1 else f"{1000 * value:.3g} ms"


def faster(work, ours, other, theirs, target):
    ratio = theirs / ours
    cells = seconds(ours), f"{other}: {seconds(theirs)}", f"{ratio:.0f}× faster"
    return work, *cells, f"≥ {target}×", ratio >= target


def afresh(model):
    """The availability, from the list of transitions and with nothing remembered."""
    rows, clocks = model.transitions, model.clocks
    return lambda: Model(rows, clocks=clocks, start=model.start, down=model.down).availability()


def by_domain_matrix(model):
    """Solve the balance equations with SymPy's fraction-free polynomial matrices."""
    n, index = len(model.states), {state: k for k, state in enumerate(model.states)}
    balance = sp.zeros(n)
    for source, event, target, _ in model.transitions:
        rate = model.clocks[event].rate if isinstance(event, str) else event
        balance[index[target], index[source]] += rate
        balance[index[source], index[source]] -= rate
    balance[n - 1, :] = sp.ones(1, n)
    matrix = DomainMatrix.from_Matrix(balance.row_join(sp.eye(n)[:, n - 1]))
    tops, bottom = matrix[:, :n].solve_den(matrix[:, n:])
    top = sum(tops[index[state], 0].element for state in model.up)
    return matrix.domain.to_sympy(top) / matrix.domain.to_sympy(bottom)


def closed_forms():
    spares, phases = load("papers/andalib-sarkar"), load("papers/gupta-kujal-mahi")
    repairs = {"H1": Exponential(rate=phases.θ1), "H2": Exponential(rate=phases.θ2)}
    eleven = phases.system.with_clocks(repairs)
    for name, model in {
        "Andalib and Sarkar, MRE": spares.mre,
        "Andalib and Sarkar, SRE": spares.sre,
        "Gupta, Kumar and Chib": load("papers/gupta-kumar-chib").model,
        "Gupta, Kujal and Mahi": eleven,
    }.items():
        text = model.to_prism()
        (ours, formula), (theirs, function) = timed(
            afresh(model), lambda text=text: storm.check(text, UP, "parametric")
        )
        point = {x: sp.Rational(1, k + 2) for k, x in enumerate(formula.free_symbols)}
        by_name = {x.name: value for x, value in point.items()}
        agree(formula.subs(point), storm.evaluated(function, by_name))
        work = f"Closed form, {len(model.states)} states: {name}"
        yield faster(work, ours, "Storm", theirs, 10)
    (ours, formula), (theirs, other) = timed(afresh(eleven), lambda: by_domain_matrix(eleven))
    agree(formula, other)
    yield faster("The same 11 states", ours, "`DomainMatrix`", theirs, 10)


def sweep():
    chapter = load("papers/andalib-sarkar")
    others = {chapter.α: 0.3, chapter.β: 0.35, chapter.γ: 0.75}
    rates = np.linspace(0.01, 2, 10_000)

    def at_once():
        formula = chapter.sre.subs(others).availability()
        return sp.lambdify(chapter.λ, formula, dummify=True)(rates)

    def one_by_one():
        model = chapter.sre.subs(others)
        return [model.with_clocks({"life": Exponential(rate=x)}).availability() for x in rates]

    [(ours, curve)], [(theirs, points)] = timed(at_once), timed(one_by_one, repeats=1)
    agree(curve, points)
    yield faster("Sweep of 10,000 values", ours, "point by point", theirs, 100)


def simulation():
    events, horizon = 10_000_000, 500_000
    clocks = {
        "life": stats.weibull_min(2, scale=2.5),
        "patience": Deterministic(1.5),
        "regular": stats.gamma(2, scale=1.2),
        "expert": stats.gamma(3, scale=0.4),
    }
    model = load("papers/andalib-sarkar").mre.with_clocks(clocks)
    system = System(
        spares=2,
        facilities=2,
        policy="MRE",
        life=lambda rng: rng.weibullvariate(2.5, 2),
        patience=fixed(1.5),
        regular=lambda rng: rng.gammavariate(2, 1.2),
        expert=lambda rng: rng.gammavariate(3, 0.4),
    )
    (ours, estimate), (theirs, averages) = timed(
        lambda: model.simulate(events=events, seed=0).availability(),
        lambda: system.run(horizon, random.Random(0)),
    )
    runs = model.simulate(events=events // 10, seed=1)
    their_events = horizon * sum(runs.event_rate(name).mean for name in clocks)
    agree(estimate, averages["up"], atol=4.5 * estimate.stderr * math.sqrt(events / their_events))
    yield faster(
        "Simulation, a million events",
        ours / events * 1e6,
        "SimPy",
        theirs / their_events * 1e6,
        30,
    )
