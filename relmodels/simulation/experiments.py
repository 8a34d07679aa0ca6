"""The simulated counterpart of a model's measures."""

from dataclasses import astuple

import numpy as np

from ..clocks.values import Array
from ..errors import ModelError
from ..measures import Measures, shaped, term
from ..system.chain import Chain
from ..system.description import Description
from . import runs, steady
from .budget import Budget
from .estimate import Estimate, certain

FEWEST_EVENTS, MOST_EVENTS = 100, 10**10
PROGRESS_FROM = 20_000_000


class Simulation(Measures):
    """A model's measures as estimates. Each call runs a simulation of its own.

    A measure raises `ModelError` if too little was seen to estimate it.
    """

    def __init__(
        self,
        description: Description,
        down: Array,
        chain: Chain,
        events: int,
        seed: int | None,
        progress: bool | None,
    ) -> None:
        if not (np.asarray(events).dtype.kind in "iuf" and FEWEST_EVENTS <= events <= MOST_EVENTS):
            raise ModelError(
                f"events must be a number from {FEWEST_EVENTS} to {MOST_EVENTS:,}, not {events!r}."
            )
        if not (seed is None or (isinstance(seed, int | np.integer) and seed >= 0)):
            raise ModelError(f"seed must be None or a whole number from 0 up, not {seed!r}.")
        self._description, self._down, self._chain = description, down, chain
        self._events, self._seed = int(events), np.random.SeedSequence(seed)
        self._progress = events >= PROGRESS_FROM if progress is None else progress

    def __repr__(self) -> str:
        return f"<Simulation of about {self._events:,} events for each measure>"

    def mtsf(self) -> Estimate:
        chain = self._chain.stopped(self._down)
        with self._budget() as budget:
            return _floats(runs.time_to_failure(chain, self._down[chain.label], budget))

    def _long_run(self, states: Array, events: list[int] | None) -> Estimate:
        tally, what = self._chain.tally(term(states, events)), self._what(states, events)
        with self._budget() as budget:
            return _floats(steady.estimate(self._chain, tally, what, budget))

    def _over_time(
        self,
        times: Array,
        states: Array,
        events: list[int] | None = None,
        cumulative: bool = False,
        stop: bool = False,
    ) -> Estimate:
        if not times.size:
            return certain(times)
        chain = self._chain.stopped(self._down) if stop else self._chain
        tally, what = chain.tally(term(states, events)), self._what(states, events)
        with self._budget() as budget:
            found = runs.over_time(chain, tally, times.ravel(), cumulative, what, budget)
        return Estimate(*(shaped(field, times) for field in astuple(found)))

    def _budget(self) -> Budget:
        return Budget(self._events, self._seed, self._progress)

    def _what(self, states: Array, events: list[int] | None) -> str:
        if events is not None:
            return "rings of the clock"
        about_failure = (states == self._down).all() or (states != self._down).all()
        return "failures" if about_failure else "visits to these states"


def _floats(estimate: Estimate) -> Estimate:
    return Estimate(*(float(field) for field in astuple(estimate)))
