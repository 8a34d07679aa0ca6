"""The kernel as the papers print it: transition probabilities, paths and mean times."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..clocks.values import Array, Value
from ..errors import ModelError, listed, remembered
from ..system.description import State
from .periods import Amounts
from .polynomials import Field
from .solved import Solved

MOST_PATHS = 2_000


class Kernel:
    """The process seen at its regeneration points. Each table is a plain dict.

    A state that is never left has no probabilities, and infinite times.

    Attributes:
        states: The regeneration states.
        p: `p[i, j]` is the chance that the next regeneration after i is in j.
        time: `time[i, k]` is the mean time in state k from i to the next regeneration.
        cycle: `cycle[i]` is the mean time from i to the next regeneration.
    """

    def __init__(self, periods: Solved, finish: Callable[[Value], Value]) -> None:
        self._chain = chain = periods.chain
        self._periods, self._finish, self._original = periods, finish, self
        name = chain.name
        self.states = chain.names_of(periods.fresh)
        amounts = _amounts(periods)
        self.p = self._table(lambda i, j: (name(i), name(j)), *periods.links(amounts, chain.weight))
        times = [column[amounts.slot < chain.size] for column in amounts]
        self.time = self._table(lambda i, k: (name(i), name(k)), *times)
        self.cycle = dict.fromkeys(self.states, finish(0.0 if not chain.is_exact else sp.S.Zero))
        self.cycle |= self._table(lambda i, _: name(i), *times)

    def __copy__(self) -> "Kernel":
        """Return a kernel that shares all the work, but has tables of its own to change."""
        twin = object.__new__(Kernel)
        vars(twin).update({k: dict(x) if isinstance(x, dict) else x for k, x in vars(self).items()})
        return twin

    def __repr__(self) -> str:
        return f"<Kernel on the regeneration states {listed(self.states)}>"

    @cached_property
    def sojourn(self) -> dict[State, Value]:
        """`sojourn[i]` is the mean time from a regeneration in i until the system first leaves i.

        A step from i to itself counts as leaving if it is a regeneration.
        """
        return dict(self._original._sojourn)

    @cached_property
    def paths(self) -> dict[tuple[State, tuple[State, ...], State], Value]:
        """`paths[i, via, j]` is the part of `p[i, j]` that passes through the states `via`."""
        return dict(self._original._paths)

    @remembered
    def _sojourn(self) -> dict[State, Value]:
        chain = self._chain
        state, slot, value = _amounts(
            Solved(chain, self._periods.ends | (chain.source != chain.target))
        )
        own = (slot == state) & self._periods.fresh[state]
        found = self._table(lambda i, _: chain.name(i), state[own], slot[own], value[own])
        return {i: found.get(i, self.cycle[i]) for i in self.states}

    @remembered
    def _paths(self) -> dict[Any, Value]:
        chain, ends = self._chain, self._periods.ends
        fresh = np.flatnonzero(self._periods.fresh).tolist()
        routes: list[tuple[int, ...]] = [(i,) for i in fresh]
        number = {route: n for n, route in enumerate(routes)}
        most, found = len(routes) + MOST_PATHS, []
        leaving = defaultdict(list)
        for edge, source in enumerate(chain.source.tolist()):
            leaving[source].append(edge)
        for route in routes:  # unfold each period into a tree, whose states are routes
            for edge in leaving[route[-1]]:
                j = int(chain.target[edge])
                onward = (j,) if ends[edge] else route if j == route[-1] else (*route, j)
                if j in onward[:-1] or len(routes) > most:
                    raise ModelError(
                        f"There are too many paths from state {chain.name(route[0])!r} to list, or "
                        "they form a cycle. The table p holds their totals."
                    )
                if onward not in number:
                    number[onward] = len(routes)
                    routes.append(onward)
                found.append((number[route], number[onward], edge))
        source, target, edges = np.array(found, dtype=np.intp).reshape(-1, 3).T
        last = np.array([route[-1] for route in routes])
        tree = replace(
            chain.with_edges(edges),
            starts=np.array([number[i,] for i in chain.starts.tolist()]),
            label=chain.label[last],
            running=chain.running[last],
            paused=chain.paused[last],
            source=source,
            target=target,
        )
        periods = Solved(tree, ends[edges])
        amounts = _amounts(periods)

        def key(n: int, j: int) -> tuple[State, tuple[State, ...], State]:
            first, *via = map(chain.name, routes[n])
            return first, tuple(via), tree.name(j)

        by_route = amounts._replace(state=amounts.slot % tree.size)
        return self._table(key, *periods.links(by_route, tree.weight))

    def _table(self, key: Callable[[int, int], Any], *columns: Array) -> dict[Any, Value]:
        totals: dict[Any, Value] = defaultdict(int)
        for i, j, value in sorted(zip(*columns, strict=True), key=lambda entry: entry[:2]):
            totals[key(i, j)] += value
        if not self._chain.is_exact:
            return {k: self._finish(float(value)) for k, value in totals.items() if value}
        field = Field(totals.values())
        tidy = {k: field.ratio(value).expression() for k, value in totals.items()}
        return {k: self._finish(value) for k, value in tidy.items() if value != 0}


def _amounts(periods: Solved) -> Amounts:
    """Return the amounts with each memoryless state's true time in place of 1."""
    chain = periods.chain
    state, slot, value = map(np.copy, periods.found[0])
    leaving = np.zeros(chain.size, dtype=chain.weight.dtype)
    np.add.at(leaving, chain.source, chain.weight)
    plain = ~periods.is_timed[state]
    forever = sp.oo if chain.is_exact else np.inf
    value[plain] = [1 / rate if rate != 0 else forever for rate in leaving[state[plain]]]
    return Amounts(state, slot, value)
