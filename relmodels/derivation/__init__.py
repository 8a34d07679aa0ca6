"""The working of a model, step by step, as a paper shows it."""

from .derivation import Derivation
from .working import Working

__all__ = ["Derivation", "Working"]
