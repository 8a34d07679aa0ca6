"""The clocks: the distributions of the times that drive a model."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

import sympy as sp

from .errors import ModelError
from .values import Value, checked, expression, is_zero


class KeywordError(ModelError, TypeError):
    """A parameter that could be misread was given without its name."""


def _named(clock: str, keyword: str, unnamed: tuple[Value, ...], value: Value) -> Value:
    if unnamed or value is None:
        raise KeywordError(
            f"{clock} needs the keyword {keyword}=, since a bare number could be read as a mean."
        )
    return value


@dataclass(frozen=True)
class Clock:
    """What the solvers ask of every clock."""

    @property
    def parameters(self) -> dict[str, Value]:
        """The arguments that the clock was made with."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def mapped(self, change: Callable[[Value], Value]) -> Self:
        """Return the same kind of clock with each parameter changed."""
        return type(self)(**{name: change(value) for name, value in self.parameters.items()})

    @property
    def never_rings(self) -> bool:
        """Whether the clock's rate is zero."""
        return False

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


@dataclass(frozen=True, init=False)
class Exponential(Clock):
    """A memoryless time: `Exponential(rate=2)` has mean 1/2."""

    rate: Value

    def __init__(self, *unnamed: Value, rate: Value = None) -> None:
        rate = _named("Exponential", "rate", unnamed, rate)
        object.__setattr__(self, "rate", checked(rate, "The rate of an Exponential clock"))

    @property
    def mean(self) -> sp.Expr:
        return 1 / expression(self.rate)

    def transform(self, s: Value) -> sp.Expr:
        return expression(self.rate) / (expression(self.rate) + s)

    def pdf(self, t: Value) -> sp.Expr:
        """Return the density at `t`."""
        return expression(self.rate) * self.sf(t)

    def sf(self, t: Value) -> sp.Expr:
        """Return the probability of still running at `t`."""
        return sp.exp(-expression(self.rate) * t)


@dataclass(frozen=True, init=False)
class Geometric(Clock):
    """A clock in discrete time that rings in each step with probability `p`."""

    p: Value

    def __init__(self, *unnamed: Value, p: Value = None) -> None:
        p = _named("Geometric", "p", unnamed, p)
        object.__setattr__(self, "p", checked(p, "The probability p of a Geometric clock", 1))

    @property
    def mean(self) -> sp.Expr:
        return 1 / expression(self.p)

    def transform(self, s: Value) -> sp.Expr:
        return expression(self.p) / (sp.exp(s) - self.sf(1))

    def pmf(self, k: Value) -> sp.Expr:
        """Return the probability of ringing first in step `k` = 1, 2, ..."""
        return expression(self.p) * self.sf(k - 1)

    def sf(self, k: Value) -> sp.Expr:
        """Return the probability of not ringing in the first `k` steps."""
        return (1 - expression(self.p)) ** k


@dataclass(frozen=True)
class Deterministic(Clock):
    """A fixed time."""

    value: Value

    def __post_init__(self) -> None:
        checked(self.value, "The value of a Deterministic clock")

    @property
    def mean(self) -> sp.Expr:
        return expression(self.value)

    def transform(self, s: Value) -> sp.Expr:
        return sp.exp(-self.mean * s)

    def sf(self, t: Value) -> sp.Expr:
        """Return the probability of still running at `t`."""
        return sp.Piecewise((1, self.mean > t), (0, True))


