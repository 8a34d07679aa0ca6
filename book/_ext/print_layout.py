"""Adapt the pages to paper, where nothing folds or scrolls."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

from relmodels.display.formulas import width

LINE = 88  # letters in a line of the PDF
PADDING = 3  # letters' worth of space round a table cell


def extent(entry: nodes.Element) -> tuple[float, float]:
    """The least width of a table cell, and its width with no line breaks."""
    words: list[float] = []
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            words.append(1.2 * max(width(line) for line in text.split(r"\\")))
        else:
            words += [1.15 * len(word) for word in text.split()]
    return max(words, default=0) + PADDING, sum(words) + 0.5 * len(words) + PADDING


def fit_columns(table: nodes.table) -> None:
    """Share the line between the columns, as a browser does. LaTeX would not wrap long tables."""
    rows = [[extent(entry) for entry in row.children] for row in table.findall(nodes.row)]
    columns = [tuple(map(max, zip(*cells, strict=True))) for cells in zip(*rows, strict=True)]
    least, most = map(sum, zip(*columns, strict=True))
    if most <= LINE:
        return
    share = max(0, (LINE - least) / (most - least))
    table["classes"].append("colwidths-given")
    for spec, (low, high) in zip(table.findall(nodes.colspec), columns, strict=True):
        spec["colwidth"] = round(10 * (low + share * (high - low)))


class PrintLayout(SphinxPostTransform):
    default_priority = 400
    formats = ("latex",)

    def run(self, **_: Any) -> None:
        for box in list(self.document.findall(nodes.container)):
            folded = box.parent.get("hide_mode") in ("input", "all")
            if folded and box.get("nb_element") == "cell_code_source":
                box.parent.remove(box)
        for table in self.document.findall(nodes.table):
            fit_columns(table)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_post_transform(PrintLayout)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
