"""Turn a model into the labelled nodes and edges of its state diagram."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import sympy as sp

from .clocks import Exponential
from .description import Description, State
from .display.diagram import draw
from .errors import ModelError
from .values import Array, Value


def diagram(description: Description, down: Array, labels: Mapping[State, str]) -> Any:
    """Return the picture. An edge shows its rate if that is a symbol, or else its clock."""
    d = description
    if not isinstance(labels, Mapping):
        raise ModelError(f"labels must map states to text, not be {labels!r}.")
    d.mask(list(labels), "labelled state")
    nodes = [
        (
            f"{state}\n{labels[state]}" if state in labels else str(state),
            bool(down[i]),
            i == d.start,
        )
        for i, state in enumerate(d.states)
    ]
    edges = defaultdict(list)
    for source, event, to, *_ in d.rows:
        text = _event(d, event)
        branches = to if isinstance(to, dict) else {to: None}
        for target, p in branches.items():
            edges[d.index[source], d.index[target]].append(
                text if p is None else f"{text} ({_text(p)})"
            )
    return draw(nodes, [(i, j, ",\n".join(texts)) for (i, j), texts in edges.items()])


def _event(description: Description, event: Any) -> str:
    if isinstance(event, tuple | frozenset):
        return " + ".join(event if isinstance(event, tuple) else sorted(event))
    if not isinstance(event, str):
        return _text(event)
    clock = description.clocks[event]
    if isinstance(clock, Exponential) and getattr(clock.rate, "free_symbols", None):
        return _text(clock.rate)
    return event


def _text(value: Value) -> str:
    if not isinstance(value, sp.Basic):
        return f"{value:g}" if isinstance(value, float) else str(value)
    letters = {s: sp.Symbol(sp.pretty(s, use_unicode=True)) for s in value.free_symbols}
    return sp.sstr(value.xreplace(letters), full_prec=False).replace("**", "^").replace("*", "·")
