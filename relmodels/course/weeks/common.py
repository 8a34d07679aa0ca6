"""What several assignments share."""

import sympy as sp

from ..answers import GREEK

λ, μ, α = (sp.Symbol(GREEK[letter], positive=True) for letter in "λμα")

MEAN_FOR_RATE = "A mean time was used as a rate. A clock with mean m has the rate 1/m."
UP_FOR_DOWN = "This is the share of the time up. The question asks for the share down."


def steps(first: str, last: str, step: str) -> list[sp.Rational]:
    """Return the exact decimals from `first` to `last`."""
    a, b, by = map(sp.Rational, (first, last, step))
    return [a + k * by for k in range(int((b - a) / by) + 1)]


def rate(mean: sp.Expr | int, slip: str | None) -> sp.Expr:
    return sp.S(mean) if slip == "mean for rate" else 1 / sp.S(mean)
