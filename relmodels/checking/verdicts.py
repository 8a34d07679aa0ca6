"""The rules that turn a printed and a derived value into a verdict."""

import math
from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import Any

from .agreement import disagreement

VERDICTS = ("holds", "rounding", "misprint", "differs", "unreadable")


def parse(printed: str) -> tuple[float, int]:
    """The value of a printed number, and how many decimals it shows."""
    if not isinstance(printed, str):
        raise TypeError(f"give the printed number {printed!r} as a string, to keep its digits")
    try:
        number = Decimal(printed.replace("\N{MINUS SIGN}", "-").removesuffix("%"))
        return float(number), -int(number.as_tuple().exponent)
    except (InvalidOperation, ValueError):
        raise ValueError(f"{printed!r} is not a number") from None


def compare(printed: Any, derived: Any, slack: int = 1) -> str:
    """Holds, rounding or differs. A string is a printed number; anything else a formula.

    A number is a matter of rounding if it is at most `slack` off in its last digit and
    within a tenth of the true value. Whole numbers, such as counts, are never rounded.
    """
    if not isinstance(printed, str):
        return "differs" if disagreement(printed, derived) else "holds"
    if not 1 <= slack <= 9:
        raise ValueError("slack counts units of the last digit, from 1 to 9")
    value, decimals = parse(printed)
    if math.isnan(float(derived)):
        raise ValueError(f"the value derived for {printed} is NaN")
    gap = abs(value - float(derived))
    units = gap * 10.0**decimals
    if units <= 0.5 + 1e-6:
        return "holds"
    near = units < slack + 0.5 and gap <= 0.1 * abs(float(derived))
    return "rounding" if near and not isinstance(derived, Integral) else "differs"


def weigh(verdict: str, later: Any) -> str:
    """A difference is only a misprint if the paper's later results are right all the same.

    `later` is a pair (printed, derived) for such a result, or a list of pairs.
    """
    if verdict != "differs" or not later:
        return verdict
    pairs = later if isinstance(later, list) else [later]
    return "differs" if any(compare(*pair) == "differs" for pair in pairs) else "misprint"
