"""The kinds of answer. Each reads any equivalent form into one table of plain numbers.

Only such tables pass from a student's process to the marker's, which runs nothing of theirs.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ..model import Model

Rows: TypeAlias = dict[str, dict[str, float]]

RTOL = 6e-4  # accepts any value rounded to four significant digits
PROBES = (0.137, 0.291, 0.463, 0.719, 0.887)
GREEK = {"λ": "lambda", "μ": "mu", "α": "alpha"}


class WrongKind(ValueError):
    """An answer cannot be read as what was asked for. The message is for the student."""


def wrong_rows(given: Rows, right: Rows, rtol: float = RTOL) -> list[str]:
    """Return the rows that differ, or that only one side has."""

    def same(a: dict[str, float], b: dict[str, float]) -> bool:
        return a.keys() == b.keys() and all(math.isclose(a[k], b[k], rel_tol=rtol) for k in a)

    return [i for i in sorted(given | right) if not same(given.get(i, {}), right.get(i, {}))]


def _number(value: Any) -> float:
    if hasattr(value, "stderr"):
        raise WrongKind("This is a simulation's estimate. Give the exact value.")
    if symbols := getattr(value, "free_symbols", None):
        raise WrongKind(f"Put in your value for {', '.join(sorted(map(str, symbols)))}.")
    if isinstance(value, np.ndarray | sp.MatrixBase) and math.prod(value.shape) == 1:
        value = np.ravel(value)[0]
    try:
        number = complex(sp.Rational(value) if isinstance(value, str) else value)
    except (TypeError, ValueError, ArithmeticError):
        number = complex("nan")
    if isinstance(value, bool) or not abs(number.imag) <= 1e-9 * abs(number) < math.inf:
        raise WrongKind(f"{value!r:.60} is not a finite real number.")
    return number.real


def _state(value: Any) -> str:
    if not re.fullmatch(r"\d+(\.0*)?", str(value)):
        raise WrongKind(f"{value!r:.60} stands in the place of a state. Use 0, 1, 2 and so on.")
    return str(int(float(value)))


def _branches(target: Any) -> Iterator[tuple[str, float]]:
    for state, chance in target.items() if isinstance(target, Mapping) else [(target, 1)]:
        yield _state(state), _number(chance)


def _summed(entries: Iterable[tuple[str, str, float]]) -> Rows:
    rows: Rows = {}
    for i, j, value in entries:
        if abs(value) > 1e-12:
            row = rows.setdefault(i, {})
            row[j] = row.get(j, 0) + value
    return rows


class Kind:
    form = ""  # how to write such an answer
    symbols = ""  # the code that makes the symbols which it needs

    def read(self, answer: Any) -> Rows:
        if answer is ... or answer is None:
            raise WrongKind("Not answered.")
        try:
            rows = self._read(answer)
        except WrongKind as error:
            raise WrongKind(f"{error} {self.form}") from None
        except (TypeError, ValueError, LookupError, AttributeError, SyntaxError):
            rows = {}
        if not rows:
            raise WrongKind(f"This is another kind of answer. {self.form}")
        return rows

    def _read(self, answer: Any) -> Rows:
        raise NotImplementedError

    def doubt(self, rows: Rows) -> str | None:
        """Say why a readable answer cannot be right, whatever the student's variant."""
        return None

    def text(self, answer: Any) -> str:
        return "\n".join(
            f"from {i}:  " + ",  ".join(f"{j}: {x:.5g}" for j, x in sorted(row.items()))
            for i, row in sorted(self.read(answer).items())
        )


@dataclass
class Number(Kind):
    low: float = 0
    high: float = math.inf
    form = "Give one number."

    def _read(self, answer: Any) -> Rows:
        return {"": {"": _number(answer)}}

    def doubt(self, rows: Rows) -> str | None:
        if rows[""][""] < self.low:
            return f"This quantity cannot be below {self.low:g}."
        return f"This quantity cannot be above {self.high:g}." if rows[""][""] > self.high else None

    def text(self, answer: Any) -> str:
        return f"{_number(answer):.6g}"


@dataclass
class Numbers(Kind):
    shares: bool = False
    form = "Give a list in the order 0, 1, 2, ..., or a dict with those keys."

    def _read(self, answer: Any) -> Rows:
        if isinstance(answer, set | frozenset | str) or hasattr(answer, "is_number"):
            return {}
        pairs = answer.items() if hasattr(answer, "items") else enumerate(np.ravel(list(answer)))
        return {_state(i): {"": _number(x)} for i, x in pairs}

    def doubt(self, rows: Rows) -> str | None:
        total = sum(row[""] for row in rows.values())
        return (
            f"Shares sum to 1, not {total:.4g}." if self.shares and abs(total - 1) > RTOL else None
        )

    def text(self, answer: Any) -> str:
        return "\n".join(f"{i}:  {row['']:.6g}" for i, row in sorted(self.read(answer).items()))


