"""Hong and Sarkar's system in SimPy: two units, one bench, two repairers in turn."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
import simpy
from scipy.stats.distributions import rv_frozen

Process = Generator[simpy.Event, object, None]


@dataclass(frozen=True)
class Times:
    """The three distributions, and how long the regular repairer is given."""

    life: rv_frozen
    regular: rv_frozen
    expert: rv_frozen
    patience: float


def draws(law: rv_frozen, rng: np.random.Generator) -> Iterator[float]:
    """Yield values from `law` without end. SciPy is slow at drawing them singly."""
    while True:
        yield from law.rvs(size=1000, random_state=rng).tolist()


class Plant:
    """One unit works and the other is a cold spare. Both start as new."""

    def __init__(self, times: Times, rng: np.random.Generator) -> None:
        self.patience = times.patience
        self.lives = draws(times.life, rng)
        self.regular_repairs = draws(times.regular, rng)
        self.expert_repairs = draws(times.expert, rng)
        self.env = simpy.Environment()
        self.good, self.broken = simpy.Store(self.env), simpy.Store(self.env)
        self.good.items.extend(["first unit", "second unit"])
        self.outage = self.env.event()
        self.spent = {"up": 0.0, "regular busy": 0.0, "expert busy": 0.0}
        self.since: dict[str, float] = {}
        self.calls = 0
        self.env.process(self.operate())
        self.env.process(self.repair())

    def spend(self, activity: str, until: simpy.Event) -> Process:
        """Wait for an event, and book the wait to an activity."""
        self.since[activity] = self.env.now
        yield until
        self.spent[activity] += self.env.now - self.since.pop(activity)

    def operate(self) -> Process:
        """Run a unit until it fails, then take another as soon as there is one."""
        while True:
            unit = yield self.good.get()
            yield from self.spend("up", self.env.timeout(next(self.lives)))
            self.broken.put(unit)
            if not self.good.items and not self.outage.triggered:
                self.outage.succeed()

    def repair(self) -> Process:
        """Let the regular repairer try. An outage or a late job brings the expert."""
        while True:
            unit = yield self.broken.get()
            self.outage = self.env.event()
            needed = next(self.regular_repairs)
            stop = self.env.timeout(min(needed, self.patience))
            yield from self.spend("regular busy", stop | self.outage)
            if needed < self.patience and not self.outage.triggered:
                self.good.put(unit)
            else:
                yield from self.visit(unit)

    def visit(self, unit: object) -> Process:
        """The expert starts the job afresh, and stays until nothing is broken."""
        self.calls += 1
        while True:
            done = self.env.timeout(next(self.expert_repairs))
            yield from self.spend("expert busy", done)
            self.good.put(unit)
            if not self.broken.items:
                return
            unit = yield self.broken.get()


def long_run(times: Times, horizon: float, rng: np.random.Generator) -> dict[str, float]:
    """Return the share of time in each activity, and the expert's calls per unit time."""
    plant = Plant(times, rng)
    plant.env.run(until=horizon)
    totals = {
        activity: spent + horizon - plant.since.get(activity, horizon)
        for activity, spent in plant.spent.items()
    } | {"calls": plant.calls}
    return {name: total / horizon for name, total in totals.items()}
