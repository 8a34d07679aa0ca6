"""Replace Erlang and Lindley clocks by the exponential phases that they consist of."""

from dataclasses import replace

import numpy as np

from ..clocks.values import Array, is_zero
from ..errors import ModelError, listed
from ..system.chain import Chain
from ..system.graphs import blocks


def size(chain: Chain) -> float:
    """Return the number of states that `expand` would make, at most."""
    counts = np.array([len(clock.phases() or [0]) for clock in chain.timed.values()], dtype=float)
    return float(np.where(chain.running | chain.paused, counts, 1).prod(axis=1).sum())


def expand(chain: Chain, most: int) -> Chain:
    """Return a chain whose states also record each running clock's phase.

    Clocks are expanded one at a time, so each state of the chain so far becomes
    a block of consecutive states, one per phase.
    """
    phases = {name: clock.phases() for name, clock in chain.timed.items()}
    if size(chain) > most:
        raise ModelError(
            f"The phases of {listed(name for name in phases if phases[name])} make "
            f"{size(chain):,.0f} states, and the limit is {most:,}. Use simulate()."
        )
    for name, each in phases.items():
        if each:
            chain = _expand_one(chain, name, np.array(each, dtype=chain.weight.dtype))
    return chain


def _expand_one(chain: Chain, name: str, phases: Array) -> Chain:
    c = list(chain.timed).index(name)
    onward, ringing = phases.T
    width = np.where(chain.running[:, c] | chain.paused[:, c], len(phases), 1)
    first = np.cumsum(width) - width
    state, state_phase = blocks(width)
    edge, phase = blocks(width[chain.source])

    rang = chain.clock[edge] == c
    weight = chain.weight[edge]
    weight[rang] = weight[rang] * ringing[phase[rang]]
    possible = ~rang | ~np.array([is_zero(rate) for rate in ringing])[phase]
    clock = np.where(rang, -1, chain.clock[edge] - (chain.clock[edge] > c))
    target = first[chain.target[edge]] + phase * chain.keeps[edge, c]

    moving = np.flatnonzero((state_phase < width[state] - 1) & chain.running[state, c])
    unnamed = np.full(len(moving), -1)
    restart = np.delete(chain.restart, c, axis=1)[edge]
    return replace(
        chain,
        timed={other: clock for other, clock in chain.timed.items() if other != name},
        starts=first[chain.starts],
        label=chain.label[state],
        running=np.delete(chain.running, c, axis=1)[state],
        paused=np.delete(chain.paused, c, axis=1)[state],
        source=np.concatenate([first[chain.source[edge]] + phase, moving]),
        target=np.concatenate([target, moving + 1]),
        weight=np.concatenate([weight, onward[state_phase[moving]]]),
        event=np.concatenate([chain.event[edge], unnamed]),
        clock=np.concatenate([clock, unnamed]),
        restart=np.concatenate([restart, np.zeros((len(moving), restart.shape[1]), dtype=bool)]),
    ).pruned(np.concatenate([possible, np.ones(len(moving), dtype=bool)]))
