"""Exponential, power and spectral cones, directly and through CVXPY."""

import copy
import pickle

import cvxpy as cp
import numpy as np
import pytest

import symcone as sc
from symcone.cvxpy import SYMCONE

# The eigenvalues are 1 and 3.
W = [2, 2**0.5, 2]
MATRICES = sc.Symmetric(2)
# Each cone with a point of its boundary, and the coordinate that is then the most (1) or least (-1) possible.
BOUNDARIES = [
    (sc.Exponential(), [2, 1, np.log(2)], 2, 1),
    (sc.DualExponential(), [np.exp(-2), 1, -1], 0, -1),
    (sc.Power([1, 3], 2), [625, 1, 4, 3], 2, 1),
    (sc.DualPower([1, 1]), [1, 9, 6], 2, 1),
    (sc.LogDet(MATRICES), [np.log(3), 1, *W], 0, 1),
    (sc.RootDet(MATRICES), [3**0.5, *W], 0, 1),
    (sc.Entropy(MATRICES), [-3 * np.log(3), 1, *W], 0, 1),
    (sc.TracePower(MATRICES, 0.5), [1 + 3**0.5, 1, *W], 0, 1),
    (sc.TracePower(MATRICES, 2), [10, 1, *W], 0, -1),
]


@pytest.mark.parametrize("precision", ["double", "double-double"])
@pytest.mark.parametrize(("cone", "point", "index", "sign"), BOUNDARIES, ids=repr)
def test_each_cone_ends_where_it_should(cone, point, index, sign, precision):
    unit = np.eye(cone.dim)[index]
    assert cone.is_interior(point - 1e-9 * sign * unit) and not cone.is_interior(point + 1e-9 * sign * unit)
    problem = sc.Problem([-sign], -unit[:, None], point * (1 - unit), [cone])
    solution = sc.solve(problem, precision=precision)
    assert solution.status == "optimal"
    assert solution.x[0] == pytest.approx(point[index], abs=1e-6)
    assert solution.y @ solution.slack == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_cones_can_be_copied_and_printed(clone):
    for cone, *_ in BOUNDARIES:
        twin = clone(cone)
        assert (type(twin), twin.dim, repr(twin)) == (type(cone), cone.dim, repr(cone))
        assert repr(eval(repr(cone), vars(sc))) == repr(cone)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sc.Power([]), "at least one weight"),
        (lambda: sc.DualPower([1, -1]), "weight 1 of the power cone"),
        (lambda: sc.TracePower(MATRICES, 4), "at most 2"),
        (lambda: sc.Exponential().is_interior([1, 2]), "expected 3 coordinates, found 2"),
        (lambda: sc.Product(sc.Exponential()), "a Product takes algebras"),
        (
            lambda: sc.solve(sc.Problem([1, 0, 0], variables=[sc.Exponential()]), method="ai-zhang"),
            "Exponential",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_file_gives_its_cones(tmp_path):
    path = tmp_path / "cones.cbf"
    weights = "POWCONES\n2 4\n2\n1\n3\n2\n1\n1\nPOW*CONES\n1 1\n1\n2\n"
    cones = "VAR\n15 5\n@0:POW 3\n@1:POW 3\n@0:POW* 3\nEXP 3\nEXP* 3\n"
    path.write_text(f"VER\n3\n{weights}OBJSENSE\nMIN\n{cones}OBJACOORD\n1\n0 1\n")
    expected = [
        sc.Power([1, 3]),
        sc.Power([1, 1]),
        sc.DualPower([2], 2),
        sc.Exponential(),
        sc.DualExponential(),
    ]
    assert repr(sc.read(path).variables) == repr(expected)


def test_cvxpy_gets_the_duals_of_each_kind_of_cone():
    # Each constraint has its own variables, so its duals are their costs less the equations' duals.
    random = np.random.default_rng(0)
    exp, three, many = cp.Variable((3, 2)), cp.Variable((3, 2)), cp.Variable((4, 2))
    cones = [
        cp.PowConeND(many[:3], many[3], np.array([[0.2, 0.6], [0.3, 0.3], [0.5, 0.1]])),
        cp.ExpCone(exp[0], exp[1], exp[2]),
        cp.PowCone3D(three[0], three[1], three[2], [0.3, 0.6]),
    ]
    given = [many[:3], exp[1:], three[:2]]
    equations = [part == random.uniform(1, 2, part.shape) for part in given]
    gains = np.array([1.0, 2.0])
    cp.Problem(cp.Maximize(gains @ (many[3] + exp[0] + three[2])), cones + equations).solve(solver=SYMCONE())
    expected = [
        [equations[0].dual_value, -gains],
        [-gains, equations[1].dual_value],
        [equations[2].dual_value, -gains],
    ]
    for cone, rows in zip(cones, expected, strict=True):
        assert np.vstack(cone.dual_value) == pytest.approx(np.vstack(rows), abs=1e-6)
        assert cone.violation() == pytest.approx(0, abs=1e-5)


def test_cvxpy_solves_again_with_new_parameters():
    x, total = cp.Variable(4), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == total])
    for total.value in [1.0, 1.01, 8.0]:
        assert problem.solve(solver=SYMCONE()) == pytest.approx(
            total.value * np.log(4 / total.value), abs=1e-6
        )


def test_cvxpy_solves_a_geometric_program():
    x = cp.Variable(2, pos=True)
    problem = cp.Problem(cp.Maximize(x[0] * x[1]), [x[0] + 4 * x[1] <= 8])
    assert problem.solve(solver=SYMCONE(), gp=True) == pytest.approx(4)
