"""The claims table: what a paper prints, what we derive, and a computed verdict."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import groupby
from numbers import Integral
from typing import Any, TypedDict, Unpack

import numpy as np
import sympy as sp

from ..display.formulas import COLUMN, latex
from ..display.output import emit
from ..display.tables import grid, math
from .cells import cells, is_zero, label
from .marking import marked
from .report import Row, findings, listing, summary
from .verdicts import VERDICTS, WRONG, central, compare, overall, parse, weigh

RECORD = "application/vnd.relmodels.claims+json"
ROOM = COLUMN - 14  # what a nested list leaves for a formula
Judged = tuple[str, dict[str, str]]  # a verdict, and the two sides as Markdown


class Notes(TypedDict, total=False):
    """What any row can carry; see `Claims`."""

    expect: str
    later: Any
    title: str
    section: str
    cause: str
    size: str
    rank: int
    cite: bool


def _readings(*values: Any) -> dict[str, tuple[Any, ...]]:
    """The values under each of our readings. Only a dict with names for keys varies."""
    varies = [isinstance(v, Mapping) and all(isinstance(k, str) for k in v) for v in values]
    names = [list(v) for v, flag in zip(values, varies, strict=True) if flag] or [[""]]
    if not names[0] or any(set(other) != set(names[0]) for other in names):
        raise ValueError(f"name the same readings, at least one, on each side: {names}")
    return {
        name: tuple(v[name] if flag else v for v, flag in zip(values, varies, strict=True))
        for name in names[0]
    }


def _shown(derived: Any, spec: str) -> str:
    if hasattr(derived, "stderr"):
        return f"{derived.mean:{spec}} ± {derived.stderr:.2g}"
    return str(derived) if isinstance(derived, Integral) else format(central(derived), spec)


def _formula(printed: Any, derived: Any) -> Judged:
    if isinstance(printed, str):
        raise TypeError(f"give the formula {printed!r} as a SymPy expression, or use number()")
    verdict = compare(printed, derived)
    if hasattr(derived, "stderr"):
        return verdict, {"Printed": math(printed, ROOM), "Derived": _shown(derived, ".6g")}
    pair = (
        marked(printed, derived, ROOM)
        if verdict == "differs"
        else [latex(x, ROOM) for x in (printed, derived)]
    )
    ours, theirs = (rf"$\displaystyle {tex}$" for tex in reversed(pair))
    return verdict, {"Printed": theirs, "Derived": ours}


def _number(printed: str, derived: Any, slack: int = 1, within: float | None = None) -> Judged:
    value, decimals = parse(printed)
    verdict, ours = compare(printed, derived, slack, within), central(derived)
    digits = len(re.sub(r"\D", "", re.split("[eE×x*·⋅\\\\]", printed)[0]))
    plain = re.fullmatch(r"\W?[\d\s.,]+%?", printed.strip())
    shown = _shown(derived, f"z.{decimals + 1}f" if plain else f".{max(4, digits + 1)}g")
    off = f"{value - ours:+z.2g}"
    if np.isfinite(ours) and abs(ours) > 1e-9 * 10.0**-decimals:
        percent = 100 * (value - ours) / abs(ours)
        off = (
            np.format_float_positional(round(percent, 9) + 0.0, 2, False, False, "-", sign=True)
            + "%"
        )
    return verdict, {"Printed": printed, "Derived": shown + "%" * ("%" in printed), "Off by": off}


def _statement(printed: str, true: Any, derived: str) -> Judged:
    if not (isinstance(true, bool | np.bool_) or true is sp.true or true is sp.false):
        raise TypeError(f"the test of {printed!r} must be True or False, not {true}")
    return "holds" if true else "differs", {"Stated": printed, "Found": derived}


def _correction(where: str, what: str, derived: dict[str, Any]) -> str:
    """An item of a list for each reading: an equation if `what` is like "$N_2$" or "$A$, MRE"."""
    symbol = re.fullmatch(r"\$([^$=]+)\$(|,.*)", what)
    place, left = (where + symbol[2], f"{symbol[1]} = ") if symbol else (f"{where}, {what}", "")
    lines = []
    for under, value in derived.items():
        tex = latex(value.mean if hasattr(value, "stderr") else value, ROOM - 4)
        tex = re.sub(r"^(\\begin\{aligned\})?", lambda m: m[0] + left, tex)  # on the first line
        lines.append(rf"- {place}{under and f' ({under})'}: $\displaystyle {tex}$")
    return "\n".join(lines)


class Claims:
    """The checkable claims of one paper. Each row's verdict is computed, then asserted.

    With `strict=False`, verdicts are only reported, and no row needs `expect` or `cause`.

    `where` is the place in the paper and `what` names the quantity. All text is Markdown
    and may hold `$math$`. Where a verdict rests on a reading or a range of ours, give a dict
    in place of a value, with a name for each reading. If the claim holds under some and not
    under others, it "depends". Every kind of row takes these keywords:

    - `expect`: the verdict to assert. The default is "holds" ("rounding" for a reading).
    - `later`: `(printed, derived, slipped)`, or a list of these, for the paper's later results
      that rest on this one. `slipped` is the result with the slip carried forward. A wrong row
      is a "misprint" if each `printed` agrees with `derived` and one rejects `slipped`. It is
      "untraced" if none can tell the two apart, or with `later="none"`. A pair
      `(printed, derived)` is taken on trust to reject the slip.
    - `cause` and `size`: why the row is wrong, and by how much it changes a result. A row
      that "differs" needs both; a number works out its own size.
    - `title` and `section`: the name of the finding, and the heading that explains it.
      Rows with the same title, or else the same cause, are shown together.
    - `rank`: 1 if it changes a conclusion or a headline figure, 2 (the default) if it
      changes another result, 3 if it is minor. A row that "depends" cannot have rank 1.
    - `cite`: whether `corrections` shows this formula. By default it does if the row differs.
    """

    def __init__(self, paper: str, strict: bool = True) -> None:
        self.paper, self.strict = paper, strict
        self._topic = ""
        # Keyed by content, so that a cell can be run twice.
        self._rows: dict[str, Row] = {}
        self._headlines: dict[str, list[str]] = {}

    @property
    def rows(self) -> list[Row]:
        """The rows in the order given, each with `.where`, `.what` and `.verdict`."""
        return list(self._rows.values())

    @property
    def _counted(self) -> list[Row]:
        return [row for row in self.rows if row.counted]

    def topic(self, name: str) -> None:
        """Name what the next rows are about. The summary lists the topics that have no fault."""
        self._topic = name

    def formula(
        self, where: str, what: str, printed: Any, derived: Any, **notes: Unpack[Notes]
    ) -> None:
        """A printed formula, which holds if it is identical to ours."""
        self._add(where, what, _formula, (printed, derived), notes)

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
        """A printed number, as a string. Up to `slack` off in the last digit is "rounding".

        A simulation's estimate may be 4.5 standard errors further off. For "75%", derive 75.
        """
        self._add(where, what, partial(_number, slack=slack), (printed, derived), notes)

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
        judge = partial(_number, within=within)
        self._add(where, what, judge, (printed, derived), {"expect": "rounding", **notes})

    def statement(
        self, where: str, printed: str, true: Any, derived: Any, **notes: Unpack[Notes]
    ) -> None:
        """A statement or trend in our words, a computed test of it, and what we found."""
        self._add(where, "", _statement, (printed, true, derived), notes)

    def unreadable(
        self, where: str, what: str, why: str, derived: Any = None, *, cite: bool = False
    ) -> None:
        """An item that is too damaged in our copy to judge, with our own result if any."""
        sides = {"Our copy": why, "Derived": "" if derived is None else math(derived, ROOM)}
        notes: Notes = {"expect": "unreadable", "cite": cite}
        self._add(where, what, lambda *_: ("unreadable", sides), (why, derived), notes)

    def table(
        self,
        where: str,
        printed: Any,
        derived: Any,
        *,
        what: Callable[..., str] = label,
        at: Mapping[Any, Notes] | None = None,
        slack: int = 1,
        **notes: Unpack[Notes],
    ) -> None:
        """A row for each entry of two dicts with the same keys, or of two arrays.

        Either may be nested, and `printed` may be text with a line for each row, `|` between
        the cells, and labels along the top and the left. An entry is a number as a string, a
        formula, or blank. Its key is its labels or indices; `what(*key)` names it, and
        `at[key]` adds to its keywords. Zero against zero is neither counted nor listed.
        """
        entries, at, surprises = dict(cells(printed, derived)), at or {}, []
        if unknown := [key for key in at if key not in entries]:
            raise ValueError(f"{where} has no entries {unknown}; its keys are {list(entries)}")
        for key, pair in entries.items():
            is_number = isinstance(pair[0], str | float | np.floating) and pair[0] != 0
            judge = partial(_number, slack=slack) if is_number else _formula
            name = what(*key) if isinstance(key, tuple) else what(key)
            try:
                self._add(where, name, judge, pair, notes | at.get(key, {}), not is_zero(*pair))
            except AssertionError as surprise:
                surprises.append(f"at {key!r}: {surprise}")
        if surprises:
            raise AssertionError("\n".join(surprises))

    def headline(
        self, what: str, printed: Any, derived: Any, *, title: str = "", digits: int = 4
    ) -> None:
        """A line for the summary's table of printed against right. It is not a claim.

        Strings show as typed, and numbers to `digits` significant digits. `title` names the
        finding that the line illustrates.
        """
        for name, pair in _readings(printed, derived).items():
            shown = [
                x if isinstance(x, str) else _shown(x, f"#.{digits}g").rstrip(".") for x in pair
            ]
            if "nan" in shown:
                raise ValueError(f"{what}: a value is NaN")
            line = ["; ".join(filter(None, [what, name])), *shown, title]
            self._headlines[repr(line)] = line

    def _add(
        self,
        where: str,
        what: str,
        judge: Callable[..., Judged],
        values: tuple[Any, ...],
        notes: Notes,
        counted: bool = True,
    ) -> None:
        name = f"{where} {what}".strip()
        if unknown := notes.keys() - Notes.__annotations__.keys():
            raise TypeError(f"{name}: unknown keywords {sorted(unknown)}")
        readings, verdicts, sides = _readings(*values), [], []
        for reading, given in readings.items():
            try:
                verdict, shown = judge(*given)
                verdicts.append(weigh(notes.get("later")) if verdict == "differs" else verdict)
            except (TypeError, ValueError) as error:
                error.add_note(f"in the claim {name}")
                raise
            sides.append(shown | ({"Under": reading, "Verdict": verdicts[-1]} if reading else {}))
        verdict, expected, rank = (
            overall(verdicts),
            notes.get("expect", "holds"),
            notes.get("rank", 2),
        )
        if rank not in (1, 2, 3):
            raise ValueError(f"{name}: rank is 1, 2 or 3, not {rank!r}")
        if self.strict and verdict != expected:
            raise AssertionError(f"{name}: {verdict!r}, not {expected!r}. {sides}")
        explained = notes.get("cause") and (notes.get("size") or "Off by" in sides[0])
        if self.strict and verdict == "differs" and not explained:
            raise ValueError(f"{name} differs: give its cause= (or say none) and size=")
        if self.strict and verdict == "depends" and rank == 1:
            raise ValueError(f"{name} holds under one of our readings, so give it rank 2 or 3")
        ours = {under: given[-1] for under, given in readings.items()}
        cite = notes.get("cite", verdict == "differs" and judge is _formula)
        row = Row(
            where,
            what,
            verdict,
            tuple(sides),
            self._topic,
            notes.get("title", ""),
            notes.get("section", ""),
            notes.get("cause", ""),
            notes.get("size", ""),
            rank,
            _correction(where, what, ours) if cite else "",
            counted,
        )
        exact = [x for x in ours.values() if isinstance(x, float)]
        self._rows[repr((where, what, sides, verdict, exact))] = row

    def counts(self) -> None:
        """Display the number of rows with each verdict.

        The output also stores the findings as JSON, for the box that opens a chapter and for
        a page that gathers several papers.
        """
        rows, headlines = self._counted, list(self._headlines.values())
        if unknown := {line[3] for line in headlines} - {"", *(row.title for row in rows)}:
            raise ValueError(f"a headline has the title {unknown.pop()!r}, but no row has")
        counts = {v: sum(row.verdict == v for row in rows) for v in VERDICTS}
        counts = {v: n for v, n in counts.items() if n or v not in ("untraced", "depends")}
        # A page has room for seven columns, so the total gives way if every verdict occurs.
        columns = counts if len(counts) == len(VERDICTS) else {"claims": len(rows)} | counts
        numbers = [str(n) for n in columns.values()]
        text = grid([*map(str.capitalize, columns)], [numbers], [True] * len(numbers))
        record = {
            "paper": self.paper,
            "counts": counts,
            "findings": findings(rows),
            "headlines": headlines,
            "summary": summary(rows, headlines),
        }
        emit({"text/markdown": text, "text/plain": str(counts), RECORD: record})

    def differences(self, *verdicts: str, most: int | None = None) -> None:
        """Display the findings, the most important first, with at most `most` rows of each.

        Name some verdicts, such as "differs", to see only the findings that have them.
        """
        if not set(verdicts) <= set(WRONG):
            raise ValueError(f"a finding's verdict is one of {WRONG}, not {verdicts}")
        found = [f for f in findings(self._counted, most) if f["verdict"] in (verdicts or WRONG)]
        text = "\n\n".join(finding["text"] for finding in found)
        emit({"text/markdown": text or "No claim differs.", "text/plain": "<differences>"})

    def corrections(self) -> None:
        """Display our formula for each printed one that differs, or that has `cite=True`."""
        text = "\n".join(dict.fromkeys(row.correction for row in self.rows if row.correction))
        emit(
            {"text/markdown": text or "No formula needs correcting.", "text/plain": "<corrections>"}
        )

    def full(self) -> None:
        """Display every row, in the order given."""
        text = "\n\n".join(
            bool(topic) * f"**{topic[:1].upper()}{topic[1:]}**\n\n" + listing(list(rows), True)
            for topic, rows in groupby(self._counted, key=lambda row: row.topic)
        )
        emit({"text/markdown": text, "text/plain": f"<{len(self._counted)} claims>"})
