"""Headings, sentences, equations and a table, written as Markdown or as a LaTeX document."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import greek_letters_set

from .formulas import COLUMN, latex, lines, packed, width
from .output import emit
from .tables import escape, grid

LINE = 76  # letters in a line of the LaTeX document
ROWS = 12  # in one display of Markdown, so that a printed page can break
GREEK = {
    unicodedata.lookup(f"GREEK {case} LETTER {name.replace('lambda', 'lamda')}"): spelt
    for name in greek_letters_set
    for case, spelt in [("SMALL", name), ("CAPITAL", name.title())]
}
PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[a4paper,margin=22mm]{geometry}
\usepackage{amsmath,amssymb,array,longtable,iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}\usepackage{lmodern}
  \newcommand{\glyph}[2]{\ifcsname u8:\detokenize{#2}\endcsname#2\else[U+#1]\fi}
\else
  \usepackage{fontspec}
  \newcommand{\glyph}[2]{\iffontchar\font"#1 #2\else[U+#1]\fi}
\fi
\allowdisplaybreaks
\setlength{\parindent}{0pt}\setlength{\parskip}{0.5em}\setlength{\emergencystretch}{3em}
\begin{document}
"""


class Literal(str):
    """A user's own words, which show as typed."""


Text = str | Sequence[str]  # sentences with $formulas$, and Literals among them
Row = Sequence[Any]  # sides that are equal: LaTeX, a SymPy expression, or a list of LaTeX terms


class Block(NamedTuple):
    kind: str
    content: Any


@dataclass
class Document:
    """A text that can be displayed in a notebook or sent to LaTeX."""

    blocks: list[Block] = field(default_factory=list)

    def heading(self, text: Text, level: int = 1) -> None:
        """Add a heading."""
        self.blocks.append(Block("section" if level == 1 else "subsection", text))

    def say(self, *text: str) -> None:
        """Add a paragraph."""
        self.blocks.append(Block("text", text))

    def equations(self, rows: Sequence[Row], any_order: bool = False) -> None:
        """Add aligned equations. Short ones stand side by side, and first if `any_order`."""
        is_long = [any_order and _width(row) > COLUMN / 2 - 3 for row in rows]
        for kind in (False, True) if is_long.count(False) > 3 else (None,):
            if some := [row for row, x in zip(rows, is_long, strict=True) if kind in (x, None)]:
                self.blocks.append(Block("equations", some))

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Text]]) -> None:
        """Add a table."""
        self.blocks.append(Block("table", [header, *rows]))

    def show(self) -> None:
        """Display the text now."""
        emit(self.formats())

    def formats(self) -> dict[str, str]:
        """Return the text for Jupyter."""
        return {"text/markdown": self.markdown(), "text/plain": "<derivation>"}

    def markdown(self) -> str:
        """Return the text as Markdown. A heading is a bold line, so that it fits any page."""
        parts = []
        for kind, content in self.blocks:
            if kind == "equations":
                rows = _aligned(content, COLUMN)
                while some := list(islice(rows, ROWS)):
                    body = " \\\\[4pt]\n".join(some)
                    parts.append(f"$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n$$")
            elif kind == "table":
                header, *cells = ([_markdown(cell) for cell in row] for row in content)
                parts.append(grid(header, cells, [False] * len(header)))
            else:
                mark = {"section": "**", "subsection": "***"}.get(kind, "")
                parts.append(mark + _markdown(content) + mark)
        return "\n\n".join(parts)

    def latex(self) -> str:
        """Return a whole document, for pdfLaTeX, XeLaTeX or LuaLaTeX."""
        parts: list[str] = []
        for kind, content in self.blocks:
            if kind == "equations":
                body = " \\\\\n".join(_aligned(content, LINE))
                parts[-1] += f"\n\\begin{{align*}}\n{body}\n\\end{{align*}}"
            elif kind == "table":
                parts.append(_longtable(content))
            else:
                text = _latex(content)
                parts.append(text if kind == "text" else f"\\{kind}*{{{text}}}")
        return PREAMBLE + "\n\n".join(parts) + "\n\\end{document}\n"


class Displayed:
    """Something that Jupyter shows as its document, and a terminal as that document's text."""

    def _document(self) -> Document:
        raise NotImplementedError

    def _repr_markdown_(self) -> str:
        return self._document().markdown()

    def __str__(self) -> str:
        return self._repr_markdown_()


@lru_cache(maxsize=4096, typed=True)
def formula(value: Any) -> str:
    """Return the LaTeX of a value on one line."""
    return latex(_readable(value), 1e9)


