"""The Euclidean Jordan algebras. Each is also a cone for a `Problem`."""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _own
from ._arrays import Vector, real_array, require_unmasked, size, vector
from ._native import Operations

# The methods that the solver takes from a subclass, where that overrides them.
_OVERRIDABLE = ("triple", "quadratic", "eigenvalues", "spectral")


class Algebra:
    """An algebra whose elements are flat arrays of coordinates, with `x @ y = tr(x∘y)`.

    A subclass is a cone for every method. It defines `dim`, as an attribute or a method, and `product`. It may define
    `identity`, and for speed `triple`, `quadratic`, `eigenvalues` and `spectral`. `symcone.laws.check` tests it.
    """

    def __repr__(self) -> str:
        return _own.call_with_fields(self)

    def _factors(self) -> "list[Factor]":
        return [self]

    def _operations(self, name: str = "") -> Operations:
        """For an operation's default, which must not call an override that may have called it."""
        return Operations(
            native_factors(self, (name, "spectral") if name in ("eigenvalues", "map") else (name,))
        )

    def _apply(self, name: str, *elements: ArrayLike) -> Vector:
        return self._operations(name).apply(name, [vector("an element", element) for element in elements])

    @cached_property
    def dim(self) -> int:
        """The number of coordinates."""
        raise _own.missing(self, "dim")

    @cached_property
    def rank(self) -> int:
        """The number of eigenvalues."""
        return self._operations().rank

    def identity(self) -> Vector:
        """The identity e. By default it is found from x∘e = x, for elements x with no structure."""
        x = np.random.default_rng(0).uniform(0.5, 1.5, size=(2, _own.dim(self)))
        # Two elements, as L(x) of one is ill conditioned wherever two of its eigenvalues nearly cancel.
        x[1, ::2] *= -1
        images = [[vector("a product", self.product(y.copy(), unit)) for unit in np.eye(len(y))] for y in x]
        matrix = real_array("the products", images).transpose(0, 2, 1).reshape(-1, x.shape[1])
        if matrix.shape[0] != x.size or not np.isfinite(matrix).all():
            raise ValueError(f"{type(self).__name__}.product must return {x.shape[1]} finite numbers")
        e: Vector = np.linalg.lstsq(matrix, x.ravel(), rcond=None)[0].astype(np.float64)
        # A coordinate that is rounding noise would hide the zeros of every multiple of e.
        e[abs(e) < 1e-13 * abs(e).max()] = 0
        return e

    def product(self, x: ArrayLike, y: ArrayLike) -> Vector:
        """The Jordan product x∘y."""
        raise _own.missing(self, "product")

    def quadratic(self, x: ArrayLike, z: ArrayLike) -> Vector:
        """P(x)z."""
        return self._apply("quadratic", x, z)

    def triple(self, x: ArrayLike, z: ArrayLike, y: ArrayLike) -> Vector:
        """The triple product {x z y}."""
        return self._apply("triple", x, z, y)

    def multiplication_matrix(self, x: ArrayLike) -> Vector:
        """The matrix of L(x)."""
        return self._apply("multiplication_matrix", x).reshape((_own.dim(self),) * 2)

    def quadratic_matrix(self, x: ArrayLike) -> Vector:
        """The matrix of P(x)."""
        return self._apply("quadratic_matrix", x).reshape((_own.dim(self),) * 2)

    def trace(self, x: ArrayLike) -> float:
        """The sum of the eigenvalues."""
        return float(self._apply("trace", x)[0])

    def determinant(self, x: ArrayLike) -> float:
        """The product of the eigenvalues."""
        return float(self._apply("determinant", x)[0])

    def eigenvalues(self, x: ArrayLike) -> Vector:
        """The eigenvalues, ascending."""
        return self._apply("eigenvalues", x)

    def spectral(self, x: ArrayLike) -> tuple[Vector, Vector]:
        """The eigenvalues, and a Jordan frame as rows: `x == values @ frame`."""
        rows = self._apply("spectral", x).reshape(-1, 1 + _own.dim(self))
        return rows[:, 0], rows[:, 1:]

    def map(self, x: ArrayLike, f: Callable[[float], float]) -> Vector:
        """The function of an element, such as its square root."""
        return self._operations("map").map(vector("an element", x), f)

    def contains(self, x: ArrayLike, tolerance: float = 0.0) -> bool:
        """Whether x is in the cone, with no eigenvalue below `-tolerance`."""
        return bool((self.eigenvalues(x) >= -tolerance).all())

    def step_to_boundary(self, x: ArrayLike, dx: ArrayLike) -> float:
        """The largest α with x + α dx in the cone, for x inside it."""
        return float(self._apply("step_to_boundary", x, dx)[0])

    def nt_point(self, x: ArrayLike, s: ArrayLike) -> Vector:
        """The Nesterov–Todd point: the w with P(w)s = x."""
        return self._apply("nt_point", x, s)


# The name and the size of a built-in algebra, or a user's own.
Factor = tuple[str, int] | Algebra


def native_factor(factor: Factor, without: Collection[str] = ()) -> tuple[str, int] | _own.Definition:
    if isinstance(factor, tuple):
        return factor
    optional = [name for name in _OVERRIDABLE if name not in without]
    return _own.define(factor, Algebra, {"identity": _own.point(factor, "identity")}, ["product"], optional)


