"""Times the ways in which people use symcone from Python, beside Clarabel and SCS.

It needs `pip install './crates/python[cvxpy]'` and `cargo build --release`.
"""

import json
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import clarabel
import cvxpy as cp
import numpy as np
from peers import PROGRAM
from scipy import sparse

import symcone
from symcone.cvxpy import SYMCONE


def quarter_laplacian(order: int) -> Any:
    """Of a random graph with about six edges at each vertex."""
    edges = np.triu(np.random.default_rng(0).random((order, order)) < 6 / order, 1)
    adjacency = (edges | edges.T).astype(float)
    return (np.diag(adjacency.sum(axis=0)) - adjacency) / 4


def max_cuts(cost: Any) -> Iterator[tuple[str, Any]]:
    x, y = cp.Variable(cost.shape, PSD=True), cp.Variable(len(cost))
    yield "matrix variable", cp.Problem(cp.Maximize(cp.sum(cp.multiply(cost, x))), [cp.diag(x) == 1])
    yield "LMI", cp.Problem(cp.Minimize(cp.sum(y)), [cp.diag(y) - cost >> 0])


def program_seconds(cost: Any) -> float:
    order = len(cost)
    lines = [f"{order}\n1\n{order}", "1 " * order]
    lines += [f"0 1 {i + 1} {j + 1} {cost[i, j]}" for i, j in np.argwhere(np.triu(cost))]
    lines += [f"{i} 1 {i} {i} 1" for i in range(1, order + 1)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cut.dat-s").write_text("\n".join(lines))
        done = subprocess.run(
            [PROGRAM, "solve", "cut.dat-s", "--json"], cwd=folder, capture_output=True, check=True
        )
    return float(json.loads(done.stdout)["solve_seconds"])


def solver_seconds(problem: Any, solver: Any, repeat: int) -> float:
    """From CVXPY's data to the solver's result."""
    data, chain, _ = problem.get_problem_data(solver)
    return min(seconds(lambda: chain.solver.solve_via_data(data, False, False, {})) for _ in range(repeat))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def resolving() -> None:
    """A 50-variable SOCP with 10 equations and 10 cones of 6 rows, solved again with new b and c."""
    random, ours, theirs = np.random.default_rng(0), [], []
    a = sparse.csc_matrix(random.normal(size=(70, 50)) * (random.random((70, 50)) < 0.3))
    inside = np.r_[np.zeros(10), [2, 0, 0, 0, 0, 0] * 10]
    cones = [clarabel.ZeroConeT(10), *[clarabel.SecondOrderConeT(6)] * 10]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solver = symcone.Solver(
        symcone.Problem(np.zeros(50), a, inside, [symcone.Zero(10), *[symcone.Lorentz(6)] * 10])
    )
    peer = clarabel.DefaultSolver(sparse.csc_matrix((50, 50)), -a.T @ inside, a, inside, cones, settings)
    for _ in range(300):
        b, c = a @ random.normal(size=50) + inside, -a.T @ (inside + random.uniform(-0.5, 0.5, 70))
        solver.update(b=b, c=c)
        peer.update(b=b, q=c)
        own, other = solver.solve(), peer.solve()
        assert own.status == "optimal"
        if str(other.status) != "Solved":
            continue
        assert abs(own.primal_objective - other.obj_val) < 1e-6 * (1 + abs(other.obj_val))
        ours.append(own.solve_seconds)
        theirs.append(other.solve_time)
    print(
        f"re-solving a 50-variable SOCP: symcone {1e6 * np.median(ours):.0f} µs, Clarabel {1e6 * np.median(theirs):.0f} µs"
    )


def complex_against_real(order: int = 100) -> None:
    """A random Hermitian cost with a unit diagonal, as in phase recovery, and its real embedding."""
    half = np.random.default_rng(0).normal(size=(order, order, 2)) @ [1, 1j]

    def timed(cone: Any, embed: Callable[[Any], Any]) -> tuple[float, Any]:
        rows = [cone.pack(embed(np.diag(unit))) for unit in np.eye(order)]
        problem = symcone.Problem(
            cone.pack(embed(half + half.conj().T)),
            rows,
            np.ones(order),
            [symcone.Zero(order)],
            variables=[cone],
        )
        best = min((symcone.solve(problem) for _ in range(40)), key=lambda solution: solution.solve_seconds)
        return best.solve_seconds, best.primal_objective

    native = timed(symcone.ComplexHermitian(order), lambda z: z)
    real = timed(symcone.Symmetric(2 * order), lambda z: np.block([[z.real, -z.imag], [z.imag, z.real]]))
    assert np.isclose(native[1], real[1], rtol=1e-7)
    print(f"a complex SDP of order {order}: {native[0]:.4f} s, its real embedding {real[0]:.4f} s")

    x = cp.Variable((order, order), hermitian=True)
    objective = cp.real(cp.sum(cp.multiply((half + half.conj().T).conj(), x)))
    problem = cp.Problem(cp.Minimize(objective), [x >> 0, cp.real(cp.diag(x)) == 1])
    data, chain, _ = problem.get_problem_data(SYMCONE())
    solutions = [chain.solver.solve_via_data(data, False, False, {}) for _ in range(40)]
    assert np.isclose(native[1], solutions[0].primal_objective, rtol=1e-7)
    print(f"the same through CVXPY: {min(solution.solve_seconds for solution in solutions):.4f} s")


def main() -> None:
    resolving()
    complex_against_real()
    cost = quarter_laplacian(300)
    print(f"max-cut of order 300: the program {min(program_seconds(cost) for _ in range(5)):.3f} s")
    for name, problem in max_cuts(cost):
        print(f"max-cut of order 300, {name}: {solver_seconds(problem, SYMCONE(), 5):.3f} s")
    print(f"peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    for name, problem in max_cuts(quarter_laplacian(60)):
        solvers = {"symcone": SYMCONE(), "Clarabel": cp.CLARABEL, "SCS": cp.SCS}
        print(
            f"max-cut of order 60, {name}:",
            *(f"{label} {solver_seconds(problem, solver, 2):.3f} s" for label, solver in solvers.items()),
        )


if __name__ == "__main__":
    main()
