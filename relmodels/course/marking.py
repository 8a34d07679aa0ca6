"""Give marks and comments to the answers that a notebook gave."""

from dataclasses import dataclass
from typing import Any

from .answers import RTOL, Rows, wrong_rows
from .assignment import Question, Variant

SLIP_CREDIT = 0.5


@dataclass(frozen=True)
class Mark:
    points: float
    comment: str
    given: str = ""


def _rows(answer: Any) -> Rows:
    """A student's process wrote `answer`, so it may have any shape."""
    try:
        return {i: {j: float(x) for j, x in row.items()} for i, row in answer["rows"].items()}
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return {}


def mark(variant: Variant, question: Question, answer: Any) -> Mark:
    given, right = _rows(answer), variant.right[question.name]
    if not given:
        fault = answer.get("fault") if isinstance(answer, dict) else None
        return Mark(0, str(fault or "Not answered."))
    text, wrong = str(answer.get("text", "")), wrong_rows(given, right)
    if not wrong:
        return Mark(question.points, "Right.", text)
    credit = 1 - len(wrong) / len(given | right)
    comments = [
        f"Partly right: look again at row {' and row '.join(wrong)}." if credit else "Not right."
    ]
    slips = [
        variant.assignment.slips[slip]
        for slip, answers in variant.slipped.items()
        if not wrong_rows(given, answers[question.name])
    ]
    if slips:
        credit = max(credit, SLIP_CREDIT)
        comments += ["It matches a usual slip.", " Or else: ".join(slips)]
    elif not wrong_rows(given, right, 10 * RTOL):
        comments.append("It is very near. Did you round along the way?")
    elif doubt := answer.get("doubt"):
        comments.append(str(doubt))
    return Mark(round(credit * question.points, 2), " ".join(comments), text)


def fits_another(own: Variant, other: Variant, answers: dict[str, Any]) -> bool:
    """Whether three answers that are wrong for this student are right for the other."""
    given = {name: _rows(answers.get(name)) for name in own.right}
    wrong = [name for name in given if wrong_rows(given[name], own.right[name])]
    return sum(not wrong_rows(given[name], other.right[name]) for name in wrong) >= 3
