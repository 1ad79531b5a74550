import copy
import doctest
import multiprocessing
import os
import pickle
import signal
import threading
import time
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import symcone as sc

CASES = Path(__file__).parents[3] / "tests" / "cases"
ALGEBRAS = [
    sc.Orthant(3),
    sc.Lorentz(4),
    sc.RotatedLorentz(4),
    sc.Symmetric(3),
    sc.ComplexHermitian(3),
    sc.QuaternionHermitian(3),
    sc.Albert(),
]
ALGEBRAS.append(sc.Product(*ALGEBRAS[:4]))


def smallest_eigenvalue(algebra, c):
    return sc.Problem(c, [algebra.identity()], [1], [sc.Zero(1)], variables=[algebra])


def test_the_example_in_the_docstring():
    assert doctest.testmod(sc) == (0, 3)


@pytest.mark.parametrize("algebra", ALGEBRAS, ids=repr)
def test_every_cone_solves_and_computes(algebra):
    c, z = np.random.default_rng(0).normal(size=(2, algebra.dim))
    values, frame = copy.deepcopy(algebra).spectral(c)
    solution = sc.solve(smallest_eigenvalue(algebra, c))
    assert solution.status == "optimal"
    assert solution.primal_objective == pytest.approx(values[0])
    assert solution.z == pytest.approx(c + solution.y[0] * algebra.identity(), abs=1e-7)
    assert values @ frame == pytest.approx(c)
    assert algebra.map(c, lambda value: value**2) == pytest.approx(algebra.product(c, c))
    assert algebra.quadratic_matrix(c) @ z == pytest.approx(algebra.triple(c, z, c))


def test_complex_matrices_go_in_and_come_out():
    algebra = sc.ComplexHermitian(2)
    solution = sc.solve(smallest_eigenvalue(algebra, algebra.pack([[2, -1j], [1j, 2]])))
    assert algebra.unpack(solution.x) == pytest.approx(np.array([[0.5, 0.5j], [-0.5j, 0.5]]), abs=1e-7)


def test_a_file_with_a_published_method_and_its_trace():
    solution = sc.solve(
        CASES / "standard-form.cbf", method="full-nt", xi=10, theta="paper", tol=1e-6, presolve=False
    )
    assert solution.primal_objective == pytest.approx(3.1441576)
    assert (solution.iterations, len(solution.trace)) == (646, 647)
    assert solution.trace[1].proximity == pytest.approx(2.749019e-04)


def test_double_double_keeps_its_digits():
    solution = sc.solve(CASES / "sos-bound.cbf", precision="double-double", tol=1e-24)
    assert abs(solution.digits["primal_objective"][0] + Decimal("3.25")) < 1e-22


def test_certificates():
    a, b = scipy.sparse.coo_array([[1.0], [-1.0]]), np.array([1, -2])
    solution = sc.solve(sc.Problem([0], a, b, [sc.Orthant(2)]))
    assert (solution.status, solution.x) == ("primal_infeasible", None)
    assert (*(a.toarray().T @ solution.y), b @ solution.y) == pytest.approx((0, -1))
    ray = sc.solve(sc.Problem([2], variables=[sc.Bounds(lower=0)], maximize=True))
    assert (ray.status, list(ray.x), ray.y) == ("dual_infeasible", [0.5], None)


def test_updates_and_warm_starts():
    solver = sc.Solver(CASES / "standard-form.cbf")
    first = solver.solve()
    solver.update(b=1.01 * solver.problem.b, c=0.99 * solver.problem.c)
    second = solver.solve(warm_start=first)
    assert second.primal_objective == pytest.approx(0.9999 * first.primal_objective)
    assert second.iterations < first.iterations
    with pytest.raises(ValueError, match="shape"):
        solver.update(b=[1])
    solver.update(A=2 * solver.problem.A)
    assert solver.solve().primal_objective == pytest.approx(0.9999 / 2 * first.primal_objective)


