"""Describes a user's algebra, barrier or rule to the native half."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ._arrays import Vector, real_array, size, vector

# Its name, its constants and its methods.
Definition = dict[str, Any]


def constant(owner: object, name: str) -> Any:
    """A constant may be an attribute, a property or a method."""
    value = getattr(owner, name)
    return value() if callable(value) else value


def missing(owner: object, name: str) -> NotImplementedError:
    return NotImplementedError(f"{type(owner).__name__} must define {name}")


def dim(owner: object) -> int:
    return size(constant(owner, "dim"))


def point(owner: Any, method: str) -> list[float]:
    """The coordinates that a method with no arguments returns."""
    name = f"{type(owner).__name__}.{method}"
    values, needed = vector(name, constant(owner, method)), dim(owner)
    if needed == 0:
        raise ValueError(f"{type(owner).__name__}.dim must be at least 1")
    if len(values) != needed:
        raise ValueError(f"{name} returned {len(values)} numbers, but {needed} are needed")
    return [*values]


def flattened(owner: object, method: str) -> Callable[..., Vector]:
    function, name = getattr(owner, method), f"the result of {type(owner).__name__}.{method}"

    def call(*arguments: Vector) -> Vector:
        result = function(*arguments)
        if result is None:
            raise TypeError(f"{name} is None")
        if method == "spectral":
            return np.concatenate([real_array(name, part).ravel() for part in result])
        return real_array(name, result).ravel()

    return call


def define(
    owner: object,
    base: type,
    constants: dict[str, list[float]],
    required: Iterable[str],
    optional: Iterable[str],
) -> Definition:
    """Of the optional methods, it holds those that a subclass overrides."""
    overrides = [name for name in optional if getattr(type(owner), name) is not getattr(base, name)]
    methods = {name: flattened(owner, name) for name in [*required, *overrides]}
    return {"name": type(owner).__name__, "constants": constants, "methods": methods}


def call_with_fields(owner: object) -> str:
    """A repr that shows the public attributes, but for the rank that an algebra remembers."""
    shown = {name: value for name, value in vars(owner).items() if name[0] != "_" and name != "rank"}
    fields = (f"{name}={value!r}" for name, value in shown.items())
    return f"{type(owner).__name__}({', '.join(fields)})"
