"""Write the spreadsheet of marks, and a page of feedback for each student."""

import csv
import re
from html import escape
from pathlib import Path
from typing import Any

from openpyxl import Workbook

from .assignment import Variant
from .handouts import stem
from .marking import Mark, fits_another, mark
from .submissions import Submission

PAGE = """\
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 1rem/1.5 sans-serif; max-width: 46rem; margin: 2rem auto; padding: 0 1rem }}
h2 {{ font-size: 1.15rem; margin-top: 2rem; border-top: 1px solid #bbb; padding-top: 1rem }}
pre {{ white-space: pre-wrap; overflow-wrap: anywhere; background: #f3f3f3; padding: 0.5rem }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def printable(text: str) -> str:
    """A student's text may hold characters that a terminal obeys, or a workbook refuses."""
    return re.sub("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def _page(submission: Submission, variant: Variant, marks: list[Mark]) -> str:
    assignment, student = variant.assignment, submission.student
    parts = [("p", f"For {student.name} ({student.id})")]
    if marks:
        total, most = sum(m.points for m in marks), sum(q.points for q in assignment.questions)
        parts.append(("strong", f"Your mark is {total:g} out of {most}."))
    else:
        parts += [("strong", "Your work was not marked."), ("p", submission.why)]
    if submission.errors:
        parts.append(("p", "Some cells failed when the notebook ran. The others were marked."))
        parts += [("pre", error) for error in submission.errors]
    for number, (question, got) in enumerate(zip(assignment.questions, marks, strict=False), 1):
        parts.append(("h2", f"Question {number}: {got.points:g} out of {question.points}"))
        parts += [("p", variant.worded(question.text)), ("strong", got.comment.replace("`", ""))]
        if got.given:
            parts += [("p", "Your answer:"), ("pre", got.given)]
        if got.points < question.points:
            right = question.kind.text(variant.answers[question.name])
            parts += [("p", "The right answer:"), ("pre", right)]
    body = "\n".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in parts)
    return PAGE.format(title=f"Week {assignment.week}: {assignment.title}", body=body)


def _spreadsheets(rows: list[list[Any]], folder: Path) -> None:
    rows = [[printable(x) if isinstance(x, str) else x for x in row] for row in rows]
    book = Workbook()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    for column in sheet.columns:
        width = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(width, 60) + 2
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type, cell.number_format = "s", "@"  # never a formula or a number
    sheet.freeze_panes = "C2"
    book.save(folder / "marks.xlsx")
    with open(folder / "marks.csv", "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(
            [
                f"'{x}" if isinstance(x, str) and x.lstrip().startswith(tuple("=+-@")) else x
                for x in row
            ]
            for row in rows
        )


def report(work: list[tuple[Submission, Variant]], folder: Path) -> None:
    assignment = work[0][1].assignment
    questions = assignment.questions
    headings = [f"Q{number} ({q.points})" for number, q in enumerate(questions, 1)]
    rows: list[list[Any]] = [["ID", "Name", "Status", "Total", *headings, "Notes", "File"]]
    (folder / "feedback").mkdir(exist_ok=True)
    for submission, variant in work:
        student, answers = submission.student, submission.answers
        marks, notes = [], [submission.why]
        if submission.status == "marked":
            marks = [mark(variant, q, answers.get(q.name)) for q in questions]
            notes = [f"A cell failed: {error}" for error in submission.errors[:1]] + [
                f"Its answers fit the handout of ID {other.student.id}."
                for other, theirs in work
                if fits_another(variant, theirs, answers)
            ]
        points = [m.points for m in marks]
        cells = [round(sum(points), 2), *points] if marks else [None] * (1 + len(questions))
        note = " ".join(notes)
        rows.append([student.id, student.name, submission.status, *cells, note, submission.file])
        page = folder / "feedback" / f"{stem(assignment.week, student)}.html"
        page.write_text(_page(submission, variant, marks), encoding="utf-8", errors="replace")
        if note:
            print(f"ID {student.id}, {submission.status}: {printable(note)}")
    _spreadsheets(rows, folder)
