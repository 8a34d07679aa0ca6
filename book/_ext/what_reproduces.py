"""The directive {verdicts}, which gathers the claims tables of all the papers.

It reads the record that `Claims.counts` stores in each chapter's outputs. nbval compares that
record with a fresh run, so the tests fail if it is stale.
"""

from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from relmodels.checking.claims import RECORD
from relmodels.checking.verdicts import VERDICTS
from relmodels.display.tables import grid

Record = dict[str, Any]


def read_record(path: Path) -> Record:
    for cell in nbformat.read(path, as_version=4).cells:
        for output in cell.get("outputs", []):
            if record := output.get("data", {}).get(RECORD):
                return record | {"link": f"[{record['paper']}](/notebooks/papers/{path.name})"}
    raise LookupError(f"{path} stores no output of Claims.counts(); run make refresh")


def counts(records: list[Record]) -> str:
    rows = [[r["link"], *(r["counts"][verdict] for verdict in VERDICTS)] for r in records]
    rows.append(["All", *(sum(r["counts"][verdict] for r in records) for verdict in VERDICTS)])
    header = ["Paper", *map(str.capitalize, VERDICTS)]
    return grid(header, [list(map(str, row)) for row in rows], [h != "Paper" for h in header])


def findings(record: Record, major: bool) -> list[str]:
    """Each text is a paragraph on the cause, followed by the rows that it affects."""
    return [
        finding["text"]
        for finding in record["findings"]
        if (finding["verdict"] == "differs" and finding["rank"] == 1) == major
    ]


def folded(title: str, blocks: list[str]) -> str:
    return "\n\n".join([f"```{{admonition}} {title}\n:class: dropdown", *blocks, "```"])


def major(records: list[Record]) -> str:
    blocks = []
    for record in records:
        blocks.append(f"```{{rubric}} {record['link']}\n```")
        for text in findings(record, True) or ["None."]:
            cause, *rows = text.removeprefix("**Differs.** ").split("\n\n")
            blocks += [cause, folded("Printed and derived", rows)] if rows else [cause]
    return "\n\n".join(blocks)


def minor(records: list[Record]) -> str:
    return "\n\n".join(folded(r["paper"], findings(r, False) or ["None."]) for r in records)


class Verdicts(SphinxDirective):
    """Its argument names the view: counts, major or minor."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        paths = sorted(Path(self.env.srcdir, "notebooks", "papers").glob("*.ipynb"))
        for path in paths:
            self.env.note_dependency(str(path))
        view = {"counts": counts, "major": major, "minor": minor}[self.arguments[0]]
        box = nodes.container(classes=["verdicts"])
        self.state.nested_parse(view([read_record(path) for path in paths]).splitlines(), 0, box)
        return [box]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("verdicts", Verdicts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