def native_factors(
    algebra: Algebra, without: Collection[str] = ()
) -> list[tuple[str, int] | _own.Definition]:
    return [native_factor(factor, without) for factor in algebra._factors()]


def require_plausible(algebra: Algebra) -> None:
    """What the start of a solve relies on in a user's algebra. The laws test the rest."""
    for factor in algebra._factors():
        if isinstance(factor, Algebra):
            e = np.array(_own.point(factor, "identity"))
            square, rank = _own.flattened(factor, "product")(e.copy(), e.copy()), e @ e
            is_idempotent = square.shape == e.shape and np.allclose(square, e)
            if not (is_idempotent and 0.5 < rank < len(e) + 0.5 and np.isclose(rank, round(rank))):
                cause = "it needs e∘e = e, and e @ e must be its rank"
                raise ValueError(f"{factor!r} is no algebra: {cause}; symcone.laws.check tells more")


def factors_repr(factors: list[Factor]) -> str:
    def name(factor: Factor) -> str:
        if isinstance(factor, Algebra):
            return repr(factor)
        return "Albert()" if factor[0] == "Albert" else f"{factor[0]}({factor[1]})"

    return name(factors[0]) if len(factors) == 1 else f"Product({', '.join(map(name, factors))})"


class _BuiltIn(Algebra):
    def __init__(self, factors: list[Factor]) -> None:
        self._parts = factors
        operations = Operations(native_factors(self))
        self.dim, self.rank = operations.dim, operations.rank
        # With a user's factor it would keep that one's parameters, and its first exception.
        self._kept = None if any(isinstance(factor, Algebra) for factor in factors) else operations

    def __repr__(self) -> str:
        return factors_repr(self._parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _BuiltIn) and self._parts == other._parts

    def __hash__(self) -> int:
        return hash(tuple(factor for factor in self._parts if isinstance(factor, tuple)))

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), self._parts

    def __setstate__(self, factors: list[Factor]) -> None:
        _BuiltIn.__init__(self, factors)

    def _factors(self) -> list[Factor]:
        return self._parts

    def _operations(self, name: str = "") -> Operations:
        return self._kept or Operations(native_factors(self))

    def identity(self) -> Vector:
        """The identity e."""
        return self._apply("identity")

    def product(self, x: ArrayLike, y: ArrayLike) -> Vector:
        """The Jordan product x∘y."""
        return self._apply("product", x, y)


class Orthant(_BuiltIn):
    """Nonnegative numbers."""

    def __init__(self, dim: int) -> None:
        super().__init__([("Orthant", size(dim))])


class Lorentz(_BuiltIn):
    """The second-order cone x₀ ≥ ‖x₁…‖, with identity (√2, 0, …)."""

    def __init__(self, dim: int) -> None:
        super().__init__([("Lorentz", size(dim))])


class RotatedLorentz(_BuiltIn):
    """The cone 2x₀x₁ ≥ ‖x₂…‖² with x₀, x₁ ≥ 0."""

    def __init__(self, dim: int) -> None:
        super().__init__([("RotatedLorentz", size(dim))])


class _Matrices(_BuiltIn):
    def pack(self, matrix: ArrayLike) -> Vector:
        """The coordinates of a matrix: its lower triangle by columns, times √2 off the diagonal."""
        require_unmasked("the matrix", matrix)
        entries = np.asarray(matrix, dtype=np.complex128)
        if entries.ndim != 2:
            raise ValueError(f"expected a matrix, found an array of shape {entries.shape}")
        return Operations.pack(self._parts[0], (entries.shape[0], entries.shape[1]), entries.ravel("F"))

    def _unpack(self, x: ArrayLike) -> NDArray[np.complex128]:
        return Operations.unpack(self._parts[0], vector("an element", x)).reshape(self.rank, self.rank).T


class Symmetric(_Matrices):
    """Real positive semidefinite matrices."""

    def __init__(self, order: int) -> None:
        super().__init__([("Symmetric", size(order))])

    def unpack(self, x: ArrayLike) -> Vector:
        """The matrix with these coordinates."""
        return self._unpack(x).real.copy()


class ComplexHermitian(_Matrices):
    """Complex positive semidefinite matrices. An entry below the diagonal takes two coordinates."""

    def __init__(self, order: int) -> None:
        super().__init__([("ComplexHermitian", size(order))])

    def unpack(self, x: ArrayLike) -> NDArray[np.complex128]:
        """The matrix with these coordinates."""
        return self._unpack(x)


class QuaternionHermitian(_BuiltIn):
    """Quaternion positive semidefinite matrices. An entry below the diagonal takes four coordinates."""

    def __init__(self, order: int) -> None:
        super().__init__([("QuaternionHermitian", size(order))])


class Albert(_BuiltIn):
    """The exceptional algebra of 3×3 octonion Hermitian matrices."""

    def __init__(self) -> None:
        super().__init__([("Albert", 3)])


class Product(_BuiltIn):
    """The direct product, with the coordinates of its factors one after another."""

    def __init__(self, *algebras: Algebra) -> None:
        for algebra in algebras:
            if not isinstance(algebra, Algebra):
                raise ValueError(f"a Product takes algebras, not {algebra!r}; other cones go in a list")
        super().__init__([factor for algebra in algebras for factor in algebra._factors()])
