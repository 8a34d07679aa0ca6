"""The one error that a bad model, or a model beyond reach, raises."""

from collections.abc import Hashable, Iterable
from difflib import get_close_matches
from itertools import islice


class ModelError(ValueError):
    """The model is wrong, or beyond a solver's reach. The message names the cause."""


def unknown(kind: str, name: object, known: Iterable[Hashable]) -> ModelError:
    """Return the error for a name that is not among `known`, with the nearest one."""
    names = {str(each): each for each in islice(known, 5000)}
    nearest = get_close_matches(str(name), names, n=1, cutoff=0.5)
    if nearest:
        hint = f"Did you mean {names[nearest[0]]!r}?"
    elif names:
        hint = f"The model has {listed(names.values())}."
    else:
        hint = "The model has none."
    return ModelError(f"Unknown {kind} {name!r}. {hint}")


def listed(items: Iterable[object], most: int = 12) -> str:
    """Join the first few items for a message."""
    first = [repr(item) for item in islice(items, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))
