"""The model: a system described once, as states and clocks."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Any

import sympy as sp

from .clocks.values import Array, Value, checked_times
from .errors import ModelError, unknown
from .measures import Measures, States, Times, shaped
from .solvers.dispatch import Solver
from .solvers.kernel import Kernel
from .system.description import Description, State
from .system.reward import Reward, Term
from .system.substitution import substituted

if TYPE_CHECKING:
    from .simulation import Simulation


class Model(Measures):
    """A repairable system. A model never changes; `subs` and `with_clocks` make new ones.

    A model of Python or NumPy numbers gives floats. One that holds a symbol, a SymPy
    number or a `Fraction` gives its long-run measures and MTSF as SymPy expressions.
    Measures at a time `t` are floats, and need a model without symbols.

    Args:
        transitions: Each is `(source, event, target)` or `(source, event, target, restart)`.
            A state is any hashable value. `event` is a clock's name, or the rate of an
            exponential step; in discrete time it names exactly the clocks that ring in the
            step, several as a tuple. `target` is a state, or `{state: probability}`.
            A clock runs in the states that have a transition on it. It keeps its age across
            a transition if it runs on both sides, unless it has just rung or is in `restart`.
        clocks: The clock of each name. A frozen continuous `scipy.stats` distribution is one.
        start: The state at time 0.
        down: The states in which the system is down.

    Raises:
        ModelError: If the description is wrong. The message names the part at fault.
    """

    def __init__(
        self,
        transitions: Iterable[Sequence[Any]],
        *,
        clocks: Mapping[str, Any] | None = None,
        start: State | Mapping[State, Value],
        down: States,
        restart_all: bool = False,
        paused: Mapping[str, States] | None = None,
    ) -> None:
        self._description = Description(
            transitions, {} if clocks is None else clocks, start, restart_all, paused
        )
        self._down = self._description.mask(down, "down state")
        self._solver = Solver(self._description, self._down)

    def __repr__(self) -> str:
        return f"<Model of {len(self.states)} states and {len(self._description.rows)} transitions>"

    def __reduce__(self) -> tuple[Any, ...]:
        same = partial(Model, clocks=self.clocks, **self._settings)
        return same, (self._description.rows,)

    @property
    def states(self) -> tuple[State, ...]:
        """All the states, with the sources first, in the order given."""
        return self._description.states

    @property
    def start(self) -> Any:
        """The state at time 0, or `{state: probability}` if there are several."""
        odds = {self.states[i]: p for i, p in self._description.starts.items()}
        return odds if len(odds) > 1 else next(iter(odds))

    @property
    def _settings(self) -> dict[str, Any]:
        """The keywords that make this model again, besides its clocks."""
        d = self._description
        paused = {name: list(compress(self.states, mask)) for name, mask in d.paused.items()}
        return dict(
            start=self.start, down=list(self.down), restart_all=d.restart_all, paused=paused
        )

    @property
    def down(self) -> frozenset[State]:
        """The states in which the system is down."""
        return frozenset(compress(self.states, self._down))

    @property
    def up(self) -> frozenset[State]:
        """The states in which the system is up."""
        return frozenset(compress(self.states, ~self._down))

    @property
    def clocks(self) -> dict[str, Any]:
        """The clock of each name."""
        clocks = self._description.clocks
        return {name: c.given for name, c in clocks.items()}

    @property
    def transitions(self) -> list[tuple[State, Any, Any, frozenset[str]]]:
        """Each transition, as `(source, event, target, restart)`."""
        return [
            (source, event, dict(to) if isinstance(to, dict) else to, frozenset(*restart))
            for source, event, to, *restart in self._description.rows
        ]

    def subs(self, values: Mapping[sp.Symbol, Value]) -> "Model":
        """Return the same model with numbers or expressions in place of symbols.

        Python numbers for all the symbols give a model of floats; SymPy numbers and
        Fractions keep it exact. Symbols that the model does not hold are ignored.
        """
        rows, clocks = substituted(self._description, values)
        return Model(rows, clocks=clocks, **self._settings)

    def with_clocks(self, clocks: Mapping[str, Any]) -> "Model":
        """Return the same model with other clocks under some of its clocks' names."""
        if not isinstance(clocks, Mapping):
            raise ModelError(f"with_clocks needs a dict from names to clocks, not {clocks!r}.")
        for name in clocks.keys() - self.clocks.keys():
            raise unknown("clock", name, self.clocks)
        rows = self._description.rows
        return Model(rows, clocks={**self.clocks, **clocks}, **self._settings)

    def kernel(self) -> Kernel:
        """Return the regeneration states, with their transition probabilities and mean times."""
        return self._solver.kernel()

    def simulate(
        self, *, events: int = 100_000, seed: Any = None, progress: bool | None = None
    ) -> "Simulation":
        """Return an object with the same measures, each estimated from about `events` events.

        The same `seed`, a whole number, gives the same estimates; a NumPy `Generator` is asked
        for one. A progress bar shows from 20 million events on, unless `progress` says otherwise.
        """
        from .simulation import Simulation

        chain = self._solver.numeric_chain
        return Simulation(self, chain, events, seed, progress)

    def diagram(self, labels: Mapping[State, str] | None = None) -> Any:
        """Return the state diagram as a picture, with the `labels` of some or all states."""
        from .display.diagram import diagram

        return diagram(self._description, self._down, {} if labels is None else labels)

    def to_prism(self) -> str:
        """Return a Markov model as PRISM-language text, with the label "up"."""
        from .system.prism import to_prism

        return to_prism(self._description, self._down)

    def _long_run(self, reward: Reward) -> Any:
        return self._solver.long_run(reward)

    def _mean_stay(self, states: Array) -> Any:
        return self._solver.mean_stay(states)

    def _before_failure(self, term: Term) -> Any:
        return self._solver.until_failure.total(term)

    def _over_time(
        self, reward: Reward, t: Times, cumulative: bool = False, stop: bool = False
    ) -> Any:
        solver = self._solver.until_failure if stop else self._solver
        times = checked_times(t, self._description.discrete)
        return shaped(solver.over_time(reward, times.ravel(), cumulative), times)
