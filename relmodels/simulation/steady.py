"""Long-run estimates: independent copies, each observed after a warm-up."""

import numpy as np

from ..clocks.values import Array
from ..errors import ModelError
from ..system import graphs
from ..system.chain import Chain, Tally
from .blind_spots import BlindSpots
from .budget import FEWEST_SEEN, UNSEEN, Budget
from .estimate import Estimate, of_mean
from .walkers import Rules, Walkers

BATCHES = 8  # observed, after two more of warm-up
FEWEST_COPIES, MOST_COPIES = 16, 4096
MOST_STEPS = 200_000  # per copy, when trying again with fewer copies


def estimate(chain: Chain, tally: Tally, what: str, budget: Budget) -> Estimate:
    """Estimate the tally per unit time; `what` names its rare happenings."""
    spots, rules = BlindSpots(chain), Rules(chain, idle=1.0)
    spots.check_finite_means(np.ones(chain.size, dtype=bool))
    closed = graphs.closed_classes(chain.size, chain.source, chain.target)
    inside, recurrent = tally.states, closed >= 0
    classes = len(np.unique(closed[recurrent]))
    telling = rules.per_edge(tally.edges) | (inside[rules.target] & ~inside[rules.source])
    can_vary = (telling & recurrent[rules.source]).any() or len(set(inside[recurrent])) > 1
    wanted = max(np.sqrt(budget.events) / 2, budget.events / (200 if classes > 1 else 1000))
    copies = int(np.clip(wanted, FEWEST_COPIES, MOST_COPIES))

    while True:  # with fewer copies and longer runs each time
        steps = max(1, round(budget.events / copies / (BATCHES + 2)))
        walkers = None
        if spots.regimes(steps * BATCHES) == classes:
            walkers = _warmed_up(rules, copies, 2 * steps, recurrent, budget)
        if walkers is not None:
            gain, time, seen = _observe(walkers, tally, telling, steps, budget)
            if classes > 1:
                seen += min(inside[walkers.state].sum(), (~inside[walkers.state]).sum())
            if can_vary and seen < FEWEST_SEEN:
                raise budget.too_few(f"{what} were seen")
            ratio, error = _ratios(gain, time, closed[walkers.state])
            if _has_mixed(error, ratio):
                break
        if copies == FEWEST_COPIES or 4 * steps * BATCHES > MOST_STEPS:
            raise _unsettled(budget)
        copies = max(copies // 4, FEWEST_COPIES)

    counting, variance = tally.edges.any(), np.var(ratio + error.sum(axis=0), ddof=1)
    well_seen = np.count_nonzero(np.bincount(closed[walkers.state]) >= FEWEST_SEEN)
    if can_vary and classes > 1 and well_seen < classes:
        variance += UNSEEN * (ratio.max() ** 2 if counting else 1) / copies
    found = of_mean(ratio.mean(), variance, copies, np.inf if counting else 1)
    missed = spots.unseen_share(budget.events, recurrent) * (found.mean if counting else 1)
    if can_vary and missed > found.stderr:
        raise _unsettled(budget)
    return found


def _unsettled(budget: Budget) -> ModelError:
    return ModelError(
        f"The system has not settled into its long run in {budget.events:,} events: some of its "
        "steps are too rare. Simulate more events, or call the model's own measure."
    )


def _ratios(gain: Array, time: Array, closed: Array) -> tuple[Array, Array]:
    """Return the long-run ratio of each copy's closed class, and each batch's share of error."""
    _, group = np.unique(closed, return_inverse=True)
    class_time = np.bincount(group, time.sum(axis=0))
    ratio = (np.bincount(group, gain.sum(axis=0)) / class_time)[group]
    return ratio, (gain - ratio * time) / (class_time / np.bincount(group))[group]


def _warmed_up(
    rules: Rules, copies: int, steps: int, recurrent: Array, budget: Budget
) -> Walkers | None:
    """Return copies that are all in closed classes, if that happens soon enough."""
    walkers = budget.walkers(rules, copies)
    # Staggered starts keep the copies of a periodic system out of step.
    late = np.array_split(np.arange(copies), max(1, min(steps // 4, 60)))
    for k in range(steps):
        budget.step(walkers)
        if k < len(late):
            walkers.reset(late[k])
    for _ in range(10):
        if recurrent[walkers.state].all():
            return walkers
        for _ in range(steps):
            budget.step(walkers)
    return None


def _observe(
    walkers: Walkers, tally: Tally, telling: Array, steps: int, budget: Budget
) -> tuple[Array, Array, int]:
    """Return each batch's and copy's tally and time, and how many telling edges were seen."""
    gains, times = np.zeros((2, BATCHES, len(walkers.state)))
    counting = tally.edges.any()
    reward = walkers.rules.per_edge(tally.edges) if counting else tally.states[walkers.rules.source]
    reward, seen = reward.astype(float), 0
    for gain, time in zip(gains, times, strict=True):
        for _ in range(steps):
            wait, edge = budget.step(walkers)
            time += wait
            gain += reward.take(edge) if counting else reward.take(edge) * wait
            if seen < FEWEST_SEEN:
                seen += int(np.count_nonzero(telling[edge]))
    return gains, times, seen


def _has_mixed(error: Array, ratio: Array) -> bool:
    """Say whether a copy's batches are nearly independent, as they are once the start is lost."""
    together, apart = np.sum(error.sum(axis=0) ** 2), np.sum(error**2)
    allowed = 1.5 * (1 + 3 * np.sqrt(2 / error.shape[1]))
    return bool(together <= allowed * apart + 1e-24 * np.sum(ratio**2))
