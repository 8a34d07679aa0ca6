"""The random numbers and the events that one estimate may use."""

from types import TracebackType
from typing import Any, Self

import numpy as np

from ..clocks.values import Array
from ..errors import ModelError
from .walkers import Rules, Walkers

FEWEST_SEEN = 20  # rarer happenings give no honest interval
FEWEST_RUNS = 30
UNSEEN = 4  # extreme runs added to the variance where a part of the estimate rests on fewer


class TooFewEventsError(ModelError):
    """The events simulated do not support an estimate."""


class Budget:
    """Counts the events used, and shows them on a progress bar if asked."""

    def __init__(self, events: int, seed: np.random.SeedSequence, progress: bool) -> None:
        self.events, self.used = events, 0
        self.idle_steps = 0  # taken for the last few unfinished runs
        self.rng = np.random.default_rng(seed)
        self.bar: Any = None
        if progress:
            from tqdm import tqdm

            self.bar = tqdm(total=events, unit=" events", unit_scale=True, leave=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self.bar is not None:
            self.bar.close()

    def walkers(self, rules: Rules, count: int) -> Walkers:
        """Return new copies of the system."""
        return Walkers(rules, count, self.rng)

    def step(self, walkers: Walkers) -> tuple[Array, Array]:
        """Move the copies on by one event each."""
        self.used += len(walkers.state)
        if self.bar is not None:
            self.bar.update(len(walkers.state))
        return walkers.step()

    def too_few(self, what: str) -> ModelError:
        """Return the error for an estimate that these events cannot support."""
        return TooFewEventsError(
            f"Too few {what} in {self.events:,} events to give an honest estimate."
        )
