import copy
import pickle
import re

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers

import symcone
from symcone.cvxpy import SYMCONE

SUITES = ["LPs", "SOCPs", "SDPs", "QPs", "ECPs", "PCPs", "MixedCPs", "InfeasibleProblems"]
STANDARD = [
    getattr(suite, name)
    for suite in (getattr(helpers, f"StandardTest{kind}") for kind in SUITES)
    for name in dir(suite)
    # The tests of `bound_attr` require that bounds are not passed as rows.
    if name.startswith("test_") and not re.search("_mi_|lp_7|bound_attr", name)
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


@pytest.mark.parametrize("make", [helpers.lp_bound_attr, helpers.qp_bound_attr])
def test_the_standard_problems_with_bounds(make):
    problem = make()
    problem.solve(SYMCONE())
    problem.verify_objective(places=4)
    problem.verify_primal_values(places=4)


def test_a_support_vector_machine():
    # Both points have margin w, and w = 1 is best.
    w, points, labels = cp.Variable(1), np.array([[1.0], [-1.0]]), np.array([1.0, -1.0])
    hinge = cp.sum(cp.pos(1 - cp.multiply(labels, points @ w)))
    problem = cp.Problem(cp.Minimize(hinge + 0.1 * cp.sum_squares(w)))
    assert problem.solve(solver=SYMCONE()) == pytest.approx(0.1, abs=1e-7)


def test_presolve_turns_the_rows_of_bounds_back(capsys):
    def size():
        return re.search(r"(\d+) equations, (\d+) coordinates", capsys.readouterr().out).groups()

    random = np.random.default_rng(0)
    a, c, x = random.normal(size=(5, 40)), random.normal(size=40), cp.Variable(40, bounds=[-1, 2])
    bounds = symcone.Bounds(np.full(40, -1), 2)
    direct = symcone.solve(
        symcone.Problem(c, a, np.ones(5), [symcone.Zero(5)], variables=[bounds]), verbose=True
    )
    direct_size = size()
    value = cp.Problem(cp.Minimize(c @ x), [a @ x == 1]).solve(solver=SYMCONE(), verbose=True)
    assert size() == direct_size
    assert value == pytest.approx(direct.primal_objective)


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
        cp.Problem(cp.Minimize(cp.Variable(boolean=True))).solve(solver=SYMCONE())


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_a_solved_problem_can_be_copied_and_solved_again(clone):
    x, target = cp.Variable(2), cp.Parameter(2, value=[3, 4])
    problem = cp.Problem(cp.Minimize(cp.norm(x - target)), [x <= 0])
    problem.solve(solver=SYMCONE(), callback=lambda step: False)
    twin = clone(problem)
    assert twin.value == pytest.approx(5)
    # CVXPY renumbers a deep copy's variables but keeps its compiled form, so no solver can solve that again.
    if clone is not copy.deepcopy:
        twin.parameters()[0].value = [5, 12]
        assert twin.solve(solver=SYMCONE()) == pytest.approx(13)
    assert problem.solve(solver=SYMCONE()) == pytest.approx(5)


@pytest.mark.parametrize("solver", ["SYMCONE", "symcone", SYMCONE()])
def test_the_solver_is_found_by_name_also_for_a_perspective(solver):
    # x² / s + s is least at s = x.
    x, s = cp.Variable(), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.square(x), s) + s), [x == 3])
    assert problem.solve(solver=solver) == pytest.approx(6)
    assert problem.solver_stats.solver_name == "SYMCONE"


def test_the_solver_is_listed_but_is_no_default():
    assert "SYMCONE" in cp.installed_solvers()
    problem = cp.Problem(cp.Minimize(cp.norm(cp.Variable(2) - 1)))
    problem.solve()
    assert problem.solver_stats.solver_name != "SYMCONE"


def test_the_dual_of_a_symmetric_equation_is_symmetric():
    # Each entry off the diagonal is stated twice. The gradient of the objective is the dual.
    weights = np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, 6]])
    x = cp.Variable((3, 3), symmetric=True)
    equation = x == np.eye(3) + 0.1 * weights
    cp.Problem(cp.Maximize(cp.trace(weights @ x)), [equation]).solve(solver=SYMCONE())
    assert equation.dual_value == pytest.approx(weights, abs=1e-7)


def test_the_dual_of_a_lyapunov_equation_is_symmetric():
    a, p = np.array([[-1.0, 2, 0], [0, -2, 1], [0, 0, -3]]), cp.Variable((3, 3), PSD=True)
    equation = a.T @ p + p @ a == -np.eye(3)
    cp.Problem(cp.Minimize(cp.trace(p)), [equation]).solve(solver=SYMCONE())
    dual = equation.dual_value
    assert a @ dual + dual @ a.T == pytest.approx(-np.eye(3), abs=1e-6)


def correlation_matrices(order):
    noise = np.random.default_rng(0).normal(size=(order, order))
    target, x = noise + noise.T, cp.Variable((order, order), symmetric=True)
    return x, target, [x >> 0, cp.diag(x) == 1, x[0, 1] >= 0.3, cp.sum(cp.multiply(target, x)) <= 40]


def test_a_squared_distance_takes_the_peirce_diagonal_form(capsys):
    x, target, constraints = correlation_matrices(32)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), constraints)
    fast = problem.solve(solver=SYMCONE(), verbose=True)
    assert problem.status == "optimal" and "Peirce-diagonal" in capsys.readouterr().out
    assert fast == pytest.approx(problem.solve(solver=SYMCONE(), direction="hkm", warm_start=False), rel=1e-7)


def test_a_bound_on_a_distance_that_does_not_bind():
    x, target, constraints = correlation_matrices(60)
    loose = cp.norm(x - target, "fro") <= np.linalg.norm(target) + 5
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [*constraints, loose])
    assert abs(problem.solve(solver=SYMCONE())) < 1e-7 and problem.status == "optimal"


def test_splitting_is_not_chosen_where_its_own_factor_is_the_dearer(capsys):
    rng, p, unit = np.random.default_rng(0), cp.Variable((80, 80), symmetric=True), np.eye(80)
    systems = [rng.normal(size=(80, 80)) / 20 - unit for _ in range(3)]
    decays = [a.T @ p + p @ a << -unit for a in systems]
    data, chain, _ = cp.Problem(cp.Minimize(cp.trace(p)), [p >> unit, *decays]).get_problem_data(SYMCONE())
    chain.solver.solve_via_data(data, False, True, {"callback": lambda step: True})
    log = capsys.readouterr().out
    assert "3240 equations" in log
    assert "splitting" not in log


def test_the_residual_of_a_graphical_lasso_keeps_up_with_its_gap():
    noise, theta = np.random.default_rng(1).normal(size=(61, 300)), cp.Variable((60, 60), PSD=True)
    covariance = np.cov(noise[1:] + 0.6 * noise[:-1])
    likelihood = cp.log_det(theta) - cp.trace(covariance @ theta)
    problem = cp.Problem(cp.Maximize(likelihood - 0.1 * cp.sum(cp.abs(theta))))
    problem.solve(solver=SYMCONE())
    assert problem.status == "optimal"
    assert problem.solver_stats.num_iters <= 24
    # At the optimum the inverse is within the penalty of the covariance, and at it on the diagonal.
    change = np.linalg.inv(theta.value) - covariance
    assert np.abs(change).max() < 0.1 + 1e-3
    assert change.diagonal() == pytest.approx(0.1, abs=1e-3)
