"""What a simulation would miss, judged from the model's own rates and means.

No statistic of a sample can show a rare step that the sample does not hold.
"""

import numpy as np

from ..clocks.values import Array
from ..errors import ModelError
from ..system import graphs
from ..system.chain import Chain


class BlindSpots:
    """Rough holding times of the states, and rough odds of the edges."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        clocks = chain.timed.values()
        self.means = np.array([c.mean for c in clocks], float)
        self.means[~(self.means >= 0)] = np.inf
        memoryless = chain.clock < 0
        pace = np.bincount(chain.source, chain.weight * memoryless, minlength=chain.size)
        pace = pace + chain.running @ (1 / self.means.clip(1e-200, 1e200))
        self.hold = 1 / pace.clip(1e-200)
        chance = chain.weight * np.where(memoryless, self.hold[chain.source], 1)
        likeliest = np.zeros(chain.size)
        np.maximum.at(likeliest, chain.source, chance)
        self.odds = chance / likeliest[chain.source]

    def check_tails(self, among: Array, events: int) -> None:
        """Refuse states in which a clock of infinite mean runs, and nothing sooner stops it."""
        chain, endless = self.chain, np.flatnonzero(self.means == np.inf)
        soon = ~np.isin(chain.clock, endless)
        for c in endless:
            on, off = soon & chain.keeps[:, c], soon & ~chain.keeps[:, c]
            ends = graphs.reached(chain.size, chain.target[on], chain.source[on], chain.source[off])
            for state in np.flatnonzero(among & chain.running[:, c] & ~ends).tolist():
                raise ModelError(
                    f"The mean time until {list(chain.timed)[c]!r} rings in state "
                    f"{chain.name(state)!r} is infinite, and this measure needs it."
                )

    def regimes(self, steps: float) -> int:
        """Count the closed classes of the edges that a run of `steps` events is likely to take."""
        chain, likely = self.chain, self.odds * steps >= 1
        closed = graphs.closed_classes(chain.size, chain.source[likely], chain.target[likely])
        return len(np.unique(closed[closed >= 0]))

    def unseen_share(self, events: float, among: Array) -> float:
        """Bound the fraction of time in states that are entered too rarely, but held for long."""
        chain = self.chain
        rare = (self.odds * events < 5) & among[chain.source] & among[chain.target]
        shares = self.odds[rare] * self.hold[chain.target[rare]] / self.hold[chain.source[rare]]
        return float(shares.max(initial=0))
