"""Turns what users pass into the arrays and sizes that the native half takes."""

import operator

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]


def _has_masked(values: object) -> bool:
    if isinstance(values, (list, tuple)):
        return any(_has_masked(item) for item in values if not isinstance(item, (float, int)))
    return isinstance(values, np.ma.MaskedArray) and bool(np.ma.getmaskarray(values).any())


def require_unmasked(name: str, values: object) -> None:
    """NumPy's conversions would drop a mask, and use whatever lies under it."""
    if _has_masked(values):
        raise ValueError(f"{name} has masked entries; give them values with `filled`, or leave them out")


def real_array(name: str, values: ArrayLike) -> Vector:
    """A copy as doubles. Complex numbers are refused, not cut down to their real parts."""
    require_unmasked(name, values)
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex; ComplexHermitian.pack gives a matrix's real coordinates")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as cause:
        raise ValueError(f"{name} must hold real numbers: {cause}") from None


def vector(name: str, values: ArrayLike) -> Vector:
    """A copy as a flat array; a single row or column will do."""
    array = real_array(name, values)
    if sum(length > 1 for length in array.shape) > 1:
        raise ValueError(f"{name} must be a vector, not an array of shape {array.shape}")
    return array.ravel()


def require_finite(name: str, values: Vector) -> Vector:
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise ValueError(f"{name}[{index}] is {values[index]}")
    return values


def size(value: int) -> int:
    require_unmasked("a size", value)
    try:
        if 0 <= operator.index(value) < 2**31:
            return operator.index(value)
    except TypeError:
        pass
    raise ValueError(f"a size must be a whole number from 0 to 2³¹ − 1, not {value!r}")