def test_callbacks_and_the_log(capsys):
    path = CASES / "mixed-cones.cbf"
    solution = sc.solve(path, verbose=True, callback=lambda step: step.step == 3)
    assert (solution.status, solution.iterations) == ("interrupted", 3)
    assert "primal objective" in capsys.readouterr().out
    with pytest.raises(ZeroDivisionError):
        sc.solve(path, callback=lambda step: 1 / 0)


def test_ctrl_c_from_a_thread_that_needs_the_gil():
    # With a callback, Python would see the signal there and not in the solver's own polling.
    solver = sc.Solver(CASES / "mixed-cones.cbf", method="darvay", theta=1e-9)

    def interrupt():
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    # A background job inherits an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve()
    assert solver.solution.status == "interrupted"


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: sc.solve(sc.Problem([1, np.nan])), r"c\[1\] is nan"),
        (lambda: sc.solve(sc.Problem([1j])), "complex"),
        (lambda: sc.solve(sc.Problem([1], [[1], [np.inf]], [0, 0], [sc.Zero(2)])), r"A\[1, 0\] is inf"),
        (lambda: sc.solve(sc.Problem([1], [[1, 2]], [0], [sc.Zero(1)])), r"A has shape \(1, 2\)"),
        (
            lambda: sc.solve(sc.Problem([1], [[1]], [0], [sc.Lorentz(3)])),
            "cones has 3 coordinates in all, but b has 1",
        ),
        (lambda: sc.solve(sc.Problem([1], [[1]], [0], ["zero"])), "must hold sets"),
        (lambda: sc.solve(sc.Problem([1]), method="simplex"), "the method must be one of"),
        (lambda: sc.solve(sc.Problem([1]), tol=-1), "the tolerance"),
        (lambda: sc.solve(sc.Problem([1]), threads=-1), "threads"),
        (lambda: sc.solve(CASES / "reference.tsv"), "line 1"),
        (lambda: sc.Lorentz(-1), "a size"),
        (lambda: sc.Lorentz(3).trace([1, 2]), "expected 3 coordinates"),
        (lambda: sc.Symmetric(2).pack([[1, 2], [3, 4]]), "not symmetric"),
    ],
)
def test_bad_input_names_its_cause(attempt, cause):
    with pytest.raises(ValueError, match=cause):
        attempt()


def test_double_double_takes_the_digits_of_a_file_only_while_it_states_the_problem(tmp_path):
    path = tmp_path / "p.dat-s"
    path.write_text("1\n1\n1\n1\n0 1 1 1 0.1\n1 1 1 1 1\n")
    solver = sc.Solver(path, precision="double-double")
    assert abs(10 * solver.solve().digits["x"][0] - 1) < 1e-19
    solver.problem.b[0] *= 3
    assert solver.solve().x[0] == pytest.approx(0.3)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_a_solver_can_be_copied_after_a_solve(clone):
    solver = sc.Solver(CASES / "mixed-cones.cbf", tol=1e-6)
    first, twin = solver.solve(), clone(solver)
    assert (twin.settings, list(twin.solution.x)) == (solver.settings, list(first.x))
    assert list(twin.solve().x) == list(first.x)


def threaded_solver():
    """Large enough for a second thread. Its optimum is 1."""
    algebra = sc.Symmetric(150)
    problem = smallest_eigenvalue(algebra, algebra.pack(np.eye(150) + 0.01))
    return sc.Solver(problem, threads=2, symmetry=False)


needs_threads = pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2,
    reason="needs Linux and two processors",
)


@needs_threads
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kept_solver_works_in_a_forked_child(capsys):
    solver, context = threaded_solver(), multiprocessing.get_context("fork")
    solver.solve(verbose=True, max_iterations=1)
    assert "2 threads" in capsys.readouterr().out
    found = context.Value("d", 0.0)
    child = context.Process(target=lambda: setattr(found, "value", solver.solve().primal_objective))
    child.start()
    child.join(120)
    child.kill()
    assert found.value == pytest.approx(1)


@needs_threads
def test_kept_solvers_share_their_threads():
    solvers, counts = [threaded_solver() for _ in range(5)], []
    for solver in solvers:
        solver.solve(max_iterations=1)
        counts.append(len(os.listdir("/proc/self/task")))
    # The thread of the last solve may not be quite gone.
    assert counts[-1] <= counts[0] + 1


