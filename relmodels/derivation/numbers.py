"""Formulas in numbers: for a model of floats, and to check sums that algebra cannot."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special
from sympy.core.function import AppliedUndef

from ..clocks import Clock, Gamma
from ..solvers.polynomials import Field, NoClosedFormError

NODES = {1: 3000, 2: 700}  # of the trapezoid rule in log time, by the depth of the integrals


def with_floats(value: sp.Expr) -> sp.Expr:
    """Round the fractions in a formula, with more digits where they might cancel."""
    if value.has(sp.Integral):
        found = {
            x: y for x in value.atoms(sp.Integral) if not x.free_symbols and (y := _settled(x))
        }
        value = value.xreplace(found)
    if value.is_number and value.is_finite and not value.has(sp.Integral):
        gap = abs((1 - value).evalf(maxn=1000))
        return value.evalf(15 + (int(-sp.log(gap, 10)) if 0 < gap < 1e-3 else 0), maxn=1000)
    numbers = [x for x in value.atoms(sp.Rational) if x.q > 1 or abs(x) > 10**4]
    spread = max((math.log10(abs(x.p)) - math.log10(x.q) for x in numbers), default=0)
    digits = 15 + (2 * math.ceil(spread) if spread > 3 else 0)
    return value.xreplace({x: sp.Float(x, digits) for x in numbers})


@lru_cache(maxsize=1024)
def _settled(integral: sp.Integral) -> sp.Float | None:
    """Return an integral's value, if two rules agree on it to 10 digits."""
    if integral.atoms(AppliedUndef):
        return None
    nodes = NODES.get(_depth(integral), 90)
    with np.errstate(all="ignore"):
        coarse, fine = (float(_value(integral, {}, n)) for n in (nodes, 3 * nodes // 2))
    return sp.Float(fine) if abs(fine - coarse) < 1e-10 * abs(fine) else None


def digits(values: list[sp.Expr], clocks: list[Clock]) -> float:
    """Return to how many decimals, up to 6, the values sum to 1; infinity if they do exactly."""
    gap = sp.Add(*values) - 1
    try:
        if not Field([gap]).ratio(gap):
            return math.inf
    except NoClosedFormError:
        pass
    x = sp.Dummy("x", positive=True)
    for n, clock in enumerate(c for c in dict.fromkeys(clocks) if c.is_unspecified):
        trial = Gamma(2, rate=sp.Rational(n + 2, 3))
        for name in "pdf", "sf", "transform":
            gap = gap.replace(getattr(clock, name), sp.Lambda(x, getattr(trial, name)(x)))
        gap = gap.xreplace({clock.mean: trial.mean}).doit(integrals=False)
    point = {s: 1 + 1 / math.sqrt(n + math.pi) for n, s in enumerate(sp.ordered(gap.free_symbols))}
    with np.errstate(all="ignore"):
        error = abs(float(_value(gap, point, NODES.get(_depth(gap), 90))))
    return min(6, math.floor(-math.log10(error + 1e-300))) if error < 1 else 0


def _depth(value: sp.Basic) -> int:
    own = len(value.limits) if isinstance(value, sp.Integral) else 0
    return own + max(map(_depth, value.args), default=0)


def _value(value: sp.Expr, point: dict[sp.Symbol, Any], nodes: int) -> Any:
    """Evaluate at arrays of points. Each integral adds a first axis, and sums over it."""
    if isinstance(value, sp.Integral):
        *inner, (x, low, high) = value.limits
        low, high = (_value(end, point, nodes) for end in (low, high))
        axes = max(map(np.ndim, [0, *point.values()]))
        y, step = np.linspace(-1, 1, nodes, retstep=True)
        y, step = np.sinh(3 * y).reshape(-1, *[1] * axes) * 3, step * 9 * np.cosh(3 * y)
        if np.all(high == np.inf):
            offset = slope = np.exp(y)
        else:
            offset = (high - low) * special.expit(y)
            slope = offset * special.expit(-y)
        function = sp.Integral(value.function, *inner) if inner else value.function
        heights = _value(function, point | {x: low + offset}, nodes)
        return np.tensordot(step, np.nan_to_num(heights * slope, posinf=0, neginf=0), 1)
    if value.is_Add or value.is_Mul:
        parts = [_value(x, point, nodes) for x in value.args]
        return sum(parts) if value.is_Add else math.prod(parts)
    symbols = list(value.free_symbols)
    function = sp.lambdify(symbols, value, ["scipy", "numpy"], dummify=True)
    return function(*(point[x] for x in symbols))
