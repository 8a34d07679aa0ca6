"""Week 5: one formula for every repair time, and two distributions with the same mean."""

from types import SimpleNamespace
from typing import Any

import sympy as sp

from ...clocks import Deterministic, Gamma, General
from ...model import Model
from ..answers import Formula, Number
from ..assignment import Assignment, Question
from .common import MEAN_FOR_RATE, UP_FOR_DOWN, rate, steps

STORY = """\
An island has two generators and one engineer. It is down when both have failed. At first both
are good: one runs, and the other idles.

1. The running generator fails after {life} days on average, and an idling one after {idle} days.
   These times are exponential. An idling generator takes over at once when it is needed.
2. The engineer starts on a failed generator at once, and repairs one at a time. The repair time
   has the distribution G.
3. If the second generator fails during a repair, {restart}.
4. When a repair ends while the island is down, {after}.

All times are independent. The state is the number of failed generators."""


def solve(v: SimpleNamespace, slip: str | None) -> dict[str, Any]:
    fail, idle = rate(v.life, slip), 0 if slip == "cold spare" else rate(v.idle, slip)
    restart = v.restart != (slip == "restart")
    rows: list[Any] = [(0, fail + idle, 1), (1, fail, 2, ["repair"] * restart)]
    rows += [(1, "repair", 0), (2, "repair", v.after)]
    G, (g, m, s, t, u) = General("G"), sp.symbols("g m s t u", positive=True)
    model = Model(rows, clocks={"repair": G}, start=0, down={2})
    gamma = Gamma(v.shape, rate=(1 if slip == "stage rate" else v.shape) / v.repair)
    up = model.availability()
    down = (up if slip == "up for down" else 1 - up).replace(G.transform, sp.Lambda(s, g))
    down = sp.factor(down.subs(G.mean, m))
    fixed = Deterministic(v.repair)
    return {
        "q10": gamma.pdf(u).subs(u, t) * (1 if slip == "no race" else sp.exp(-fail * t)),
        "share_down": down,
        "down_fixed": down.subs({g: fixed.transform(fail).evalf(30), m: fixed.mean}),
        "down_gamma": down.subs({g: gamma.transform(fail), m: gamma.mean}),
        "mtsf": model.with_clocks({"repair": gamma}).mtsf(),
    }


ASSIGNMENT = Assignment(
    5,
    "The shape of a repair time",
    STORY,
    {
        "restart": {
            False: "that repair goes on undisturbed",
            True: "the power cut spoils the work, and that repair begins again",
        },
        "after": {
            1: "that generator starts, and the engineer turns to the other",
            0: "that generator starts, and the other is at once exchanged for a good one",
        },
        "shape": (2, 3, 4),
        "life": steps("8", "20", "0.1"),
        "idle": range(25, 61),
        "repair": steps("2", "5", "0.1"),
    },
    [
        Question(
            "share_down",
            6,
            Formula(g=1, m=20),
            "Let m be the mean of G, and g its Laplace–Stieltjes transform at the failure rate of "
            "the running generator. Find the long-run share of the time down, as a formula in g "
            "and m.",
        ),
        Question(
            "down_fixed",
            3,
            Number(high=1),
            "Find that share if a repair takes exactly {repair} days.",
        ),
        Question(
            "down_gamma",
            3,
            Number(high=1),
            "Find it if a repair takes a gamma time of shape {shape}, with the same mean of "
            "{repair} days.",
        ),
        Question(
            "q10",
            4,
            Formula(t=8),
            "With that gamma time, find the kernel's density q₁₀(t) for the direct step from "
            "state 1 to state 0, which does not pass through state 2.",
        ),
        Question("mtsf", 4, Number(), "With that gamma time, find the MTSF in days."),
    ],
    {
        "restart": "Rule 3 was read the other way: a restart was missed, or one was added.",
        "cold spare": "The idling generator was taken to be safe. In state 0 two failure clocks "
        "race.",
        "stage rate": "The gamma time has the wrong mean. With shape k and mean m, its rate is "
        "k/m.",
        "no race": "This is the repair's density alone. The running generator must outlast it too.",
        "mean for rate": MEAN_FOR_RATE,
        "up for down": UP_FOR_DOWN,
    },
    solve,
)
