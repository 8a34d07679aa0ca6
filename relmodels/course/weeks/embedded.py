"""Week 2: visits, time and counts, from the embedded chain."""

from types import SimpleNamespace
from typing import Any

from ...model import Model
from ..answers import Chances, Formula, Number, Numbers
from ..assignment import Assignment, Question
from .common import MEAN_FOR_RATE, rate, steps, α

STORY = """\
A hospital has two lifts. One runs, and the other waits and cannot fail. At first both are good.

1. The running lift fails after {life} days on average.
2. The caretaker starts every repair, and needs {repair} days on average.
3. The manager's patience with a repair lasts {patience} days on average, whether or not a lift is
   running. If it ends first, she calls an expert, who takes the repair over at once.
4. The expert needs {expert} days on average, repairs only that lift, and leaves.
5. Only one lift is repaired at a time.

All times are exponential and independent. Number the states like this.

| State | Failed lifts | At work |
|:--|:--|:--|
| 0 | none | nobody |
| 1 | one | the caretaker |
| 2 | one | the expert |
| 3 | both | the caretaker |
| 4 | both | the expert |"""


def solve(v: SimpleNamespace, slip: str | None) -> dict[str, Any]:
    fail, mend, expert, patience = (rate(x, slip) for x in (v.life, v.repair, v.expert, v.patience))
    rows = [(0, fail, 1), (1, fail, 3), (2, fail, 4), (1, mend, 0), (3, mend, 1), (1, α, 2)]
    rows += [(3, α, 4), (2, expert, 0), (4, expert, 2 if slip == "expert stays" else 1)]
    general = Model(rows, start=0, down={3, 4})
    model = general.subs({α: patience})
    kernel = model.kernel()
    time = {i: model.time_fraction({i}) for i in range(5)}
    entries = {i: time[i] / kernel.sojourn[i] for i in time}
    visits = {i: entries[i] / sum(entries.values()) for i in time}
    calls = patience * (time[1] + time[3])
    return {
        "chain": kernel.p,
        "visits": time if slip == "visits for time" else visits,
        "time_shares": visits if slip == "visits for time" else time,
        "calls": 1 / calls if slip == "gap for rate" else calls,
        "expert_busy": general.time_fraction({2, 4}),
    }


ASSIGNMENT = Assignment(
    2,
    "The embedded chain",
    STORY,
    {
        "life": steps("10", "30", "0.5"),
        "repair": steps("4", "9", "0.1"),
        "patience": steps("2", "6", "0.1"),
        "expert": steps("1.2", "3", "0.1"),
    },
    [
        Question("chain", 5, Chances(), "Find the transition probabilities of the embedded chain."),
        Question(
            "visits",
            4,
            Numbers(shares=True),
            "In the long run, what share of all visits goes to each state?",
        ),
        Question(
            "time_shares", 4, Numbers(shares=True), "What share of the time is spent in each state?"
        ),
        Question(
            "calls", 3, Number(), "How many times a day is the expert called, in the long run?"
        ),
        Question(
            "expert_busy",
            4,
            Formula(α=2),
            "Let patience end at the rate α per day, in place of rule 3's. Find the share of the "
            "time for which the expert works, as a formula in α. Test it as α tends to 0.",
        ),
    ],
    {
        "mean for rate": MEAN_FOR_RATE,
        "expert stays": "The expert was kept for the second lift. By rule 4 that goes to the "
        "caretaker.",
        "visits for time": "Shares of visits and of time were mixed up. A share of time weighs "
        "each visit by its mean length.",
        "gap for rate": "This is the mean time between calls. The rate is its reciprocal.",
    },
    solve,
)
