"""Pair the entries of a printed table with the derived ones."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp

from ..display.formulas import latex
from .agreement import disagreement, entries_of
from .verdicts import parse


def _read(text: str) -> dict[str, dict[str, str]]:
    lines = [
        [cell.strip() for cell in line.split("|")] for line in text.split("\n") if line.strip()
    ]
    if len(lines) < 2 or any(len(line) != len(lines[0]) or len(line) < 2 for line in lines):
        raise ValueError("a table as text needs a line of labels, and as many | in every line")
    (_, *columns), *rows = lines
    if len(set(columns)) < len(columns) or len({row[0] for row in rows}) < len(rows):
        raise ValueError("give each row and each column of the table a label of its own")
    return {name: dict(zip(columns, row, strict=True)) for name, *row in rows}


def cells(printed: Any, derived: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[Any, Any]]:
    """Each key with its printed and derived entry. Dicts match by key, and arrays by position."""
    if isinstance(printed, str) and not path:
        printed = _read(printed)
    left, right = entries_of(printed), entries_of(derived)
    if left is None and path:
        if printed is not None and not (isinstance(printed, str) and not printed):
            yield path if len(path) > 1 else path[0], (printed, derived)
        return
    by_key = isinstance(printed, Mapping) and isinstance(derived, Mapping)
    if not left or not right or len(left) != len(right) or (by_key and set(left) != set(right)):
        raise ValueError(
            f"the printed table has the entries {list(left or [])} and the derived one "
            f"{list(right or [])}{f' at {list(path)}' if path else ''}; give both the same"
        )
    for key, other in zip(left, left if by_key else right, strict=True):
        yield from cells(left[key], right[other], (*path, key))


def label(*key: Any) -> str:
    """The name of an entry: its labels, or its indices in brackets."""
    if all(isinstance(part, int) for part in key):
        return f"entry ({', '.join(map(str, key))})"
    return ", ".join(f"${latex(p)}$" if isinstance(p, sp.Basic) else str(p) for p in key)


def is_zero(printed: Any, derived: Any) -> bool:
    """Whether an entry is zero on both sides, but for round-off."""
    if isinstance(derived, Mapping):
        return all(is_zero(printed, value) for value in derived.values())
    value, decimals = parse(printed) if isinstance(printed, str) else (printed, np.inf)
    return bool(value == 0) and not disagreement(0, derived, atol=1e-12 * 10.0**-decimals)
