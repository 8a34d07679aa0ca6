"""Find the regeneration points, and what can happen between two of them.

The process regenerates on an edge across which no timed clock keeps its age. A *period* is
the time between two such edges, and its *region* is the set of states that it can visit. It
passes through *stages*: in each the same timed clocks run on, while memoryless edges move the
process among the stage's states. A stage ends when a timed clock starts or stops.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..clocks import Clock
from ..clocks.values import Array
from ..errors import ModelError, listed
from ..system import graphs
from ..system.chain import TIE, Chain

MOST_STAGES = 400  # of one region, where clocks start within a period
MOST_STAGE_STATES = 10_000  # of one region, counted once for each stage
PHASED = "Exponential, Lindley or Gamma of a small whole shape"


class OverlapError(ModelError):
    """The ages of the timed clocks are too tangled for the process to be cut into periods."""


class Amounts(NamedTuple):
    """The expected amount in each slot during one period from each regeneration state.

    The amounts of one state may all be scaled by the same factor.
    """

    state: Array
    slot: Array
    value: Array


class Birth(NamedTuple):
    """When a clock started: `delay` after the period's start, or if `late` its random moment."""

    late: bool = False
    delay: Fraction = Fraction(0)


@dataclass(eq=False)
class Stage:
    """A part of a period in which no timed clock starts or stops."""

    births: dict[int, Birth]  # of each running clock, by its index among the timed clocks
    late: bool = False  # whether some clock has started at a random moment
    members: set[int] = field(default_factory=set)
    onward: dict["Stage", list[int]] = field(default_factory=dict)  # the edges to other stages


@dataclass(frozen=True, eq=False)
class Region:
    """The states that a period can visit."""

    members: Array
    starts: Array  # positions in members at which a period can begin
    clocks: Array  # indices of the timed clocks that run in any member
    edges: Array  # every edge out of a member


