"""Week 4: a clock that keeps its age, except where a rule restarts it."""

from types import SimpleNamespace
from typing import Any

import sympy as sp

from ...clocks import Deterministic, Exponential, Gamma
from ...model import Model
from ..answers import Chances, Formula, Moves, Number
from ..assignment import Assignment, Question
from .common import MEAN_FOR_RATE, UP_FOR_DOWN, rate, steps, λ

STORY = """\
A cold store has three compressors and one fitter. One compressor runs, and the other good ones
wait and cannot fail. The store is down when all three have failed. At first all are good.

1. The running compressor fails after an exponential time with a mean of {life} days.
2. The fitter repairs one at a time. A repair takes {shape} {repair} days.
3. Each repair ends with a test that takes no time, and is passed with probability {passes}.
   If it is not passed, a whole new repair of that compressor begins.
4. When {restart}, the fitter loses the work done so far, and begins the
   repair in hand again. Any other failure does not disturb her.

All times and tests are independent. The state is the number of failed compressors."""


def solve(v: SimpleNamespace, slip: str | None) -> dict[str, Any]:
    restarts = {"missed restart": (), "lost age": (1, 2)}.get(slip or "", (v.restart,))
    rows: list[Any] = [(i, "failure", i + 1, ["repair"] * (i in restarts)) for i in range(3)]
    rows += [(i, "repair", {i - 1: v.passes, i: 1 - v.passes}) for i in (1, 2, 3)]
    repair = Gamma(v.shape, rate=v.shape / v.repair) if v.shape else Deterministic(v.repair)
    general = Model(
        rows, clocks={"failure": Exponential(rate=λ), "repair": repair}, start=0, down={3}
    )
    chain = general.subs({λ: rate(v.life, slip)}).kernel().p
    if slip == "exponential":
        general = general.with_clocks({"repair": Exponential(rate=1 / v.repair)})
    model = general.subs({λ: rate(v.life, slip)})
    up = sp.N(model.availability(), 30)
    return {
        "transitions": rows,
        "chain": chain,
        "share_down": up if slip == "up for down" else 1 - up,
        "repairs": model.event_rate("repair"),
        "mtsf": general.mtsf(),
    }


ASSIGNMENT = Assignment(
    4,
    "Regeneration",
    STORY,
    {
        "restart": {
            1: "a failure leaves exactly one good compressor",
            2: "a failure leaves no good compressor",
        },
        "shape": {
            0: "exactly",
            2: "a gamma time of shape 2, with a mean of",
            3: "a gamma time of shape 3, with a mean of",
        },
        "life": steps("6", "12", "0.1"),
        "repair": steps("2", "4", "0.1"),
        "passes": steps("0.7", "0.95", "0.01"),
    },
    [
        Question(
            "transitions", 4, Moves(), "Write the state table, and mark where the repair restarts."
        ),
        Question(
            "chain",
            4,
            Chances(),
            "The system regenerates whenever a repair begins, or begins again, and whenever the "
            "fitter becomes idle. For each state i in which that can happen, find the probability "
            "that the next regeneration is in state j. Add up all the paths from i to j.",
        ),
        Question(
            "share_down",
            4,
            Number(high=1),
            "For what share of the time is the store down, in the long run?",
        ),
        Question(
            "repairs",
            3,
            Number(),
            "How many tests are made per day, passed or not, in the long run?",
        ),
        Question(
            "mtsf",
            5,
            Formula(λ=0.5),
            "Let the failure rate be λ per day, in place of rule 1's. Find the MTSF as a formula "
            "in λ.",
        ),
    ],
    {
        "missed restart": "The restart in rule 4 was missed: the repair kept its age there.",
        "lost age": "The repair was restarted at every failure. It keeps its age, except in rule "
        "4.",
        "exponential": "The repair was taken to be exponential. Its mean is not all that matters.",
        "mean for rate": MEAN_FOR_RATE,
        "up for down": UP_FOR_DOWN,
    },
    solve,
)
