"""Long-run measures and the mean time to absorption, from the embedded chain.

The same code runs on floats and on exact ratios. Every question is turned into
balance equations: a state that is left for good is sent back to the start,
by way of one more state, the hub, that leads to each start state with its chance.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ..clocks.values import Array, Value
from ..system import graphs
from ..system.chain import Tally
from . import closed_periods, numeric_periods, polynomials, stationary
from .periods import Amounts, Periods


class LongRun:
    """The chain of regeneration states, and what each of its periods holds."""

    def __init__(self, periods: Periods) -> None:
        self.chain = chain = periods.chain
        self.field: polynomials.Field | None = None
        self.balance: Callable[[int, Array, Array, Array], Array] = stationary.balance
        if chain.is_exact:
            state, slot, value = closed_periods.amounts(periods)
            self.field = field = polynomials.Field([*value, *chain.weight, *chain.odds])
            self.balance = partial(polynomials.balance, field)
            self.amounts = Amounts(state, slot, field.ratios(value))
            self.weight, self.odds = field.ratios(chain.weight), field.ratios(chain.odds)
        else:
            self.amounts, self.weight = numeric_periods.amounts(periods), chain.weight
            self.odds = chain.odds

        if chain.is_markov:
            source, target, weight = chain.source, chain.target, self.weight
        else:
            source, target, weight = periods.links(self.amounts, self.weight)
        real = weight.astype(bool)
        self.reached = np.ones(chain.size, dtype=bool)
        if not (chain.is_markov and real.all()):
            self.reached = graphs.reached(chain.size, source[real], target[real], chain.starts)
        real &= (source != target) & self.reached[source]
        self.source, self.target, self.link = source[real], target[real], weight[real]
        self.closed = graphs.closed_classes(chain.size, self.source, self.target)

    def mean(self, tally: Tally) -> Value:
        """Return the tally per unit time in the long run."""
        self._new_budget()
        held, time = self._steady
        counted = held[self.chain.slot[tally.edges]] * self.weight[tally.edges]
        amount = held[: self.chain.size][tally.states].sum() + counted.sum()
        return self._result(amount / time if amount else 0)

    def fractions(self) -> Array:
        """Return the long-run fraction of time in each state of a float chain."""
        held, time = self._steady
        return held[: self.chain.size] / time

    def time_until(self, goal: Array) -> Value:
        """Return the mean time to reach the absorbing states marked in `goal`."""
        self._new_budget()
        if goal[self.chain.starts].all():
            return self._result(0)
        if (self.reached & (self.closed >= 0) & ~goal).any():
            return sp.oo if self.chain.is_exact else np.inf
        x, exits = self._passage
        time, arrivals = self._held(x)[: self.chain.size].sum(), exits.sum()
        if not self.chain.is_exact and arrivals <= time * 1e-305:
            raise stationary.out_of_range()
        return self._result(time / arrivals) if time else self._result(0)

    @cached_property
    def _passage(self) -> tuple[Array, Array]:
        """The weights of the transient states, and the flow from them into each other state."""
        hub, starts = self.chain.size, self.chain.starts
        transient = np.append(self.reached & (self.closed < 0), True)
        links = transient[self.source]
        source = np.append(self.source[links], np.full(len(starts), hub))
        target, link = np.append(self.target[links], starts), np.append(self.link[links], self.odds)
        leaves = ~transient[target]
        back = np.where(leaves, hub, target)
        x = np.zeros(hub + 1, dtype=link.dtype)
        x[transient] = self._balanced(np.flatnonzero(transient), source, back, link)
        return x[:hub], _gather(hub, target[leaves], x[source[leaves]] * link[leaves])

    @cached_property
    def _steady(self) -> tuple[Array, Any]:
        """The amount in each slot in the long run, and the time in which they accrue."""
        recurrent = np.flatnonzero(self.reached & (self.closed >= 0))
        classes = [recurrent[g] for g in graphs.groups(self.closed[recurrent])]
        links_of = {
            int(self.closed[self.source[g[0]]]): g for g in graphs.groups(self.closed[self.source])
        }
        x = np.zeros(self.chain.size, dtype=self.link.dtype)
        for members in classes:
            links = links_of.get(int(self.closed[members[0]]), np.empty(0, dtype=np.intp))
            x[members] = self._balanced(
                members, self.source[links], self.target[links], self.link[links]
            )
        if len(classes) > 1:  # each class lasts in proportion to the chance of entering it
            state, slot, value = self.amounts
            timing = slot < self.chain.size
            length = _gather(self.chain.size, state[timing], value[timing])
            exits = self._passage[1]
            for members in classes:
                x[members] *= exits[members].sum() / (x[members] * length[members]).sum()
        held = self._held(x)
        return held, held[: self.chain.size].sum()

    def _balanced(self, members: Array, source: Array, target: Array, link: Array) -> Array:
        moves = source != target
        source, target = source[moves], target[moves]
        if members[-1] >= len(members):
            source, target = np.searchsorted(members, source), np.searchsorted(members, target)
        return self.balance(len(members), source, target, link[moves])

    def _held(self, x: Array) -> Array:
        state, slot, value = self.amounts
        return _gather(self.chain.slots, slot, value * x[state])

    def _new_budget(self) -> None:
        if self.field:
            self.field.work = 0

    def _result(self, value: Any) -> Value:
        if self.chain.is_exact:
            return value.expression() if value else sp.S.Zero
        if not np.isfinite(value):
            raise stationary.out_of_range()
        return float(value)


def _gather(size: int, index: Array, values: Array) -> Array:
    totals = np.zeros(size, dtype=values.dtype)
    np.add.at(totals, index, values)
    return totals
