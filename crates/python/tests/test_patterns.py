"""Matrix inequalities that are too large to be solved whole."""

import numpy as np
import pytest
import scipy.sparse

import symcone as sc

ORDER = 4000
DIM = ORDER * (ORDER + 1) // 2
DIAGONAL = np.cumsum([0, *range(ORDER, 1, -1)])


def loading(bound):
    """The cheapest diagonal, up to a bound, that makes a band of negative entries semidefinite, and its cost."""
    rng = np.random.default_rng(0)
    costs, matrix, optimum = rng.uniform(1, 2, ORDER), np.zeros(DIM), 0
    for band in (1, 2, 3):
        sizes = rng.uniform(0.1, 1, ORDER - band)
        matrix[DIAGONAL[:-band] + band] = -np.sqrt(2) * sizes
        optimum += 2 * sizes @ np.sqrt(costs[band:] * costs[:-band])
    unit = scipy.sparse.eye_array(ORDER)
    on_diagonal = scipy.sparse.coo_array((np.ones(ORDER), (DIAGONAL, range(ORDER))), shape=(DIM, ORDER))
    a = scipy.sparse.vstack([-unit, -on_diagonal, unit], format="csr")
    b = np.concatenate([np.zeros(ORDER), matrix, np.full(ORDER, bound)])
    return sc.Problem(costs, a, b, [sc.Orthant(ORDER), sc.Symmetric(ORDER), sc.Orthant(ORDER)]), optimum


def assert_semidefinite(coordinates):
    matrix = np.zeros((ORDER, ORDER))
    matrix.T[np.triu_indices(ORDER)] = coordinates / np.sqrt(2)
    diagonal = coordinates[DIAGONAL]
    np.fill_diagonal(matrix, diagonal + 1e-8 * diagonal.max())
    assert np.linalg.cholesky(matrix).diagonal().min() > 0


def test_a_band_is_solved_on_its_pattern_and_comes_back_whole(capsys):
    problem, optimum = loading(100)
    solver = sc.Solver(problem)
    solution = solver.solve(verbose=True)
    assert f"order {ORDER}" not in capsys.readouterr().out
    assert solution.status == "optimal"
    assert solution.primal_objective == pytest.approx(optimum, rel=1e-7)
    assert -problem.b @ solution.y == pytest.approx(optimum, rel=1e-7)
    assert np.abs(problem.b - problem.A @ solution.x - solution.slack).max() < 1e-7
    assert np.abs(problem.c + problem.A.T @ solution.y - solution.z).max() < 1e-7
    assert_semidefinite(solution.y[ORDER:-ORDER])
    assert solver.solve(warm_start=True).primal_objective == pytest.approx(optimum, rel=1e-7)


def test_so_does_its_certificate():
    problem, _ = loading(1)
    solution = sc.solve(problem)
    assert solution.status == "primal_infeasible"
    assert np.abs(problem.A.T @ solution.y).max() < 1e-7 * -(problem.b @ solution.y)
    assert_semidefinite(solution.y[ORDER:-ORDER])
