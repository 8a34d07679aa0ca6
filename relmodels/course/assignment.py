"""What an assignment is, and how a student's variant follows from their ID and the key."""

import hmac
from collections.abc import Callable, Collection
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from .answers import RTOL, Kind, Rows, wrong_rows


class CourseError(ValueError):
    """The teacher's input is at fault. The message names the cause and a way out."""


@dataclass(frozen=True)
class Question:
    name: str  # the variable that holds the answer
    points: int
    kind: Kind
    text: str


@dataclass(frozen=True)
class Assignment:
    """`story` and the questions' texts are templates over the names in `choices`.

    A choice that is a dict is a rule: `solve` gets its key, and the template its wording.
    `solve(values, slip)` gives every answer: the right ones, or those of a student who made `slip`.
    """

    week: int
    title: str
    story: str
    choices: dict[str, Collection[Any]]
    questions: list[Question]
    slips: dict[str, str]
    solve: Callable[[SimpleNamespace, str | None], dict[str, Any]]


class Variant:
    """An assignment with one value for each choice, solved rightly and with each slip."""

    def __init__(self, assignment: Assignment, values: dict[str, Any]) -> None:
        self.assignment, self.values = assignment, values
        self.answers = assignment.solve(SimpleNamespace(**values), None)
        self.right = self._read(self.answers)
        self.slipped = {
            slip: self._read(assignment.solve(SimpleNamespace(**values), slip))
            for slip in assignment.slips
        }

    def _read(self, answers: dict[str, Any]) -> dict[str, Rows]:
        return {q.name: q.kind.read(answers[q.name]) for q in self.assignment.questions}

    @property
    def tells_slips_apart(self) -> bool:
        """Whether each slip changes some answer, and none by so little that it could pass."""
        for slipped in self.slipped.values():
            changed, clearly = (
                [name for name, right in self.right.items() if wrong_rows(slipped[name], right, by)]
                for by in (1e-7, 3 * RTOL)
            )
            if not changed or changed != clearly:
                return False
        return True

    def worded(self, template: str) -> str:
        words = {}
        for name, value in self.values.items():
            options = self.assignment.choices[name]
            words[name] = options[value] if isinstance(options, dict) else f"{float(value):g}"
        return template.format(**words)


def _digest(key: str, *parts: object) -> str:
    return hmac.new(key.encode(), "\n".join(map(str, parts)).encode(), "sha256").hexdigest()


def draw(assignment: Assignment, key: str, student: str) -> Variant:
    """Return the student's variant, which is the same on every machine."""
    for attempt in range(100):
        values = {}
        for name, options in assignment.choices.items():
            number = int(_digest(key, assignment.week, student, attempt, name), 16)
            values[name] = list(options)[number % len(options)]
        if (variant := Variant(assignment, values)).tells_slips_apart:
            return variant
    raise CourseError(f"no variant of week {assignment.week} tells its slips from its answers")


def seal(variant: Variant, key: str, student: str) -> str:
    """Return a code by which marking knows that it has drawn the variant that was handed out."""
    return _digest(key, "seal", variant.assignment.week, student, *variant.values.values())[:12]
