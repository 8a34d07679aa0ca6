"""The one interface that solvers, the simulator and displays ask of a clock."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import sympy as sp

from .values import Array, Value


@dataclass(frozen=True)
class Clock:
    """The law of a time."""

    is_discrete: ClassVar[bool] = False  # counts steps
    is_fixed: ClassVar[bool] = False  # always rings at its mean
    is_unspecified: ClassVar[bool] = False  # has formulas but no numbers
    is_numeric: ClassVar[bool] = False  # has numbers but no formulas

    @property
    def parameters(self) -> dict[str, Value]:
        """The arguments that the clock was made with; none for a law that is given whole."""
        if self.is_unspecified or self.is_numeric:
            return {}
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def mapped(self, change: Callable[[Value], Value]) -> Self:
        """Return the same kind of clock with each parameter changed."""
        changed = {name: change(value) for name, value in self.parameters.items()}
        return type(self)(**changed) if changed else self

    @property
    def given(self) -> Any:
        """The object that the user gave for this clock."""
        return self

    @property
    def hazard(self) -> Value | None:
        """The rate, or the chance per step, of a memoryless clock; None if it has a memory."""
        return None

    @property
    def never_rings(self) -> bool:
        """Whether the clock's rate is zero."""
        return False

    @property
    def is_bounded(self) -> bool:
        """Whether the clock is sure to ring by some time."""
        return self.is_fixed

    @property
    def power_law(self) -> tuple[sp.Expr, sp.Expr] | None:
        """k and θ, if the clock has a memory and the survival function exp(-θ t^k)."""
        return None

    def phases(self) -> list[tuple[Value, Value]] | None:
        """Each exponential phase's rates of moving on and of ringing, if there are phases."""
        return None

    @property
    def mean(self) -> sp.Expr:
        """The mean time until the clock rings."""
        raise NotImplementedError

    def transform(self, s: Value) -> sp.Expr:
        """Return the Laplace-Stieltjes transform E[exp(-sX)]."""
        raise NotImplementedError

    def pdf(self, t: Value) -> sp.Expr:
        """Return the density at `t`."""
        raise NotImplementedError

    def sf(self, t: Value) -> sp.Expr:
        """Return the probability of still running at `t`."""
        raise NotImplementedError

    def law(self) -> Any:
        """Return a clock with a memory, a density and no symbols as a frozen SciPy distribution."""
        raise NotImplementedError

    def sampler(self, rng: np.random.Generator) -> Callable[..., Array]:
        """Return a function that draws `size` times."""
        if self.is_fixed:
            value = float(self.mean)
            return lambda size: np.full(size, value)
        return partial(self.law().rvs, random_state=rng)
