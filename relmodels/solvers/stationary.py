"""The balance equations of an irreducible chain, in floats.

Elimination never subtracts, and iteration is judged on every component, so each one keeps
its relative accuracy however small it is.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..clocks.values import Array
from ..errors import ModelError

QUICK_ELIMINATION = 3e8  # states times bandwidth squared
MOST_ELIMINATION = 4e9
MOST_BAND_ENTRIES = 5e7
MOST_SWEEP_WORK = 1.5e9  # sweeps times links
SWEEPS = 6  # between extrapolations
MEETING = 1e-7  # the two starts are this close, so no part of the chain has stalled
TOLERANCE = 5e-11  # the change between extrapolations
TINY = 1e-290


def balance(size: int, source: Array, target: Array, weight: Array) -> Array:
    """Return positive x, up to scale, with as much flow into each state as out of it."""
    if size <= 60:
        return _eliminate(size, source, target, weight, size - 1)
    links = sparse.csr_array((weight, np.array([source, target], np.int32)), shape=(size, size))
    position = np.argsort(reverse_cuthill_mckee(links))
    band = int(np.abs(position[source] - position[target]).max())
    work = size * (band**2 + 1000)
    if work > QUICK_ELIMINATION and (x := _sweep(links)) is not None:
        return x
    if work > MOST_ELIMINATION or 2 * size * band > MOST_BAND_ENTRIES:
        raise ModelError(
            f"Gauss-Seidel iteration has not converged on these {size:,} states, and they are too "
            "many to eliminate. This happens when groups of states are joined only by very slow "
            "steps. Merge like states to make the model smaller."
        )
    return _eliminate(size, position[source], position[target], weight, band)[position]


def out_of_range() -> ModelError:
    """Return the error for an answer that floats cannot hold."""
    return ModelError(
        "The model's rates are so far apart that the answer is beyond the range of floats. "
        "Give the rates as Fractions for an exact answer."
    )


def _eliminate(size: int, source: Array, target: Array, weight: Array, band: int) -> Array:
    """Grassmann, Taksar and Heyman's elimination, on the band around the diagonal."""
    # Rows overlap in memory outside the band, which is never touched.
    store = np.zeros(size * (2 * band + 1))
    rates = as_strided(store, (size, size), (2 * band * store.itemsize, store.itemsize))
    np.add.at(store, source * 2 * band + target, weight)
    leaving = np.ones(size)
    for k in range(size - 1, 0, -1):
        near = slice(max(k - band, 0), k)
        leaving[k] = rates[k, near].sum()
        if not 0 < leaving[k] < np.inf:
            raise out_of_range()
        rates[near, near] += rates[near, k, None] * (rates[k, near] / leaving[k])
    # Each x has its own power of two, since a long chain can span more than floats do.
    x, power = np.ones(size), np.zeros(size, dtype=int)
    for k in range(1, size):
        near = slice(max(k - band, 0), k)
        top = power[near].max()
        inflow = np.ldexp(x[near], power[near] - top) @ rates[near, k]
        (a, m), (b, n) = np.frexp(inflow), np.frexp(leaving[k])
        x[k], power[k] = a / b, top + m - n
    return np.ldexp(x, power - power.max())


def _sweep(links: sparse.csr_array) -> Array | None:
    """Gauss-Seidel iteration from two starts, until they meet, and then on from one.

    One start alone can stall, and seem to have converged, where slow steps divide the chain.
    """
    from pyamg.relaxation.relaxation import gauss_seidel

    size = links.shape[0]
    leaving = links.sum(axis=1)
    equations = (sparse.diags_array(leaving) - links).T.tocsr()
    nothing, steps = np.zeros(size), np.empty((SWEEPS + 1, size))

    def advance(x: Array) -> Array:
        steps[0] = x
        for before, after in pairwise(steps):
            after[:] = before
            gauss_seidel(equations, after, nothing, sweep="symmetric")
        return _extrapolated(steps)

    uneven = np.random.default_rng(0).uniform(0.5, 1, size) * np.linspace(0.1, 1, size)
    first, second = 1 / leaving, uneven / leaving
    met = False
    for _ in range(min(300, int(MOST_SWEEP_WORK / SWEEPS / (links.nnz + 10 * size)))):
        previous, first = first, advance(first)
        if not met:
            second = advance(second)
            met = _near(first, second, MEETING)
        elif _near(first, previous, TOLERANCE):
            return np.where(first > 2 * TINY, first, 0)
    return None


def _near(x: Array, y: Array, tolerance: float) -> bool:
    return bool((abs(x - y) <= tolerance * x + 100 * TINY).all())


def _extrapolated(steps: Array) -> Array:
    """Return the mix of successive iterates whose relative change is least, scaled to sum 1."""
    x = np.maximum(steps[-1], TINY)
    changes = np.diff(steps, axis=0) / x
    if 0 < abs(changes[-1]).max() < 0.3 and abs(changes[0]).max() < 1e6:
        gram = changes @ changes.T
        mix = np.linalg.solve(gram / gram.trace() + 1e-13 * np.eye(SWEEPS), np.ones(SWEEPS))
        x = np.maximum(x + (mix / mix.sum()) @ (steps[1:] - x), x / 4)
    return np.maximum(x / x.sum(), TINY)
