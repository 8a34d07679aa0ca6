"""The claims table: what a paper prints, what we derive, and a computed verdict."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypedDict, Unpack

import numpy as np
import sympy as sp

from ..display.formulas import COLUMN
from ..display.output import emit
from ..display.tables import grid, math
from .verdicts import VERDICTS, compare, parse, weigh

RECORD = "application/vnd.relmodels.claims+json"
ROOM = COLUMN - 14  # what a nested list leaves for a formula


class Notes(TypedDict, total=False):
    """What any row can carry; see `Claims`."""

    expect: str
    later: Any
    cause: str
    size: str
    rank: int


@dataclass(frozen=True)
class Row:
    """One claim, as Markdown. `sides` holds the printed and the derived value, by heading."""

    where: str
    what: str
    sides: dict[str, str]
    verdict: str
    cause: str
    size: str
    rank: int


def _listing(rows: list[Row], verdicts: bool) -> str:
    """Runs of numbers as tables; formulas and statements as entries that can wrap."""
    blocks = []
    for numeric, run in groupby(rows, key=lambda row: "Off by" in row.sides):
        if numeric:
            header = ["Where", "What", "Printed", "Derived", "Verdict" if verdicts else "Off by"]
            cells = [
                {"Where": r.where, "What": r.what, "Verdict": r.verdict} | r.sides for r in run
            ]
            right = [False, False, True, True, not verdicts]
            blocks.append(grid(header, ([cell[h] for h in header] for cell in cells), right))
            continue
        for row in run:
            title = ", ".join(filter(None, [row.where, row.what]))
            sides = row.sides
            if "Printed" in sides and sides["Printed"] == sides["Derived"]:
                sides = {"Printed and derived": sides["Printed"]}
            entry = [f"- {title}: **{row.verdict}**" if verdicts else f"- {title}"]
            blocks.append("\n".join(entry + [f"  - {k}: {v}" for k, v in sides.items() if v]))
    return "\n\n".join(blocks)


class Claims:
    """The checkable claims of one paper. Each row's verdict is computed, then asserted.

    `where` is the place in the paper and `what` names the quantity. All text is Markdown
    and may hold `$math$`. Every kind of row takes these keywords:

    - `expect`: the verdict to assert. The default is "holds" ("rounding" for a reading).
    - `later`: a pair (printed, derived), or a list of pairs, for the paper's later results
      that rest on this one. If they are all right, a wrong row is a "misprint".
    - `cause` and `size`: why the row is wrong, and by how much it changes a result. A row
      that "differs" needs both; a number works out its own size. Rows with the same cause
      are shown together.
    - `rank`: 1 if it changes a conclusion or a headline figure, 2 (the default) if it
      changes another result, 3 if it is minor.
    """

    def __init__(self, paper: str) -> None:
        self.paper = paper
        self._rows: dict[tuple[str, str, str], Row] = {}  # so that a cell can be run twice

    def formula(
        self, where: str, what: str, printed: Any, derived: Any, **notes: Unpack[Notes]
    ) -> None:
        """A printed formula, which holds if it is identical to ours."""
        sides = {"Printed": math(printed, ROOM), "Derived": math(derived, ROOM)}
        self._add(where, what, sides, compare(printed, derived), notes)

    def number(
        self,
        where: str,
        what: str,
        printed: str,
        derived: Any,
        *,
        slack: int = 1,
        **notes: Unpack[Notes],
    ) -> None:
        """A printed number, as a string. Up to `slack` off in the last digit is "rounding"."""
        parse(printed)
        self._add_number(where, what, printed, derived, compare(printed, derived, slack), notes)

    def reading(
        self,
        where: str,
        what: str,
        printed: str,
        derived: Any,
        *,
        within: float,
        **notes: Unpack[Notes],
    ) -> None:
        """A number that was read from a graph: "rounding" if it is `within` this much of ours."""
        compare(printed, derived)  # refuses NaN
        verdict = "rounding" if abs(parse(printed)[0] - float(derived)) <= within else "differs"
        self._add_number(where, what, printed, derived, verdict, {"expect": "rounding", **notes})

    def statement(
        self, where: str, printed: str, true: bool, derived: str, **notes: Unpack[Notes]
    ) -> None:
        """A statement or trend in our words, a computed test of it, and what we found."""
        if not (isinstance(true, bool | np.bool_) or true is sp.true or true is sp.false):
            raise TypeError(f"{where}: the test of a statement must be True or False, not {true}")
        sides = {"Stated": printed, "Found": derived}
        self._add(where, "", sides, "holds" if true else "differs", notes)

    def unreadable(self, where: str, what: str, why: str, derived: Any = None) -> None:
        """An item that is too damaged in our copy to judge, with our own result if any."""
        sides = {"Our copy": why, "Derived": "" if derived is None else math(derived, ROOM)}
        self._add(where, what, sides, "unreadable", {"expect": "unreadable"})

    def _add_number(
        self, where: str, what: str, printed: str, derived: Any, verdict: str, notes: Notes
    ) -> None:
        (value, decimals), ours = parse(printed), float(derived)
        shown = format(ours, f"z.{decimals + 1}f" if "e" not in printed.lower() else ".4g")
        if isinstance(derived, int | np.integer | sp.Integer):
            shown = str(derived)
        shown += "%" * printed.endswith("%")
        off = f"{value - ours:+z.2g}"
        if abs(ours) > 1e-12 and np.isfinite(ours):
            percent = 100 * (value - ours) / abs(ours)
            off = np.format_float_positional(percent, 2, False, False, "-", sign=True) + "%"
        self._add(
            where, what, {"Printed": printed, "Derived": shown, "Off by": off}, verdict, notes
        )

    def _add(
        self, where: str, what: str, sides: dict[str, str], verdict: str, notes: Notes
    ) -> None:
        if unknown := notes.keys() - Notes.__annotations__.keys():
            raise TypeError(f"{where}: unknown keywords {sorted(unknown)}")
        verdict, expected = weigh(verdict, notes.get("later")), notes.get("expect", "holds")
        if verdict != expected:
            raise AssertionError(f"{where} {what}: {verdict!r}, not {expected!r}. {sides}")
        cause, size, rank = notes.get("cause", ""), notes.get("size", ""), notes.get("rank", 2)
        if rank not in (1, 2, 3):
            raise ValueError(f"{where} {what}: rank is 1, 2 or 3, not {rank!r}")
        if verdict == "differs" and not (cause and (size or "Off by" in sides)):
            raise ValueError(f"{where} {what} differs: give its cause= (or say none) and size=")
        row = Row(where, what, sides, verdict, cause, size, rank)
        self._rows[where, what, next(iter(sides.values()))] = row

    def _findings(self) -> list[dict[str, Any]]:
        """The wrong rows, grouped by cause, the most important first."""
        groups: dict[tuple[str, str], list[Row]] = {}
        for row in self._rows.values():
            if row.verdict in ("differs", "misprint"):
                groups.setdefault((row.verdict, row.cause), []).append(row)
        findings: list[dict[str, Any]] = []
        for (verdict, cause), rows in groups.items():
            sizes = " ".join(dict.fromkeys(row.size for row in rows if row.size))
            text = f"**{verdict.capitalize()}.** {cause} {sizes}\n\n{_listing(rows, False)}"
            findings.append({"verdict": verdict, "rank": min(r.rank for r in rows), "text": text})
        return sorted(findings, key=lambda f: (f["verdict"] != "differs", f["rank"]))

    def counts(self) -> None:
        """Display the number of rows with each verdict.

        The output also stores the findings as JSON, for a page that gathers several papers.
        """
        counts = {v: sum(row.verdict == v for row in self._rows.values()) for v in VERDICTS}
        cells = [str(n) for n in (len(self._rows), *counts.values())]
        text = grid(["Claims", *map(str.capitalize, VERDICTS)], [cells], [True] * len(cells))
        record = {"paper": self.paper, "counts": counts, "findings": self._findings()}
        emit({"text/markdown": text, "text/plain": str(counts), RECORD: record})

    def differences(self) -> None:
        """Display the rows that differ, the most important first, and then the misprints."""
        text = "\n\n".join(finding["text"] for finding in self._findings())
        emit({"text/markdown": text or "No claim differs.", "text/plain": "<differences>"})

    def full(self) -> None:
        """Display every row, in the order given."""
        text = _listing(list(self._rows.values()), True)
        emit({"text/markdown": text, "text/plain": f"<{len(self._rows)} claims>"})
