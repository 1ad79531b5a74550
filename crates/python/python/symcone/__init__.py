"""Linear, second-order cone and semidefinite optimization over any symmetric cone.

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
from ._native import VERSION as __version__
from ._problem import Bounds, Free, Problem, Zero, read
from ._solver import Settings, Solution, Solver, Step, solve

__all__ = [
    "Albert",
    "Algebra",
    "Bounds",
    "ComplexHermitian",
    "Free",
    "Lorentz",
    "Orthant",
    "Problem",
    "Product",
    "QuaternionHermitian",
    "RotatedLorentz",
    "Settings",
    "Solution",
    "Solver",
    "Step",
    "Symmetric",
    "Zero",
    "__version__",
    "read",
    "solve",
]
