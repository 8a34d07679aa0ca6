"""Read and check a user's list of transitions, and hold it in columns.

The common case of a long list is handled a column at a time, never a row at a time.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, compress, count, islice
from operator import is_not, itemgetter
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ..clocks import Clock, as_clock
from ..clocks.values import (
    EXACT_TYPES,
    Array,
    Value,
    checked,
    exact,
    expression,
    has_float,
    is_zero,
)
from ..errors import ModelError, listed, unknown

State: TypeAlias = Hashable
Row: TypeAlias = tuple[Any, ...]

MOST_TRANSITIONS = 5_000_000


class Description:
    """A checked model. Each branch of each transition is one entry of the columns.

    `source` and `target` index `states`; `event` indexes `events`, where a set of
    names stands for clocks and anything else is a rate; `chance` indexes
    `chances`, a branch's weight and its row's total; `restart` indexes `restarts`.
    """

    def __init__(
        self,
        transitions: Iterable[Sequence[Any]],
        clocks: Mapping[str, Any],
        start: State | Mapping[State, Value],
        restart_all: bool = False,
        paused: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(clocks, Mapping):
            raise ModelError(f"clocks must map names to clocks, not be {clocks!r}.")
        self.clocks: dict[str, Clock] = {name: as_clock(name, c) for name, c in clocks.items()}
        self.rows = _rows(transitions)
        row_restart = self._read_restarts()
        row_event = self._read_events()
        numbering: dict[State, int] = defaultdict(count().__next__)
        row_source = self._read_sources(numbering)
        row = self._read_targets(numbering)
        self.source, self.event, self.restart = row_source[row], row_event[row], row_restart[row]
        self.index = dict(numbering)
        self.states = tuple(numbering)
        odds = start if isinstance(start, dict) else None
        for state in [start] if odds is None else odds:
            if not self._is_state(state):
                raise unknown("start state", state, self.states)
        self.starts: dict[int, Value] = {self.index[s]: p for s, p in (odds or {start: 1}).items()}
        self.restart_all = restart_all
        self.paused = {name: self.mask(states) for name, states in (paused or {}).items()}

        self._check_no_repeats(row_source, row_event)
        self.discrete = any(clock.is_discrete for clock in self.clocks.values())
        self._check_one_kind_of_time()
        if self.discrete:
            self._check_all_combinations()

    def mask(self, states: Any, what: str = "state") -> Array:
        """Return the indicator of a collection of states, or of a single state."""
        many = isinstance(states, Iterable) and not isinstance(states, str | bytes)
        if self._is_state(states):
            if many and len(states) and all(map(self._is_state, states)):
                raise ModelError(
                    f"{states!r} is both a state and a collection of states. "
                    "Give a set or a list of states."
                )
            many = False
        if many and isinstance(states, set | frozenset) and 8 * len(states) > len(self.states):
            # Our own order is kinder to the processor's cache than a large set's.
            mask = np.frombuffer(bytearray(map(states.__contains__, self.states)), dtype=bool)
            if mask.sum() == len(states):
                return mask
        mask = np.zeros(len(self.states), dtype=bool)
        members = list(states) if many else [states]
        try:
            mask[list(map(self.index.__getitem__, members))] = True
        except (KeyError, TypeError):
            stranger = next(state for state in members if not self._is_state(state))
            raise unknown(what, stranger, self.states) from None
        return mask

    def rings(self, clock: str) -> list[int]:
        """Return the events in which the named clock rings."""
        if not (isinstance(clock, str) and clock in self.clocks):
            raise unknown("clock", clock, self.clocks)
        return [i for i, e in enumerate(self.events) if isinstance(e, frozenset) and clock in e]

    @cached_property
    def running(self) -> list[frozenset[str]]:
        """The named clocks that run in each state."""
        running: list[frozenset[str]] = [frozenset()] * len(self.states)
        for source, event in zip(self.source.tolist(), self.event.tolist(), strict=True):
            if isinstance(self.events[event], frozenset):
                running[source] |= self.events[event]
        return running

    @cached_property
    def values(self) -> list[Value]:
        """Every rate, probability and parameter, or at least one of each value and type."""
        parameters = [x for clock in self.clocks.values() for x in clock.parameters.values()]
        return [
            *self._rates,
            *parameters,
            *(weight for weight, _ in self.chances),
            *self.starts.values(),
        ]

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        """The free symbols of the model."""
        return {s for x in self.values if isinstance(x, sp.Basic) for s in x.free_symbols}

    @cached_property
    def unspecified(self) -> list[str]:
        """The names of the General clocks."""
        return [name for name, clock in self.clocks.items() if clock.is_unspecified]

    @cached_property
    def is_exact(self) -> bool:
        """Whether long-run results are SymPy expressions."""
        return bool(self.unspecified) or any(isinstance(x, EXACT_TYPES) for x in self.values)

    @cached_property
    def has_floats(self) -> bool:
        """Whether a float or a numeric distribution went in."""
        sampled = any(clock.is_numeric for clock in self.clocks.values())
        return sampled or any(map(has_float, self.values))

    def _is_state(self, state: object) -> bool:
        try:
            return state in self.index
        except TypeError:
            return False

    def _numbered(self, numbering: dict[Any, int], items: Iterable[Any], what: str) -> Array:
        try:
            return np.fromiter(map(numbering.__getitem__, items), dtype=np.intp)
        except TypeError as error:
            for row in self.rows:
                part = row[("source", "event", "target").index(what)]
                try:
                    hash(() if what == "target" and isinstance(part, dict) else part)
                except TypeError:
                    raise ModelError(
                        f"The {what} of transition {row!r} is not hashable; a tuple would be."
                    ) from None
            raise error

    def _read_events(self) -> Array:
        column = list(map(itemgetter(1), self.rows))
        kinds = set(map(type, column))
        numbering: dict[Any, int] = defaultdict(count().__next__)
        first = self._numbered(numbering, column, "event")
        given = list(numbering)
        if len(kinds) > 1:  # 1, 1.0, True and Fraction(1) are one key, so look at each type too
            given += dict(zip(map(type, column), column, strict=True)).values()
        events = []
        for event in given:
            try:
                events.append(self._read_event(event))
            except ModelError as error:
                row = next(row for row in self.rows if row[1] is event)
                raise ModelError(f"In transition {row!r}: {error}") from None
        self._rates = [event for event in events if not isinstance(event, frozenset)]
        used = {name for event in events if isinstance(event, frozenset) for name in event}
        for name in self.clocks.keys() - used:
            raise ModelError(f"No transition uses the clock {name!r}.")
        merged: dict[Any, int] = defaultdict(count().__next__)  # ("a", "b") is ("b", "a")
        second = self._numbered(merged, events[: len(numbering)], "event")
        self.events: list[Any] = list(merged)
        return second[first]

    def _read_event(self, event: Any) -> Any:
        if isinstance(event, Clock) or hasattr(event, "dist"):
            raise ModelError("Give the clock a name in clocks={...}, and use that name here.")
        if not isinstance(event, str | tuple | frozenset):
            return checked(event, "The rate")
        names = self._clock_names(event)
        if not names or not isinstance(event, str) and len(names) < len(event):
            raise ModelError("An event must name at least one clock, and each clock once.")
        if len(names) > 1 and not all(self.clocks[n].is_discrete for n in names):
            raise ModelError("Only Geometric clocks can ring together.")
        return names

    def _clock_names(self, names: Any) -> frozenset[str]:
        names = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        names = list(names)
        for name in names:
            if not (isinstance(name, str) and name in self.clocks):
                raise unknown("clock", name, self.clocks)
        return frozenset(names)

    def _read_restarts(self) -> Array:
        numbering: dict[frozenset[str], int] = defaultdict(count(1).__next__, {frozenset(): 0})
        column = np.zeros(len(self.rows), dtype=np.intp)
        all_plain = set(map(len, self.rows)) == {3}
        for i, row in enumerate([] if all_plain else self.rows):
            if len(row) == 3:
                continue
            if len(row) != 4:
                raise _not_a_transition(row)
            try:
                names = self._clock_names(() if row[3] is None else row[3])
            except ModelError as error:
                raise ModelError(f"In the restart set of transition {row!r}: {error}") from None
            self.rows[i] = (*row[:3], names)
            column[i] = numbering[names]
        self.restarts = list(numbering)
        return column

    def _read_sources(self, numbering: dict[State, int]) -> Array:
        # Successive rows mostly share one source object, which need be hashed only once.
        column = list(map(itemgetter(0), self.rows))
        new = b"\1" + bytes(map(is_not, islice(column, 1, None), column))
        numbers = self._numbered(numbering, compress(column, new), "source")
        return numbers[np.cumsum(np.frombuffer(new, dtype=bool)) - 1]

    def _read_targets(self, numbering: dict[State, int]) -> Array | slice:
        """Number the targets, and return the row of each branch."""
        self.chances: list[tuple[Value, Value]] = [(1, 1)]
        with suppress(TypeError):  # from the first target that is a dict
            targets = map(itemgetter(2), self.rows)
            self.target = np.fromiter(map(numbering.__getitem__, targets), dtype=np.intp)
            self.chance = np.zeros_like(self.target)
            return slice(None)
        branches = []
        known: dict[Any, int] = {}
        for i, row in enumerate(self.rows):
            if not isinstance(row[2], Mapping):
                branches.append((i, row[2], 0))
                continue
            self.rows[i] = (*row[:2], dict(row[2]), *row[3:])
            what = f"Each probability of the transition from {row[0]!r} on {row[1]!r}"
            weights = [checked(weight, what, 1) for weight in row[2].values()]
            key = (*weights, *map(type, weights))
            if key not in known:
                known[key] = len(self.chances)
                total = _branch_total(row)
                self.chances += [(weight, total) for weight in weights]
            branches += [(i, state, known[key] + k) for k, state in enumerate(row[2])]
        row_of, states, chance = zip(*branches, strict=True)
        self.target, self.chance = self._numbered(numbering, states, "target"), np.array(chance)
        return np.array(row_of)

    def _check_no_repeats(self, source: Array, event: Array) -> None:
        named = np.array([isinstance(e, frozenset) for e in self.events])[event]
        pairs = np.sort((source * len(self.events) + event)[named])
        for pair in pairs[1:][pairs[1:] == pairs[:-1]]:
            state, repeated = divmod(int(pair), len(self.events))
            raise ModelError(
                f"State {self.states[state]!r} has two transitions on "
                f"{listed(sorted(self.events[repeated]))}. "
                "For a random outcome, give one transition the target {state: probability}."
            )

    def _check_one_kind_of_time(self) -> None:
        if not self.discrete:
            return
        stepping = [name for name, c in self.clocks.items() if c.is_discrete]
        others = [f"clock {name!r}" for name in self.clocks if name not in stepping]
        for other in others + [f"the rate {rate}" for rate in self._rates[:1]]:
            raise ModelError(
                f"Discrete and continuous time are mixed: clock {stepping[0]!r} is Geometric, "
                f"but {other} is continuous."
            )

    def _check_all_combinations(self) -> None:
        p = {name: clock.parameters["p"] for name, clock in self.clocks.items()}
        certain = frozenset(name for name in p if is_zero(1 - p[name]))
        uncertain = frozenset(name for name in p if not is_zero(p[name])) - certain
        covered = {
            (source, self.events[event])
            for source, event in zip(self.source.tolist(), self.event.tolist(), strict=True)
        }
        for state, running in enumerate(self.running):
            free = sorted(running & uncertain)
            for size in range(len(free) + 1):
                for some in combinations(free, size):
                    ringing = running & certain | set(some)
                    if ringing and (state, ringing) not in covered:
                        raise ModelError(
                            f"State {self.states[state]!r} has no transition for a step in which "
                            f"exactly {listed(sorted(ringing))} ring{'s' * (len(ringing) == 1)}."
                        )


def _not_a_transition(row: object) -> ModelError:
    return ModelError(
        f"A transition is (source, event, target) or (source, event, target, restart), not {row!r}."
    )


def _rows(transitions: Iterable[Sequence[Any]]) -> list[Row]:
    if not isinstance(transitions, Iterable) or isinstance(transitions, str | Mapping):
        raise ModelError(f"transitions must be a list of tuples, not {type(transitions).__name__}.")
    rows: list[Any] = list(islice(transitions, MOST_TRANSITIONS + 1))
    if not rows:
        raise ModelError("A model needs at least one transition.")
    if len(rows) > MOST_TRANSITIONS:
        raise ModelError(
            f"The model has more than {MOST_TRANSITIONS:,} transitions. "
            "Merge states that differ only in the order of like units."
        )
    if set(map(type, rows)) != {tuple}:
        for row in rows:
            if not isinstance(row, tuple | list):
                raise _not_a_transition(row)
        rows = list(map(tuple, rows))
    return rows


def _branch_total(row: Row) -> Value:
    """Return the sum of a row's probabilities, which only floats may keep from being 1."""
    weights = list(row[2].values())
    total = sp.Add(*map(exact, weights))
    if not total.is_number:
        total = sp.cancel(total)
    slack = 1e-9 if any(map(has_float, weights)) else 0
    if any(isinstance(weight, np.float32) for weight in weights):
        slack = 1e-6
    if not (total.is_number and bool(abs(total - 1) <= slack)):
        shown = sp.Add(*map(expression, weights))
        hint = "" if total.is_number else " Write the last one as 1 minus the others."
        raise ModelError(
            f"The probabilities in transition {row!r} sum to "
            f"{f'{float(shown):.12g}' if total.is_number else shown}, not 1.{hint}"
        )
    return total
