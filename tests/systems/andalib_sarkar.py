"""Andalib and Sarkar's system in SimPy: cold spares, a regular repairer and a visiting expert.

The rules, for any number of spares and one or two repair facilities:

- One unit operates. When it fails, a spare takes over if there is one.
- The regular repairer starts on a waiting unit when he and a facility are free. His repair
  time and his patience time both start afresh with each unit, and at no other moment.
- The expert is called when the patience time runs out or the system goes down. In the first
  case she takes his unit. In the second she takes a waiting unit if a facility is free, and
  otherwise his. His work on a unit that she takes is lost.
- If she is busy when the patience time runs out, he carries on. She takes his overdue unit as
  soon as she is free, under either policy, and this is no new visit.
- Otherwise, after a repair, she takes a waiting unit under MRE and leaves under SRE. She also
  leaves if no unit waits.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass

import simpy

Sampler = Callable[[random.Random], float]


def exponential(rate: float) -> Sampler:
    """A sampler of exponential times."""
    return lambda rng: rng.expovariate(rate)


def fixed(time: float) -> Sampler:
    """A sampler that always gives the same time."""
    return lambda rng: time


@dataclass(frozen=True, kw_only=True)
class System:
    """The equipment, the expert's policy, and a sampler for each of the four times."""

    spares: int
    facilities: int
    policy: str
    life: Sampler
    patience: Sampler
    regular: Sampler
    expert: Sampler

    def __post_init__(self) -> None:
        if not isinstance(self.spares, int) or self.spares < 1:
            raise ValueError(f"spares must be a whole number from 1 up, not {self.spares!r}")
        if self.facilities not in (1, 2):
            raise ValueError(f"facilities must be 1 or 2, not {self.facilities!r}")
        if self.policy not in ("MRE", "SRE"):
            raise ValueError(f"policy must be 'MRE' or 'SRE', not {self.policy!r}")

    def run(self, horizon: float, rng: random.Random) -> dict[str, float]:
        """Start with every unit good, and give these averages over (0, horizon).

        "up", "regular" and "expert" are the shares of time that a unit operates and that each
        repairer works. "visits" is the number of the expert's arrivals per unit time.
        """
        if not 0 < horizon < float("inf"):
            raise ValueError(f"horizon must be positive and finite, not {horizon!r}")
        plant = _Plant(self, rng)
        plant.env.run(until=horizon)
        plant.tally()
        return {name: total / horizon for name, total in plant.totals.items()}


class _Plant:
    """One history. The units are alike, so they are only counted."""

    def __init__(self, system: System, rng: random.Random) -> None:
        self.system = system
        self.rng = rng
        self.env = simpy.Environment()
        self.timers: dict[str, simpy.Timeout] = {}
        self.on_standby = system.spares + 1
        self.waiting = 0
        self.totals = {"up": 0.0, "regular": 0.0, "expert": 0.0, "visits": 0.0}
        self.tallied_to = 0.0
        self._assign_work()

    def tally(self) -> None:
        """Add the time since the last event to whatever was going on."""
        for total, timer in (("up", "life"), ("regular", "regular"), ("expert", "expert")):
            if timer in self.timers:
                self.totals[total] += self.env.now - self.tallied_to
        self.tallied_to = self.env.now

    def _start(self, name: str, then: Callable[[], None]) -> None:
        """Draw the named time. When it is over, unless it was dropped, call `then`."""
        time = getattr(self.system, name)(self.rng)
        if not time >= 0:
            raise ValueError(f"the {name} sampler gave {time!r}, which is not a time")

        def ring(timer: simpy.Event) -> None:
            if self.timers.get(name) is timer:
                self.tally()
                del self.timers[name]
                then()
                self._assign_work()

        self.timers[name] = self.env.timeout(time)
        self.timers[name].callbacks.append(ring)

    def _facility_is_free(self) -> bool:
        in_use = ("regular" in self.timers) + ("expert" in self.timers)
        return in_use < self.system.facilities

    def _assign_work(self) -> None:
        if self.on_standby and "life" not in self.timers:
            self.on_standby -= 1
            self._start("life", self._unit_fails)
        if self.waiting and "regular" not in self.timers and self._facility_is_free():
            self.waiting -= 1
            self._start("regular", self._regular_finishes)
            self._start("patience", self._patience_ends)

    def _unit_fails(self) -> None:
        self.waiting += 1
        if not self.on_standby and "expert" not in self.timers:
            self.totals["visits"] += 1
            if self._facility_is_free():
                self._expert_takes_waiting_unit()
            else:
                self._expert_takes_his_unit()

    def _patience_ends(self) -> None:
        if "expert" not in self.timers:
            self.totals["visits"] += 1
            self._expert_takes_his_unit()

    def _regular_finishes(self) -> None:
        self.on_standby += 1
        self.timers.pop("patience", None)

    def _expert_finishes(self) -> None:
        self.on_standby += 1
        overdue = "regular" in self.timers and "patience" not in self.timers
        if overdue:
            self._expert_takes_his_unit()
        elif self.waiting and self.system.policy == "MRE":
            self._expert_takes_waiting_unit()

    def _expert_takes_waiting_unit(self) -> None:
        self.waiting -= 1
        self._start("expert", self._expert_finishes)

    def _expert_takes_his_unit(self) -> None:
        del self.timers["regular"]
        self.timers.pop("patience", None)
        self._start("expert", self._expert_finishes)
