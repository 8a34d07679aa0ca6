"""The assignments' answers, their slips, and the forms in which an answer may be given."""

import random
from itertools import product

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from relmodels import Exponential, Model
from relmodels.course import check
from relmodels.course.answers import Chances, Formula, Moves, Number, Numbers, Rates, wrong_rows
from relmodels.course.assignment import Variant, draw
from relmodels.course.marking import mark
from relmodels.course.weeks import WEEKS
from tests.course.by_hand import SOLVE, λ, μ


def variants(week):
    """Every combination of the rules, each with its own random numbers."""
    rng, choices = random.Random(week), WEEKS[week].choices
    rules = {name: list(options) for name, options in choices.items() if len(options) < 4}
    for picked in product(*rules.values()):
        values = {name: rng.choice(list(options)) for name, options in choices.items()}
        yield values | dict(zip(rules, picked, strict=True))


@pytest.mark.parametrize("week, values", [(w, values) for w in WEEKS for values in variants(w)])
def test_the_answers_equal_those_found_by_hand(week, values):
    variant, by_hand = Variant(WEEKS[week], values), SOLVE[week](**values)
    for question in WEEKS[week].questions:
        rows = question.kind.read(by_hand[question.name])
        assert not wrong_rows(rows, variant.right[question.name], 1e-7), question.name
        assert question.kind.doubt(rows) is None
        assert "{" not in variant.worded(question.text)


@pytest.mark.parametrize("week", WEEKS)
def test_every_slip_loses_marks_and_is_named(week):
    variant = draw(WEEKS[week], "key", "007")
    for slip, explanation in WEEKS[week].slips.items():
        answers = variant.slipped[slip]
        marks = [(q, mark(variant, q, {"rows": answers[q.name]})) for q in WEEKS[week].questions]
        lost = [(q, got) for q, got in marks if got.points < q.points]
        assert lost, slip
        assert all(explanation in got.comment and got.points >= q.points / 2 for q, got in lost)


def test_a_variant_whose_slip_could_pass_is_not_handed_out():
    values = dict(running=1, mechanics=2, p=sp.Rational(1, 50), r=sp.Rational(1, 4), day=10)
    variant = Variant(WEEKS[3], values)  # so reliable that one day hardly shows in its MTSF
    assert not wrong_rows(variant.slipped["a step short"]["mtsf"], variant.right["mtsf"])
    assert not variant.tells_slips_apart


def test_the_variant_follows_from_the_key_and_the_id():
    pairs = [("a", "007"), ("a", "7"), ("b", "007"), ("a", "007")]
    first, *others, again = (draw(WEEKS[1], key, id).values for key, id in pairs)
    assert first == again and first not in others


ARROWS = [(0, 0.5, 1), (1, 2, 0), (1, 0.25, 2), (2, 2, 1)]
MATRIX = [[-0.5, 0.5, 0], [2, -2.25, 0.25], [0, 2, -2]]
TABLE = [(0, "failure", 1), (1, "failure", 2), (1, "repair", 0), (2, "repair", 1)]
CLOCKS = {"failure": Exponential(rate=0.5), "repair": Exponential(rate=2)}
FORMS = [
    (Number(), 2 / 3, [sp.Rational(2, 3), "2/3", 0.6667, np.array([2 / 3])], 0.666),
    (
        Numbers(),
        [1, 2],
        [{1: 2, 0: 1}, {"0": 1, "1": 2}, sp.Matrix([1, 2]), pd.Series([1, 2])],
        [2, 1],
    ),
    (
        Rates(),
        ARROWS,
        [
            MATRIX,
            np.array(MATRIX),
            sp.Matrix(MATRIX),
            pd.DataFrame(MATRIX),
            {(i, j): x for i, x, j in ARROWS},
            {0: {1: 0.5}, 1: {0: 2, 2: 0.25}, 2: {1: 2}},
            [(0, 0.25, 1), (0, 0.25, 1), *ARROWS[:0:-1]],
            [(0, 1, {0: 0.5, 1: 0.5}), *ARROWS[1:]],
            Model([(0, "failure", 1), (1, 0.25, 2), *TABLE[2:]], clocks=CLOCKS, start=0, down={2}),
        ],
        np.transpose(MATRIX),
    ),
    (Chances(), [(0, 1, 1), (1, 1, 2), (2, 1, 0)], [np.roll(np.eye(3), 1, axis=1)], np.eye(3)),
    (
        Moves(),
        TABLE,
        [
            Model(TABLE, clocks=CLOCKS, start=0, down={2}),
            [
                (0, "failure", 1, {"repair"}),
                TABLE[1],
                (*TABLE[2], "repair"),
                (*TABLE[3], ["failure"]),
            ],
        ],
        [TABLE[0], (*TABLE[1], {"repair"}), *TABLE[2:]],
    ),
    (
        Formula(λ=1, μ=1),
        μ / (λ + μ),
        [
            1 - 1 / (1 + μ / λ),
            "mu / (lambda + mu)",
            "1 / (1 + λ / μ)",
            sp.Eq(sp.Symbol("A"), μ / (λ + μ)),
            sp.Integral(μ * sp.exp(-(λ + μ) * sp.Symbol("x")), (sp.Symbol("x"), 0, sp.oo)),
        ],
        λ / (λ + μ),
    ),
]


@pytest.mark.parametrize("kind, right, same, wrong", FORMS)
def test_equivalent_forms_are_accepted(kind, right, same, wrong):
    for form in same:
        assert not wrong_rows(kind.read(form), kind.read(right)), form
    assert wrong_rows(kind.read(wrong), kind.read(right))


@pytest.mark.parametrize(
    "week, name, answer, says",
    [
        (1, "share_down", ..., "Not answered"),
        (1, "share_down", 4.2, "cannot be above 1"),
        (1, "share_down", float("nan"), "not a finite real number"),
        (1, "share_down", [0.1, 0.2], "Give one number"),
        (1, "share_down", λ, "Put in your value for lambda"),
        (1, "mtsf", 12.5, "should depend on μ"),
        (1, "mtsf", μ / λ, "still holds λ"),
        (1, "mtsf", lambda x: x, "SymPy expression"),
        (1, "mtsf", "2 +* mu", "SymPy expression"),
        (1, "rates", [(0, 1, 0.5)], "in the place of a state"),
        (1, "rates", 3, "another kind"),
        (1, "sojourns", 3, "another kind"),
        (2, "chain", {(0, 1): 0.5}, "sum to 0.5"),
        (2, "visits", [0.5, 0.6], "not 1.1"),
        (4, "transitions", [(0, "fail", 1)], "no clock 'fail'"),
        (1, "share_down", 0.5, "The right kind"),
    ],
)
def test_the_check_names_the_wrong_kind(week, name, answer, says, capsys):
    check(week, **{name: answer})
    assert says in capsys.readouterr().out
