import pickle
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse

import symcone
from symcone.cvxpy import SYMCONE

P = np.array([[2.0, 1], [1, 4]])


def budget(**changes: object) -> symcone.Problem:
    """The least of x @ P @ x / 2 with x₀ + x₁ = 1 is 7/8, at (3/4, 1/4)."""
    problem = symcone.Problem([0, 0], [[1, 1]], [1], [symcone.Zero(1)], P=P)
    vars(problem).update(changes)
    return problem


@pytest.mark.parametrize("matrix", [P, P.tolist(), scipy.sparse.csc_array(P)], ids=type)
@pytest.mark.parametrize("precision", ["double", "double-double"])
def test_the_point_and_the_dual(matrix: object, precision: str) -> None:
    solution = symcone.solve(budget(P=matrix), precision=precision)
    assert solution.primal_objective == pytest.approx(7 / 8, abs=1e-8)
    assert solution.x == pytest.approx([0.75, 0.25], abs=1e-8)
    assert solution.y == pytest.approx([-1.75], abs=1e-8)


def test_a_maximum_an_update_and_a_copy() -> None:
    solver = symcone.Solver(budget(P=-P, maximize=True))
    assert solver.solve().primal_objective == pytest.approx(-7 / 8)
    solver.update(P=-2 * P)
    assert pickle.loads(pickle.dumps(solver)).solve(warm_start=True).primal_objective == pytest.approx(-7 / 4)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2], [2, 1]], "indefinite"),
        (np.triu(P), "not symmetric"),
        (np.eye(3), r"P has shape \(3, 3\)"),
        ([[1, 0], [0, np.nan]], r"P\[1, 1\] is nan"),
    ],
)
def test_a_bad_matrix_is_refused(matrix: object, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        symcone.solve(budget(P=matrix))


def test_a_qps_file(tmp_path: Path) -> None:
    path = tmp_path / "budget.qps"
    path.write_text(
        "ROWS\n N c\n E r\nCOLUMNS\n x r 1\n y r 1\nRHS\n s r 1\nQUADOBJ\n x x 2\n x y 1\n y y 4\nENDATA\n"
    )
    assert np.array_equal(symcone.read(path).P.toarray(), P)
    assert symcone.solve(path).primal_objective == pytest.approx(7 / 8)


@pytest.mark.parametrize("algorithm", ["predictor-corrector", "long-step"])
def test_a_projection_from_cvxpy_has_seven_digits(algorithm: str) -> None:
    target, x = np.array([1.0, 0.5, -1, -2]), cp.Variable(4)
    total, signs = cp.sum(x) == 1, x >= 0
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [total, signs])
    problem.solve(solver=SYMCONE(), algorithm=algorithm)
    assert problem.status == "optimal"
    assert x.value == pytest.approx([0.75, 0.25, 0, 0], abs=1e-7)
    assert total.dual_value == pytest.approx(0.5, abs=1e-7)
    assert signs.dual_value == pytest.approx([0, 0, 2.5, 4.5], abs=1e-7)


def test_the_nearest_semidefinite_matrix() -> None:
    target, x = np.array([[1.0, 2, 0], [2, 1, 0], [0, 0, 1]]), cp.Variable((3, 3), PSD=True)
    assert cp.Problem(cp.Minimize(cp.sum_squares(x - target))).solve(solver=SYMCONE()) == pytest.approx(1)
