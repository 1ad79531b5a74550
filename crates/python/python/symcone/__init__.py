"""Conic optimization over any symmetric cone, and over exponential, power and spectral cones.

>>> import symcone
>>> disc = symcone.Problem(c=[3, 4], A=[[0, 0], [-1, 0], [0, -1]], b=[1, 0, 0], cones=[symcone.Lorentz(3)])
>>> round(symcone.solve(disc).primal_objective, 6)
-5.0

For CVXPY, see `symcone.cvxpy`. For a cone or a rule of your own, subclass `Algebra`, `Barrier` or `Rule`, and test
it with `symcone.laws`.
"""

from . import laws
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
from ._comparison import Comparison, compare
from ._native import METHODS
from ._native import VERSION as __version__
from ._plot import Plot
from ._problem import Bounds, Free, Problem, Zero, read
from ._results import Conflict, Member, Verdict, check, explain, write, write_solution
from ._rule import Rule
from ._solver import Settings, Solution, Solver, Step, solve
from ._subalgebra import Ideal, Subalgebra

__all__ = [
    "METHODS",
    "Albert",
    "Algebra",
    "Barrier",
    "Bounds",
    "Comparison",
    "ComplexHermitian",
    "Conflict",
    "DualExponential",
    "DualPower",
    "Entropy",
    "Exponential",
    "Free",
    "Ideal",
    "LogDet",
    "Lorentz",
    "Member",
    "Orthant",
    "Plot",
    "Power",
    "Problem",
    "Product",
    "QuaternionHermitian",
    "RootDet",
    "RotatedLorentz",
    "Rule",
    "Settings",
    "Solution",
    "Solver",
    "Step",
    "Subalgebra",
    "Symmetric",
    "TracePower",
    "Verdict",
    "Zero",
    "__version__",
    "check",
    "compare",
    "explain",
    "laws",
    "read",
    "solve",
    "write",
    "write_solution",
]
