"""The mean of a SciPy distribution, which SciPy gives as finite or NaN for some that have none."""

import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.integrate import quad

from ..errors import ModelError
from .values import Array

FAR = np.array([1e30, 1e60, 1e90])  # medians: where a tail has taken its final form


def trusted_mean(name: str, law: Any) -> float:
    """Return SciPy's mean if a rough integral bears it out, and otherwise a careful integral."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        low, high = map(float, law.support())
        scale = max(float(law.median()) - low, 1e-200)
        far = np.zeros(3)
        if high == np.inf:  # what each factor of e in time adds to the mean
            far = np.nan_to_num(law.pdf(scale * FAR) * scale * FAR * scale * FAR, posinf=0)
        growth = np.diff(np.log(far))
        if growth[1] > -1e-9 and growth[1] > growth[0] - 1e-6:
            return np.inf
        claimed = float(law.given.mean())
        rough = _integral(law, low, high, scale, _gauss)
        is_cut_short = far[-1] > 1e-12 * rough
        if claimed > 0.98 * rough and (is_cut_short or claimed < 1.02 * rough):
            return claimed
        if is_cut_short:
            raise ModelError(
                f"SciPy gives the mean of clock {name!r} as {claimed:g}, but it is at least "
                f"{rough:.3g}, and may be infinite. Give the distribution an upper end."
            )
        return _integral(law, low, high, scale, _careful)


def _integral(law: Any, low: float, high: float, scale: float, rule: Callable[..., float]) -> float:
    """Integrate the survival function, and the density where that would be lost in round-off."""
    steps = 2.0 ** np.arange(-10, 0)
    edges = np.unique(np.minimum(low + scale * np.r_[0, steps, 1 - steps, 1 + steps, 2], high))
    while edges[-1] < min(high, scale * FAR[-1]) and law.sf(edges[-1]) > 1e-6:
        edges = np.append(edges, min(low + 2 * (edges[-1] - low), high))
    end = edges[-1]
    tail = np.geomspace(end, max(end, min(high, scale * FAR[-1])), 300)
    return low + rule(law.sf, edges) + rule(lambda x: (x - end) * law.pdf(x), tail)


def _gauss(f: Callable[[Array], Array], edges: Array) -> float:
    nodes, weights = leggauss(4)
    half = np.diff(edges)[:, None] / 2
    return float(
        np.sum(np.nan_to_num(f(edges[:-1, None] + half * (1 + nodes)), posinf=0) * half * weights)
    )


def _careful(f: Callable[[Array], Array], edges: Array) -> float:
    return float(np.nansum([quad(f, a, b, epsabs=0, epsrel=1e-10)[0] for a, b in pairwise(edges)]))
