"""Conic optimization over any symmetric cone, and over exponential, power and spectral cones.

>>> import symcone
>>> disc = symcone.Problem(c=[3, 4], A=[[0, 0], [-1, 0], [0, -1]], b=[1, 0, 0], cones=[symcone.Lorentz(3)])
>>> round(symcone.solve(disc).primal_objective, 6)
-5.0

For CVXPY, see `symcone.cvxpy`.
"""

from ._algebras import (
    Albert,
    Algebra,
    ComplexHermitian,
    Lorentz,
    Orthant,
    Product,
    QuaternionHermitian,
    RotatedLorentz,
    Symmetric,
)
from ._barriers import (
    Barrier,
    DualExponential,
    DualPower,
    Entropy,
    Exponential,
    LogDet,
    Power,
    RootDet,
    TracePower,
)
from ._native import VERSION as __version__
from ._problem import Bounds, Free, Problem, Zero, read
from ._solver import Settings, Solution, Solver, Step, solve
from ._subalgebra import Ideal, Subalgebra

__all__ = [
    "Albert",
    "Algebra",
    "Barrier",
    "Bounds",
    "ComplexHermitian",
    "DualExponential",
    "DualPower",
    "Entropy",
    "Exponential",
    "Free",
    "Ideal",
    "LogDet",
    "Lorentz",
    "Orthant",
    "Power",
    "Problem",
    "Product",
    "QuaternionHermitian",
    "RootDet",
    "RotatedLorentz",
    "Settings",
    "Solution",
    "Solver",
    "Step",
    "Subalgebra",
    "Symmetric",
    "TracePower",
    "Zero",
    "__version__",
    "read",
    "solve",
]
