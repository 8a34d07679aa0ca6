"""Evaluate an expression as a ball: a value with a bound on its error.

Cancellation widens a ball, so it cannot pass for a difference; and nothing underflows.
"""

import math
from functools import reduce
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb
from scipy.integrate import quad

NAN = acb("nan")
# With one of these, two expressions can agree in one region and differ in another.
KINKS = (sp.Piecewise, sp.Abs, sp.Min, sp.Max, sp.Heaviside, sp.sign, sp.floor, sp.ceiling)
FUNCTIONS: dict[Any, Any] = {
    sp.Add: lambda *x: sum(x),
    sp.Mul: lambda *x: math.prod(x),
    sp.Pow: lambda x, y: x**y,
    sp.Abs: lambda x: acb(abs(x)),
    sp.Max: lambda *x: acb(reduce(arb.max, (v.real for v in x))),
    sp.Min: lambda *x: acb(reduce(arb.min, (v.real for v in x))),
    sp.Heaviside: lambda x, middle: middle if x.is_zero() else (1 + x.sgn()) / 2,
    sp.sign: acb.sgn,
    sp.factorial: lambda x: (x + 1).gamma(),
    sp.uppergamma: lambda a, x: x.gamma_upper(a) if abs(a) < 1e3 else NAN,  # or it takes minutes
    sp.lowergamma: lambda a, x: x.gamma_lower(a) if abs(a) < 1e3 else NAN,
} | {
    getattr(sp, name): getattr(acb, name)
    for name in "exp log sin cos tan atan sinh cosh tanh erf erfc gamma".split()
}


def to_sympy(x: acb, digits: int = 150) -> sp.Expr:
    """The centre of a ball."""
    if x.is_exact() and (whole := x.unique_fmpz() if abs(x) < 1e18 else None) is not None:
        return sp.Integer(int(whole))
    real, imag = (sp.Float(p.mid().str(digits, radius=False), digits) for p in (x.real, x.imag))
    return real if x.imag.contains(0) else real + sp.I * imag


def _from_sympy(x: sp.Expr, error: float) -> acb:
    parts = x.as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return NAN
    return acb(*(arb(str(p)) * (1 if p.is_Integer else arb(1, error)) for p in parts))


def switches(expr: sp.Basic) -> list[sp.Expr]:
    """The expressions whose signs decide which branch of `expr` applies."""
    found = {r.lhs - r.rhs for r in expr.atoms(sp.Rel)}
    found |= {f.args[0] for f in expr.atoms(sp.Abs, sp.Heaviside, sp.sign)}
    found |= {x - y for f in expr.atoms(sp.Min, sp.Max) for x in f.args for y in f.args if x != y}
    return sorted(found, key=sp.default_sort_key)


