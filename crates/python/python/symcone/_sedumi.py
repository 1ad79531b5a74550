"""SeDuMi's data in a MATLAB file: minimize Re c*x with Ax = b and x in K.

Its x is complex, and holds every entry of each matrix. One sparse matrix T gives that from our coordinates, so
that our data is the real and the imaginary part of AT.
"""

import gzip
import io
import zlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._algebras import Algebra, ComplexHermitian, Lorentz, Orthant, RotatedLorentz, Symmetric

_Indices = NDArray[np.int64]
_Warn = Callable[[str], None]

_FIELDS = ("f", "l", "q", "r", "s", "z", "xcomplex", "scomplex", "ycomplex")


def is_matlab(path: str | PathLike[str]) -> bool:
    return Path(path).name.lower().removesuffix(".gz").endswith(".mat")


def _load(path: str | PathLike[str]) -> dict[str, Any]:
    # It takes longer to import than the rest of the package.
    from scipy.io import loadmat

    content = Path(path).read_bytes()
    try:
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (OSError, EOFError, zlib.error) as cause:
        raise ValueError(f"the gzip data is damaged or cut short: {cause}") from None
    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("it has MATLAB's HDF5 layout; save it again with -v7")
    try:
        stream: Any = io.BytesIO(content)
        return dict(loadmat(stream))
    except MemoryError:
        raise
    except Exception as cause:  # SciPy raises a dozen kinds for a damaged file.
        raise ValueError(f"it is no MATLAB file, or a damaged one: {cause}") from cause


def _matrix(name: str, value: Any) -> Any:
    """As a sparse matrix of doubles, real or complex. MATLAB stores whole numbers in small integer types."""
    if value.dtype.kind not in "buifc" or value.ndim != 2:
        raise ValueError(f"{name} must be a matrix of numbers")
    if not isinstance(value, np.ndarray):
        value = value.tocsc()
        value.check_format()
    matrix = scipy.sparse.coo_array(value.astype(np.complex128 if value.dtype.kind == "c" else np.float64))
    for at in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
        raise ValueError(f"{name}({matrix.row[at] + 1}, {matrix.col[at] + 1}) is {matrix.data[at]}")
    return matrix


def _vector(name: str, contents: dict[str, Any], length: int) -> Any:
    """As in SeDuMi, one that is left out or is a single zero is all zeros."""
    value = contents.get(name, contents.get(name.upper()))
    matrix = _matrix(name, np.zeros((0, 0)) if value is None else value)
    if max(matrix.shape) <= 1 and not matrix.data.any():
        return np.zeros(length)
    if sorted(matrix.shape) != sorted((1, length)):
        raise ValueError(f"{name} is {matrix.shape[0]}×{matrix.shape[1]}, but {length} entries are needed")
    return matrix.toarray().ravel()


def _whole_numbers(name: str, value: Any) -> _Indices:
    numbers = _matrix(f"K.{name}", value).toarray().ravel()
    if not all(number.imag == 0 and 0 <= number.real < 2**31 and number.real % 1 == 0 for number in numbers):
        raise ValueError(f"K.{name} must hold whole numbers from 0 to 2³¹ − 1")
    return np.array(numbers.real, dtype=np.int64)


def _fields(cone: Any, warn: _Warn) -> dict[str, _Indices]:
    if cone.dtype.names is None or cone.size != 1:
        raise ValueError("K must be one struct")
    given = {name: cone[name].item() for name in cone.dtype.names}
    fields = {name: _whole_numbers(name, given.pop(name, np.zeros((0, 0)))) for name in _FIELDS}
    # YALMIP adds fields of its own. Most are empty or zero, and its limits on ranks are the orders.
    for name, value in given.items():
        if value.dtype.kind not in "buifc" or not abs(value).sum():
            continue
        if name in ("rank", "dualrank") and np.array_equal(_whole_numbers(name, value), fields["s"]):
            continue
        if name in ("rank", "dualrank", "p", "e"):
            raise ValueError(
                f"K.{name} is no field of SeDuMi's, and asks for a cone or a rank that it does not have"
            )
        warn(f"K.{name} is no field of SeDuMi's, and is ignored")
    return fields


def _listed(fields: dict[str, _Indices], name: str, count: int) -> _Indices:
    """Places from zero, for a field that lists them from one. A zero stands for none."""
    places = np.unique(fields[name][fields[name] > 0]) - 1
    if len(places) and places[-1] >= count:
        raise ValueError(f"K.{name} lists {places[-1] + 1}, but there are only {count}")
    return places


def _coefficients(contents: dict[str, Any], columns: int | None, warn: _Warn) -> Any:
    """A, whichever way it is stored. As in SeDuMi, the shape tells that better than the name."""
    names = [name for name in ("A", "At", "AT") if name in contents]
    if not names:
        found = ", ".join(name for name in contents if not name.startswith("__")) or "nothing"
        raise ValueError(f"SeDuMi's data has A or At, but the file has {found}")
    matrices = []
    for name in names:
        matrix = _matrix(name, contents[name])
        needed = max(matrix.shape) if columns is None else columns
        if needed not in matrix.shape:
            raise ValueError(f"{name} is {matrix.shape[0]}×{matrix.shape[1]}, but K has {needed} entries")
        if matrix.shape == (needed, needed) and name == "A" and (matrix - matrix.conj().T).count_nonzero():
            warn("A is square, and is taken as it stands; SeDuMi itself would transpose it")
        is_transposed = matrix.shape[0] == needed and (name != "A" or matrix.shape[1] != needed)
        matrices.append(scipy.sparse.csr_array(matrix.conj().T if is_transposed else matrix))
    if any(
        other.shape != matrices[0].shape or (other - matrices[0]).count_nonzero() for other in matrices[1:]
    ):
        raise ValueError(f"the file has {' and '.join(names)}, which differ")
    return matrices[0]


