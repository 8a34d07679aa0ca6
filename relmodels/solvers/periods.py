"""Find the regeneration points, and what can happen between two of them.

The process regenerates on an edge across which no timed clock keeps its age. Between
two such edges lies a *period*: the same timed clocks run throughout, all started
together, while memoryless edges move the process among the states of a *region*.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..clocks.values import Array
from ..errors import ModelError, listed
from ..system import graphs
from ..system.chain import Chain


class OverlapError(ModelError):
    """Timed clocks that started at different moments run together."""


class Amounts(NamedTuple):
    """The expected amount in each slot during one period from each regeneration state.

    The amounts of one state may all be scaled by the same factor.
    """

    state: Array
    slot: Array
    value: Array


@dataclass(frozen=True, eq=False)
class Region:
    """States among which memoryless edges move the process while timed clocks run on."""

    members: Array
    starts: Array  # positions in members at which a period can begin
    clocks: Array  # indices into the chain's timed clocks
    edges: Array  # every edge out of a member


class Periods:
    """A chain, divided at its regeneration points."""

    def __init__(self, chain: Chain, ends: Array | None = None) -> None:
        self.chain = chain
        self.ends = _regenerating(chain) if ends is None else ends
        self.fresh = np.zeros(chain.size, dtype=bool)
        self.fresh[chain.target[self.ends]] = True
        self.fresh[chain.starts] = True
        self.is_timed = chain.running.sum(axis=1) > 0

    def regions(self, among: Array) -> list[Region]:
        """Return the regions of the states marked in `among`."""
        chain = self.chain
        if not among.any():
            return []
        inner = ~self.ends
        region = graphs.components(chain.size, chain.source[inner], chain.target[inner], "weak")
        edges = {int(region[chain.source[e[0]]]): e for e in graphs.groups(region[chain.source])}
        return [
            Region(
                members=members,
                starts=np.flatnonzero(self.fresh[members]),
                clocks=np.flatnonzero(chain.running[members[0]]),
                edges=edges.get(int(region[members[0]]), np.empty(0, dtype=np.intp)),
            )
            for members in graphs.groups(region)
            if among[members[0]]
        ]

    def links(self, amounts: Amounts, weight: Array) -> tuple[Array, Array, Array]:
        """Return each way from one regeneration state to the next: source, target, weight."""
        chain = self.chain
        edges = np.flatnonzero(self.ends)
        edges = edges[np.argsort(chain.slot[edges], kind="stable")]
        per_slot = np.bincount(chain.slot[edges], minlength=chain.slots)
        entry, offset = graphs.blocks(per_slot[amounts.slot])
        edge = edges[(np.cumsum(per_slot) - per_slot)[amounts.slot[entry]] + offset]
        return amounts.state[entry], chain.target[edge], amounts.value[entry] * weight[edge]


def _regenerating(chain: Chain) -> Array:
    if chain.is_markov:
        return np.ones(len(chain.source), dtype=bool)
    for state, clock in np.argwhere(chain.paused).tolist():
        raise OverlapError(
            f"The clock {list(chain.timed)[clock]!r} is paused in state {chain.name(state)!r}, "
            "which is solved only for Exponential and Lindley clocks and Gamma clocks of whole "
            "shape. Use simulate()."
        )
    ends = chain.keeps.sum(axis=1) == 0
    before, after = chain.running[chain.source], chain.running[chain.target]
    for edge in np.flatnonzero(~ends & (chain.keeps != (before | after)).any(axis=1)):
        source, target = chain.source[edge], chain.target[edge]
        state = target if after[edge].sum() > 1 else source
        kept = [name for name, on in zip(chain.timed, chain.keeps[edge], strict=True) if on]
        raise OverlapError(
            f"In state {chain.name(state)!r} the non-exponential clocks "
            f"{listed(chain.clocks_in(state))} overlap: on the way from {chain.name(source)!r} to "
            f"{chain.name(target)!r}, {listed(kept)} keeps its age while another starts or stops. "
            "Use simulate(), or make all but one of them Exponential, Lindley or Gamma of whole "
            "shape. If the clock should start afresh there, put it in the transition's restart set."
        )
    return ends