class Point:
    """Values for some symbols, at which to evaluate. Each float is uncertain by `blur`."""

    def __init__(self, values: dict[Any, Any], blur: float = 1e-15) -> None:
        self.values, self.blur = values, blur
        self._known = {symbol: acb(value) for symbol, value in values.items()}

    def moved(self, symbol: sp.Expr, value: Any) -> "Point":
        return Point(self.values | {symbol: value}, self.blur)

    def __call__(self, expr: Any) -> acb:
        if expr not in self._known:
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def _evaluate(self, expr: Any) -> acb:
        if expr.func in FUNCTIONS:
            return FUNCTIONS[expr.func](*map(self, expr.args))
        if expr.is_Rational:
            return acb(expr.p) / expr.q
        if expr.is_Float:
            exact = sp.Rational(expr)
            return self(exact) * (1 if exact.q <= 1024 and abs(exact) < 1e9 else arb(1, self.blur))
        if isinstance(expr, sp.Piecewise):
            return next((self(value) for value, test in expr.args if self._holds(test)), NAN)
        if isinstance(expr, sp.Integral) and all(len(limit) == 3 for limit in expr.limits):
            return self._integral(expr)
        slow = expr.has(sp.Sum, sp.Product, sp.Integral)
        values = {symbol: to_sympy(self(symbol)) for symbol in expr.free_symbols}
        if slow:  # SymPy can stop a series early if its terms hold floats
            values = {symbol: sp.Rational(value) for symbol, value in values.items()}
        value = (expr.subs(values) if slow else expr.xreplace(values)).evalf(15 if slow else 150)
        return _from_sympy(value, 1e-12 if slow else 1e-100)

    def _holds(self, test: Any) -> bool:
        def decide(relation: Any) -> Any:
            if relation.has(sp.oo, -sp.oo):
                return relation.xreplace({s: to_sympy(self(s)) for s in relation.free_symbols})
            gap = self(relation.lhs - relation.rhs).real
            return relation.func((gap > 0) - (gap < 0), 0)

        return bool(test.xreplace({r: decide(r) for r in test.atoms(sp.Rel)}))

    def roots(self, switch: sp.Expr, symbol: sp.Expr) -> list[float]:
        """Where `switch` changes sign as `symbol` alone moves."""
        if not switch.has(symbol) or switch.has(sp.Integral, sp.Sum, sp.oo, -sp.oo):
            return []
        if not switch.free_symbols <= {symbol, *self.values}:
            return []
        if polynomial := switch.as_numer_denom()[0].as_poly(symbol):
            coefficients = [self(c).mid() for c in reversed(polynomial.all_coeffs())]
            try:
                zeros = acb_poly(coefficients).roots(tol=1e-30, maxprec=400)
                return [float(root.real) for root in zeros if root.imag.contains(0)]
            except ValueError:  # a repeated root
                pass

        def above(x: float) -> bool:
            return bool(self.moved(symbol, x)(switch).real > 0)

        grid = sorted(sign * 10.0**k for k in range(-20, 21) for sign in (1, -1))
        found = []
        for (low, before), (high, after) in pairwise((x, above(x)) for x in grid):
            if before != after:
                for _ in range(56):
                    middle = (low + high) / 2
                    low, high = (middle, high) if above(middle) == before else (low, middle)
                found.append(low)
        return found

    def _integral(self, expr: sp.Integral) -> acb:
        """Cut the range at each kink, and where the integrand has its weight, at any scale."""
        *inner, (x, low, high) = expr.limits
        f = sp.Integral(expr.function, *inner) if inner else expr.function
        if low == -sp.oo or high == -sp.oo or low == sp.oo:
            halves = [
                (f.subs(x, -x), -end, sign) if end == -sp.oo else (f, end, -sign)
                for end, sign in ((low, 1), (high, -1))
            ]
            one, other = (self(sp.Integral(g, (x, 0, end))) * sign for g, end, sign in halves)
            return one + other
        start = self(low)
        length = math.inf if high == sp.oo else float((self(high) - start).real)
        if length < 0:
            return -self(sp.Integral(f, (x, high, low)))
        if not length > 0:
            return acb(0) if length == 0 else NAN

        def at(u: float) -> acb:
            return self.moved(x, start + u)(f)

        kinks = {r - float(start.real) for s in switches(f) for r in self.roots(s, x)}
        kinks = {u for u in kinks if 0 < u < length}
        top = min(length, 1e14)
        probes = [top * 0.9 / 10**k for k in range(28 if top == 1e14 else 12)]
        probes += [(u + v) / 2 for u, v in pairwise(sorted({0, *kinks, top}))]
        weights = {u: abs(at(u) * u).mid() for u in probes}
        unit = max((w for w in weights.values() if w.is_finite()), default=arb(0)) or arb(1)
        heavy = [u for u, weight in weights.items() if weight > unit * 1e-3] or [top]
        cuts = {*kinks, *sorted(heavy)[::2], 10 * max(heavy), 100 * max(heavy)}
        total = error = 0j
        for u, v in pairwise([0, *sorted(c for c in cuts if c < length), length]):
            scale = u if v == math.inf else 1.0
            for part in (1, 1j) if f.has(sp.I) or not at(heavy[0]).imag.is_zero() else (1,):
                value, off, *_ = quad(
                    lambda w, scale=scale, part=part: float(
                        (at(w * scale) * scale / unit / part).real
                    ),
                    u / scale,
                    v / scale,
                    epsabs=1e-13,
                    epsrel=1e-11,
                    limit=100,
                    full_output=True,
                )
                total, error = total + value * part, error + off
        diverges = length == math.inf and weights[probes[0]] > unit * 1e-3
        if diverges or not abs(error) <= 1e-8 * max(abs(total), 1):
            return NAN
        radius = 3 * abs(error) + 1e-13
        return acb(arb(total.real, radius), arb(total.imag, radius) if total.imag else 0) * unit
