import cvxpy as cp
import numpy as np
import pytest

import symcone
from symcone.cvxpy import SYMCONE


def hermitian(rng, order):
    half = rng.normal(size=(order, order)) + 1j * rng.normal(size=(order, order))
    return half + half.conj().T


def test_a_hidden_product_of_algebras_is_found_with_its_isomorphism():
    rng, parent = np.random.default_rng(0), symcone.Symmetric(9)
    turn = np.linalg.qr(rng.normal(size=(9, 9)))[0]

    def member():
        z, matrix = hermitian(rng, 3), rng.normal() * np.eye(9)
        matrix[:6, :6] = np.block([[z.real, -z.imag], [z.imag, z.real]])
        return parent.pack(turn @ matrix @ turn.T)

    found = symcone.Subalgebra(parent, [member() for _ in range(3)])
    ideals = [(repr(ideal.algebra), ideal.multiplicity) for ideal in found.ideals]
    assert ideals == [("ComplexHermitian(3)", 2), ("Orthant(1)", 3)] and found.dim == 10
    x, y = member(), member()
    assert np.allclose(found.embed(found.algebra.identity()), parent.identity())
    assert np.allclose(
        found.embed(found.algebra.product(found.project(x), found.project(y))), parent.product(x, y)
    )


def test_a_whole_algebra_is_classified():
    parent = symcone.Product(symcone.Lorentz(2), symcone.QuaternionHermitian(2), symcone.Albert())
    assert (
        repr(symcone.Subalgebra(parent)) == "Subalgebra(Albert(), RotatedLorentz(6), Orthant(1), Orthant(1))"
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: symcone.Subalgebra(symcone.Lorentz(3), [[1, 2]]), "expected 3 coordinates"),
        (lambda: symcone.Subalgebra(symcone.Lorentz(3), [[1, 2, np.nan]]), "generator 0 is not finite"),
        (lambda: symcone.Subalgebra(symcone.Zero(3)), "expected an algebra"),
        (lambda: symcone.Subalgebra(symcone.Lorentz(3), []).embed([1, 2]), "expected 1 coordinates"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("is_lmi", [False, True])
def test_a_hermitian_matrix_from_cvxpy_is_solved_as_one(is_lmi):
    c = hermitian(np.random.default_rng(1), 6)
    if is_lmi:
        t = cp.Variable()
        problem = cp.Problem(cp.Maximize(t), [c - t * np.eye(6) >> 0])
    else:
        x = cp.Variable((6, 6), hermitian=True)
        problem = cp.Problem(cp.Minimize(cp.real(cp.trace(c @ x))), [x >> 0, cp.real(cp.trace(x)) == 1])
    duals = []
    for symmetry, reductions in [(True, ["Symmetric(12) → ComplexHermitian(6)"]), (False, [])]:
        problem.solve(solver=SYMCONE(), symmetry=symmetry, warm_start=False)
        assert problem.value == pytest.approx(np.linalg.eigvalsh(c)[0], abs=1e-6)
        assert problem.solver_stats.extra_stats.reductions == reductions
        duals.append(problem.constraints[0].dual_value)
    assert np.allclose(*duals, atol=1e-4)
