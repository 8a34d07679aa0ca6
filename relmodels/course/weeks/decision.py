"""Week 6: how many spares pay."""

from types import SimpleNamespace
from typing import Any

import sympy as sp

from ...model import Model
from ..answers import Formula, Number, Numbers, Rates
from ..assignment import Assignment, Question
from .common import MEAN_FOR_RATE, rate, steps, μ

STORY = """\
A print shop is up while {needed} presses run. It may also rent up to four spare presses, which
wait and cannot fail until they are needed.

1. A running press fails after {life} days on average.
2. A repair takes {repair} days on average. {mechanics}
3. While the shop is down, {idle}.
4. The shop earns {income} for each day up. It pays {bill} for each finished repair, and {rent}
   a day for each spare that it rents.

All times are exponential and independent. The state is the number of failed presses."""


def solve(v: SimpleNamespace, slip: str | None) -> dict[str, Any]:
    stops = v.idle != (slip == "other rule")

    def shop(spares: int, mend: Any) -> tuple[Model, Any]:
        presses = v.needed + spares
        last = spares + 1 if stops else presses
        rows = [(i, min(v.needed, presses - i) * rate(v.life, slip), i + 1) for i in range(last)]
        repairs = [(i, min(i, v.mechanics) * mend, i - 1) for i in range(1, last + 1)]
        model = Model(rows + repairs, start=0, down=set(range(spares + 1, last + 1)))
        billed = mend if slip == "bill by the day" else 1
        count = sum(model.time_fraction({i}) * x / billed for i, x, _ in repairs)
        return model, v.income * model.availability() - v.bill * count - v.rent * spares

    models, profits = zip(*(shop(n, rate(v.repair, slip)) for n in range(5)), strict=True)
    return {
        "rates": models[2],
        "profits": profits,
        "gain": max(profits[1:]) - profits[0],
        "break_even": profits[2] - profits[1] + v.rent,
        "profit": sp.factor(shop(1, μ)[1]),
    }


ASSIGNMENT = Assignment(
    6,
    "From formulas to a decision",
    STORY,
    {
        "needed": (2, 3),
        "mechanics": {
            1: "One mechanic repairs one press at a time.",
            2: "Two mechanics repair one press each, and never share one.",
        },
        "idle": {
            True: "the good presses are switched off, and cannot fail",
            False: "the good presses keep running, and can still fail",
        },
        "life": steps("15", "30", "0.1"),
        "repair": steps("2.5", "4.5", "0.1"),
        "income": range(2000, 4000, 50),
        "bill": range(400, 900, 10),
        "rent": range(30, 80),
    },
    [
        Question(
            "rates",
            4,
            Rates(),
            "Write the state table for two spares: every transition that can happen, with its "
            "rate per day.",
        ),
        Question(
            "profits",
            5,
            Numbers(),
            "Find the long-run profit per day with 0, 1, 2, 3 and 4 spares.",
        ),
        Question(
            "gain",
            3,
            Number(),
            "Choose the best number of spares. How much more does it earn per day than none?",
        ),
        Question(
            "break_even",
            4,
            Number(),
            "At what daily rent per spare would one spare and two spares earn the same?",
        ),
        Question(
            "profit",
            4,
            Formula(μ=2),
            "Let each mechanic repair at the rate μ per day, in place of rule 2's. Find the "
            "long-run profit per day with one spare, as a formula in μ.",
        ),
    ],
    {
        "mean for rate": MEAN_FOR_RATE,
        "other rule": "Rule 3 was read the other way. It says whether presses fail in a down "
        "state.",
        "bill by the day": "The bill was paid for each day of work. It is for each finished "
        "repair, so it needs the rate of repairs.",
    },
    solve,
)
