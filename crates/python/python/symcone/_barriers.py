"""The cones that are given by a barrier: exponential, power and spectral."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._algebras import Algebra
from ._arrays import size, vector
from ._native import Membership

# The name of the class, its weights or its exponent, the size of its norm, and the factors of its algebra.
Description = tuple[str, list[float], int, list[tuple[str, int]]]


class Barrier:
    """A cone for a `Problem` that need not be symmetric. Its duals lie in the dual cone."""

    def __init__(self, description: Description) -> None:
        self._description = description
        self._membership = Membership(description)

    def __repr__(self) -> str:
        name, numbers, norm_dim, factors = self._description
        if isinstance(self, _Spectral):
            return f"{name}({', '.join(map(repr, [Algebra(factors), *numbers]))})"
        return f"{name}({numbers}, {norm_dim})" if numbers else f"{name}()"

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), self._description

    def __setstate__(self, description: Description) -> None:
        Barrier.__init__(self, description)

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return self._membership.dim

    def is_interior(self, x: ArrayLike) -> bool:
        """Whether x is strictly inside the cone."""
        return self._membership.is_interior(vector("a point", x), False)

    def is_dual_interior(self, s: ArrayLike) -> bool:
        """Whether s is strictly inside the dual cone."""
        return self._membership.is_interior(vector("a point", s), True)


class Exponential(Barrier):
    """The closure of the (u₀, u₁, z) with u₀ ≥ u₁ exp(z/u₁) and u₁ > 0. CVXPY's order is the reverse."""

    def __init__(self) -> None:
        super().__init__(("Exponential", [], 0, []))


class DualExponential(Barrier):
    """The closure of the (s₀, s₁, s₂) with s₀ ≥ −s₂ exp(s₁/s₂ − 1) and s₂ < 0."""

    def __init__(self) -> None:
        super().__init__(("DualExponential", [], 0, []))


class Power(Barrier):
    """The (u, z) with Π uᵢ^αᵢ ≥ ‖z‖ and u ≥ 0. α is the weights over their sum, and z has `norm_dim` entries."""

    def __init__(self, weights: ArrayLike, norm_dim: int = 1) -> None:
        super().__init__(("Power", vector("weights", weights).tolist(), size(norm_dim), []))


class DualPower(Barrier):
    """The (u, z) with Π (uᵢ/αᵢ)^αᵢ ≥ ‖z‖ and u ≥ 0: the dual of `Power`."""

    def __init__(self, weights: ArrayLike, norm_dim: int = 1) -> None:
        super().__init__(("DualPower", vector("weights", weights).tolist(), size(norm_dim), []))


class _Spectral(Barrier):
    def __init__(self, name: str, algebra: Algebra, numbers: Sequence[float] = ()) -> None:
        if not isinstance(algebra, Algebra):
            raise TypeError(f"{name} takes an algebra such as Symmetric(3), not {algebra!r}")
        super().__init__((name, [*numbers], 0, algebra._factors))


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
