"""Periods that keep what they hold, so that the kernel and every measure share the integrals."""

from ..clocks.values import Array
from ..errors import remembered
from . import closed_periods, numeric_periods
from .periods import Amounts, Periods


class Solved(Periods):
    """A chain's periods with their amounts, as formulas or in floats."""

    @remembered
    def found(self) -> tuple[Amounts, Array | None]:
        """The amounts, and a bound on the error of any that are too faint to have their digits."""
        if self.chain.is_exact:
            return closed_periods.amounts(self), None
        return numeric_periods.amounts(self)
