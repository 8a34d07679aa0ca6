"""Set two formulas in the same order of terms, with a box round each part that differs.

Each function takes a pair, in which None stands for a part that one side lacks, and returns
each side as pieces of LaTeX between which a line may break.
"""

import re
from difflib import SequenceMatcher
from typing import Any

import sympy as sp

from ..display.formulas import latex, width
from .agreement import disagreement

Pair = tuple[Any, ...]
Pieces = list[list[str]]
UNBROKEN = 1e9


def span(tex: str) -> float:
    """The width of marked LaTeX, in letters."""
    return width(tex.replace(r"\scriptstyle", "").replace(r"\boxed", "x"))


def _box(tex: str) -> str:
    return rf"\boxed{{{tex}}}"


def _stack(pieces: list[str], room: float) -> str:
    lines = pieces[:1]
    for piece in pieces[1:]:
        if span(lines[-1] + piece) <= room:
            lines[-1] += " " + piece
        else:
            lines.append(piece)
    if len(lines) == 1:
        return lines[0]
    return r"\begin{aligned} & " + r" \\ & ".join(lines) + r" \end{aligned}"


def _match(left: list[Any], right: list[Any]) -> list[Pair]:
    """Pair off the most alike parts. They keep the order of the left side."""
    words = {x: [str(n) for n in sp.preorder_traversal(x) if n.is_Atom] for x in left + right}
    scores = [
        (2 if a in (b, -b) else SequenceMatcher(None, words[a], words[b], False).ratio(), -i, -j)
        for i, a in enumerate(left)
        for j, b in enumerate(right)
    ]
    partner: dict[int, int] = {}
    for score, i, j in sorted(scores, reverse=True):
        alike = score >= 0.4 or len(left) == len(right)
        if alike and -i not in partner and -j not in partner.values():
            partner[-i] = -j
    pairs = [(a, right[partner[i]] if i in partner else None) for i, a in enumerate(left)]
    return pairs + [(None, b) for j, b in enumerate(right) if j not in partner.values()]


def _negative(term: Any) -> bool:
    return term is not None and bool(term.as_coeff_Mul()[0].is_negative)


def _fraction(expr: Any) -> Pair:
    """The top and the bottom. A factor such as exp(-x) stays on top."""
    if expr is None:
        return None, None
    decays = [f for f in sp.Mul.make_args(expr) if not f.as_base_exp()[1].is_Number]
    rest = [f for f in sp.Mul.make_args(expr) if f not in decays]
    tops, bottoms = zip(*map(sp.fraction, rest or [sp.S.One]), strict=True)
    return _times([*tops, *decays]), _times(bottoms)


def _times(factors: Any) -> Any:
    """A product in which no number is multiplied into a bracket."""
    return sp.Mul(*(f for f in factors if f != 1), evaluate=False)


def _sum(pair: Pair, room: float) -> Pieces:
    sides: Pieces = [[], []]
    pairs = _match(*([] if x is None else x.as_ordered_terms() for x in pair))
    if any(map(_negative, pairs[0])):  # open with a constant or a positive term, as `show` does
        first = min(
            pairs, key=lambda p: (any(map(_negative, p)), not any(x and x.is_Number for x in p))
        )
        pairs.insert(0, pairs.pop(pairs.index(first)))
    for terms in pairs:
        a, b = (-term if _negative(term) else term for term in terms)
        flipped = None not in terms and _negative(terms[0]) != _negative(terms[1])
        for side, term, pieces in zip(sides, terms, _bracketed((a, b), room - 2), strict=True):
            if pieces:
                sign = "-" if _negative(term) else "+" if side else ""
                sign = rf"\mathbin{{{_box(sign)}}}" if sign and flipped else sign
                side += [f"{sign} {pieces[0]}".strip(), *pieces[1:]]
    return sides


def _bracketed(pair: Pair, room: float, always: bool = False) -> Pieces:
    sides = _pieces(pair, room)
    for expr, side in zip(pair, sides, strict=True):
        if side and (expr.is_Add or _negative(expr) or (always and not expr.is_Symbol)):
            if span(whole := " ".join(side)) <= room:
                side[:] = [rf"\left({whole}\right)"]
            else:
                side[0] = r"\bigl(" + side[0]
                side[-1] += r"\bigr)"
    return sides


