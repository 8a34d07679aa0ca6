"""A clock that is one of SciPy's distributions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import ModelError
from .base import Clock


@dataclass(frozen=True)
class Sampled(Clock):
    """A `scipy.stats` distribution, known by its numbers alone."""

    is_numeric = True

    frozen: Any
    adapted: Any = field(compare=False, repr=False)

    @property
    def given(self) -> Any:
        return self.frozen

    @property
    def is_bounded(self) -> bool:
        return bool(self.adapted.support()[1] < np.inf)

    @property
    def mean(self) -> float:
        return self.adapted.mean()

    def law(self) -> Any:
        return self.adapted


def as_clock(name: object, given: object) -> Clock:
    """Return what the user gave for the clock `name` as a `Clock`."""
    if not isinstance(name, str):
        raise ModelError(f"A clock's name must be a string, not {name!r}.")
    if isinstance(given, Clock):
        return given
    from .scipy_laws import checked_law

    return Sampled(given, checked_law(name, given))