MASKED = np.ma.array([1.0, 2.0], mask=[False, True])


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: sc.solve(sc.Problem(MASKED)),
        lambda: sc.solve(sc.Problem([1, np.ma.masked])),
        lambda: sc.solve(sc.Problem([1], constant=MASKED[1])),
        lambda: sc.solve(sc.Problem([1], [[1], [1]], MASKED, [sc.Orthant(2)])),
        lambda: sc.solve(sc.Problem([1, 1], MASKED.reshape(1, 2), [1], [sc.Zero(1)])),
        lambda: sc.solve(sc.Problem([1, 1], [MASKED], [1], [sc.Zero(1)])),
        lambda: sc.solve(sc.Problem([1, 1]), method="long-step", feasible_start=(MASKED, [])),
        lambda: sc.Solver(sc.Problem([1, 1])).update(c=MASKED),
        lambda: sc.Bounds(upper=MASKED),
        lambda: sc.Orthant(np.ma.array(2, mask=True)),
        lambda: sc.Orthant(2).trace(MASKED),
        lambda: sc.Symmetric(2).pack(np.ma.masked_equal(np.eye(2), 0)),
    ],
)
def test_a_mask_is_never_dropped(attempt):
    with pytest.raises(ValueError, match="masked entries"):
        attempt()


def test_a_masked_array_that_hides_nothing_is_taken():
    assert sc.Orthant(2).trace(np.ma.array([1, 2], mask=False)) == 3


def test_the_right_hand_sides_of_an_mps_file_are_its_cones(tmp_path):
    path = tmp_path / "p.mps"
    path.write_text("NAME\nROWS\n N cost\n G need\nCOLUMNS\n a cost 2 need 1\nRHS\n r need 3\nENDATA\n")
    solver = sc.Solver(path)
    (rows,) = solver.problem.cones
    assert (solver.problem.A[0, 0], *solver.problem.b, *rows.lower, *rows.upper) == (-1, 0, 3, np.inf)
    solver.update(cones=[sc.Bounds(5, rows.upper)])
    for precision in ("double", "double-double"):
        assert solver.solve(precision=precision).x == pytest.approx([5])
    with pytest.raises(ValueError, match="cones has 2 coordinates"):
        solver.update(cones=[sc.Zero(2)])
    solver.update(b=[1])
    assert solver.solve().x == pytest.approx([4])


def test_a_warm_start_may_be_true_or_false():
    solver = sc.Solver(CASES / "standard-form.cbf")
    cold = solver.solve(warm_start=True).iterations
    assert solver.solve(warm_start=False).iterations == cold
    assert solver.solve(warm_start=True).iterations < cold
    assert solver.solve(warm_start=True, method="long-step").status == "optimal"
    solver.problem = smallest_eigenvalue(sc.Orthant(2), [1, 2])
    assert solver.solve(warm_start=True).primal_objective == pytest.approx(1)
    with pytest.raises(TypeError, match="warm_start must be"):
        solver.solve(warm_start=[1, 0])


def test_naming_a_method_turns_the_choice_of_splitting_off():
    order, rng = 84, np.random.default_rng(0)
    matrices = sc.Symmetric(order)
    identity = matrices.pack(np.eye(order))
    edges = np.flatnonzero((identity == 0) & (rng.random(matrices.dim) < 0.5))
    rows = np.vstack([identity, np.eye(matrices.dim)[edges]])
    sides = np.eye(1, len(rows))[0]
    theta = sc.Problem(
        -matrices.pack(np.ones((order, order))), rows, sides, [sc.Zero(len(rows))], variables=[matrices]
    )
    chosen, named = sc.solve(theta), sc.solve(theta, method="predictor-corrector")
    assert [found.trace[1].kind for found in (chosen, named)] == ["splitting", "predictor-corrector"]
    assert chosen.status == "optimal" and np.isclose(chosen.primal_objective, named.primal_objective, 1e-7)
