"""The cones that are given by a barrier: exponential, power and spectral."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from . import _own
from ._algebras import Algebra, Factor, factors_repr, native_factor
from ._arrays import Vector, size, vector
from ._native import Oracles

# The name of the class, its weights or its exponent, the size of its norm, and the factors of its algebra.
Description = tuple[str, list[float], int, list[Factor]]

_REQUIRED = ("is_interior", "gradient", "hessian_product")
_OVERRIDABLE = ("inverse_hessian_product", "third_derivative", "is_dual_interior")


class Barrier:
    """A cone that need not be symmetric, given by a self-concordant F with F(tx) = F(x) − ν log t.

    Its duals lie in the dual cone. A subclass defines `dim` and `parameter`, as attributes or methods, and
    `interior_point`, `is_interior`, `gradient` and `hessian_product`. It may override the rest, for speed and
    accuracy. `symcone.laws.check` tests it.
    """

    def __repr__(self) -> str:
        return _own.call_with_fields(self)

    def _oracles(self, name: str) -> Oracles:
        """For an operation's default, which must not call an override that may have called it."""
        return Oracles(native_barrier(self, without=name))

    def _apply(self, name: str, *points: ArrayLike) -> Vector:
        if name in ("interior_point", *_REQUIRED) and not isinstance(self, _BuiltIn):
            raise _own.missing(self, name)
        return self._oracles(name).apply(name, [vector("a point", point) for point in points])

    @cached_property
    def dim(self) -> int:
        """The number of coordinates."""
        raise _own.missing(self, "dim")

    @cached_property
    def parameter(self) -> float:
        """ν = −F′(x)·x."""
        raise _own.missing(self, "parameter")

    def interior_point(self) -> Vector:
        """Some point inside the cone. The best start has x = −F′(x)."""
        return self._apply("interior_point")

    def is_interior(self, x: ArrayLike) -> bool:
        """Whether x is strictly inside the cone."""
        return bool(self._apply("is_interior", x)[0])

    def gradient(self, x: ArrayLike) -> Vector:
        """F′(x)."""
        return self._apply("gradient", x)

    def hessian_product(self, x: ArrayLike, p: ArrayLike) -> Vector:
        """F″(x)p."""
        return self._apply("hessian_product", x, p)

    def inverse_hessian_product(self, x: ArrayLike, r: ArrayLike) -> Vector:
        """F″(x)⁻¹r."""
        return self._apply("inverse_hessian_product", x, r)

    def third_derivative(self, x: ArrayLike, p: ArrayLike, q: ArrayLike) -> Vector:
        """The vector F‴(x)[p, q]."""
        return self._apply("third_derivative", x, p, q)

    def is_dual_interior(self, s: ArrayLike) -> bool:
        """Whether s is strictly inside the dual cone."""
        return bool(self._apply("is_dual_interior", s)[0])


def native_barrier(barrier: Barrier, without: str = "") -> Any:
    if isinstance(barrier, _BuiltIn):
        *head, factors = barrier._description
        return *head, [native_factor(factor) for factor in factors]
    constants = {
        "parameter": [float(_own.constant(barrier, "parameter"))],
        "interior_point": _own.point(barrier, "interior_point"),
    }
    return _own.define(
        barrier, Barrier, constants, _REQUIRED, [name for name in _OVERRIDABLE if name != without]
    )


class _BuiltIn(Barrier):
    def __init__(self, description: Description) -> None:
        self._description = description
        oracles = self._oracles("")
        self.dim, self.parameter = oracles.dim, oracles.parameter

    def __repr__(self) -> str:
        name, numbers, norm_dim, factors = self._description
        if isinstance(self, _Spectral):
            return f"{name}({', '.join([factors_repr(factors), *map(repr, numbers)])})"
        return f"{name}({numbers}, {norm_dim})" if numbers else f"{name}()"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _BuiltIn) and self._description == other._description

    def __hash__(self) -> int:
        return hash((self._description[0], self.dim))

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), self._description

    def __setstate__(self, description: Description) -> None:
        _BuiltIn.__init__(self, description)


class Exponential(_BuiltIn):
    """The closure of the (u₀, u₁, z) with u₀ ≥ u₁ exp(z/u₁) and u₁ > 0. CVXPY's order is the reverse."""

    def __init__(self) -> None:
        super().__init__(("Exponential", [], 0, []))


class DualExponential(_BuiltIn):
    """The closure of the (s₀, s₁, s₂) with s₀ ≥ −s₂ exp(s₁/s₂ − 1) and s₂ < 0."""

    def __init__(self) -> None:
        super().__init__(("DualExponential", [], 0, []))


class Power(_BuiltIn):
    """The (u, z) with Π uᵢ^αᵢ ≥ ‖z‖ and u ≥ 0. α is the weights over their sum, and z has `norm_dim` entries."""

    def __init__(self, weights: ArrayLike, norm_dim: int = 1) -> None:
        super().__init__(("Power", vector("weights", weights).tolist(), size(norm_dim), []))


class DualPower(_BuiltIn):
    """The (u, z) with Π (uᵢ/αᵢ)^αᵢ ≥ ‖z‖ and u ≥ 0: the dual of `Power`."""

    def __init__(self, weights: ArrayLike, norm_dim: int = 1) -> None:
        super().__init__(("DualPower", vector("weights", weights).tolist(), size(norm_dim), []))


class _Spectral(_BuiltIn):
    def __init__(self, name: str, algebra: Algebra, numbers: Sequence[float] = ()) -> None:
        if not isinstance(algebra, Algebra):
            raise TypeError(f"{name} takes an algebra such as Symmetric(3), not {algebra!r}")
        super().__init__((name, [*numbers], 0, algebra._factors()))


class LogDet(_Spectral):
    """The closure of the (u, v, w) with u ≤ v log det(w/v), v > 0 and w inside the algebra's cone."""

    def __init__(self, algebra: Algebra) -> None:
        super().__init__("LogDet", algebra)


class RootDet(_Spectral):
    """The (u, w) with u ≤ det(w)^(1/rank) and w in the algebra's cone."""

    def __init__(self, algebra: Algebra) -> None:
        super().__init__("RootDet", algebra)


class Entropy(_Spectral):
    """The closure of the (u, v, w) with u ≤ −tr(w∘log(w/v)), v > 0 and w inside the algebra's cone."""

    def __init__(self, algebra: Algebra) -> None:
        super().__init__("Entropy", algebra)


class TracePower(_Spectral):
    """The closure of the (u, v, w) with u ≤ v tr (w/v)ᵖ for 0 < p < 1, or u ≥ v tr (w/v)ᵖ for 1 < p ≤ 2."""

    def __init__(self, algebra: Algebra, exponent: float) -> None:
        super().__init__("TracePower", algebra, [float(exponent)])
