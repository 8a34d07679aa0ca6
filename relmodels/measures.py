"""The measures, defined once for the solvers and for the simulator."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .clocks.values import Array, checked_times
from .system.description import Description, State
from .system.reward import Term

States: TypeAlias = Iterable[State] | State


class Measures(ABC):
    """What can be asked of a system that begins in its start state with new clocks."""

    _description: Description
    _down: Array

    def availability(self, t: ArrayLike | None = None) -> Any:
        """Return the long-run fraction of time up, or the probability of being up at `t`."""
        if t is None:
            return self._long_run(~self._down, None)
        return self._over_time(self._times(t), ~self._down)

    def reliability(self, t: ArrayLike) -> Any:
        """Return the probability of never being down up to and including `t`."""
        return self._over_time(self._times(t), ~self._down, stop=True)

    @abstractmethod
    def mtsf(self) -> Any:
        """Return the mean time to the first down state; infinite if failure is not certain.

        In discrete time it counts the steps, including the one that fails.
        """

    def time_fraction(self, states: States) -> Any:
        """Return the long-run fraction of time in these states."""
        return self._long_run(self._description.mask(states), None)

    def probability(self, states: States, t: ArrayLike) -> Any:
        """Return the probability of being in one of these states at `t`."""
        return self._over_time(self._times(t), self._description.mask(states))

    def event_rate(self, clock: str, states: States | None = None) -> Any:
        """Return the long-run rings of a clock per unit time, only in `states` if given."""
        return self._long_run(self._where(states), self._description.rings(clock))

    def expected_time(self, states: States, t: ArrayLike) -> Any:
        """Return the expected time in these states up to `t`.

        In discrete time it counts the epochs 0 to `t` - 1.
        """
        return self._over_time(self._times(t), self._description.mask(states), cumulative=True)

    def expected_count(self, clock: str, t: ArrayLike, states: States | None = None) -> Any:
        """Return the expected rings of a clock by time `t`, only in `states` if given."""
        events = self._description.rings(clock)
        return self._over_time(self._times(t), self._where(states), events, cumulative=True)

    @abstractmethod
    def _long_run(self, states: Array, events: list[int] | None) -> Any: ...

    @abstractmethod
    def _over_time(
        self,
        times: Array,
        states: Array,
        events: list[int] | None = None,
        cumulative: bool = False,
        stop: bool = False,
    ) -> Any: ...

    def _times(self, t: ArrayLike) -> Array:
        return checked_times(t, self._description.discrete)

    def _where(self, states: States | None) -> Array:
        return np.ones_like(self._down) if states is None else self._description.mask(states)


def term(states: Array, events: list[int] | None) -> Term:
    """Return the time in `states`, or else the `events` that happen in them."""
    return Term("time", states) if events is None else Term("rings", states, 1, tuple(events))


def shaped(values: Array, times: Array) -> Any:
    """Return the values in the shape of `times`: a float for a single time."""
    return values.reshape(times.shape) if times.ndim else float(values[0])
