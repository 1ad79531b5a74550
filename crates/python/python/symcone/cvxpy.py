"""The solver for CVXPY: `problem.solve(solver=SYMCONE())`, or `solver="SYMCONE"` once this is imported.

Further keywords of `problem.solve` are the fields of `symcone.Settings`. CVXPY keeps `method` for
itself, so that one is called `algorithm`.
"""

from dataclasses import replace
from typing import Any

import cvxpy
import cvxpy.settings as names
import numpy as np
from cvxpy.constraints import SOC, ExpCone, PowCone3D, PowConeND, SvecPSD
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.utilities.psd_utils import TriangleKind

import symcone

__all__ = ["SYMCONE", "explain"]

_STATUSES = {
    "optimal": names.OPTIMAL,
    "almost_optimal": names.OPTIMAL_INACCURATE,
    "primal_infeasible": names.INFEASIBLE,
    "dual_infeasible": names.UNBOUNDED,
    "iteration_limit": names.USER_LIMIT,
    "time_limit": names.USER_LIMIT,
    "interrupted": names.USER_LIMIT,
}


def _problem(data: dict[str, Any]) -> symcone.Problem:
    dims, c = data[ConicSolver.DIMS], data[names.C]
    # CVXPY lets a bound on an expression be infinite, and a bound of 1e20 or more is none.
    b = np.array(data[names.B])
    inequalities = b[dims.zero : dims.zero + dims.nonneg]
    inequalities[inequalities == np.inf] = 1e30
    lorentz = {dim: symcone.Lorentz(dim) for dim in set(dims.soc)}
    power = {alpha: symcone.Power([alpha, 1 - alpha]) for alpha in set(dims.p3d)}
    cones: list[symcone.Algebra | symcone.Barrier | symcone.Bounds] = [
        symcone.Zero(dims.zero),
        symcone.Orthant(dims.nonneg),
        *map(lorentz.__getitem__, dims.soc),
        *map(symcone.Symmetric, dims.psd),
        *[symcone.Exponential()] * dims.exp,
        *map(power.__getitem__, dims.p3d),
        *map(symcone.Power, dims.pnd),
    ]
    # CVXPY lets a matrix pass as symmetric that is only nearly so.
    term = data.get(names.P)
    return symcone.Problem(c, data[names.A], b, cones, P=None if term is None else (term + term.T) / 2)


def _duals(y: Any, dims: Any) -> Any:
    """CVXPY reverses the rows of each exponential cone for us, but expects their duals in its own order."""
    end = len(y) - 3 * len(dims.p3d) - sum(len(weights) + 1 for weights in dims.pnd)
    start = end - 3 * dims.exp
    return np.concatenate([y[:start], y[start:end].reshape(-1, 3)[:, ::-1].ravel(), y[end:]])


class SYMCONE(ConicSolver):
    """Solves CVXPY's linear, quadratic, second-order cone, semidefinite, exponential and power cone problems.

    Solving again with new parameters keeps the analysis and, unless `warm_start=False`, starts near
    the last optimum. `problem.solver_stats.extra_stats` is the `symcone.Solution`.
    """

    MIP_CAPABLE = False
    # If true, CVXPY 1.9 derives wrong bounds for its own variables, and so states another problem.
    # Bounds arrive as rows instead, and presolve turns them back.
    BOUNDED_VARIABLES = False
    SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD, ExpCone, PowCone3D, PowConeND]  # noqa: RUF012
    EXP_CONE_ORDER = (2, 1, 0)
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = True

    # CVXPY keeps a compiled problem, and the solver's cache, only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "SYMCONE"

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self) -> None:
        """There is nothing left to import."""

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{symcone, title = {symcone: conic optimization over Euclidean Jordan algebras}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> symcone.Solution:
        problem, cache = _problem(data), {} if solver_cache is None else solver_cache
        solver: symcone.Solver = cache.setdefault(self.name(), symcone.Solver(problem))
        settings = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        if "algorithm" in settings:
            settings["method"] = settings.pop("algorithm")
        solver.problem = problem
        if verbose:
            settings["verbose"] = True
        return solver.solve(warm_start=bool(warm_start), **settings)

    def invert(self, solution: symcone.Solution, inverse_data: Any) -> Solution:
        status = _STATUSES.get(solution.status, names.SOLVER_ERROR)
        statistics = {
            names.SOLVE_TIME: solution.solve_seconds,
            names.NUM_ITERS: solution.iterations,
            names.EXTRA_STATS: solution,
        }
        duals: dict[int, Any] = {}
        if solution.y is not None:
            dims = inverse_data[ConicSolver.DIMS]
            y = _duals(solution.y, dims)
            for values, kind in ((y[: dims.zero], self.EQ_CONSTR), (y[dims.zero :], self.NEQ_CONSTR)):
                duals |= utilities.get_dual_values(values, utilities.extract_dual_value, inverse_data[kind])
        if status not in names.SOLUTION_PRESENT:
            return failure_solution(status, statistics, duals)
        value = solution.primal_objective + inverse_data[names.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, statistics)


def explain(problem: Any, time_limit: float | None = None) -> list[Any]:
    """Few of an infeasible problem's constraints that cannot all hold, in their order.

    What the variables' attributes and the functions' domains require is taken for granted, and is not listed.
    `time_limit` is that of `symcone.explain`.
    """
    constraints_alone = cvxpy.Problem(cvxpy.Minimize(0), problem.constraints)
    data, chain, inverse_data = constraints_alone.get_problem_data(SYMCONE())
    arrays = _problem(data)
    solution = symcone.solve(arrays)
    conflict = symcone.explain(arrays, solution, time_limit)
    # Some of CVXPY's reductions, such as that of complex numbers, pass on the duals of an optimum only.
    disguised = replace(solution, status="optimal", primal_objective=0.0, x=0 * conflict.z, y=conflict.y)
    duals = chain.invert(disguised, inverse_data).dual_vars

    def takes_part(constraint: Any) -> bool:
        dual = duals.get(constraint.id, 0)
        return any(np.any(part) for part in (dual if isinstance(dual, (list, tuple)) else [dual]))

    return [constraint for constraint in problem.constraints if takes_part(constraint)]


def _register(solver: SYMCONE) -> None:
    """Lets CVXPY find the solver by its name, as `cp.perspective` does. Last in line, it displaces no default."""
    defines.SOLVER_MAP_CONIC[solver.name()] = solver
    for listed in (defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS):
        if solver.name() not in listed:
            listed.append(solver.name())


_register(SYMCONE())
