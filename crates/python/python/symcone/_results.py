"""What can be done with a problem and its solution afterwards: check, explain and write them."""

import gzip
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._arrays import Vector, vector
from ._problem import Problem, native_source
from ._solver import Solution

_Path = str | PathLike[str]


def _native_solution(solution: Solution) -> dict[str, Any]:
    if not isinstance(solution, Solution):
        raise TypeError(f"expected a Solution, found {type(solution).__name__}")
    fields = {**vars(solution), "tolerance": solution.tolerance, "is_wide": solution.digits is not None}
    for name in ("primal_objective", "dual_objective", "x", "slack", "y", "z"):
        values = vector(name, [] if fields[name] is None else fields[name])
        digits = (solution.digits or {}).get(name, [])
        # An array that was changed afterwards counts, not the digits that it had.
        agree = len(digits) == len(values) and np.allclose([*map(float, digits)], values, rtol=3e-16, atol=0)
        fields[name] = [*map(str, digits)] if agree else values
    return fields


@dataclass(frozen=True)
class Verdict:
    """The result of `check`, with the fields of `symcone check --json`. It is true if the claim holds."""

    status: str
    holds: bool
    primal_objective: float | None
    dual_objective: float | None
    errors: list[float]
    error: float
    tolerance: float

    def __bool__(self) -> bool:
        return self.holds


def check(problem: Problem | _Path, solution: Solution | _Path, tol: float | None = None) -> Verdict:
    """Recomputes the errors of a solution or a certificate, or of a solution file, from the problem's data.

    `tol` is by default the solution's own, up to 1e-4, or else 1e-7.
    """
    is_file = isinstance(solution, (str, PathLike))
    claim = Path(solution).read_bytes() if is_file else _native_solution(solution)  # type: ignore[arg-type]
    return Verdict(**_native.check(native_source(problem), claim, tol))


@dataclass(frozen=True)
class Member:
    """One row, one variable's bounds, or one cone. `range` is its place among the variables or the rows."""

    name: str
    formula: str
    is_on_variables: bool
    range: range


@dataclass(frozen=True, eq=False, repr=False)
class Conflict:
    """A few rows and bounds that cannot all hold. `y` and `z` are a certificate in which no others take part.

    It `is_minimal` if the rest was shown to hold once any one member is dropped.
    """

    members: list[Member]
    is_minimal: bool
    y: Vector
    z: Vector
    _text: str = field(default="")

    def __repr__(self) -> str:
        return self._text


def explain(problem: Problem | _Path, solution: Solution, time_limit: float | None = None) -> Conflict:
    """Says why a problem is infeasible, in its `row_names` and `variable_names`.

    The search takes `time_limit` seconds at most: by default three times as long as the solve, or two seconds.
    """
    kept = _native_solution(solution)
    if solution.status != "primal_infeasible":
        raise ValueError(f"only the status primal_infeasible has a conflict, not {solution.status}")
    found = _native.explain(native_source(problem), kept, time_limit)
    members = [Member(name, formula, side, range(*ends)) for name, formula, side, *ends in found["members"]]
    return Conflict(members, found["is_minimal"], found["y"], found["z"], found["text"])


def _save(path: _Path, text: bytes) -> None:
    Path(path).write_bytes(gzip.compress(text, mtime=0) if Path(path).suffix.lower() == ".gz" else text)


def write(problem: Problem | _Path, path: _Path) -> None:
    """Writes a problem in the format that the name tells, gzipped if it ends in `.gz`.

    The file has the same optimal value, or nothing is written and the error says what the format lacks.
    """
    _save(path, _native.problem_file(native_source(problem), path))


def write_solution(problem: Problem | _Path, solution: Solution, path: _Path) -> None:
    """Writes what `symcone solve --solution` does: JSON, or for an SDPA file and a name in `.sol`, CSDP's layout."""
    is_csdp = Path(path).name.lower().removesuffix(".gz").endswith(".sol")
    _save(path, _native.solution_file(native_source(problem), _native_solution(solution), is_csdp))
