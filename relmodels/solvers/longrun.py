"""Long-run measures and the mean time to absorption, from the embedded chain.

The same code runs on floats and on exact ratios. Every question is turned into
balance equations: a state that is left for good is sent back to the start,
by way of one more state, the hub, that leads to each start state with its chance.
"""

from collections.abc import Callable
from functools import partial, wraps
from math import isclose
from typing import Any

import numpy as np
import sympy as sp

from ..clocks.values import Array, Value
from ..errors import ModelError, remembered
from ..system import graphs
from ..system.chain import Tally
from . import orders, polynomials, stationary, underflow
from .periods import Amounts
from .solved import Solved


def _measure(find: Callable[..., Value]) -> Callable[..., Value]:
    """Give a measure a budget of its own, and refuse it if it rests on a doubtful amount."""

    @wraps(find)
    def checked(self: "LongRun", *tallies: Tally) -> Value:
        if self.field:
            self.field.work = 0
        value = find(self, *tallies)
        if value and self.shaken and not isclose(value, find(self.shaken, *tallies), rel_tol=1e-8):
            raise ModelError(
                "This measure rests on a chance below 1e-20 after one of several overlapping "
                "clocks has stopped, which does not keep its digits. Make the rarest steps less "
                "rare, or give the model's numbers as Fractions for a formula."
            )
        return value

    return checked


class LongRun:
    """The chain of regeneration states, and what each of its periods holds."""

    def __init__(self, periods: Solved, shaken: bool = False) -> None:
        self.chain = chain = periods.chain
        (state, slot, value), doubt = periods.found
        # The same chain, with each doubtful amount as large as it could be.
        self.shaken = None if shaken or doubt is None else LongRun(periods, shaken=True)
        self.field: polynomials.Field | None = None
        self.balance: Callable[[int, Array, Array, Array], Array] = stationary.balance
        self.order_matters = False
        if chain.is_exact:
            if not chain.is_markov and orders.can_vary(chain):
                links = periods.links(Amounts(state, slot, value), chain.weight)
                self.order_matters = orders.check_links(chain, *links)
            self.field = field = polynomials.Field([*value, *chain.weight, *chain.odds])
            self.balance = partial(polynomials.balance, field)
            self.amounts = Amounts(state, slot, field.ratios(value))
            self.weight, self.odds = field.ratios(chain.weight), field.ratios(chain.odds)
        else:
            self.amounts = Amounts(state, slot, value + doubt if shaken else value)
            self.weight, self.odds = chain.weight, chain.odds

        if chain.is_markov:
            source, target, weight = chain.source, chain.target, self.weight
        else:
            source, target, weight = periods.links(self.amounts, self.weight)
        real = weight.astype(bool)
        if not (
            chain.is_markov or chain.is_exact or (real.all() and np.isin(chain.slot, slot).all())
        ):
            underflow.check_links(periods, slot, source[real], target[real])
        self.reached = np.ones(chain.size, dtype=bool)
        if not (chain.is_markov and real.all()):
            self.reached = graphs.reached(chain.size, source[real], target[real], chain.starts)
        real &= (source != target) & self.reached[source]
        self.source, self.target, self.link = source[real], target[real], weight[real]
        self.closed = graphs.closed_classes(chain.size, self.source, self.target)

    @_measure
    def mean(self, tally: Tally) -> Value:
        """Return the tally per unit time in the long run."""
        held, time = self._steady
        amount = self._amount(held, tally)
        return self._result(amount / time if amount else 0)

    @_measure
    def mean_stay(self, time: Tally, entries: Tally) -> Value | None:
        """Return the time per entry in the long run, or None if there is neither."""
        entered = self._classes(entries)
        if self._classes(time) - entered:
            return self._infinity(time)
        if not entered:
            return None
        held = self._steady[0]
        return self._ratio(self._amount(held, time), self._amount(held, entries))

    def fractions(self) -> Array:
        """Return the long-run fraction of time in each state of a float chain."""
        held, time = self._steady
        return held[: self.chain.size] / time

    @_measure
    def total(self, tally: Tally) -> Value:
        """Return the tally over all time."""
        if self._classes(tally):
            return self._infinity(tally)
        if not tally.states.any():
            return self._result(0)
        x, exits = self._passage
        return self._ratio(self._amount(self._held(x), tally), exits.sum())

    def transient_times(self) -> Array:
        """Return the mean time in each state of a float chain, before a closed class is entered."""
        x, exits = self._passage
        times: Array = self._held(x)[: self.chain.size] / exits.sum()
        return times

    def _infinity(self, tally: Tally) -> Value:
        if self.order_matters and not tally.states.all():
            raise orders.unordered(self.chain)
        return sp.oo if self.chain.is_exact else np.inf

    def _amount(self, held: Array, tally: Tally) -> Any:
        counted = held[self.chain.slot[tally.edges]] * self.weight[tally.edges]
        return held[: self.chain.size][tally.states].sum() + counted.sum()

    def _classes(self, tally: Tally) -> set[int]:
        """Return the closed classes in which the tally grows for ever."""
        counts = np.zeros(self.chain.slots, dtype=bool)
        counts[: self.chain.size] = tally.states
        counts[self.chain.slot[tally.edges]] = True
        state, slot, value = self.amounts
        earning = state[counts[slot] & self.reached[state] & value.astype(bool)]
        return set(np.unique(self.closed[earning]).tolist()) - {-1}

    def _ratio(self, top: Any, bottom: Any) -> Value:
        if not self.chain.is_exact and bottom <= top * 1e-305:
            raise stationary.out_of_range()
        return self._result(top / bottom if top else 0)

    @remembered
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

    @remembered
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
