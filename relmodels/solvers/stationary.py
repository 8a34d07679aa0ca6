"""The balance equations of an irreducible chain, in floats.

Neither method subtracts, so each component keeps its relative accuracy however small it is.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ..errors import ModelError
from ..values import Array

QUICK_ELIMINATION = 3e8  # states times bandwidth squared
MOST_ELIMINATION = 4e9
MOST_BAND_ENTRIES = 5e7
MOST_SWEEP_WORK = 1e9  # sweeps times links
TOLERANCE = 1e-11


def balance(size: int, source: Array, target: Array, weight: Array) -> Array:
    """Return positive x, up to scale, with as much flow into each state as out of it."""
    if size <= 60:
        return _eliminate(size, source, target, weight, size - 1)
    links = sparse.csr_array((weight, (source, target)), shape=(size, size))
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
    """Gauss-Seidel iteration from two starts, until both arrive at the same place.

    One start alone can stall, and seem to have converged, where slow steps divide the chain.
    """
    size = links.shape[0]
    leaving = links.sum(axis=1)
    inflow = (sparse.diags_array(1 / leaving) @ links).T  # of the jump chain
    earlier = (sparse.eye_array(size) - sparse.tril(inflow)).tocsc()
    later = sparse.triu(inflow, format="csr")
    solve = splu(earlier, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1).solve
    flow = np.ones((size, 2))
    flow[:, 1] = np.random.default_rng(0).exponential(size=size) * np.linspace(0.1, 2, size)
    for sweep in range(min(5000, int(MOST_SWEEP_WORK / (links.nnz + 10 * size)))):
        new = solve(later @ flow)
        new /= new.sum(axis=0)
        if sweep > 40:  # plain sweeps can cycle for ever
            new = 0.9 * new + 0.1 * flow
        slack = TOLERANCE * new[:, 0] + 1e-300
        if (abs(new[:, 0] - new[:, 1]) <= slack).all() and (
            abs(new[:, 0] - flow[:, 0]) <= slack
        ).all():
            return new[:, 0] / leaving
        flow = new
    return None