@dataclass(frozen=True, init=False)
class Gamma(Clock):
    """A gamma time of mean `shape / rate`; with a whole `shape`, an Erlang time."""

    shape: Value
    rate: Value

    def __init__(self, shape: Value, *unnamed: Value, rate: Value = None) -> None:
        rate = _named("Gamma", "rate", unnamed, rate)
        if is_zero(checked(shape, "The shape of a Gamma clock")):
            raise ModelError("The shape of a Gamma clock must be positive, but it is 0.")
        object.__setattr__(self, "shape", shape)
        object.__setattr__(self, "rate", checked(rate, "The rate of a Gamma clock"))

    @property
    def never_rings(self) -> bool:
        return is_zero(self.rate)

    def phases(self) -> list[tuple[Value, Value]] | None:
        shape = expression(self.shape)
        if not (shape.is_number and is_zero(shape - int(shape)) and shape <= 10_000):
            return None
        return [(self.rate, 0)] * (int(shape) - 1) + [(0, self.rate)]

    @property
    def mean(self) -> sp.Expr:
        return expression(self.shape) / expression(self.rate)

    def transform(self, s: Value) -> sp.Expr:
        return Exponential(rate=self.rate).transform(s) ** expression(self.shape)

    def pdf(self, t: Value) -> sp.Expr:
        """Return the density at `t`."""
        shape, rate = expression(self.shape), expression(self.rate)
        return rate**shape * t ** (shape - 1) * sp.exp(-rate * t) / sp.gamma(shape)

    def sf(self, t: Value) -> sp.Expr:
        """Return the probability of still running at `t`."""
        shape = expression(self.shape)
        return sp.uppergamma(shape, expression(self.rate) * t) / sp.gamma(shape)


@dataclass(frozen=True)
class Lindley(Clock):
    """A time whose density is proportional to (1 + t) exp(-theta t)."""

    theta: Value

    def __post_init__(self) -> None:
        checked(self.theta, "The parameter theta of a Lindley clock")

    @property
    def never_rings(self) -> bool:
        return is_zero(self.theta)

    def phases(self) -> list[tuple[Value, Value]]:
        theta = self.theta
        return [(theta / (1 + theta), theta**2 / (1 + theta)), (0, theta)]

    @property
    def mean(self) -> sp.Expr:
        theta = expression(self.theta)
        return (theta + 2) / (theta * (theta + 1))

    def transform(self, s: Value) -> sp.Expr:
        theta = expression(self.theta)
        return theta**2 * (s + theta + 1) / ((theta + 1) * (s + theta) ** 2)

    def pdf(self, t: Value) -> sp.Expr:
        """Return the density at `t`."""
        theta = expression(self.theta)
        return theta**2 * (1 + t) * sp.exp(-theta * t) / (theta + 1)

    def sf(self, t: Value) -> sp.Expr:
        """Return the probability of still running at `t`."""
        theta = expression(self.theta)
        return (1 + theta + theta * t) * sp.exp(-theta * t) / (theta + 1)


@dataclass(frozen=True)
class General(Clock):
    """A time whose distribution is left unspecified.

    Results hold the SymPy function `transform` and the symbol `mean`. Two
    clocks of the same name have the same distribution.
    """

    name: str

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name):
            raise ModelError(f"A General clock needs a name such as 'G', not {self.name!r}.")

    @property
    def parameters(self) -> dict[str, Value]:
        return {}

    def mapped(self, change: Callable[[Value], Value]) -> Self:
        return self

    @property
    def mean(self) -> sp.Expr:
        return sp.Symbol(f"m_{self.name}", positive=True)

    @property
    def transform(self) -> Any:
        """The Laplace-Stieltjes transform, as an undefined SymPy function."""
        # SymPy prints the suffix "tilde" as an accent: Htilde1 becomes \tilde{H}_{1}.
        return sp.Function(re.sub(r"(_.*|\d*)$", r"tilde\1", self.name, count=1))


@dataclass(frozen=True)
class Sampled(Clock):
    """A frozen `scipy.stats` distribution, known by its numbers alone."""

    law: Any

    @property
    def parameters(self) -> dict[str, Value]:
        return {}

    def mapped(self, change: Callable[[Value], Value]) -> Self:
        return self


def as_clock(name: object, given: object) -> Clock:
    """Return what the user gave for the clock `name` as a `Clock`."""
    if not isinstance(name, str):
        raise ModelError(f"A clock's name must be a string, not {name!r}.")
    if isinstance(given, Clock):
        return given
    from .laws import checked_law

    return Sampled(checked_law(name, given))
