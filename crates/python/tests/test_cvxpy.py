import re

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers

from symcone.cvxpy import SYMCONE

SUITES = ["LPs", "SOCPs", "SDPs", "QPs", "InfeasibleProblems"]
STANDARD = [
    getattr(suite, name)
    for suite in (getattr(helpers, f"StandardTest{kind}") for kind in SUITES)
    for name in dir(suite)
    if name.startswith("test_") and not re.search("_mi_|exp|power|lp_7", name)
]


@pytest.mark.parametrize("test", STANDARD, ids=lambda test: test.__name__)
def test_standard_problems(test):
    test(solver=SYMCONE())


@pytest.mark.parametrize("precision", ["double", "double-double"])
def test_the_standard_ill_posed_lp(precision):
    # CVXPY's own test of this problem runs only on SDPA with GMP.
    problem = helpers.lp_7()
    problem.solve(SYMCONE(), precision=precision)
    problem.verify_objective(places=4)


def test_complex_matrices():
    c, x = np.array([[2, -1j], [1j, 2]]), cp.Variable((2, 2), hermitian=True)
    problem = cp.Problem(cp.Minimize(cp.real(cp.trace(c @ x))), [x >> 0, cp.trace(x) == 1])
    assert problem.solve(solver=SYMCONE()) == pytest.approx(1)


def test_parameters_keep_the_solver_and_start_warm():
    random = np.random.default_rng(0)
    a, b, x = random.normal(size=(60, 30)), cp.Parameter(60, value=random.normal(size=60)), cp.Variable(30)
    problem = cp.Problem(cp.Minimize(cp.norm1(a @ x - b) + cp.norm(x)))
    problem.solve(solver=SYMCONE())
    b.value = b.value * (1 + 0.01 * random.uniform(-1, 1, 60))
    warm, warm_iterations = problem.solve(solver=SYMCONE()), problem.solver_stats.num_iters
    assert problem.solve(solver=SYMCONE(), warm_start=False) == pytest.approx(warm)
    assert warm_iterations < problem.solver_stats.num_iters


def test_options_and_statuses():
    x = cp.Variable(3)
    problem = cp.Problem(cp.Minimize(cp.norm(x - [1, 2, 3])), [cp.sum(x) <= 3, x <= np.inf])
    assert problem.solve(solver=SYMCONE(), algorithm="ai-zhang", tol=1e-9) == pytest.approx(3**0.5)
    with pytest.warns(UserWarning):
        problem.solve(solver=SYMCONE(), max_iterations=1, warm_start=False)
    assert problem.status == cp.USER_LIMIT
    with pytest.raises(ValueError, match="no setting tolerence"):
        problem.solve(solver=SYMCONE(), tolerence=1)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum(cp.exp(x)))).solve(solver=SYMCONE())
