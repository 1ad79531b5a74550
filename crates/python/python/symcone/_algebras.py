"""The Euclidean Jordan algebras. Each is also a cone for a `Problem`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Vector, require_unmasked, size, vector
from ._native import Operations


class Algebra:
    """An algebra whose elements are flat arrays of coordinates, with `x @ y = tr(x∘y)`."""

    def __init__(self, factors: list[tuple[str, int]]) -> None:
        self._factors = factors
        self._operations = Operations(factors)

    def __repr__(self) -> str:
        names = [f"{name}({'' if name == 'Albert' else size})" for name, size in self._factors]
        return names[0] if len(names) == 1 else f"Product({', '.join(names)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), self._factors

    def __setstate__(self, factors: list[tuple[str, int]]) -> None:
        Algebra.__init__(self, factors)

    def _apply(self, name: str, *elements: ArrayLike) -> Vector:
        return self._operations.apply(name, [vector("an element", element) for element in elements])

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return self._operations.dim

    @property
    def rank(self) -> int:
        """The number of eigenvalues."""
        return self._operations.rank

    def identity(self) -> Vector:
        """The identity e."""
        return self._apply("identity")

    def product(self, x: ArrayLike, y: ArrayLike) -> Vector:
        """The Jordan product x∘y."""
        return self._apply("product", x, y)

    def quadratic(self, x: ArrayLike, z: ArrayLike) -> Vector:
        """P(x)z."""
        return self._apply("quadratic", x, z)

    def triple(self, x: ArrayLike, z: ArrayLike, y: ArrayLike) -> Vector:
        """The triple product {x z y}."""
        return self._apply("triple", x, z, y)

    def multiplication_matrix(self, x: ArrayLike) -> Vector:
        """The matrix of L(x)."""
        return self._apply("multiplication_matrix", x).reshape(self.dim, self.dim)

    def quadratic_matrix(self, x: ArrayLike) -> Vector:
        """The matrix of P(x)."""
        return self._apply("quadratic_matrix", x).reshape(self.dim, self.dim)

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
        rows = self._apply("spectral", x).reshape(self.rank, 1 + self.dim)
        return rows[:, 0], rows[:, 1:]

    def map(self, x: ArrayLike, f: Callable[[float], float]) -> Vector:
        """The function of an element, such as its square root."""
        return self._operations.map(vector("an element", x), f)

    def contains(self, x: ArrayLike, tolerance: float = 0.0) -> bool:
        """Whether x is in the cone, with no eigenvalue below `-tolerance`."""
        return bool((self.eigenvalues(x) >= -tolerance).all())

    def step_to_boundary(self, x: ArrayLike, dx: ArrayLike) -> float:
        """The largest α with x + α dx in the cone, for x inside it."""
        return float(self._apply("step_to_boundary", x, dx)[0])

    def nt_point(self, x: ArrayLike, s: ArrayLike) -> Vector:
        """The Nesterov–Todd point: the w with P(w)s = x."""
        return self._apply("nt_point", x, s)


class Orthant(Algebra):
    """Nonnegative numbers."""

    def __init__(self, dim: int) -> None:
        super().__init__([("Orthant", size(dim))])


class Lorentz(Algebra):
    """The second-order cone x₀ ≥ ‖x₁…‖, with identity (√2, 0, …)."""

    def __init__(self, dim: int) -> None:
        super().__init__([("Lorentz", size(dim))])


class RotatedLorentz(Algebra):
    """The cone 2x₀x₁ ≥ ‖x₂…‖² with x₀, x₁ ≥ 0."""

    def __init__(self, dim: int) -> None:
        super().__init__([("RotatedLorentz", size(dim))])


class _Matrices(Algebra):
    def pack(self, matrix: ArrayLike) -> Vector:
        """The coordinates of a matrix: its lower triangle by columns, times √2 off the diagonal."""
        require_unmasked("the matrix", matrix)
        entries = np.asarray(matrix, dtype=np.complex128)
        if entries.ndim != 2:
            raise ValueError(f"expected a matrix, found an array of shape {entries.shape}")
        return Operations.pack(self._factors[0], (entries.shape[0], entries.shape[1]), entries.ravel("F"))

    def _unpack(self, x: ArrayLike) -> NDArray[np.complex128]:
        return Operations.unpack(self._factors[0], vector("an element", x)).reshape(self.rank, self.rank).T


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


class QuaternionHermitian(Algebra):
    """Quaternion positive semidefinite matrices. An entry below the diagonal takes four coordinates."""

    def __init__(self, order: int) -> None:
        super().__init__([("QuaternionHermitian", size(order))])


class Albert(Algebra):
    """The exceptional algebra of 3×3 octonion Hermitian matrices."""

    def __init__(self) -> None:
        super().__init__([("Albert", 3)])


class Product(Algebra):
    """The direct product, with the coordinates of its factors one after another."""

    def __init__(self, *algebras: Algebra) -> None:
        for algebra in algebras:
            if not isinstance(algebra, Algebra):
                raise ValueError(f"a Product takes algebras, not {algebra!r}; other cones go in a list")
        super().__init__([factor for algebra in algebras for factor in algebra._factors])
