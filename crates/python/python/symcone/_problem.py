"""A problem as arrays and sets."""

import contextlib
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import groupby
from os import PathLike
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _algebras, _barriers, _native, _own, _sedumi
from ._algebras import Algebra, native_factors, require_plausible
from ._arrays import Vector, real_array, require_finite, require_unmasked, size, vector
from ._barriers import Barrier, native_barrier

# A NumPy array, nested lists, or any SciPy sparse matrix.
Matrix = Any


class Bounds:
    """Scalars between bounds, which may be infinite.

    An array sets their count, and the other end may then be a single number.
    """

    def __init__(self, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        ends = vector("lower", lower), vector("upper", upper)
        if len(ends[0]) != len(ends[1]) and 1 not in map(len, ends):
            raise ValueError(f"there are {len(ends[0])} lower bounds but {len(ends[1])} upper ones")
        self.lower, self.upper = (end.copy() for end in np.broadcast_arrays(*ends))

    def __repr__(self) -> str:
        if not (self.lower.any() or self.upper.any()):
            return f"Zero({self.dim})"
        if np.isneginf(self.lower).all() and np.isposinf(self.upper).all():
            return f"Free({self.dim})"
        ends = (
            np.array2string(end, separator=", ", threshold=6, edgeitems=2) for end in (self.lower, self.upper)
        )
        return f"Bounds({', '.join(ends)})"

    @property
    def dim(self) -> int:
        """The number of scalars."""
        return len(self.lower)


class Zero(Bounds):
    """Scalars that are zero: as rows, the equations `Ax = b`."""

    def __init__(self, dim: int) -> None:
        super().__init__(np.zeros(size(dim)), 0)


class Free(Bounds):
    """Scalars with no bounds."""

    def __init__(self, dim: int) -> None:
        super().__init__(np.full(size(dim), -np.inf))


Set = Algebra | Barrier | Bounds


# A longer list of sets is cut short in print.
_MOST_SHOWN = 6


def _listed(sets: Sequence[Set] | Set) -> str:
    runs = [
        (name, len([*run]))
        for name, run in groupby(map(repr, sets if isinstance(sets, Sequence) else [sets]))
    ]
    shown = [name if count == 1 else f"{count} × {name}" for name, count in runs[:_MOST_SHOWN]]
    more = sum(count for _, count in runs[_MOST_SHOWN:])
    return ", ".join(shown) + (f" and {more} more" if more else "")


@dataclass(eq=False, repr=False)
class Problem:
    """Optimize `x @ P @ x / 2 + c @ x + constant` with `b - A @ x` in `cones` and `x` in `variables`.

    Each is a list of sets for consecutive entries; without `variables`, x is free. The duals satisfy
    `P @ x + c + A.T @ y = z`, with `-P` and `-c` if `maximize`. P may be left out; otherwise it is symmetric
    and positive semidefinite, or negative semidefinite if `maximize`. The data is checked when it is solved.
    """

    c: ArrayLike
    A: Matrix = None
    b: ArrayLike = ()
    cones: Sequence[Set] = ()
    _: KW_ONLY
    variables: Sequence[Set] | None = None
    maximize: bool = False
    constant: float = 0.0
    variable_names: list[str] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    P: Matrix = None

    def __repr__(self) -> str:
        n, m = np.size(self.c), np.size(self.b)
        objective = f"{'maximize' if self.maximize else 'minimize'} a {'linear' if self.P is None else 'quadratic'} objective"
        lines = [
            f"Problem: {objective}",
            f"  x ({n}) in {_listed(Free(n) if self.variables is None else self.variables)}",
            f"  b - A @ x ({m}) in {_listed(self.cones)}",
        ]
        return "\n".join(lines if m else lines[:2])


def _native_set(item: Set) -> Any:
    if isinstance(item, Bounds):
        return item.lower, item.upper
    if isinstance(item, Barrier):
        return native_barrier(item)
    require_plausible(item)
    return native_factors(item)


def _native_sets(name: str, sets: Sequence[Set] | Set, vector_name: str, length: int) -> list[Any]:
    sets = sets if isinstance(sets, Sequence) else [sets]
    for item in sets:
        if not isinstance(item, Set):
            raise ValueError(f"{name} must hold sets such as Zero(2) or Lorentz(3), not {item!r}")
    total = sum(_own.constant(item, "dim") for item in sets)
    if total != length:
        raise ValueError(f"{name} has {total} coordinates in all, but {vector_name} has {length}")
    # Many entries of the list may be one object.
    distinct = {id(item): item for item in sets}
    described = {key: _native_set(item) for key, item in distinct.items()}
    return [described[id(item)] for item in sets]


def _by_rows(name: str, matrix: Matrix, shape: tuple[int, int]) -> tuple[Any, Any, Vector]:
    if matrix is None:
        matrix = scipy.sparse.csr_array(shape)
    elif not scipy.sparse.issparse(matrix):
        matrix = real_array(name, matrix)
    if matrix.shape != shape:
        needs = "b and c need" if name == "A" else "c needs"
        raise ValueError(f"{name} has shape {matrix.shape}, but {needs} {shape}")
    rows = scipy.sparse.csr_array(matrix)
    values = real_array(name, rows.data)
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        raise ValueError(
            f"{name}[{np.searchsorted(rows.indptr, at, 'right') - 1}, {rows.indices[at]}] is {values[at]}"
        )
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int64), values


