"""Refuse a chain whose fate rests on a chance that floats round to zero."""

import numpy as np

from ..clocks.values import Array
from ..system import graphs
from .periods import Periods
from .quadrature import timers_of
from .stationary import out_of_range


def check_links(periods: Periods, slots: Array, source: Array, target: Array) -> None:
    """Check that the links found by integration leave the chain its true closed classes.

    The integrals found something in these `slots`. Any other link that has underflowed is too faint
    to show in an answer.
    """
    chain = periods.chain
    timers = timers_of(chain)
    earliest = np.array([timer.low for timer in timers] + [0])[chain.clock]
    rivals = chain.running[chain.source] & (chain.clock[:, None] != np.arange(len(timers)))
    latest = np.where(rivals, [timer.high for timer in timers], np.inf).min(axis=1)
    if periods.overlaps.any():  # a rival may be older, and so have less time left
        unsure = np.isin(chain.clock, periods.delayed) | ~np.isin(chain.source, slots)
        earliest = np.where(unsure & (chain.clock >= 0), np.finfo(float).max, earliest)
    possible = (earliest < latest) | np.isin(chain.slot, slots)
    steps = np.append(source, chain.source[possible]), np.append(target, chain.target[possible])
    true = graphs.closed_classes(chain.size, *steps)
    found = graphs.closed_classes(chain.size, source, target)
    kept = periods.fresh & (found >= 0) & graphs.reached(chain.size, *steps, chain.starts)
    inside = true[kept][np.unique(found[kept], return_index=True)[1]]
    if (inside < 0).any() or len(set(inside)) < len(inside):
        raise out_of_range()
