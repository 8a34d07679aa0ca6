"""Solve X_j = source_j + sum of X_i q_ij, one state at a time, and name what is found on the way.

Without the names each elimination would copy its inputs, and the answer would grow exponentially.
"""

from collections import defaultdict
from collections.abc import Callable

import sympy as sp

from .steps import size, too_long

MOST_PRODUCTS = 4_000
SHORT = 3  # symbols in a formula that is not worth a name
OUTSIDE = -1


def solve(
    source: dict[int, sp.Expr],
    links: dict[tuple[int, int], sp.Expr],
    names: dict[int, sp.Symbol],
    helper: Callable[[int], sp.Symbol],
) -> dict[sp.Symbol, sp.Expr]:
    """Return the definition of each X_j, by its name in `names`, and of each helper."""
    out: dict[int, dict[int, sp.Expr]] = {i: {} for i in names} | {OUTSIDE: dict(source)}
    into = defaultdict(set, {j: {OUTSIDE} for j in source})
    for (i, j), q in links.items():
        out[i][j] = q
        into[j].add(i)
    parts: dict[sp.Symbol, sp.Expr] = {}
    helpers: dict[sp.Expr, sp.Symbol] = {}

    def named(value: sp.Expr) -> sp.Expr:
        if size(value) <= SHORT and not value.atoms(sp.Pow):
            return value
        parts[helpers.setdefault(value, helper(len(helpers) + 1))] = value
        return helpers[value]

    left, products = list(names), 0
    while left:
        k = min(left, key=lambda j: len(into[j] - {j, OUTSIDE}) * len(out[j].keys() - {j}))
        left.remove(k)
        onward = out.pop(k)
        loop = onward.pop(k, sp.S.Zero)
        arriving = {i: out[i].pop(k) for i in sorted(into[k] - {k})}
        for j in onward:
            into[j].remove(k)
        if arriving.keys() <= {OUTSIDE} or not onward:  # later states can use the name X_k
            total = sp.Add(*(names.get(i, 1) * q for i, q in arriving.items()))
            parts[names[k]], through = total / (1 - loop), {OUTSIDE: names[k]}
        else:
            loop = named(loop) if len(arriving) > 1 else loop
            through = {i: named(q / (1 - loop)) for i, q in arriving.items()}
            onward = {j: named(q) if len(through) > 1 else q for j, q in onward.items()}
            parts[names[k]] = sp.Add(*(names.get(i, 1) * q for i, q in through.items()))
        products += len(through) * len(onward)
        if products > MOST_PRODUCTS:
            raise too_long("too many links among its regeneration states")
        for i, first in through.items():
            for j, second in onward.items():
                out[i][j] = out[i].get(j, 0) + first * second
                into[j].add(i)
    return parts
