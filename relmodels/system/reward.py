"""What a measure adds up: a weighted sum of times, rings and entries."""

from typing import Literal, NamedTuple, TypeAlias

from ..clocks.values import Array, Value


class Term(NamedTuple):
    """An `amount` per unit of time in `states`, per ring of `events` in them, or per entry."""

    kind: Literal["time", "rings", "entries"]
    states: Array  # marks the user's states
    amount: Value = 1
    events: tuple[int, ...] = ()  # indices into the description's events


Reward: TypeAlias = tuple[Term, ...]
