"""Comparing, checking, explaining, writing, drawing, printing and pickling."""

import json
import pickle
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import cvxpy as cp
import numpy as np
import pytest

import symcone as sc
import symcone.cvxpy

CASES = Path(__file__).parents[3] / "tests" / "cases"


def length():
    return sc.Problem([1, 0, 0], [[0, 1, 0], [0, 0, 1]], [3, 4], [sc.Zero(2)], variables=[sc.Lorentz(3)])


def plan():
    """It is infeasible."""
    names = {"variable_names": ["steel", "wood", "glass"], "row_names": ["demand", "budget"]}
    bounds = [sc.Bounds([3, 2, 0])]
    return sc.Problem(
        [1, 1, 1], [[-1, -1, -1], [1, 1, 0]], [-1, 4], [sc.Orthant(2)], variables=bounds, **names
    )


def texts(plot):
    return [
        node.text for node in ElementTree.fromstring(plot._repr_svg_()).iter() if node.tag.endswith("text")
    ]


def test_settings_are_an_argument_and_keywords_change_them():
    settings = sc.Settings(method="short-step", max_iterations=3)
    solver = sc.Solver(length(), settings, tol=1e-6)
    assert solver.settings == replace(settings, tol=1e-6)
    assert [sc.solve(length(), settings).iterations, solver.solve(max_iterations=4).iterations] == [3, 4]
    assert solver.solve(sc.Settings()).status == "optimal"
    assert sc.compare(length(), ["darvay"], settings)["darvay"].status == "iteration_limit"
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.norm(x - 1) + cp.norm1(x)))
    problem.solve(solver="SYMCONE", settings=sc.Settings(tol=1e-5))
    assert problem.solver_stats.extra_stats.tolerance == 1e-5
    with pytest.raises(TypeError, match="must be a Settings"):
        sc.solve(length(), {"tol": 1e-6})


def test_a_comparison_is_a_table_and_a_plot(tmp_path):
    comparison = sc.compare(CASES / "standard-form.cbf")
    assert [*comparison] == [*sc.METHODS]
    assert repr(comparison).splitlines()[2].split()[:3] == [
        "full-nt",
        "optimal",
        str(comparison["full-nt"].iterations),
    ]
    assert len(ElementTree.fromstring(comparison._repr_html_())) == 1 + len(sc.METHODS)
    assert {"a < b", *sc.METHODS} <= {*texts(comparison.plot("a < b"))}
    assert "the paper's limit" in texts(comparison["long-step"].plot())
    plot = comparison["predictor-corrector"].plot()
    assert "gap" in texts(plot) and "proximity" not in texts(plot)
    plot.save(tmp_path / "run.svg")
    assert (tmp_path / "run.svg").read_text(encoding="utf-8") == plot.svg
    assert [*sc.compare(length(), ["darvay", "darvay"])] == ["darvay", "darvay 2"]
    exponential = sc.Problem([1, 0, 0], np.eye(3)[1:], [1, 1], [sc.Zero(2)], variables=[sc.Exponential()])
    assert [*sc.compare(exponential)] == ["predictor-corrector"]


@pytest.mark.parametrize("precision", ["double", "double-double"])
def test_a_check_passes_what_is_true_and_nothing_else(precision, tmp_path):
    solution = sc.solve(length(), precision=precision)
    verdict = sc.check(length(), solution)
    assert verdict and verdict.error <= verdict.tolerance == solution.tolerance
    assert not sc.check(length(), replace(solution, x=solution.x + 1e-3))
    assert not sc.check(length(), replace(solution, primal_objective=4.0))
    assert not sc.check(replace(length(), b=[3, 5]), solution)
    proof = sc.check(plan(), sc.solve(plan(), precision=precision))
    assert proof and (proof.status, proof.primal_objective) == ("primal_infeasible", None)
    with pytest.raises(ValueError, match="x has size 3, but 1 is needed"):
        sc.check(sc.Problem([1]), solution)

    sc.write_solution(length(), solution, tmp_path / "s.json")
    stored = json.loads((tmp_path / "s.json").read_text(), parse_float=Decimal)
    assert abs(stored["x"][0] - 5) < 10 * solution.tolerance and stored["precision"] == precision
    assert sc.check(length(), tmp_path / "s.json")


@pytest.mark.parametrize("name", ["p.cbf", "p.dat-s.gz", "p.dat"])
def test_a_written_problem_has_the_same_optimum(name, tmp_path):
    sc.write(replace(length(), constant=1), tmp_path / name)
    assert sc.solve(tmp_path / name).primal_objective == pytest.approx(6)


