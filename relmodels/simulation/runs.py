"""Estimates from independent runs that begin at the start: MTSF, and measures at a time t.

A pilot measures the events per run, and is then thrown away. The number of runs is fixed
before they begin and every one is finished, so long runs are not under-represented.
"""

from collections.abc import Iterator

import numpy as np

from ..clocks.values import Array
from ..system import graphs
from ..system.chain import Chain, Tally
from .blind_spots import BlindSpots
from .budget import FEWEST_RUNS, FEWEST_SEEN, UNSEEN, Budget
from .estimate import Estimate, certain, of_mean, of_proportion
from .walkers import Rules

MOST_COPIES = 16_384
OVERRUN = 10  # times the events asked for, before unfinished runs are given up


def time_to_failure(chain: Chain, down: Array, budget: Budget) -> Estimate:
    """Estimate the mean time until the chain reaches one of its absorbing `down` states."""
    safe = ~graphs.reached(chain.size, chain.target, chain.source, np.flatnonzero(down))
    if down[chain.starts].all():
        return certain(0.0)
    # Only a clock of bounded range can keep the edges of the other clocks from being taken.
    bounded = any(clock.is_bounded for clock in chain.timed.values())
    if safe[chain.starts].any() or (safe.any() and not bounded):
        return certain(np.inf)
    spots = BlindSpots(chain)
    spots.check_finite_means(~safe)
    rules, over = Rules(chain, idle=1.0), down | safe
    pilot, failures = budget.walkers(rules, max(16, budget.events // 50_000)), 0
    while budget.used < budget.events / 5 and failures < 200:
        budget.step(pilot)
        if safe[pilot.state].any():
            return certain(np.inf)
        (failed,) = down[pilot.state].nonzero()
        failures += len(failed)
        pilot.reset(failed)

    times = []
    for count in _batches(budget, failures, "failures were seen", MOST_COPIES):
        walkers, now = budget.walkers(rules, count), np.zeros(count)
        while len(now):
            now += budget.step(walkers)[0]
            ended = over[walkers.state]
            if ended.any():
                if safe[walkers.state[ended]].any():
                    return certain(np.inf)
                times.append(now[ended])
                now = now[~ended]
                walkers.keep(~ended)
            _check_overrun(budget, len(now), "runs ended in failure")
    sample = np.concatenate(times)
    found = of_mean(sample.mean(), sample.var(ddof=1), len(sample))
    if spots.unseen_share(budget.events, ~over) * found.mean > found.stderr:
        raise budget.too_few("runs take the rare steps that lead to a long life")
    return found


def over_time(
    chain: Chain, tally: Tally, times: Array, cumulative: bool, what: str, budget: Budget
) -> Estimate:
    """Estimate the probability of the tally's states at each time, or its total up to it."""
    inside, counting = tally.states, tally.edges.any()
    if not counting and len(set(inside)) == 1:
        return certain(inside[0] * (times if cumulative else np.ones_like(times)))
    grid, position = np.unique(times, return_inverse=True)
    reach = grid * (1 + 1e-13) if not chain.discrete else grid  # so that 3 * 0.1 is by time 0.3
    rules = Rules(chain, idle=1e280)
    counted = rules.per_edge(tally.edges)
    telling = counted | (inside[rules.target] != inside[rules.source])

    def run(count: int) -> tuple[Array, Array, Array]:
        """Return the sum, the sum of squares and the telling edges seen, by each time."""
        walkers = budget.walkers(rules, count)
        now, total, done = np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.intp)
        sums, squares, seen = np.zeros((3, len(grid)))
        while len(now):
            here = inside[walkers.state]
            wait, edge = budget.step(walkers)
            passed = reach.searchsorted(now + wait)
            who, offset = graphs.blocks(passed - done)
            when = done[who] + offset
            value = total[who] + here[who] * (grid[when] - now[who]) if cumulative else here[who]
            sums += np.bincount(when, value, len(grid))
            squares += np.bincount(when, value * value, len(grid))
            going = passed < len(grid)
            seen += np.bincount(passed[telling[edge] & going], minlength=len(grid))
            total += counted[edge] if counting else here * wait
            now, total, done = (now + wait)[going], total[going], passed[going]
            walkers.keep(going)
            _check_overrun(budget, len(now), f"runs reached t = {grid[-1]:g}", pilot=count < 20)
        return sums, squares, seen.cumsum()

    run(16)
    batches = list(_batches(budget, 16, f"runs reach t = {grid[-1]:g}", 4_000_000 // len(grid)))
    sums, squares, seen = (np.sum(x, axis=0) for x in zip(*map(run, batches), strict=True))
    runs = sum(batches)
    if seen[-1] < FEWEST_SEEN and grid[-1] > 0:
        raise budget.too_few(f"{what} were seen by t = {grid[-1]:g}")
    sums, squares = sums[position], squares[position]
    if not cumulative:
        return of_proportion(sums, runs)
    # One more run, as unlike the rest as a single event makes it, keeps a zero variance honest.
    unseen = np.where(times > 0, 1.0, 0.0) if counting else times**2
    variance = np.maximum(squares - sums**2 / runs, 0) / (runs - 1)
    variance = np.where(variance > 1e-12 * (sums / runs) ** 2, variance, unseen / runs)
    variance += np.where(seen[position] < FEWEST_SEEN, unseen * UNSEEN / runs, 0)
    return of_mean(sums / runs, variance, runs, np.inf if counting else times)


def _batches(budget: Budget, finished: int, what: str, largest: int) -> Iterator[int]:
    """Split the runs that the rest of the budget affords, judging by the pilot."""
    runs = int(max(budget.events - budget.used, 0) * finished / budget.used)
    if runs < FEWEST_RUNS:
        raise budget.too_few(what)
    parts = -(-runs // min(max(largest, 40), MOST_COPIES))
    for k in range(parts):
        yield runs // parts + (k < runs % parts)


def _check_overrun(budget: Budget, running: int, what: str, pilot: bool = False) -> None:
    if running < 20:  # a step of a few copies costs as much time as a step of many
        budget.idle_steps += 1
    most = budget.events * (0.4 if pilot else OVERRUN)
    if running and (budget.used > most or budget.idle_steps > 20_000 + budget.events / 40):
        raise budget.too_few(what)
