"""Gupta and Bhardwaj's system in SimPy: two units and a repairer who comes and goes.

Every duration is a whole number of steps, at least one. Several can end together.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import simpy

Process = Generator[simpy.Event, object, None]


@dataclass(frozen=True)
class Chances:
    """The chance that each thing happens in one step."""

    failure: float
    repair: float
    leaving: float
    arrival: float


class Plant:
    """One unit works, the other is a cold spare, and the repairer starts on site."""

    def __init__(self, chances: Chances, rng: np.random.Generator) -> None:
        self.chances, self.rng = chances, rng
        self.env = simpy.Environment()
        self.good, self.broken = simpy.Store(self.env), simpy.Store(self.env)
        self.good.items.extend(["first unit", "second unit"])
        self.spells: dict[str, list[tuple[float, float]]] = {
            "up": [],
            "busy": [],
            "away": [],
        }
        self.first_outage = self.env.event()
        self.env.process(self.operate())
        self.env.process(self.attend())

    def spend(self, activity: str, chance: float) -> simpy.Event:
        """Log a spell that ends with this chance in each step, and wait it out."""
        steps = int(self.rng.geometric(chance))
        self.spells[activity].append((self.env.now, self.env.now + steps))
        return self.env.timeout(steps)

    def operate(self) -> Process:
        """Run one unit until it fails, then take another as soon as there is one."""
        while True:
            needed = self.env.now
            unit = yield self.good.get()
            # A unit repaired in the very step of the failure prevents the outage.
            if self.env.now > needed and not self.first_outage.triggered:
                self.first_outage.succeed(needed)
            yield self.spend("up", self.chances.failure)
            self.broken.put(unit)

    def attend(self) -> Process:
        """Repair whatever is broken, and leave only after idling for a step or more."""
        while True:
            job = self.broken.get()
            if not job.triggered:
                stay = int(self.rng.geometric(self.chances.leaving))
                departure = self.env.now + stay
                yield job | self.env.timeout(stay)
                # He also leaves if a unit fails in the step in which he sets off.
                if self.env.now == departure:
                    yield self.spend("away", self.chances.arrival)
                    if not job.triggered:
                        job.cancel()
                        continue
            yield self.spend("busy", self.chances.repair)
            self.good.put(job.value)


def fractions(chances: Chances, steps: int, rng: np.random.Generator) -> dict[str, float]:
    """Return the share of the first `steps` steps spent up, busy and away."""
    plant = Plant(chances, rng)
    plant.env.run(until=steps)
    return {
        activity: sum(min(end, steps) - start for start, end in spells) / steps
        for activity, spells in plant.spells.items()
    }


def steps_to_failure(chances: Chances, rng: np.random.Generator) -> float:
    """Return the steps until both units are broken, the failing step included."""
    plant = Plant(chances, rng)
    return float(plant.env.run(until=plant.first_outage))
