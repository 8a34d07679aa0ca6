"""Write judged claims as Markdown: lists of rows, findings, and the summary of a paper."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ..display.formulas import COLUMN
from ..display.tables import grid
from .marking import span
from .verdicts import RIGHT, WRONG

HALF = (COLUMN - 19) / 2  # the room for each of two formulas in a row of a table
CORRECTED = "Corrected formulas"  # the heading that every summary links to
Record = dict[str, Any]


@dataclass(frozen=True)
class Row:
    """One claim, as Markdown.

    `sides` holds the printed and the derived value by heading, once for each of our readings.
    """

    where: str
    what: str
    verdict: str
    sides: tuple[dict[str, str], ...]
    topic: str = ""
    title: str = ""
    section: str = ""
    cause: str = ""
    size: str = ""
    rank: int = 2
    correction: str = ""
    counted: bool = True

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.where, self.what]))


def anchor(heading: str) -> str:
    """The name by which a link finds a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _layout(row: Row) -> str:
    if all("Off by" in sides for sides in row.sides):
        return "numbers"
    formulas = [s.get(k, "") for s in row.sides for k in ("Printed", "Derived")]
    fit = all(f and span(f.replace(r"\displaystyle", "").strip("$")) <= HALF for f in formulas)
    return "formulas" if fit and not any("Under" in s for s in row.sides) else "entries"


def _entry(row: Row, verdicts: bool) -> str:
    lines = [f"- {row.name}: **{row.verdict}**" if verdicts else f"- {row.name}"]
    for sides in row.sides:
        if row.verdict in RIGHT and sides.get("Printed", "") == sides.get("Derived"):
            sides = {"Printed and derived": sides["Printed"]}
        under = f" ({row_under}: {sides['Verdict']})" if (row_under := sides.get("Under")) else ""
        *first, last = [(k, v) for k, v in sides.items() if v and k not in ("Under", "Verdict")]
        lines += [line for k, v in first if (line := f"  - {k}: {v}") not in lines]
        lines.append(f"  - {last[0]}{under}: {last[1]}")
    return "\n".join(lines)


def listing(rows: list[Row], verdicts: bool) -> str:
    """Numbers and short formulas in tables; the rest one above the other, where they can wrap."""
    blocks = []
    for layout, run in groupby(rows, key=_layout):
        if layout == "entries":
            blocks += [_entry(row, verdicts) for row in run]
            continue
        cells = [
            {"Claim": "; ".join(filter(None, [r.name, s.get("Under")])), "Verdict": r.verdict} | s
            for r in run
            for s in r.sides
        ]
        numeric = layout == "numbers"
        header = [
            "Claim",
            "Printed",
            "Derived",
            *(["Verdict"] if verdicts else ["Off by"] * numeric),
        ]
        right = [numeric and h not in ("Claim", "Verdict") for h in header]
        blocks.append(grid(header, ([cell[h] for h in header] for cell in cells), right))
    return "\n\n".join(blocks)


def findings(rows: list[Row], most: int | None = None) -> list[Record]:
    """The wrong rows, grouped by title or else by cause, the most important first."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        if row.verdict in WRONG:
            groups.setdefault(row.title or (row.verdict, row.cause), []).append(row)
    found: list[Record] = []
    for group in groups.values():
        group.sort(key=lambda row: (WRONG.index(row.verdict), row.rank))
        first, mixed = group[0], len({row.verdict for row in group}) > 1
        cause = " ".join(dict.fromkeys(row.cause for row in group if row.cause))
        size = " ".join(dict.fromkeys(row.size for row in group if row.size))
        lead = (
            f"**{first.title}** ({first.verdict})."
            if first.title
            else f"**{first.verdict.capitalize()}.**"
        )
        text = (
            f"{lead} {cause} {size}".strip()
            + "\n\n"
            + listing(group[:most], mixed or first.verdict == "depends")
        )
        if most is not None and len(group) > most:
            text += f"\n\nThe full list has {len(group) - most} more of this kind."
        numbers = [(row, s) for row in group for s in row.sides if "Off by" in s]
        found.append(
            {
                "title": first.title or re.split(r"(?<=[a-z$)]\.) ", cause)[0] or first.name,
                "anchor": anchor(next((row.section for row in group if row.section), "")),
                "verdict": first.verdict,
                "rank": first.rank,
                "size": size,
                "example": [[r.name, s["Printed"], s["Derived"]] for r, s in numbers[:1]],
                "text": text,
            }
        )
    return sorted(found, key=lambda f: (WRONG.index(f["verdict"]), f["rank"]))


def link(finding: Record, page: str = "") -> str:
    """A finding's title, linked to the section of `page` that explains it."""
    target = page + (finding["anchor"] and "#" + finding["anchor"])
    title = finding["title"].removesuffix(".")
    return f"[{title}]({target})" if target else title


def summary(rows: list[Row], headlines: list[list[str]]) -> str:
    """The box that opens a chapter. It is a quotation, which every viewer sets apart."""
    n = Counter(row.verdict for row in rows)
    holds = f"**What holds.** Of {n.total() - n['unreadable']} claims that we could check, "
    holds += (
        f"{n['holds']} hold" + bool(n["rounding"]) * f", and {n['rounding']} more up to rounding"
    )
    sound = dict.fromkeys(row.topic for row in rows if row.topic and row.verdict in RIGHT)
    whole = [t for t in sound if not any(r.topic == t and r.verdict in WRONG for r in rows)]
    blocks = [holds + "." + bool(whole) * f" We found no fault in: {'; '.join(whole)}."]
    found = findings(rows)
    for verdict, lead in [
        ("differs", "What needs correcting"),
        ("depends", "What depends on our reading"),
    ]:
        items = [
            f"- {link(f)}. {f['size'] if f['rank'] == 1 else ''}".strip()
            for f in found
            if f["verdict"] == verdict and f["rank"] < 3
        ]
        blocks += [f"**{lead}.**", "\n".join(items)] if items else []
    if headlines:
        cells = [headline[:3] for headline in headlines]
        blocks.append(grid(["Measure", "Printed", "Right"], cells, [False, True, True]))
    rest = {
        "minor differences": sum(f["verdict"] in WRONG[:2] and f["rank"] == 3 for f in found),
        "misprints that later results do not inherit": n["misprint"],
        "slips that no printed result can trace": n["untraced"],
        "items that we cannot read in our copy": n["unreadable"],
    }
    others = "; ".join(f"{kind}, {count}" for kind, count in rest.items() if count)
    blocks.append(
        bool(others) * f"The lesser points, in all: {others}. "
        + f"To cite a result, see [{CORRECTED}](#{anchor(CORRECTED)})."
    )
    return "\n".join(f"> {line}".strip() for line in "\n\n".join(blocks).splitlines())