def test_names_and_layouts_of_files(tmp_path):
    sc.write(plan(), tmp_path / "p.mps")
    assert sc.read(tmp_path / "p.mps").row_names == plan().row_names
    source = CASES / "lyapunov.dat-s"
    sc.write_solution(source, sc.solve(source), tmp_path / "s.sol.gz")
    assert sc.check(source, tmp_path / "s.sol.gz")
    refusals = [
        (lambda: sc.write(length(), tmp_path / "no.mps"), "cannot hold the cone Lorentz"),
        (lambda: sc.write(length(), tmp_path / "no.txt"), "the name must end in"),
        (lambda: sc.write(replace(plan(), row_names=["one"]), tmp_path / "no.mps"), "row_names has 1 names"),
        (lambda: sc.write_solution(length(), sc.solve(length()), tmp_path / "no.sol"), "an SDPA file"),
    ]
    for attempt, cause in refusals:
        with pytest.raises(ValueError, match=cause):
            attempt()
    assert not [*tmp_path.glob("no.*")]


def test_a_conflict_has_the_users_names():
    conflict = sc.explain(plan(), sc.solve(plan()), time_limit=np.inf)
    assert repr(conflict).splitlines() == [
        "these 3 cannot all hold, though any 2 can:",
        "  budget  steel + wood ≤ 4",
        "  bound   steel ≥ 3",
        "  bound   wood ≥ 2",
    ]
    assert conflict.is_minimal and conflict.members[0] == sc.Member(
        "budget", "steel + wood ≤ 4", False, range(1, 2)
    )
    assert [*conflict.y, *conflict.z] == pytest.approx([0, 1, 1, 1, 0])
    unnamed = replace(plan(), row_names=[], variable_names=[])
    assert "row 1  x[0] + x[1] ≤ 4" in repr(sc.explain(unnamed, sc.solve(unnamed), np.inf))
    with pytest.raises(ValueError, match="not optimal"):
        sc.explain(length(), sc.solve(length()))
    with pytest.raises(ValueError, match="no certificate"):
        sc.explain(replace(plan(), b=[-1, 9]), sc.solve(plan()))


def test_a_conflict_among_cvxpy_constraints():
    x, matrix = cp.Variable(3), cp.Variable((2, 2), symmetric=True)
    culprits = [cp.norm(x) <= 1, matrix >> 0, cp.diag(matrix) == x[:2], cp.exp(1 - matrix[0, 1]) <= 1]
    constraints = [x >= -5, *culprits[:2], cp.sum(x) <= 9, *culprits[2:], cp.SOC(x[0] + 7, x)]
    found = symcone.cvxpy.explain(cp.Problem(cp.Minimize(cp.sum_squares(x)), constraints), np.inf)
    assert [constraint.id for constraint in found] == [constraint.id for constraint in culprits]

    state = cp.Variable((2, 2), hermitian=True)
    constraints = [state >> 0, cp.real(state[0, 0]) <= 9, cp.trace(state) == 1, state[0, 1] == 1j]
    found = symcone.cvxpy.explain(cp.Problem(cp.Minimize(0), constraints), np.inf)
    assert [constraint.id for constraint in found] == [constraints[k].id for k in (0, 2, 3)]


def test_everything_prints_briefly_and_pickles():
    large = sc.Problem(
        np.ones(3000), variables=[sc.Bounds(np.arange(600)), *[sc.Lorentz(3)] * 800], maximize=True
    )
    sets = "Bounds([  0.,   1., ..., 598., 599.], [inf, inf, ..., inf, inf]), 800 × Lorentz(3)"
    assert repr(large) == f"Problem: maximize a linear objective\n  x (3000) in {sets}"
    assert repr(length()).endswith("x (3) in Lorentz(3)\n  b - A @ x (2) in Zero(2)")
    solution, proof = sc.solve(CASES / "dense-column.mps"), sc.solve(plan())
    assert repr(solution).startswith("Solution: optimal after") and len(repr(solution)) < 400
    cones = [sc.Product(sc.Albert(), sc.Orthant(2)), sc.TracePower(sc.Symmetric(2), 2), sc.Power([1, 2])]
    others = [sc.Free(2), sc.Settings(), sc.Solver(plan(), tol=1e-6), sc.compare(length(), ["darvay"])]
    for item in [large, solution, proof, sc.explain(plan(), proof), sc.check(plan(), proof), *cones, *others]:
        assert repr(pickle.loads(pickle.dumps(item))) == repr(item) and " at 0x" not in repr(item)
    assert {*pickle.loads(pickle.dumps(cones))} == {eval(repr(cone), vars(sc)) for cone in cones} == {*cones}
