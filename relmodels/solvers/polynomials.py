"""Exact arithmetic on ratios of python-flint polynomials, under a budget of work.

Whatever is not a sum, product or whole power, such as exp(-T*lambda) or an
unspecified transform, is treated as one more variable.
"""

from bisect import insort
from collections.abc import Iterable
from functools import cache, cmp_to_key, reduce
from operator import add, mul
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx

from ..clocks.values import Array
from ..errors import ModelError

Polynomial: TypeAlias = Any

MOST_TERM_PRODUCTS = 8e7  # of two small terms, for one question; a few seconds
MOST_TERMS = 20_000  # in a numerator or a denominator
MOST_VARIABLES = 300
MOST_STATES = 3_000
FACTOR_UP_TO = 40  # terms


class NoClosedFormError(ModelError):
    """The model has no closed form within reach, though its numbers may be."""


def too_large() -> NoClosedFormError:
    """Return the error for a closed form that would not finish."""
    return NoClosedFormError(
        "The closed form is too large to finish. Give numbers to some of the symbols with "
        "subs(), or give floats to all of them for a numerical answer."
    )


class Field:
    """The ratios of polynomials in the variables of some SymPy expressions."""

    def __init__(self, expressions: Iterable[sp.Expr]) -> None:
        seen, todo, variables = set(), list(expressions), []
        while todo:
            part = todo.pop()
            if part not in seen and not part.is_Rational:
                seen.add(part)
                if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
                    todo += part.args
                else:
                    variables.append(part)
        if len(variables) > MOST_VARIABLES:
            raise too_large()
        self.variables = sorted(variables, key=sp.default_sort_key) or [sp.S.One]
        self.ring = fmpz_mpoly_ctx.get(("x", len(self.variables)), "lex")
        self.one = self.ring.constant(1)
        self.work = 0.0
        pairs = zip(self.variables, self.ring.gens(), strict=True)
        self._known = {v: Ratio(self, x, self.one) for v, x in pairs if v != 1}

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """Multiply two polynomials, and charge the budget before doing so."""
        words = (1 + _bits(a) / 256) * (1 + _bits(b) / 256)
        self.work += 100 + len(a) * len(b) * words * (1 + len(self.variables) / 16)
        if self.work > MOST_TERM_PRODUCTS or max(len(a), len(b)) > 10 * MOST_TERMS:
            raise too_large()
        return a * b

    def ratio(self, value: sp.Expr) -> "Ratio":
        """Convert a SymPy expression."""
        if value not in self._known:
            if value.is_Rational:
                result = Ratio(self, self.one * int(value.p), self.one * int(value.q))
            elif value.is_Pow:
                result = self.ratio(value.base) ** int(value.exp)
            else:
                result = reduce(add if value.is_Add else mul, map(self.ratio, value.args))
            self._known[value] = result
        return self._known[value]

    def define(self, name: sp.Expr, value: "Ratio") -> None:
        """Let a variable stand for a value from here on."""
        self._known[name] = value

    def ratios(self, values: Iterable[sp.Expr]) -> Array:
        """Convert SymPy expressions, into an object array."""
        return np.array([self.ratio(value) for value in values], dtype=object)

    def factor(self, polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
        """Return a polynomial's constant factor, and each irreducible one with its power."""
        # python-flint 0.9 overflows on sorting integer factors with coefficients from 2**31.
        # Over the rationals it finds the same factors, with whole coefficients.
        rationals = fmpq_mpoly_ctx.get(self.ring.names(), "lex")
        constant, factors = fmpq_mpoly(polynomial, rationals).factor()
        whole = [({k: c.p for k, c in f.terms()}, int(power)) for f, power in factors]
        return int(constant), [(self.ring.from_dict(terms), power) for terms, power in whole]

    def expression(self, polynomial: Polynomial) -> tuple[sp.Expr, ...]:
        """Convert a polynomial back, as a tuple of factors."""
        if len(polynomial) > MOST_TERMS:
            raise too_large()
        if polynomial.is_zero():
            return (sp.S.Zero,)
        if len(polynomial) <= FACTOR_UP_TO and polynomial.total_degree() <= 60:
            content, factors = self.factor(polynomial)
        else:
            common = polynomial.term_content()
            content, factors = 1, [(common, 1), (polynomial / common, 1)]
        parts = []
        for factor, power in factors:
            # The simplest term gets the plus sign, as in 1 - p.
            if min(factor.terms(), key=lambda term: sum(term[0]))[1] < 0:
                factor, content = -factor, content * (-1) ** power
            parts.append(self._sum(factor) ** int(power))
        return sp.Integer(content), *parts

    def _sum(self, polynomial: Polynomial) -> sp.Expr:
        powers = cache(lambda i, k: self.variables[i] ** int(k))
        terms = [
            [sp.Integer(int(c))] * (c != 1) + [powers(i, k) for i, k in enumerate(monomial) if k]
            for monomial, c in polynomial.terms()
        ]
        if len(terms) < 20 or not all(v.is_Symbol and v.is_commutative for v in self.variables):
            return sp.Add(*(sp.Mul(*term) for term in terms))
        # Powers of unlike symbols need only be sorted, and one sort serves every term.
        # The result is what Add and Mul would give, after their search for like terms.
        in_order = cmp_to_key(sp.Basic.compare)
        rank = {x: n for n, x in enumerate(sorted({x for t in terms for x in t}, key=in_order))}
        for term in terms:
            term.sort(key=lambda x: -1 if x.is_Integer else rank[x])
        products = sorted((t for t in terms if t[1:]), key=lambda t: (len(t), *map(rank.get, t)))
        parts = [sp.Mul(*term, evaluate=False) for term in products]
        for term in terms:
            if len(term) == 1 and not term[0].is_Integer:
                insort(parts, term[0], key=in_order)
        constant = [sp.Mul(*term) for term in terms if all(x.is_Integer for x in term)]
        return sp.Add(*constant, *parts, evaluate=False)


def _bits(polynomial: Polynomial) -> int:
    bits = int(polynomial.leading_coefficient().bit_length())
    if len(polynomial) > 256:  # a high power of a sum has its long coefficients in the middle
        bits += int(polynomial.coefficient(len(polynomial) // 2).bit_length()) // 256 * 256
    return bits


class Ratio:
    """A ratio of polynomials, in lowest terms."""

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: Field, top: Polynomial, bottom: Polynomial) -> None:
        if not bottom.is_one():
            common = top.gcd(bottom)
            if bottom.leading_coefficient() < 0:
                common = -common
            top, bottom = top / common, bottom / common
        self.field, self.top, self.bottom = field, top, bottom

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __add__(self, other: "Ratio | int") -> "Ratio":
        if isinstance(other, int):  # the 0 that a sum starts from
            return Ratio(self.field, self.top + self.bottom * other, self.bottom) if other else self
        if self.bottom == other.bottom:
            return Ratio(self.field, self.top + other.top, self.bottom)
        times, common = self.field.times, self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        top = times(self.top, theirs) + times(other.top, mine)
        return Ratio(self.field, top, times(self.bottom, theirs))

    __radd__ = __add__

    def __mul__(self, other: "Ratio | int") -> "Ratio":
        if isinstance(other, int):
            return Ratio(self.field, self.top * other, self.bottom)
        times = self.field.times
        return Ratio(self.field, times(self.top, other.top), times(self.bottom, other.bottom))

    __rmul__ = __mul__

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return self * other**-1

    def __pow__(self, power: int) -> "Ratio":
        if power < 0:
            if not self:
                raise ModelError("A rate or a probability of the model divides by zero.")
            inverse = Ratio.__new__(Ratio)
            inverse.field, inverse.top, inverse.bottom = self.field, self.bottom, self.top
            return inverse**-power
        if power == 1:
            return self
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def expression(self) -> sp.Expr:
        """Convert back to SymPy."""
        top, bottom = self.field.expression(self.top), self.field.expression(self.bottom)
        return sp.Mul(*top, *(1 / factor for factor in bottom))


def balance(field: Field, size: int, source: Array, target: Array, weight: Array) -> Array:
    """Return positive x, up to scale, with as much flow into each state as out of it.

    This is GTH elimination made fraction-free, as Bareiss did for Gauss: every entry
    is a minor of the generator, so each division by an earlier pivot is exact.
    """
    if size > MOST_STATES:
        raise too_large()
    times = field.times
    links: list[dict[int, Ratio]] = [{} for _ in range(size)]
    for i, j, w in zip(source.tolist(), target.tolist(), weight, strict=True):
        links[i][j] = links[i].get(j, 0) + w
    rows, scales = [], []
    into: list[set[int]] = [set() for _ in range(size)]
    for i, link in enumerate(links):
        scale = field.one
        for j, w in link.items():
            into[j].add(i)
            if not w.bottom.is_one():
                scale = times(scale, w.bottom / scale.gcd(w.bottom))
        scales.append(scale)
        rows.append({j: times(w.top, scale / w.bottom) for j, w in link.items()})

    # A row that a step does not touch is only rescaled by it, which can wait: `since`
    # holds the pivot at which each row was last brought up to date.
    pivot, since = field.one, [field.one] * size
    left, steps = set(range(size)), []
    while len(left) > 1:
        k = min(left, key=lambda i: len(into[i]) * len(rows[i]))
        left.remove(k)
        previous = pivot
        out = {j: times(w, previous) / since[k] for j, w in rows[k].items()}
        pivot = reduce(add, out.values())
        column = {}
        for i in into[k]:
            w = rows[i].pop(k)
            column[i] = times(w, previous) / since[i]
            row = {j: times(old, pivot) for j, old in rows[i].items()}
            for j, onward in out.items():
                if j != i:
                    row[j] = row.get(j, 0) + times(w, onward)
                    into[j].add(i)
            rows[i], since[i] = {j: entry / since[i] for j, entry in row.items()}, pivot
        for j in out:
            into[j].remove(k)
        steps.append((k, column, pivot))

    x = [pivot] * size
    for k, column, pivot in reversed(steps):
        x[k] = reduce(add, (times(x[i], w) for i, w in column.items())) / pivot
    pairs = zip(x, scales, strict=True)
    return np.array([Ratio(field, times(a, b), field.one) for a, b in pairs], dtype=object)
