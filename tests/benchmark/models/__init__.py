"""Applications in CVXPY, with their optima."""

from . import applications
from .parts import MODELS

__all__ = ["MODELS", "applications"]