class _Coordinates:
    """Builds T, with the cones of its columns."""

    def __init__(self) -> None:
        self.count = 0
        self.cones: list[Algebra] = []
        self._entries: list[tuple[Any, Any, Any]] = []

    def _add(self, places: Any, columns: Any, factor: complex) -> None:
        self._entries.append((places, self.count + columns, np.full(len(places), factor)))

    def add_scalars(self, real: _Indices, imaginary: _Indices) -> None:
        for places, factor in ((real, 1), (imaginary, 1j)):
            if len(places):
                self._add(places, np.arange(len(places)), factor)
                self.count += len(places)

    def add_matrix(self, start: int, order: int, is_complex: bool) -> None:
        j, i = np.triu_indices(order)
        widths = np.where(i == j, 1, 2 if is_complex else 1)
        columns, off = np.cumsum(widths) - widths, i != j
        lower, upper = start + i + j * order, start + j + i * order
        self._add(lower[~off], columns[~off], 1)
        for places, sign in ((lower[off], 1), (upper[off], -1)):
            self._add(places, columns[off], 0.5**0.5)
            if is_complex:
                self._add(places, columns[off] + 1, sign * 1j * 0.5**0.5)
        self.count += int(widths.sum())
        self.cones.append(ComplexHermitian(order) if is_complex else Symmetric(order))

    def matrix(self, rows: int) -> Any:
        if not self._entries:
            return scipy.sparse.csr_array((rows, 0))
        places, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        return scipy.sparse.csr_array((values, (places, columns)), shape=(rows, self.count))


def _coordinates(fields: dict[str, _Indices]) -> tuple[_Coordinates, int]:
    """Also the number of free ones, which come first.

    The imaginary part of an entry under a norm joins that norm, at the cone's end. Any other is free.
    """
    free, nonnegative = int(fields["f"].sum()), int(fields["l"].sum())
    start, norms = free + nonnegative, []
    for kind, heads, dims in ((Lorentz, 1, fields["q"]), (RotatedLorentz, 2, fields["r"])):
        for dim in map(int, dims[dims > 0]):
            if dim < heads:
                raise ValueError("K.r lists a cone of one entry, but each needs two")
            norms.append((kind, start, start + heads, start + dim))
            start += dim
    imaginary = _listed(fields, "xcomplex", start)
    under_norms = [imaginary[slice(*np.searchsorted(imaginary, [body, end]))] for _, _, body, end in norms]

    result = _Coordinates()
    result.add_scalars(
        np.arange(free), np.setdiff1d(imaginary, np.concatenate([imaginary[:0], *under_norms]))
    )
    free_count = result.count
    result.add_scalars(np.arange(free, free + nonnegative), imaginary[:0])
    result.cones += [Orthant(nonnegative)] if nonnegative else []
    for (kind, first, _, end), more in zip(norms, under_norms, strict=True):
        result.add_scalars(np.arange(first, end), more)
        result.cones.append(kind(end - first + len(more)))
    hermitian = set(_listed(fields, "scomplex", len(fields["s"])))
    for number, order in enumerate(map(int, [*fields["s"], *fields["z"]])):
        if order:
            result.add_matrix(start, order, number in hermitian or number >= len(fields["s"]))
        start += order * order
    return result, free_count


def read(path: str | PathLike[str], warn: _Warn) -> tuple[Any, Any, Any, int, list[Algebra]]:
    """c, A and b in our coordinates, the number of free variables, and the cones of the others."""
    contents = _load(path)
    # Without K it is a linear program.
    fields = _fields(contents["K"], warn) if "K" in contents else None
    scalars = None if fields is None else sum(int(fields[name].sum()) for name in "flqr")
    orders = [] if fields is None else [*fields["s"], *fields["z"]]
    a = _coefficients(contents, None if scalars is None else scalars + sum(int(n) ** 2 for n in orders), warn)
    rows, columns = a.shape
    fields = fields or {name: np.array([columns] if name == "l" else [], dtype=np.int64) for name in _FIELDS}
    b, c = _vector("b", contents, rows), _vector("c", contents, columns)

    declared = _listed(fields, "ycomplex", rows)
    complex_rows = np.union1d(declared, np.flatnonzero(b.imag))
    if len(complex_rows) > len(declared):
        warn("b is complex in rows that K.ycomplex does not list; their imaginary parts are required too")
    coordinates, free = _coordinates(fields)
    t = coordinates.matrix(columns)
    if (a.data.imag.any() or c.imag.any()) and not t.data.imag.any():
        warn("the data is complex, but K.xcomplex and K.scomplex list nothing, so x is real")
    product = scipy.sparse.csr_array(a @ t)
    matrix = scipy.sparse.csr_array(scipy.sparse.vstack([product.real, product[complex_rows].imag]))
    matrix.eliminate_zeros()
    return (
        (t.T @ c.conj()).real,
        matrix,
        np.concatenate([b.real, b.imag[complex_rows]]),
        free,
        coordinates.cones,
    )
