"""What a period holds, in floats: the region's flow, integrated against its clocks."""

from collections.abc import Iterator

import numpy as np

from ..clocks.values import Array
from ..errors import ModelError, listed
from ..system.chain import TIE
from .flow import Flow, uniformised
from .periods import Amounts, Periods, Region
from .quadrature import Timer, race

MOST_TIMED_STATES = 2_000
MOST_WORK = 5e10  # multiplications for one region and one question


class Course:
    """A region with its clocks: where a period is, and which clock ends it, at each age."""

    def __init__(self, periods: Periods, region: Region, timers: list[Timer]) -> None:
        self.chain = chain = periods.chain
        self.region, self.timers = region, [timers[c] for c in region.clocks]
        size = len(region.members)
        edges = region.edges[chain.clock[region.edges] < 0]
        source = np.searchsorted(region.members, chain.source[edges])
        inside = np.searchsorted(region.members, chain.target[edges])
        target = np.where(periods.ends[edges], size, inside)  # one more state: the period is over
        rates = chain.weight[edges]
        step, pace = uniformised(size + 1, source, target, rates, discrete=False)
        self.flow = Flow(step, pace if len(rates) else 1e-300)
        self.grading = np.empty(0)
        if len(rates):  # panels that resolve everything from the fastest step to the slowest
            ratio = np.log1p(min(1, 6 / size))
            self.grading = np.exp(np.arange(-np.log(pace), np.log(100 * size / rates.min()), ratio))
        self.work = 0.0
        self._check_ties()

    def nodes(self, edges: Array, until: float) -> tuple[Array, Array]:
        """Return ages, and their weights for the time spent and for each clock's ring."""
        if len(self.grading):
            octaves = np.log2(min([until, *(t.edges[-1] for t in self.timers)]) + 1e-300)
            later = 2.0 ** np.arange(np.floor(np.log2(self.grading[-1])), octaves)
            edges = np.concatenate([edges, self.grading, later])
        ages, weights = race(self.timers, edges, until)
        used = weights.any(axis=1)
        return ages[used], weights[used]

    def chances(self, ages: Array) -> Iterator[tuple[int, Array]]:
        """Yield each start, and the chance of each member at each age if no timed clock rings."""
        size, starts = self.flow.size, self.region.starts
        squarings = np.log2(ages * self.flow.pace + 1).sum()
        self.work += len(starts) * size * ((size + 50) * squarings + len(ages) * self.flow.terms)
        if self.work > MOST_WORK:
            clocks = listed(timer.name for timer in self.timers)
            raise ModelError(
                f"The clock {clocks} runs on through {size - 1:,} states, among them "
                f"{self.chain.name(self.region.members[0])!r}: too many to solve. Use simulate()."
            )
        parts = min(len(starts), 1 + len(starts) * len(ages) * size // 5_000_000)
        for some in np.array_split(starts, parts):
            chance = self.flow.at(some, ages)[0]
            for k, start in enumerate(self.region.members[some]):
                yield int(start), chance[:, k, :-1]

    @property
    def slots(self) -> Array:
        """The slot of each column of the weights (rows) in each member (columns)."""
        return self.region.members + self.chain.size * np.append(0, self.region.clocks + 1)[:, None]

    def _check_ties(self) -> None:
        end = min((timer.high for timer in self.timers), default=0)
        pairs = zip(self.region.clocks, self.timers, strict=True)
        tied = [c for c, timer in pairs if timer.fixed and timer.high <= end * (1 + TIE)]
        for state in self.region.members if len(tied) > 1 else ():
            self.chain.check_tie(state, tied)


def courses(periods: Periods, among: Array) -> list[Course]:
    """Return the course of each region of the marked states."""
    chain = periods.chain
    if periods.overlaps.any():
        raise ModelError("The non-exponential clocks overlap. Use simulate().")
    if among.sum() > MOST_TIMED_STATES:
        raise ModelError(
            f"With non-exponential clocks the limit is {MOST_TIMED_STATES:,} states, and this "
            f"model has {among.sum():,}. Use simulate()."
        )
    timers = [Timer(name, clock) for name, clock in chain.timed.items()]
    return [Course(periods, region, timers) for region in periods.regions(among)]


def amounts(periods: Periods) -> Amounts:
    """Return the amounts as floats; a memoryless state's time is scaled to 1."""
    plain = np.flatnonzero(~periods.is_timed)
    found = [(plain, plain, np.ones(len(plain)))]
    for course in courses(periods, periods.is_timed):
        ages, weights = course.nodes(np.empty(0), np.inf)
        slots = course.slots.ravel()
        for start, chance in course.chances(ages):
            held = weights.T @ chance
            held[0] += _tail(course, ages, weights[:, 0], chance, held[0].sum())
            some = np.flatnonzero(held)
            found.append((np.full(len(some), start), slots[some], held.ravel()[some]))
    return Amounts(*map(np.concatenate, zip(*found, strict=True)))


def _tail(course: Course, ages: Array, waits: Array, chance: Array, total: float) -> Array | float:
    """Return the time that a very heavy tail spends beyond the last node."""
    if not waits.any() or any(timer.high < np.inf for timer in course.timers):
        return 0.0
    last = np.flatnonzero(waits)[-1]
    alive = np.prod([timer.sf(ages[last : last + 1]) for timer in course.timers])
    if ages[last] * alive * chance[last].sum() < 1e-12 * total:
        return 0.0
    mean = float(course.timers[0].law.mean()) if len(course.timers) == 1 else np.inf
    if not 0 < mean < np.inf:
        raise ModelError(
            f"The mean time until {listed(timer.name for timer in course.timers)} rings in state "
            f"{course.chain.name(course.region.members[chance[last].argmax()])!r} is infinite, or "
            "too nearly so, and this measure needs it. Measures at a time t still work."
        )
    return (mean - waits.sum()) * chance[last]