class Chances(Kind):
    form = "Give a dict `{(i, j): probability}`, or a square matrix."

    def _entries(self, answer: Any) -> Iterator[tuple[Any, Any, Any]]:
        if hasattr(answer, "columns"):  # a data frame
            answer = answer.to_dict("index")
        if isinstance(answer, Mapping):
            for key, value in answer.items():
                if isinstance(value, Mapping):
                    yield from ((key, x, j) for j, x in value.items())
                else:
                    i, j = key
                    yield i, value, j
            return
        rows = answer.tolist() if hasattr(answer, "tolist") else list(answer)
        arrows = len(rows) == 3 and isinstance(rows[0], tuple)  # or else a 3 by 3 matrix
        if all(len(row) == len(rows) for row in rows) and not arrows:
            rows = [(i, x, j) for i, row in enumerate(rows) for j, x in enumerate(row)]
        yield from rows

    def _read(self, answer: Any) -> Rows:
        return _summed(
            (_state(i), j, _number(x) * chance)
            for i, x, target in self._entries(answer)
            for j, chance in _branches(target)
        )

    def doubt(self, rows: Rows) -> str | None:
        for i, row in rows.items():
            if min(row.values()) < 0:
                return f"An entry for state {i} is negative."
            if abs(sum(row.values()) - 1) > RTOL:
                return f"The probabilities from state {i} sum to {sum(row.values()):.4g}, not to 1."
        return None


class Rates(Chances):
    form = "Give a list of `(from, rate, to)`, a generator matrix, or a `Model`."

    def _read(self, answer: Any) -> Rows:
        if isinstance(answer, Model):
            rate = {name: 1 / clock.mean for name, clock in answer.clocks.items()}
            answer = [(i, rate.get(x, x), j) for i, x, j, _ in answer.transitions]
        rows = super()._read(answer)
        return _summed((i, j, x) for i, row in rows.items() for j, x in row.items() if i != j)

    def doubt(self, rows: Rows) -> str | None:
        negative = [i for i, row in rows.items() if min(row.values()) < 0]
        return f"A rate out of state {negative[0]} is negative." if negative else None


class Moves(Kind):
    """A state table on an exponential clock "failure" and a clock "repair" that has a memory."""

    form = (
        'Give a `Model` or its list of transitions, with the clocks `"failure"` and `"repair"`. '
        "Each is `(from, clock, to)` or `(from, clock, to, clocks that restart)`, "
        "and `to` may be `{state: probability}`."
    )

    def _read(self, answer: Any) -> Rows:
        moves = list(answer.transitions if isinstance(answer, Model) else answer)
        busy = {_state(move[0]) for move in moves if move[1] == "repair"}
        entries = []
        for source, clock, target, *restart in moves:
            i = _state(source)
            if clock not in ("failure", "repair"):
                raise WrongKind(f"There is no clock {clock!r:.60}.")
            for j, chance in _branches(target):
                # A restart changes nothing unless the repair would otherwise keep its age.
                afresh = clock == "failure" and {i, j} <= busy and "repair" in (restart or [()])[0]
                entries.append((i, f"{clock} to {j}" + " (repair restarts)" * afresh, chance))
        return _summed(entries)

    def doubt(self, rows: Rows) -> str | None:
        for i, row in rows.items():
            for clock in ("failure", "repair"):
                total = sum(x for move, x in row.items() if move.startswith(clock))
                if total and abs(total - 1) > RTOL:
                    return f"The outcomes of a {clock} in state {i} sum to {total:.4g}, not to 1."
        return None


class Formula(Kind):
    """A function of some letters, known by its values where each is a probe times its scale."""

    def __init__(self, **scales: float) -> None:
        self.scales = scales
        self.form = f"Give a SymPy expression in {' and '.join(scales)}, with your numbers put in."
        names = " ".join(GREEK.get(letter, letter) for letter in scales)
        self.symbols = f'{", ".join(scales)} = sp.symbols("{names}", positive=True)\n'

    def _expression(self, answer: Any) -> sp.Expr:
        if isinstance(answer, str):
            answer = re.sub(r"\blambda\b", "λ", answer)
        formula = sp.sympify(answer.rhs if isinstance(answer, sp.Eq) else answer)
        letters = {name: letter for letter, name in GREEK.items()}
        return formula.xreplace(
            {x: sp.Symbol(letters.get(x.name, x.name), positive=True) for x in formula.free_symbols}
        )

    def _read(self, answer: Any) -> Rows:
        formula = self._expression(answer)
        symbols = {x.name: x for x in formula.free_symbols}
        if extra := sorted(symbols.keys() - self.scales.keys()):
            raise WrongKind(f"The formula still holds {', '.join(extra)}.")
        if missing := sorted(self.scales.keys() - symbols.keys()):
            raise WrongKind(f"The formula should depend on {' and '.join(missing)}.")
        values = {}
        for k in range(len(PROBES)):
            point = {
                symbols[name]: sp.Float(scale * PROBES[(k + 2 * n) % len(PROBES)], 30)
                for n, (name, scale) in enumerate(self.scales.items())
            }
            values[str(k)] = _number(formula.subs(point).evalf())
        return {"": values}

    def text(self, answer: Any) -> str:
        return str(self._expression(answer))
