"""Decide whether two expressions are the same function, by evaluating both at random points.

Two different analytic functions agree at a random point, to 60 digits, with negligible
probability. This is far quicker than simplifying their difference, and always gives an answer.
"""

import random
from itertools import cycle, islice

import sympy as sp
from sympy.core.function import AppliedUndef

DIGITS = 150
SCALES = (1, 4, 0.01, 1, 30)
# With one of these, two expressions can agree in one region and differ in another.
KINKS = (sp.Piecewise, sp.Abs, sp.Min, sp.Max, sp.Heaviside, sp.sign, sp.floor, sp.ceiling)


def _stand_in(call: sp.Expr) -> sp.Expr:
    """A smooth function of no special form, always the same for the same name."""
    rng = random.Random(str(call.func))
    a, b, c, *weights = (
        sp.Rational(rng.randint(200, 999), 1009) for _ in range(3 + len(call.args))
    )
    x = sum(weight * arg for weight, arg in zip(weights, call.args, strict=True))
    return a * sp.exp(-x) + b / (1 + c + x + x**2)


def _concrete(expr: sp.Expr) -> sp.Expr:
    if not expr.has(AppliedUndef, sp.Derivative):
        return expr
    expr = expr.replace(lambda e: isinstance(e, AppliedUndef), _stand_in)
    return expr.replace(lambda e: isinstance(e, sp.Derivative | sp.Subs), lambda e: e.doit())


def _sample(symbol: sp.Expr, scale: float, rng: random.Random) -> sp.Expr:
    """A value that meets the symbol's assumptions."""
    if symbol.is_integer:
        value = sp.Integer(rng.randint(0 if symbol.is_zero is None else 1, 12))
        if symbol.is_even is not None:
            value = 2 * value + int(symbol.is_odd)
    else:
        value = sp.Float(scale * rng.uniform(0.02, 0.98), DIGITS)
    negative = symbol.is_nonpositive or (not symbol.is_nonnegative and rng.random() < 0.3)
    return -value if negative else value


def counterexample(a: sp.Expr, b: sp.Expr, rtol: float, atol: float = 0) -> str | None:
    """Describe a point where `a` and `b` differ, or return None if there is none.

    `rtol` applies only if a float, or an integral or sum left unevaluated, limits the accuracy.
    """
    if a.has(sp.nan, sp.zoo) or b.has(sp.nan, sp.zoo):
        return "one of them is undefined"
    if a == b:
        return None
    pair = sp.Tuple(_concrete(a), _concrete(b))
    symbols = sorted(pair.free_symbols, key=sp.default_sort_key)
    bound = pair.has(sp.Integral, sp.Sum, sp.Product)
    tolerance = rtol if bound or pair.has(sp.Float) else 1e-60
    signed = not all(symbol.is_nonnegative for symbol in symbols)
    roots = any(not power.exp.is_integer for power in pair.atoms(sp.Pow)) or pair.has(sp.log)
    count = 40 if pair.has(*KINKS) or (roots and signed) else len(SCALES)
    rng, compared = random.Random(0), 0
    for scale in islice(cycle([1] if bound else SCALES), count if symbols else 1):
        point = {symbol: _sample(symbol, scale, rng) for symbol in symbols}
        values = pair.subs(point) if bound else pair.xreplace(point)
        x, y = (value.evalf(15 if bound else DIGITS) for value in values)
        if not all(v.is_number and v.is_finite for v in (x, y)):
            continue  # a pole says nothing
        compared += 1
        if abs(x - y) > tolerance * max(abs(x), abs(y)) + atol + 1e-120:
            where = ", ".join(f"{symbol} = {float(v):.4g}" for symbol, v in point.items())
            return f"they are {x.evalf(12)} and {y.evalf(12)}" + (where and f" at {where}")
    if symbols and compared < 2 and not (a.is_infinite or b.is_infinite):
        raise ValueError(f"cannot evaluate {a} and {b} to compare them; try .doit() first")
    return None if compared else "they are not both finite"
