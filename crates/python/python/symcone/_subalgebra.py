"""Subalgebras, as products of built-in algebras."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import _algebras
from ._algebras import Albert, Algebra, Product
from ._arrays import Vector, vector


@dataclass(frozen=True, eq=False)
class Ideal:
    """A simple ideal. `basis @ z` is the member that an element z of the built-in `algebra` stands for.

    `multiplicity` is the rank that its primitive idempotents have in the parent.
    """

    algebra: Algebra
    multiplicity: int
    basis: Vector = field(repr=False)


class Subalgebra:
    """The least subalgebra that holds these elements and the identity, or without them the whole algebra.

    `ideals` are its simple ideals, and `algebra` is the product of their built-in algebras.
    """

    def __init__(self, parent: Algebra, generators: Iterable[ArrayLike] | None = None) -> None:
        if not isinstance(parent, Algebra):
            raise ValueError(f"expected an algebra, found {parent!r}")
        elements = None if generators is None else [vector("a generator", x) for x in generators]
        self._parent_dim = parent.dim
        self.ideals: list[Ideal] = []
        for (name, size), multiplicity, columns in parent._operations().ideals(elements):
            algebra = Albert() if name == "Albert" else getattr(_algebras, name)(size)
            self.ideals.append(Ideal(algebra, multiplicity, columns.reshape(-1, parent.dim).T))
        self.algebra = Product(*(ideal.algebra for ideal in self.ideals))

    def __repr__(self) -> str:
        return f"Subalgebra({', '.join(repr(ideal.algebra) for ideal in self.ideals)})"

    @property
    def dim(self) -> int:
        """The sum of the ideals' dimensions."""
        return self.algebra.dim

    def embed(self, z: ArrayLike) -> Vector:
        """Takes an element of `algebra` to the parent. It keeps products and the identity."""
        rest, x = _element(z, self.dim), np.zeros(self._parent_dim)
        for ideal in self.ideals:
            x += ideal.basis @ rest[: ideal.algebra.dim]
            rest = rest[ideal.algebra.dim :]
        return x

    def project(self, x: ArrayLike) -> Vector:
        """The inverse of `embed`. An element outside the subalgebra is first projected on it."""
        member = _element(x, self._parent_dim)
        parts = [member @ ideal.basis / ideal.multiplicity for ideal in self.ideals]
        return np.concatenate([np.zeros(0), *parts])


def _element(values: ArrayLike, dim: int) -> Vector:
    element = vector("an element", values)
    if len(element) != dim:
        raise ValueError(f"expected {dim} coordinates, found {len(element)}")
    return element
