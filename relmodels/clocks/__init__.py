"""The laws of the times that drive a model."""

from .base import Clock
from .families import Deterministic, Exponential, Gamma, Geometric, Lindley, Weibull
from .general import General
from .sampled import as_clock

__all__ = [
    "Clock",
    "Deterministic",
    "Exponential",
    "Gamma",
    "General",
    "Geometric",
    "Lindley",
    "Weibull",
    "as_clock",
]