def native_data(problem: Problem) -> dict[str, Any]:
    """The checked arrays of a problem."""
    c, b = require_finite("c", vector("c", problem.c)), require_finite("b", vector("b", problem.b))
    a = _by_rows("A", problem.A, (len(b), len(c)))
    require_unmasked("constant", problem.constant)
    variables = [Free(len(c))] if problem.variables is None else problem.variables
    return {
        "c": c,
        "p": None if problem.P is None else _by_rows("P", problem.P, (len(c), len(c))),
        "constant": float(problem.constant),
        "maximize": bool(problem.maximize),
        "a": a,
        "b": b,
        "variable_sets": _native_sets("variables", variables, "c", len(c)),
        "row_sets": _native_sets("cones", problem.cones, "b", len(b)),
    }


def _cone(name: str, weights: list[float] | None) -> Set:
    """The cone with a name such as `Lorentz(3)`, `Exponential` or `Power(2, 1)`."""
    kind, _, sizes = name.rstrip(")").partition("(")
    arguments: list[Any] = [int(sizes.split(",")[-1])] if sizes else []
    make = getattr(_algebras, kind, None) or getattr(_barriers, kind)
    cone: Set = make(weights, *arguments) if weights else make(*arguments)
    return cone


def _sets(blocks: list[tuple[str, float, float, list[float] | None]]) -> list[Set]:
    sets: list[Set] = []
    for (name, weights), run in groupby(blocks, key=lambda block: (block[0], block[3])):
        _, lower, upper, _ = zip(*run, strict=True)
        sets += [_cone(name, weights)] * len(lower) if name else [Bounds(lower, upper)]
    return sets


def _read_sedumi(path: str | PathLike[str]) -> Problem:
    messages: list[str] = []
    try:
        c, a, b, free, cones = _sedumi.read(path, messages.append)
    except ValueError as cause:
        raise ValueError(f"{path}: {cause}") from None
    for message in messages:
        warnings.warn(f"{path}: {message}", stacklevel=3)
    return Problem(c, a, b, [Zero(len(b))], variables=[Free(free), *cones] if free else [*cones])


def read(path: str | PathLike[str]) -> Problem:
    """Reads an SDPA, CBF, MPS or QPS file, or SeDuMi's data in a `.mat` file, gzipped or not.

    Of an MPS file, `A` is minus the matrix, `b` is zero, and the right-hand sides are one `Bounds` in `cones`.
    """
    if _sedumi.is_matlab(path):
        return _read_sedumi(path)
    found = _native.read(path)
    for message in found.pop("warnings"):
        warnings.warn(f"{path}: {message}", stacklevel=2)
    matrix = scipy.sparse.csr_array(found.pop("entries"), shape=(len(found["b"]), len(found["c"])))
    cones, variables = _sets(found.pop("row_blocks")), _sets(found.pop("variable_blocks"))
    term = scipy.sparse.csr_array(found.pop("quadratic"), shape=(len(found["c"]),) * 2)
    return Problem(A=matrix, P=term if term.nnz else None, cones=cones, variables=variables, **found)


def native_source(problem: Problem | str | PathLike[str]) -> Any:
    """The arrays of a problem with its names, or the path of a file that the native half reads itself."""
    if isinstance(problem, (str, PathLike)):
        return native_data(read(problem)) if _sedumi.is_matlab(problem) else problem
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a Problem or the path of a file, found {type(problem).__name__}")
    data = native_data(problem)
    for field_name, vector_name in (("variable_names", "c"), ("row_names", "b")):
        names = data[field_name] = [*map(str, getattr(problem, field_name))]
        if len(names) not in (0, len(data[vector_name])):
            raise ValueError(
                f"{field_name} has {len(names)} names, but {vector_name} has {len(data[vector_name])} entries"
            )
    return data


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, (list, tuple)):
        return isinstance(b, (list, tuple)) and len(a) == len(b) and all(map(_equal, a, b))
    return np.array_equal(a, b)


def states(path: str | PathLike[str], data: dict[str, Any]) -> bool:
    """Whether a file that the native half reads holds the problem with these arrays."""
    if _sedumi.is_matlab(path):
        return False
    with warnings.catch_warnings(), contextlib.suppress(OSError, ValueError):
        warnings.simplefilter("ignore")
        return all(_equal(value, data[name]) for name, value in native_data(read(path)).items())
    return False