class Periods:
    """A chain, divided at its regeneration points.

    Every clock of a period must start with it, or at one random moment within it, or a fixed
    time after either.
    """

    def __init__(self, chain: Chain, ends: Array | None = None) -> None:
        if not chain.is_markov:
            _refuse_pauses(chain)
        self.chain = chain
        self.ends: Array = (
            (chain.keeps.sum(axis=1) == 0) | chain.is_markov if ends is None else ends
        )
        self.fresh = np.zeros(chain.size, dtype=bool)
        self.fresh[chain.target[self.ends]] = True
        self.fresh[chain.starts] = True
        self.is_timed: Array = chain.running.sum(axis=1) > 0
        # The edges across which one clock keeps its age while another starts or stops.
        either = chain.running[chain.source] | chain.running[chain.target]
        self.overlaps: Array = ~self.ends & (chain.keeps != either).any(axis=1)
        self._stages = {
            int(region.members[0]): self._unfold(region)
            for region in (self.regions(self.is_timed) if self.overlaps.any() else ())
            if self.overlaps[region.edges].any()
        }
        births = {x for each in self._stages.values() for s in each for x in s.births.items()}
        self.delayed = [c for c, birth in births if birth != Birth()]  # start within a period
        # The clocks that can start at a random moment of a period, or a fixed time after one.
        late = {c for c, birth in births if birth.late}
        self.late_clocks = [name for c, name in enumerate(chain.timed) if c in late]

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
                clocks=np.flatnonzero(chain.running[members].any(axis=0)),
                edges=edges.get(int(region[members[0]]), np.empty(0, dtype=np.intp)),
            )
            for members in graphs.groups(region)
            if among[members[0]]
        ]

    def stages(self, region: Region) -> list[Stage]:
        """Return the stages of a region. A delay counts a symbolic fixed time as 0."""
        return self._stages.get(int(region.members[0])) or [
            Stage(
                dict.fromkeys(region.clocks.tolist(), Birth()), members={*region.members.tolist()}
            )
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

    def _unfold(self, region: Region) -> list[Stage]:
        chain = self.chain
        leaving = defaultdict(list)
        for edge in region.edges[~self.ends[region.edges]].tolist():
            leaving[int(chain.source[edge])].append(edge)
        stages: dict[tuple[object, ...], Stage] = {}
        todo: list[tuple[Stage, int]] = []

        def enter(state: int, kept: dict[int, Birth], now: Birth, late: bool) -> Stage:
            births = {c: kept.get(c, now) for c in np.flatnonzero(chain.running[state]).tolist()}
            stage = stages.setdefault((late, *births.items()), Stage(births, late))
            if state not in stage.members:
                stage.members.add(state)
                todo.append((stage, state))
            return stage

        for start in region.members[region.starts].tolist():
            enter(start, {}, Birth(), False)
        for stage, state in todo:
            for edge in leaving[state]:
                target, rung = int(chain.target[edge]), int(chain.clock[edge])
                kept = {c: birth for c, birth in stage.births.items() if chain.keeps[edge, c]}
                starts, late = len(kept) < chain.running[target].sum(), stage.late
                if rung >= 0 and self._clocks[rung].is_fixed:
                    born, length = stage.births[rung], self._longest[rung]
                    now = Birth(born.late, born.delay + Fraction(length if length < np.inf else 0))
                    if self._is_too_late(now, stage):
                        continue
                    capped = 0 < length < np.inf and any(self._longest[c] < np.inf for c in kept)
                    tangled = starts and not capped and self._recurs(edge)
                else:
                    now, tangled = Birth(late=True), starts and (late or self._recurs(edge))
                    late |= bool(starts)
                many = starts * len(stages) > MOST_STAGES or len(todo) > MOST_STAGE_STATES
                if tangled or (many and chain.running[target].sum() > 1):
                    raise self._refusal(edge, tangled)
                following = enter(target, kept, now, late)
                if self.overlaps[edge]:
                    stage.onward.setdefault(following, []).append(edge)
        return list(stages.values())

    def _is_too_late(self, moment: Birth, stage: Stage) -> bool:
        """Whether one of the stage's clocks is sure to have rung before this moment."""
        return any(
            born.late <= moment.late and (born.delay + self._longest[c]) * (1 + TIE) < moment.delay
            for c, born in stage.births.items()
        )

    def _recurs(self, edge: int) -> bool:
        """Whether the edge lies on a cycle without a regeneration."""
        return bool(self._loops[self.chain.source[edge]] == self._loops[self.chain.target[edge]])

    @cached_property
    def _loops(self) -> Array:
        chain, inner = self.chain, ~self.ends
        return graphs.components(chain.size, chain.source[inner], chain.target[inner], "strong")

    @cached_property
    def _clocks(self) -> list[Clock]:
        return list(self.chain.timed.values())

    @cached_property
    def _longest(self) -> list[float]:
        """The time by which each clock is known to ring."""
        return [
            float(clock.mean if clock.is_fixed else clock.law().support()[1])
            if clock.is_bounded and (not clock.is_fixed or clock.mean.is_number)
            else np.inf
            for clock in self._clocks
        ]

    def _refusal(self, edge: int, tangled: bool) -> OverlapError:
        chain = self.chain
        source, target = chain.source[edge], chain.target[edge]
        names = np.array(list(chain.timed), dtype=object)
        kept = listed(names[chain.keeps[edge]])
        new = listed(names[chain.running[target] & ~chain.keeps[edge]])
        step = (
            f"on the way there from {chain.name(source)!r}, {new} starts while {kept} keeps its age"
        )
        if not tangled:
            why = (
                "between two moments at which all clocks start afresh there are too many states, "
                "or too many starts and stops of clocks, to follow"
            )
        elif self._recurs(edge):
            why = (
                f"{step}. That can happen again and again before all clocks start afresh together, "
                "so the model does not regenerate within a bounded number of rings"
            )
        else:
            why = (
                f"{step}. So the model does not regenerate before a clock starts at a second "
                "random moment, and only one such moment is solved"
            )
        hard = [name for name, clock in chain.timed.items() if not clock.phases()]
        which = "these clocks" if chain.clocks_in(target).keys() >= {*hard} else listed(hard)
        way = f"use simulate(), or make all but one of {which} {PHASED}"
        if len(hard) <= 1:
            way = "there is no kernel, but the measures themselves are solved through phases"
        return OverlapError(
            f"In state {chain.name(target)!r} the non-exponential clocks "
            f"{listed(chain.clocks_in(target))} overlap: {why}. There are two readings, which "
            f"answer different questions: ages are kept, as the model says, or {kept} starts "
            "afresh. For the second, put it in the transition's restart set, or pass "
            f"restart_all=True to restart every clock at every step. If ages are kept, {way}."
        )


def _refuse_pauses(chain: Chain) -> None:
    for state, c in np.argwhere(chain.paused)[:1].tolist():
        name, clock = list(chain.timed.items())[c]
        where = f"The clock {name!r} is paused in state {chain.name(state)!r}"
        if clock.phases():
            raise OverlapError(
                f"{where}, so the model regenerates only in that clock's phases, and has no kernel "
                "on its own states. Ask for the measures themselves, or make each phase a state."
            )
        raise OverlapError(
            f"{where} and keeps its age there, so the model does not regenerate. If it should "
            "start afresh after a stop, leave it out of paused=. If it resumes, use simulate(), or "
            f"make it {PHASED}, which is solved exactly."
        )
