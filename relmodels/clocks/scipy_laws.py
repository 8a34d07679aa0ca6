"""Clocks as `scipy.stats` distributions, for quadrature and simulation.

Importing `scipy.stats` is slow, so other modules import this one where they need it.
"""

from typing import Any

import numpy as np
from scipy import stats

from ..errors import ModelError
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


def checked_law(name: str, given: Any) -> Any:
    """Return `given` if it is a frozen continuous distribution of a time."""
    if isinstance(given, stats.rv_continuous):
        raise ModelError(
            f"The distribution of clock {name!r} is not frozen. "
            "Call it with its parameters, as in weibull_min(2, scale=10)."
        )
    if isinstance(getattr(given, "dist", given), stats.rv_discrete):
        raise ModelError(
            f"Clock {name!r} has a discrete distribution. For discrete time use Geometric(p=...)."
        )
    if not isinstance(getattr(given, "dist", None), stats.rv_continuous):
        raise ModelError(
            f"Clock {name!r} must be Exponential, Geometric, Deterministic, Gamma, Lindley, "
            f"Weibull, General or a frozen continuous scipy.stats distribution, not {given!r}."
        )
    try:
        parameters = [float(x) for x in (*given.args, *given.kwds.values()) if np.ndim(x) == 0]
        low = float(given.support()[0])
        good = len(parameters) == len(given.args) + len(given.kwds) and np.isfinite(given.median())
    except (TypeError, ValueError):
        good = False
    if not good:
        raise ModelError(
            f"The distribution of clock {name!r} needs one valid number for each parameter."
        )
    if low < 0:
        raise ModelError(
            f"The distribution of clock {name!r} can be negative: its values start at {low}."
        )
    return given
