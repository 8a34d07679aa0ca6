"""Estimates of a model's measures, from many copies of the system run side by side."""

from .estimate import Estimate
from .experiments import Simulation

__all__ = ["Estimate", "Simulation"]
