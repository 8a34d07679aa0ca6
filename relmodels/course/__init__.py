"""Marked assignments. `import relmodels` never loads this; a handout imports `check` from it."""

import json
from pathlib import Path
from typing import Any

from .answers import WrongKind
from .weeks import WEEKS

__all__ = ["check"]


def check(week: int, **answers: Any) -> None:
    """Say whether each answer is of the kind that its question asks for, but not if it is right."""
    kinds = {question.name: question.kind for question in WEEKS[week].questions}
    for name, answer in answers.items():
        if name not in kinds:
            raise NameError(f"Week {week} asks for {', '.join(kinds)}, and not for {name}.")
        try:
            doubt = kinds[name].doubt(kinds[name].read(answer))
        except WrongKind as error:
            doubt = str(error)
        print(f"{name}: {doubt or 'The right kind of answer. Its value is judged at marking.'}")


def write_answers(week: int, variables: dict[str, Any], path: str) -> None:
    """Write down the answers in a student's kernel, as plain numbers, for the marker to read."""
    answers: dict[str, Any] = {}
    for question in WEEKS[week].questions:
        kind, answer = question.kind, variables.get(question.name)
        try:
            rows, text = kind.read(answer), kind.text(answer)[:2000]
            answers[question.name] = {"rows": rows, "text": text, "doubt": kind.doubt(rows)}
        except Exception as error:  # a student's object can raise anything
            answers[question.name] = {"fault": str(error)[:500]}
    Path(path).write_text(json.dumps(answers), encoding="utf-8")
