"""Describe a repairable system once, as states and clocks, and get its measures."""

from .checking.agreement import agree
from .checking.claims import Claims
from .clocks import Deterministic, Exponential, Gamma, General, Geometric, Lindley, Weibull
from .display.figures import axes
from .display.formulas import show
from .display.sliders import slider
from .display.tables import table
from .errors import ModelError, ModelWarning
from .model import Model

__all__ = [
    "Claims",
    "Deterministic",
    "Exponential",
    "Gamma",
    "General",
    "Geometric",
    "Lindley",
    "Model",
    "ModelError",
    "ModelWarning",
    "Weibull",
    "agree",
    "axes",
    "show",
    "slider",
    "table",
]
