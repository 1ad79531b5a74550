"""Solving, and solving again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from functools import partial
from os import PathLike
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Vector, vector
from ._native import Engine, plot_run
from ._plot import Plot
from ._problem import Matrix, Problem, Set, native_data, read, states
from ._rule import Rule, Unnamed, native_method


@dataclass(frozen=True)
class Step:
    """An iterate, and the step that led to it, with the columns of `symcone solve --trace` as fields.

    Starting points are steps too, of the kind `start`. The default method has no `proximity` here. `error` is the
    largest estimate of the relative residuals and the gap.
    """

    step: int
    kind: str
    mu: float
    gap: float
    primal_residual: float
    dual_residual: float
    proximity: float | None
    threshold: float | None
    step_length: float
    primal_objective: float
    dual_objective: float
    seconds: float
    error: float = np.nan


_DEFAULT_METHOD = Unnamed("predictor-corrector")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """An argument of `solve` and `Solver`, whose fields are keywords there too. They mean what the flags do.

    `method` is a name or a `Rule`. `callback` is given each `Step`, and stops the solve by returning something true.
    """

    method: str | Rule = _DEFAULT_METHOD
    parameters: dict[str, float] = field(default_factory=dict)
    direction: str | None = None
    tol: float | None = None
    max_iterations: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    presolve: bool = True
    symmetry: bool = True
    xi: float | None = None
    theta: str | float = "adaptive"
    precision: str = "double"
    verbose: bool = False
    callback: Callable[[Step], object] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """An optimum, a certificate, or the best iterate, as `status` tells.

    With `primal_infeasible`, y and z are the certificate, and x and the slack are None. With
    `dual_infeasible` it is the other way round. In double-double, `digits` has every digit of the
    objectives and the vectors, under their names. `reductions` tells what presolve found inside the cones.
    """

    status: str
    primal_objective: float | None
    dual_objective: float | None
    x: Vector | None
    slack: Vector | None
    y: Vector | None
    z: Vector | None
    errors: list[float]
    iterations: int
    iteration_bound: float | None
    solve_seconds: float
    remark: str | None
    trace: list[Step]
    digits: dict[str, list[Decimal]] | None
    tolerance: float | None = None
    reductions: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        lines = {
            "remark": self.remark,
            "primal objective": self.primal_objective,
            "dual objective": self.dual_objective,
            "largest error": f"{max(map(abs, self.errors)):.1e}",
        }
        for name in ("x", "y"):
            values = getattr(self, name)
            lines[name] = (
                None if values is None else np.array2string(values, 200, 6, threshold=6, edgeitems=3)
            )
        heading = f"Solution: {self.status} after {self.iterations} iterations, in {self.solve_seconds:.3f} s"
        return "\n".join(
            [heading, *(f"  {name:<18}{value}" for name, value in lines.items() if value is not None)]
        )

    def plot(self, title: str = "") -> Plot:
        """The convergence, and the proximity to the central path of a method that measures it."""
        return Plot(plot_run(title, self.trace))


def _solution(found: dict[str, Any]) -> Solution:
    absent = {"primal_infeasible": ("x", "slack"), "dual_infeasible": ("y", "z")}.get(found["status"], ())
    found |= dict.fromkeys(absent)
    found["trace"] = [Step(**record) for record in found["trace"]]
    found["digits"] = found["digits"] and {
        name: list(map(Decimal, text)) for name, text in found["digits"].items()
    }
    return Solution(**found)


def _changed(settings: Settings, changes: dict[str, Any]) -> Settings:
    if not isinstance(settings, Settings):
        raise TypeError(f"settings must be a Settings, not {type(settings).__name__}")
    names = [setting.name for setting in fields(Settings)]
    for name in changes.keys() - names:
        raise ValueError(f"there is no setting {name}; choose from {', '.join(names)}")
    return replace(settings, **changes)


class Solver:
    """Solves a problem again and again, and keeps its analysis while the patterns of A and P stay.

    `solution` is the last one found, also if Ctrl-C or a callback's exception ended the solve.
    """

    def __init__(
        self, problem: Problem | str | PathLike[str], settings: Settings | None = None, **changes: Any
    ) -> None:
        if not isinstance(problem, (Problem, str, PathLike)):
            raise ValueError(f"expected a Problem or the path of a file, found {type(problem).__name__}")
        self.problem = problem if isinstance(problem, Problem) else read(problem)
        self.settings = _changed(Settings() if settings is None else settings, changes)
        self.solution: Solution | None = None
        self._engine = Engine()
        self._path = None if isinstance(problem, Problem) else problem

    def __repr__(self) -> str:
        changed = (
            f"{name}={value!r}"
            for name, value in vars(self.settings).items()
            if value != getattr(Settings(), name)
        )
        return f"Solver({', '.join(changed)}) of {self.problem!r}"

    # The engine holds only what the next solve can work out again, so a copy gets a new one.
    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_engine"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _engine=Engine())

    def update(
        self,
        *,
        c: ArrayLike | None = None,
        A: Matrix = None,
        b: ArrayLike | None = None,
        cones: Sequence[Set] | None = None,
        P: Matrix = None,
    ) -> None:
        """Replaces some of the data. If it does not fit, the problem stays as it was.

        The right-hand sides of an MPS file are the `Bounds` in `cones`. Its `b` is zero, and a new one
        is added to the rows.
        """
        given = {"c": c, "A": A, "b": b, "cones": cones, "P": P}
        changes: dict[str, Any] = {name: new for name, new in given.items() if new is not None}
        updated = replace(self.problem, **changes)
        native_data(updated)
        self.problem = updated

    def _last_optimum(self, settings: Settings) -> Solution | None:
        """The last solution, if it is an optimum that fits the problem and the method takes a warm start."""
        last = self.solution
        if last is None or last.status != "optimal" or last.x is None or last.y is None:
            return None
        fits = (len(last.x), len(last.y)) == (np.size(self.problem.c), np.size(self.problem.b))
        return last if fits and settings.method in ("default", "splitting", Settings.method) else None

    def solve(
        self,
        settings: Settings | None = None,
        *,
        warm_start: Solution | bool | None = None,
        feasible_start: tuple[ArrayLike, ArrayLike] | None = None,
        **changes: Any,
    ) -> Solution:
        """Solves with these settings, or else the solver's, as the keywords change them for this once.

        `warm_start` is a solution of a similar problem, for the default method or splitting; `True` takes the last
        optimum where it can be used. `feasible_start` is a strictly feasible `(x, y)`, for the
        path-following methods.
        """
        chosen, origin = _changed(self.settings if settings is None else settings, changes), None
        if isinstance(warm_start, (bool, np.bool_)):
            warm_start = self._last_optimum(chosen) if warm_start else None
        elif not isinstance(warm_start, Solution | None):
            raise TypeError(f"warm_start must be a Solution, True or False, not {type(warm_start).__name__}")
        if feasible_start is not None:
            origin = vector("x", feasible_start[0]), vector("y", feasible_start[1]), True
        elif warm_start is not None and warm_start.x is not None and warm_start.y is not None:
            origin = vector("x", warm_start.x), vector("y", warm_start.y), False
        data, callback = native_data(self.problem), chosen.callback
        # The file has all the digits for double-double, as long as it still states this problem.
        path = None if chosen.precision == "double" else self._path
        found = self._engine.solve(
            path if path is not None and states(path, data) else data,
            SimpleNamespace(**vars(chosen) | {"method": native_method(chosen.method)}),
            origin,
            None if callback is None else lambda record: callback(Step(**record)),
            partial(print, flush=True) if chosen.verbose else None,
        )
        exception = found.pop("exception")
        self.solution = _solution(found)
        if exception is not None:
            raise exception
        if chosen.verbose:
            print(
                f"{self.solution.status} after {self.solution.iterations} iterations, objective {self.solution.primal_objective}"
            )
        return self.solution


def solve(
    problem: Problem | str | PathLike[str], settings: Settings | None = None, **changes: Any
) -> Solution:
    """Solves a problem or a problem file. The keywords are those of `Settings` and `Solver.solve`."""
    return Solver(problem).solve(settings, **changes)
