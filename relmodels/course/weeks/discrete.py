"""Week 3: several events in one step, and how steps are counted."""

from itertools import product
from math import comb
from types import SimpleNamespace
from typing import Any

import sympy as sp

from ...clocks import Geometric
from ...model import Model
from ..answers import Chances, Formula, Number
from ..assignment import Assignment, Question
from .common import UP_FOR_DOWN, steps

STORY = """\
A dairy has three vans. Time passes in whole days, and the state is the number of failed vans at
an epoch 0, 1, 2, ... At epoch 0 all three are good. The dairy is down when all three have failed.

1. {running} A van that stays in the yard cannot fail.
2. {mechanics}
3. On each day, each van on the road fails with probability {p}, and each van under repair is
   mended with probability {r}. All these events are independent, so several can fall on one day.
4. The state at the start of a day settles which vans run and which are worked on. A van that
   fails is not mended on the same day, and one that is mended does not fail on the same day."""


def _binomial(n: int, p: sp.Expr) -> list[tuple[int, sp.Expr]]:
    return [(k, comb(n, k) * p**k * (1 - p) ** (n - k)) for k in range(n + 1)]


def solve(v: SimpleNamespace, slip: str | None) -> dict[str, Any]:
    step = sp.zeros(4)
    for i in range(4):
        out, jobs = min(v.running, 3 - i), min(v.mechanics, i)
        failures, repairs = _binomial(out, v.p), _binomial(jobs, v.r)
        changes = [(f - m, a * b) for (f, a), (m, b) in product(failures, repairs)]
        if slip == "no ties":
            changes = [(1, out * v.p), (-1, jobs * v.r), (0, 1 - out * v.p - jobs * v.r)]
        for change, chance in changes:
            if chance:
                step[i, i + change] += chance
    days = [(i, "day", {j: step[i, j] for j in range(4) if step[i, j]}) for i in range(4)]
    model = Model(days, clocks={"day": Geometric(p=1)}, start=0, down={3})
    shift = {"a step short": -1, "a step long": 1}.get(slip or "", 0)
    h, up = sp.Symbol("h"), model.availability()
    system = (sp.eye(3) - h * step[:3, :3]).to_DM()
    numerators, denominator = system.adj_det()
    series = sum(numerators.to_Matrix()[0, :]) / system.domain.to_sympy(denominator)
    return {
        "one_step": step,
        "share_down": up if slip == "up for down" else 1 - up,
        "mtsf": model.mtsf() + shift,
        "survives": model.reliability(v.day + shift),
        "generating": {-1: (series - 1) / h, 0: series, 1: 1 + h * series}[shift],
    }


ASSIGNMENT = Assignment(
    3,
    "Discrete time",
    STORY,
    {
        "running": {
            1: "One good van goes on the road each day, if there is one.",
            2: "Two good vans go on the road each day, or as many as there are.",
            3: "Every good van goes on the road each day.",
        },
        "mechanics": {
            1: "One mechanic works on one failed van at a time.",
            2: "Two mechanics work on one failed van each. They never share a van.",
        },
        "p": steps("0.1", "0.16", "0.001"),
        "r": steps("0.15", "0.25", "0.001"),
        "day": range(10, 31),
    },
    [
        Question(
            "one_step",
            4,
            Chances(),
            "Find the one-step probabilities, with those of staying in a state.",
        ),
        Question(
            "share_down",
            4,
            Number(high=1),
            "At what share of the epochs is the dairy down, in the long run?",
        ),
        Question(
            "mtsf",
            4,
            Number(),
            "Find the MTSF: the mean of the first epoch at which the dairy is down.",
        ),
        Question(
            "survives",
            4,
            Number(high=1),
            "Find R({day}), the chance that the dairy is up at every epoch from 0 to {day}, both "
            "included.",
        ),
        Question(
            "generating",
            4,
            Formula(h=1),
            "Find the generating function R(0) + R(1) h + R(2) h² + ... as a formula in h.",
        ),
    ],
    {
        "no ties": "Only one event a day was allowed, as in continuous time. Multiply the chances "
        "of what each van does, and add up the ways to each state.",
        "a step short": "The count is off by one step: it is one short. The day of the failure "
        "counts, R(0) = 1, and R(t) takes t steps.",
        "a step long": "The count is off by one step: it is one too long. Epoch 0 is the start, "
        "and R(t) takes t steps.",
        "up for down": UP_FOR_DOWN,
    },
    solve,
)
