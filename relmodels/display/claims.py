"""The claims table: what a paper prints, what we derive, and a computed verdict."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypedDict, Unpack

import numpy as np
import sympy as sp

from .formulas import COLUMN
from .output import emit
from .tables import grid, math
from .verdicts import VERDICTS, compare, parse, weigh

RECORD = "application/vnd.relmodels.claims+json"


class Notes(TypedDict, total=False):
    """What any row can carry; see `Claims`."""

    expect: str
    later: Any
    cause: str
    size: str
    rank: int


@dataclass(frozen=True)
class Row:
    """One claim. All text is Markdown."""

    where: str
    what: str
    printed: str
    derived: str
    verdict: str
    numeric: bool
    cause: str
    size: str
    rank: int


def _listing(rows: list[Row], verdicts: bool) -> str:
    """Runs of numbers as tables; formulas and statements as entries that can wrap."""
    blocks = []
    for numeric, run in groupby(rows, key=lambda row: row.numeric):
        if numeric:
            header = ["Where", "What", "Printed", "Derived", "Verdict"][: 4 + verdicts]
            cells = [[r.where, r.what, r.printed, r.derived, r.verdict][: len(header)] for r in run]
            blocks.append(grid(header, cells, [h in ("Printed", "Derived") for h in header]))
            continue
        for row in run:
            title = ", ".join(filter(None, [row.where, row.what]))
            sides = [("Printed", row.printed), ("Derived", row.derived)]
            if row.printed == row.derived:
                sides = [("Printed and derived", row.printed)]
            entry = [f"- {title}: **{row.verdict}**" if verdicts else f"- {title}"]
            blocks.append("\n".join(entry + [f"  - {k}: {v}" for k, v in sides if v]))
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
        shown = (math(printed, COLUMN - 16), math(derived, COLUMN - 16))
        self._add(where, what, shown, compare(printed, derived), notes)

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
        self._add(where, "", (printed, derived), "holds" if true else "differs", notes)

    def unreadable(self, where: str, what: str, why: str, derived: Any = None) -> None:
        """An item that is too damaged in our copy to judge, with our own result if any."""
        shown = (why, "" if derived is None else math(derived, COLUMN - 16))
        self._add(where, what, shown, "unreadable", {"expect": "unreadable"})

    def _add_number(
        self, where: str, what: str, printed: str, derived: Any, verdict: str, notes: Notes
    ) -> None:
        (value, decimals), ours = parse(printed), float(derived)
        shown = f"{ours:z.{max(decimals + 1, 0)}f}" if abs(ours) >= 1e-4 else f"{ours:z.3g}"
        if isinstance(derived, int | np.integer | sp.Integer):
            shown = str(derived)
        shown += "%" * printed.endswith("%")
        size = f"{printed} is printed for {shown}."
        if value * ours > 0 and np.isfinite(ours):
            percent = np.format_float_positional(100 * abs(value / ours - 1), 2, False, False, "-")
            size = f"{printed} is {percent}% too {'high' if value > ours else 'low'}."
        self._add(where, what, (printed, shown), verdict, {"size": size, **notes}, numeric=True)

    def _add(
        self,
        where: str,
        what: str,
        shown: tuple[str, str],
        verdict: str,
        notes: Notes,
        numeric: bool = False,
    ) -> None:
        if unknown := notes.keys() - Notes.__annotations__.keys():
            raise TypeError(f"{where}: unknown keywords {sorted(unknown)}")
        verdict, expected = weigh(verdict, notes.get("later")), notes.get("expect", "holds")
        if verdict != expected:
            raise AssertionError(
                f"{where} {what}: the verdict is {verdict!r}, not {expected!r}. "
                f"Printed: {shown[0]}. Derived: {shown[1]}."
            )
        cause, size, rank = notes.get("cause", ""), notes.get("size", ""), notes.get("rank", 2)
        if rank not in (1, 2, 3):
            raise ValueError(f"{where} {what}: rank is 1, 2 or 3, not {rank!r}")
        if verdict == "differs" and not (cause and size):
            raise ValueError(f"{where} {what} differs: give its cause= (or say none) and size=")
        row = Row(where, what, *shown, verdict, numeric, cause, size, rank)
        self._rows[where, what, row.printed] = row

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