def _readable(value: Any) -> Any:
    """Write conditions and derivatives as the papers do, and make odd symbols safe for LaTeX."""
    if not isinstance(value, sp.Basic):
        return value
    changes: dict[sp.Basic, sp.Basic] = {}
    for x in value.atoms(sp.Piecewise, sp.Subs, sp.Derivative, sp.Symbol, AppliedUndef):
        if isinstance(x, sp.Piecewise):
            if [case.expr for case in x.args] == [1, 0]:
                condition = formula(x.args[0].cond)
                changes[x] = sp.Symbol(rf"\mathbf{{I}}_{{\{{{condition}\}}}}")
        elif isinstance(x, sp.Subs | sp.Derivative):
            inner, point = (x.expr, x.point[0]) if isinstance(x, sp.Subs) else (x, x.expr.args[0])
            order, name = inner.derivative_count, sp.latex(sp.Symbol(_safe(inner.expr.name)))
            marks = "'" * order if order < 3 else f"^{{({order})}}"
            changes[x] = sp.Symbol(rf"{name}{marks}{{\left({formula(point)}\right)}}")
        elif (name := x.name) != _safe(name):
            safe = _safe(name)
            changes[x] = sp.Function(safe)(*map(_readable, x.args)) if x.args else sp.Symbol(safe)
    return value.xreplace(changes)


def _safe(name: str) -> str:
    if "{" in name or "\\" in name:  # already LaTeX
        return name
    if len(words := re.findall("[A-Za-z0-9]+", name)) > 1 and " " in name:
        return r"\,\mathrm{" + r"\ ".join(words) + r"}\,"
    name = re.sub(r"[%&#$~]|\s+", "", name)
    if name[:1] in GREEK and not name[1:2].isalpha():
        name = GREEK[name[0]] + name[1:]
    name = "".join(GREEK.get(c, c) for c in unicodedata.normalize("NFKC", name))
    return re.sub(r"[^\x20-\x7e]", lambda m: f"U{ord(m[0]):X}", name) or "x"


def _width(row: Row) -> float:
    sides = [
        x if isinstance(x, str) else "".join(x) if isinstance(x, list) else formula(x) for x in row
    ]
    return width("=".join(sides))


def _aligned(rows: Sequence[Row], column: float) -> Iterator[str]:
    """Yield the rows of an alignment."""
    names = [x if isinstance(x, str) else formula(x) for x, *_ in rows]
    left = max(map(width, names))
    room, bodies = max(column - 3 - left, column / 2), []
    for _, *sides in rows:
        body: list[str] = []
        for side in sides:
            if isinstance(side, str | list):
                first, *rest = packed([side] if isinstance(side, str) else side, room)
            else:
                fits = width(formula(side)) <= room
                first, *rest = [formula(side)] if fits else lines(_readable(side), room)
            if body and not rest and len(body) == 1 and width(body[0] + first) <= room:
                body[0] += " = " + first
            else:
                body += ["&= " + first, *(r"&\quad {} " + line for line in rest)]
        bodies.append(body)
    texts = [f"{{{name}}} " + r" \\ ".join(body) for name, body in zip(names, bodies, strict=True)]
    across = 1
    if all(len(body) == 1 for body in bodies):
        widest = left + max(width(body[0]) for body in bodies)
        across = max(1, min(3, int((column + 3) // (widest + 3))))
    for k in range(0, len(texts), across):
        yield r" &\quad ".join(texts[k : k + across]).replace(r"\int\limits", r"\int")


def _segments(text: Text) -> Sequence[str]:
    return [text] if isinstance(text, str) else text


def _markdown(text: Text) -> str:
    return "".join(escape(x) if isinstance(x, Literal) else x for x in _segments(text))


def _latex(text: Text) -> str:
    return "".join(
        _typed(x) if isinstance(x, Literal) else re.sub("`(.+?)`", r"\\texttt{\1}", x)
        for x in _segments(text)
    )


def _typed(text: str) -> str:
    """LaTeX that shows text as typed, and may break within a long word."""

    def one(c: str) -> str:
        if c in GREEK:
            return f"${sp.latex(sp.Symbol(GREEK[c]))}$"
        if not c.isprintable():
            return " " if c.isspace() else f"[U+{ord(c):X}]"
        if not c.isascii():
            return rf"\glyph{{{ord(c):X}}}{{{c}}}"
        return c if c.isalnum() or c in " .():;+=/" else rf"{{\char{ord(c)}}}"

    words = (re.findall(".{1,12}", word, re.DOTALL) for word in text.split(" "))
    return " ".join(r"\allowbreak{}".join("".join(map(one, x)) for x in word) for word in words)


def _longtable(rows: Sequence[Sequence[Text]]) -> str:
    sizes = [
        min(40, 4 + max(width("".join(_segments(cell))) for cell in column))
        for column in zip(*rows, strict=True)
    ]
    total = max(sum(sizes), 90) / (1 - 0.027 * len(sizes))
    spec = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{x / total:.3f}\linewidth}}" for x in sizes
    )
    header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in rows)
    return "\n".join(
        [rf"\begin{{longtable}}{{{spec}}}", header + r" \hline \endhead", *body, r"\end{longtable}"]
    )
