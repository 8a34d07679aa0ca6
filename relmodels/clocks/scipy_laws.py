"""Clocks as `scipy.stats` distributions, for quadrature and simulation.

Importing `scipy.stats` is slow, so other modules import this one where they need it.
"""

from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp
from scipy import stats

from ..errors import ModelError
from .means import trusted_mean
from .values import Array


class _StandardLindley(stats.rv_continuous):
    """A unit exponential time, followed by a second one with probability `second`."""

    def _pdf(self, x: Array, second: Array) -> Array:
        return (1 - second + second * x) * np.exp(-x)

    def _sf(self, x: Array, second: Array) -> Array:
        return (1 + second * x) * np.exp(-x)

    def _cdf(self, x: Array, second: Array) -> Array:
        return -np.expm1(-x) - second * x * np.exp(-x)

    def _stats(self, second: Array) -> tuple[Array, None, None, None]:
        return 1 + second, None, None, None

    def _rvs(self, second: Array, size: Any = None, random_state: Any = None) -> Array:
        return random_state.standard_gamma(1 + (random_state.random(size) < second))


lindley = _StandardLindley(a=0, name="lindley")


class Law:
    """A distribution of either of SciPy's kinds, with the methods of a frozen one.

    Its `mean` is checked against its survival function, which SciPy's own is not.
    """

    RENAMED = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}

    def __init__(self, name: str, given: Any) -> None:
        self.name, self.given = name, given

    def __getattr__(self, method: str) -> Any:
        if method == "given" or method.startswith("__"):  # while being copied
            raise AttributeError(method)
        if _is_newer(self.given):
            method = self.RENAMED.get(method, "standard_deviation" if method == "std" else method)
        return getattr(self.given, method)

    def rvs(self, size: Any, random_state: np.random.Generator) -> Array:
        """Return `size` random times."""
        if _is_newer(self.given):
            return self.given.sample(size, rng=random_state)
        return self.given.rvs(size=size, random_state=random_state)

    def mean(self) -> float:
        """Return the mean, which may be infinite."""
        return self._mean

    @cached_property
    def _mean(self) -> float:
        return trusted_mean(self.name, self)


def checked_law(name: str, given: Any) -> Law:
    """Return `given` as a `Law`, if it is one continuous distribution of a time."""
    if isinstance(given, stats.rv_histogram):
        given = given()
    family = getattr(given, "dist", given)
    kinds = {kind.__name__ for kind in (given if isinstance(given, type) else type(family)).__mro__}
    if kinds & {"rv_discrete", "DiscreteDistribution"}:
        raise ModelError(
            f"Clock {name!r} has a discrete distribution. The one clock that counts steps is "
            "Geometric(p=...), and then every clock must be one. In continuous time, use "
            "Gamma(mean**2 / variance, rate=mean / variance), or branch with {state: probability} "
            "to a Deterministic clock for each value."
        )
    if isinstance(given, stats.rv_continuous) or isinstance(given, type) and _is_newer(given):
        raise ModelError(
            f"The distribution of clock {name!r} is not frozen. "
            "Call it with its parameters, as in weibull_min(2, scale=10) or Uniform(a=0, b=2)."
        )
    if not (isinstance(family, stats.rv_continuous) or _is_newer(given)):
        advice = (
            f" Write Exponential(rate={given}) for a rate, or Deterministic({given}) for a fixed "
            "time."
        )
        raise ModelError(
            f"Clock {name!r} must be Exponential, Geometric, Deterministic, Gamma, Lindley, "
            f"Weibull, General or a continuous scipy.stats distribution, not {given!r}."
            + (advice if isinstance(given, Real | sp.Expr) else "")
        )
    law = Law(name, given)
    try:
        low, median = law.support()[0], law.median()
        good = np.ndim(median) == 0 and np.isfinite(median)
    except (TypeError, ValueError):
        good = False
    if not good:
        raise ModelError(
            f"The distribution of clock {name!r} needs one valid number for each parameter."
        )
    if low < 0:
        raise ModelError(
            f"The distribution of clock {name!r} can be negative: its values start at {low}. "
            + _from_zero(given)
        )
    return law


def _is_newer(given: Any) -> bool:
    return hasattr(given, "iccdf")


def _from_zero(given: Any) -> str:
    """Say how to get the same kind of distribution without its negative part."""
    if _is_newer(given):
        if isinstance(given, stats.Mixture):
            return "Cut off each of its components there with stats.truncate(component, lb=0)."
        return "Cut it off at 0 with stats.truncate(distribution, lb=0)."
    family = given.dist
    if isinstance(family, stats.rv_histogram):
        return "Make its bins start at 0, as np.histogram(data, range=(0, max(data))) does."
    if family.name == "norm":
        mean, sd = float(given.mean()), float(given.std())
        return f"Cut it off at 0: stats.truncnorm(-{mean} / {sd}, np.inf, {mean}, {sd})."
    if family.a == 0:
        return f"Give it loc=0; if it is a fit, use stats.{family.name}.fit(data, floc=0)."
    return (
        f"Cut it off at 0: with X = stats.make_distribution(stats.{family.name})(...) of the "
        "same shape, use stats.truncate(scale * X + loc, lb=0)."
    )
