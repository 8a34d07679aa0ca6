"""Choose the solver for each question about a model, and keep what it has worked out."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np
import sympy as sp

from ..clocks.values import Array, Value
from ..errors import ModelError
from ..measures import term
from ..system.chain import Chain, build
from ..system.description import Description
from . import markov, phases
from .kernel import Kernel
from .longrun import LongRun
from .periods import OverlapError, Periods
from .polynomials import MOST_STATES, NoClosedFormError
from .renewal import Renewal

T = TypeVar("T")

MOST_PHASE_STATES = 300_000
FEW_PHASE_STATES = 300  # up to here a Markov chain is quicker than quadrature
FEW_STAGED_STATES = 40  # up to here overlapping clocks are integrated quickly


class Solver:
    """The exact and numerical answers for one model."""

    def __init__(self, description: Description, down: Array) -> None:
        self.description, self.down = description, down
        self.chain = build(description, description.is_exact)
        self._long_runs: dict[tuple[bool, bool], LongRun] = {}

    @cached_property
    def numeric_chain(self) -> Chain:
        """The chain in floats."""
        d = self.description
        if d.symbols or d.unspecified:
            needs = []
            if d.symbols:
                needs.append(f"give values to {', '.join(sorted(map(str, d.symbols)))} with subs()")
            if d.unspecified:
                names = ", ".join(f"{name!r} ({d.clocks[name].mean})" for name in d.unspecified)
                needs.append(f"replace the General clock {names} with with_clocks()")
            raise ModelError(f"This needs a model without symbols: {' and '.join(needs)}.")
        return build(d, exactly=False) if d.is_exact else self.chain

    def long_run(self, states: Array, events: list[int] | None = None) -> Value:
        """Return the long-run fraction of time in `states`, or the rate of `events` in them."""

        def solve(chain: Chain) -> Value:
            solver = self._long_run(chain, stopped=False)
            value = solver.mean(solver.chain.tally(term(states, events)))
            return value if chain.is_exact or events is not None else min(value, 1.0)

        return self._finish(self._closed_if_possible(solve))

    def mtsf(self) -> Value:
        """Return the mean time to the first down state."""

        def solve(chain: Chain) -> Value:
            solver = self._long_run(chain, stopped=True)
            return solver.time_until(self.down[solver.chain.label])

        return self._finish(self._closed_if_possible(solve))

    def kernel(self) -> Kernel:
        """Return the kernel on the user's own states."""
        return self._closed_if_possible(lambda chain: Kernel(chain, self._finish))

    def over_time(
        self, times: Array, states: Array, events: list[int] | None, cumulative: bool, stop: bool
    ) -> Array:
        """Return a probability at each time, or a total up to it; `stop` at the first failure."""
        periods = _periods(self.numeric_chain.stopped(self.down) if stop else self.numeric_chain)
        chain = periods.chain
        tally = chain.tally(term(states, events))
        if not (len(times) and (tally.states.any() or tally.edges.any())):
            return np.zeros_like(times)
        if tally.states.all():
            return times.copy() if cumulative else np.ones_like(times)
        if chain.is_markov:
            values = markov.over_time(chain, tally, times, cumulative)
        else:
            values = Renewal(periods, tally, cumulative).at(times)
        return np.clip(values, 0, np.inf if events is not None else times if cumulative else 1)

    def _long_run(self, chain: Chain, stopped: bool) -> LongRun:
        key = chain.is_exact, stopped
        if key not in self._long_runs:
            chain = chain.stopped(self.down) if stopped else chain
            try:
                self._long_runs[key] = LongRun(_periods(chain))
            except NoClosedFormError:
                has_phases = any(clock.phases() for clock in chain.timed.values())
                if not has_phases or phases.size(chain) > MOST_STATES:
                    raise
                self._long_runs[key] = LongRun(Periods(phases.expand(chain, MOST_STATES)))
        return self._long_runs[key]

    def _closed_if_possible(self, solve: Callable[[Chain], T]) -> T:
        try:
            return solve(self.chain)
        except NoClosedFormError:
            d = self.description
            if d.symbols or d.unspecified or not d.has_floats:
                raise
            return solve(self.numeric_chain)

    def _finish(self, value: Value) -> Value:
        """Give a result the type that the model's own numbers call for."""
        if not self.description.is_exact:
            return value
        if not isinstance(value, sp.Basic):
            return sp.Float(value)
        if not self.description.has_floats:
            return value
        if value.is_number:
            return value.evalf(maxn=1000)
        # Rounding the coefficients of nearly equal transforms would lose their difference.
        return (
            _with_floats(value) if value.is_rational_function() and self.chain.is_markov else value
        )


def _periods(chain: Chain) -> Periods:
    """Divide a chain at its regeneration points, with phases where they help or are needed."""
    counts = [len(clock.phases() or ()) for clock in chain.timed.values()]
    if not any(counts):
        return Periods(chain)
    if not chain.is_exact and all(counts) and phases.size(chain) <= FEW_PHASE_STATES:
        return Periods(phases.expand(chain, FEW_PHASE_STATES))
    try:
        periods = Periods(chain)
    except OverlapError:
        return Periods(phases.expand(chain, MOST_PHASE_STATES))
    size = phases.size(chain)
    if not periods.overlaps.any() or size > MOST_PHASE_STATES:
        return periods
    # Phases give flat closed forms, take larger models, and lose no digits to a late start.
    if periods.has_late_start:
        many = not all(counts) and size > FEW_PHASE_STATES
    else:
        many = size > FEW_STAGED_STATES
    if many and not chain.is_exact and chain.size <= FEW_STAGED_STATES:
        return periods
    return Periods(phases.expand(chain, MOST_PHASE_STATES))


def _with_floats(value: sp.Expr) -> sp.Expr:
    """Round a ratio of polynomials, with the largest coefficient of each factor scaled to 1."""
    factors = []
    for factor in sp.Mul.make_args(value):
        base, power = factor.as_base_exp()
        scale = max(abs(term.as_coeff_Mul()[0]) for term in sp.Add.make_args(base))
        factors += [scale**power, sp.nfloat(base / scale) ** power]
    return sp.nfloat(sp.Mul(*factors))