def _product(pair: Pair, room: float) -> Pieces:
    factors: list[Any] = [[] if x is None else x.as_ordered_factors() for x in pair]
    sides: Pieces = [[], []]
    for parts in sorted(_match(*factors), key=lambda p: not any(x and x.is_Number for x in p)):
        for side, pieces in zip(sides, _bracketed(parts, room - 2), strict=True):
            digit = pieces and re.match(r"(\\boxed\{|\{)*\d", pieces[0])
            if pieces and side and (digit or span(" ".join(side + pieces)) > room):
                side += [r"\cdot " + pieces[0], *pieces[1:]]
            elif pieces:
                side[-1:] = (
                    [" ".join(side[-1:] + pieces)] if len(pieces) == 1 else side[-1:] + pieces
                )
    return sides


def _pieces(pair: Pair, room: float) -> Pieces:
    a, b = pair
    given = [x for x in pair if x is not None]
    texts = ["" if x is None else latex(x, UNBROKEN) for x in pair]
    fits, both = max(map(width, texts)) <= room, len(given) == 2
    plain = both and not any(x.has(sp.Integral, sp.Sum) for x in pair)
    if a == b or (plain and _same(a, b)):
        if fits:
            return [[text] for text in texts]
        if a != b:
            return [_pieces((x, x), room)[0] for x in pair]
    if both or not fits:
        if any(x.is_Add or _negative(x) for x in given):
            return _sum(pair, room)
        tops, bottoms = zip(*map(_fraction, pair), strict=True)
        if any(x not in (None, 1) for x in bottoms) and not all(x.is_Rational for x in given):
            below = _pieces(tuple(None if x == 1 else x for x in bottoms), room)
            return [
                [rf"\frac{{{_stack(top, room)}}}{{{_stack(bottom, room)}}}"] if bottom else top
                for top, bottom in zip(_pieces(tops, room), below, strict=True)
            ]
        if any(x.is_Mul for x in given):
            return _product(pair, room)
    if both and all(x.is_Pow or isinstance(x, sp.exp) for x in pair):
        bases, powers = zip(a.as_base_exp(), b.as_base_exp(), strict=True)
        simple = bases == (sp.E, sp.E)
        sides = _bracketed(bases, room - 2, always=not simple)
        for side, power in zip(sides, _pieces(powers, UNBROKEN), strict=True):
            raised = " ".join(power).replace(r"\boxed{", r"\boxed{\scriptstyle ")
            side[-1] = f"{{{side[-1]}}}" if "^" in side[-1] and len(side) == 1 else side[-1]
            side[-1] += f"^{{{raised}}}"
        return sides
    return [[] if x is None else [latex(x, room) if a == b else _box(latex(x, room))] for x in pair]


def _same(a: Any, b: Any) -> bool:
    try:
        return not disagreement(a, b)
    except ValueError:  # a part that has no value of its own
        return False


def marked(printed: Any, derived: Any, room: float) -> list[str]:
    """LaTeX for two formulas that differ, each at most `room` letters wide."""
    pair = printed, derived
    if all(isinstance(x, sp.MatrixBase) for x in pair) and printed.shape == derived.shape:
        cells = [
            [marked(*p, room) for p in zip(*rows, strict=True)]
            for rows in zip(printed.tolist(), derived.tolist(), strict=True)
        ]
        bodies = (r" \\ ".join(" & ".join(c[k] for c in row) for row in cells) for k in (0, 1))
        return [rf"\begin{{bmatrix}} {body} \end{{bmatrix}}" for body in bodies]
    if not all(
        isinstance(x, sp.Expr | int | float) and not getattr(x, "is_Matrix", 0) for x in pair
    ):
        return [latex(x, room) for x in pair]
    return [_stack(side, room) for side in _pieces((sp.S(printed), sp.S(derived)), room)]
