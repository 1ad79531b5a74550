from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Vector: TypeAlias = NDArray[np.float64]
_Factor: TypeAlias = tuple[str, int]

VERSION: str

def read(path: str | PathLike[str]) -> dict[str, Any]: ...

class Operations:
    def __init__(self, factors: Sequence[_Factor]) -> None: ...
    @property
    def dim(self) -> int: ...
    @property
    def rank(self) -> int: ...
    def apply(self, name: str, arguments: Sequence[_Vector]) -> _Vector: ...
    def map(self, x: _Vector, f: Callable[[float], float]) -> _Vector: ...
    @staticmethod
    def pack(factor: _Factor, shape: tuple[int, int], entries: NDArray[np.complex128]) -> _Vector: ...
    @staticmethod
    def unpack(factor: _Factor, x: _Vector) -> NDArray[np.complex128]: ...

class Membership:
    def __init__(self, description: tuple[str, Sequence[float], int, Sequence[_Factor]]) -> None: ...
    @property
    def dim(self) -> int: ...
    def is_interior(self, x: _Vector, dual: bool) -> bool: ...

class Engine:
    def solve(
        self,
        problem: str | PathLike[str] | dict[str, Any],
        options: object,
        origin: tuple[_Vector, _Vector, bool] | None,
        callback: Callable[[dict[str, Any]], object] | None,
        print: Callable[[str], object] | None,
    ) -> dict[str, Any]: ...
