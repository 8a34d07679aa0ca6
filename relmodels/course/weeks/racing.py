"""Week 1: from a description to states and rates."""

from types import SimpleNamespace
from typing import Any

from ...model import Model
from ..answers import Formula, Number, Numbers, Rates
from ..assignment import Assignment, Question
from .common import MEAN_FOR_RATE, UP_FOR_DOWN, rate, steps, μ

STORY = """\
A waterworks has three pumps and one mechanic.

1. Two pumps run whenever two are good. A third good pump waits, and cannot fail while it waits.
2. A running pump fails after {life} days on average.
3. The mechanic repairs one pump at a time, in {repair} days on average. It is then as new.
4. The works is up while at least one pump runs. At first all three are good.

All times are exponential and independent. The state is the number of failed pumps."""


def solve(v: SimpleNamespace, slip: str | None) -> dict[str, Any]:
    running = 1 if slip == "one clock" else 2
    rows = [(i, min(running, 3 - i) * rate(v.life, slip), i + 1) for i in range(3)]
    rows += [(i, (i if slip == "many mechanics" else 1) * μ, i - 1) for i in (1, 2, 3)]
    general = Model(rows, start=0, down={3})
    model = general.subs({μ: rate(v.repair, slip)})
    up = model.availability()
    return {
        "rates": model,
        "sojourns": model.kernel().sojourn,
        "share_down": up if slip == "up for down" else 1 - up,
        "mtsf": general.mtsf(),
        "profit": v.income * up - v.wage * model.time_fraction({1, 2, 3}),
    }


ASSIGNMENT = Assignment(
    1,
    "Clocks that race",
    STORY,
    {
        "life": steps("12", "40", "0.1"),
        "repair": steps("2", "6", "0.05"),
        "income": range(500, 1000, 10),
        "wage": range(150, 400, 10),
    },
    [
        Question(
            "rates", 4, Rates(), "Write the state table: every transition, with its rate per day."
        ),
        Question("sojourns", 4, Numbers(), "Find the mean sojourn time in each state, in days."),
        Question(
            "share_down",
            4,
            Number(high=1),
            "For what share of the time is the works down, in the long run?",
        ),
        Question(
            "mtsf",
            4,
            Formula(μ=2),
            "Let the repair rate be μ per day, in place of rule 3's. Find the MTSF as a formula "
            "in μ.",
        ),
        Question(
            "profit",
            4,
            Number(low=-float("inf")),
            "Go back to rule 3. The works earns {income} for each day up, and pays the mechanic "
            "{wage} for each day of work. Find the long-run profit per day.",
        ),
    ],
    {
        "mean for rate": MEAN_FOR_RATE,
        "one clock": "Only one failure clock was counted. Where two pumps run, their rates add.",
        "many mechanics": "All failed pumps were repaired at once, but there is only one mechanic.",
        "up for down": UP_FOR_DOWN,
    },
    solve,
)
