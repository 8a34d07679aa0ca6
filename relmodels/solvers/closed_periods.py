"""What a period holds, in closed form.

If a region has no cycle, the chance of being in a state at time t is a sum of terms
c t^m exp(-rt) / m!, and each term integrates to a derivative of the clock's transform.
"""

from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

import numpy as np
import sympy as sp

from ..clocks import Clock
from ..errors import listed
from .periods import Amounts, Periods, Region
from .polynomials import Field, NoClosedFormError, too_large

Terms: TypeAlias = dict[tuple[sp.Expr, int], sp.Expr]  # (r, m) -> c

MOST_TERMS = 1_500
MOST_DERIVATIVES = 40
MOST_SHAPE = 10_000  # a Gamma clock's transform has this as its power
INSTEAD = "Give floats to all its parameters for a numerical answer."


def amounts(periods: Periods) -> Amounts:
    """Return the amounts as SymPy expressions; a memoryless state's time is scaled to 1."""
    found = [(i, i, sp.S.One) for i in np.flatnonzero(~periods.is_timed).tolist()]
    for region in periods.regions(periods.is_timed):
        found += _region_amounts(periods, region)
    state, slot, value = zip(*found, strict=True)
    return Amounts(np.array(state), np.array(slot), np.array(value, dtype=object))


def _region_amounts(periods: Periods, region: Region) -> list[tuple[int, int, sp.Expr]]:
    chain = periods.chain
    c, clock = _only_clock(periods, region)
    leaving: dict[int, sp.Expr] = dict.fromkeys(region.members.tolist(), sp.S.Zero)
    into: dict[int, dict[int, sp.Expr]] = {k: defaultdict(int) for k in leaving}
    for edge in region.edges[chain.clock[region.edges] < 0]:
        i, j = int(chain.source[edge]), int(chain.target[edge])
        if periods.ends[edge] or i != j:
            leaving[i] += chain.weight[edge]
        if not periods.ends[edge] and i != j:
            into[j][i] += chain.weight[edge]
    leaving = _in_one_form(leaving)
    try:
        order = list(TopologicalSorter(into).static_order())
    except CycleError as error:
        raise NoClosedFormError(
            f"The states {listed(map(chain.name, error.args[1][1:]))} form a cycle while the clock "
            f"{list(chain.timed)[c]!r} runs, so the model has no closed form. {INSTEAD}"
        ) from None

    s = sp.Dummy("s")

    @cache
    def derivative(order: int) -> sp.Expr:
        """One order at a time, since SymPy's rule for a high derivative of a product is slow."""
        return derivative(order - 1).diff(s) if order else clock.transform(s)

    @cache
    def ring(rate: sp.Expr, power: int) -> sp.Expr:
        """E[X^m exp(-rX)] / m!"""
        if power == 0:
            return sp.S.One if rate == 0 else clock.transform(rate)
        if rate == 0 and power == 1:
            return clock.mean
        return (-1) ** power * derivative(power).subs(s, rate) / sp.factorial(power)

    @cache
    def stay(rate: sp.Expr, power: int) -> sp.Expr:
        """The integral of t^m exp(-rt) P(X > t) / m!"""
        if rate == 0:
            return ring(rate, power + 1)
        return ((stay(rate, power - 1) if power else 1) - ring(rate, power)) / rate

    found, count = [], 0
    for start in region.members[region.starts].tolist():
        chance: dict[int, Terms] = {}
        for k in order[order.index(start) :]:
            terms: Terms = defaultdict(int, {(leaving[k], 0): sp.S.One} if k == start else {})
            for i in into[k].keys() & chance.keys():
                _flow_in(terms, chance[i], into[k][i], leaving[k])
            count += len(terms)
            if count > MOST_TERMS or any(power > MOST_DERIVATIVES for _, power in terms):
                raise too_large()
            if terms:
                chance[k] = terms
                for slot, integral in ((k, stay), (k + chain.size * (c + 1), ring)):
                    total = sp.Add(*(x * integral(*term) for term, x in terms.items()))
                    found.append((start, slot, total))
    return found


def _in_one_form(rates: dict[int, sp.Expr]) -> dict[int, sp.Expr]:
    """Write equal rates alike, so that none is later divided by its difference from itself."""
    field = Field(rates.values())
    rates = {k: field.ratio(rate).expression() for k, rate in rates.items()}
    if all(x.is_Symbol or x == 1 for x in field.variables):
        return rates
    # To the field, log(4) and 2 log(2) are unrelated. Values at one point show what to compare.
    symbols = sp.ordered(sp.Tuple(*field.variables).free_symbols)
    point = {x: 1 / sp.sqrt(n + sp.pi) for n, x in enumerate(symbols)}
    first: dict[str, sp.Expr] = {}
    for k, rate in rates.items():
        twin = first.setdefault(str(rate.xreplace(point).evalf(30)), rate)
        if twin != rate and twin.equals(rate):
            rates[k] = twin
    return rates


def _only_clock(periods: Periods, region: Region) -> tuple[int, Clock]:
    state = max(region.members, key=lambda k: periods.chain.running[k].sum())
    clocks = periods.chain.clocks_in(state)
    if len(clocks) > 1:  # so too wherever clocks overlap
        raise NoClosedFormError(
            f"In state {periods.chain.name(state)!r} the non-exponential clocks {listed(clocks)} "
            f"race, so the model has no closed form. {INSTEAD} simulate() then works too."
        )
    ((name, clock),) = clocks.items()
    if clock.is_numeric:
        raise NoClosedFormError(
            f"Clock {name!r} is a scipy.stats distribution, so the model has no closed form. "
            f"{INSTEAD} Or make the clock General."
        )
    shape = clock.parameters.get("shape", sp.S.One)
    if shape.is_number and shape > MOST_SHAPE:
        raise too_large()
    return int(region.clocks[0]), clock


def _flow_in(terms: Terms, before: Terms, rate: sp.Expr, leaving: sp.Expr) -> None:
    """Add to `terms` the convolution of `before` with rate * exp(-leaving * t)."""
    for (r, m), c in before.items():
        if r == leaving:
            terms[r, m + 1] += c * rate
            continue
        share = c * rate / (leaving - r)
        for power in range(m, 0, -1):
            terms[r, power] += share
            share = -share / (leaving - r)
        terms[r, 0] += share
        terms[leaving, 0] -= share
