import gzip

import cvxpy as cp
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import symcone as sc
from symcone.cvxpy import SYMCONE

LP = {"A": [[1, 1, 2]], "b": [4], "c": [3, 2, 5], "K": {"l": 3}}


def saved(folder, contents, name="p.mat"):
    scipy.io.savemat(folder / "plain.mat", contents)
    content = (folder / "plain.mat").read_bytes()
    (folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return folder / name


def every_field():
    """Complex data that is not Hermitian on every kind of cone, and the optimum as CVXPY models it."""
    rng = np.random.default_rng(0)
    cone = {"f": 2, "l": 2, "q": [3, 0, 2], "r": [4], "s": [2, 3], "z": [2]}
    cone |= {"xcomplex": [2, 3, 5, 6, 11, 13], "scomplex": [2], "ycomplex": [1, 4]}
    v = cp.Variable(13, complex=True)
    matrices = [cp.Variable((2, 2), symmetric=True), *(cp.Variable((n, n), hermitian=True) for n in (3, 2))]
    x, u = cp.hstack([v, *(cp.vec(matrix, order="F") for matrix in matrices)]), cp.real(v)
    constraints = [
        cp.imag(v)[[k for k in range(13) if k + 1 not in cone["xcomplex"]]] == 0,
        u[2:4] >= 0,
        cp.norm(cp.hstack([u[5:7], cp.imag(v)[5:7]])) <= u[4],
        cp.abs(u[8]) <= u[7],
        cp.quad_over_lin(cp.hstack([u[11:13], cp.imag(v)[11:13]]), u[9]) <= 2 * u[10],
        *(matrix >> 0 for matrix in matrices),
    ]
    a = rng.normal(size=(9, 30)) + 1j * rng.normal(size=(9, 30))
    inside = np.concatenate(
        [[0, 0, 1, 1, 1, 0, 0, 1, 0, 1, 1, 0, 0], *(np.eye(n).ravel() for n in (2, 3, 2))]
    )
    rows = np.isin(np.arange(9), [0, 3])
    b = (a @ inside).real + 1j * rows * (a @ inside).imag
    c = inside + a.conj().T @ (rng.normal(size=9) + 1j * rows)
    constraints += [cp.real(a @ x) == b.real, cp.imag(a[rows] @ x) == b.imag[rows]]
    optimum = cp.Problem(cp.Minimize(cp.real(c.conj() @ x)), constraints).solve(solver=SYMCONE())
    return a, {"b": b, "c": c, "K": cone}, optimum


@pytest.mark.parametrize("name", ["A", "At"])
@pytest.mark.parametrize("is_transposed", [False, True])
def test_every_field_with_complex_data(tmp_path, name, is_transposed):
    a, rest, optimum = every_field()
    stored = scipy.sparse.csc_array(a.conj().T) if is_transposed else a
    problem = sc.read(saved(tmp_path, {name: stored, **rest}, "p.mat.gz" if is_transposed else "p.MAT"))
    sets = "Free(6), Orthant(2), Lorentz(4), Lorentz(2), RotatedLorentz(5), Symmetric(2), ComplexHermitian(3)"
    assert repr(problem.variables) == f"[{sets}, ComplexHermitian(2)]"
    assert sc.solve(problem).primal_objective == pytest.approx(optimum, rel=1e-6)


def test_small_integer_types_and_what_may_be_left_out(tmp_path):
    small = {name: np.array(LP[name], dtype=np.uint8) for name in "Abc"}
    yalmip = {"f": 0, "l": 3, "q": 0, "s": 0, "p": 0, "rank": [], "scomplex": [], "sos": {"type": []}}
    for contents, optimum in [(small, 8), ({**LP, "K": yalmip}, 8), ({**LP, "c": 0}, 0), ({"A": LP["A"]}, 0)]:
        assert sc.solve(saved(tmp_path, contents)).primal_objective == pytest.approx(optimum, abs=1e-7)


def test_the_path_serves_wherever_a_problem_does(tmp_path):
    path = saved(tmp_path, LP)
    assert sc.check(path, sc.solve(path, precision="double-double"))
    sc.write(path, tmp_path / "p.cbf")
    assert sc.solve(tmp_path / "p.cbf").primal_objective == pytest.approx(8)


@pytest.mark.parametrize(
    ("changes", "warning", "optimum"),
    [
        ({"A": [[1, 1, 0], [0, 1, 0], [0, 0, 1]], "b": [3, 1, 0]}, "A is square", 8),
        (
            {"A": [[1, 1 + 1j, 2]], "b": [4 + 1j], "K": {"l": 3, "xcomplex": []}},
            "K.ycomplex does not list",
            9.5,
        ),
        ({"c": [3, 2 + 1j, 5]}, "x is real", 8),
        ({"K": {"l": 3, "colour": 1}}, "K.colour is no field", 8),
    ],
)
def test_a_doubtful_reading_is_told(tmp_path, changes, warning, optimum):
    with pytest.warns(UserWarning) as caught:
        assert sc.solve(saved(tmp_path, LP | changes)).primal_objective == pytest.approx(optimum)
    assert warning in str(caught[0].message)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"A": None}, "has A or At, but the file has b, c, K"),
        ({"At": [[1], [1], [3]]}, "A and At, which differ"),
        ({"A": "text"}, "A must be a matrix of numbers"),
        ({"A": [[1, np.nan, 2]]}, r"A\(1, 2\) is nan"),
        ({"b": [1, 2]}, "b is 1×2, but 1 entries are needed"),
        ({"K": 3}, "K must be one struct"),
        ({"K": {"s": 2}}, "A is 1×3, but K has 4 entries"),
        ({"K": {"s": 2**30}}, "A is 1×3, but K has"),
        ({"K": {"q": [1.5, 1.5]}}, "K.q must hold whole numbers"),
        ({"K": {"l": 2, "r": 1}}, "K.r lists a cone of one entry"),
        ({"K": {"l": 3, "xcomplex": 4}}, "K.xcomplex lists 4, but there are only 3"),
        ({"K": {"l": 3, "scomplex": 1}}, "K.scomplex lists 1, but there are only 0"),
        ({"K": {"l": 3, "ycomplex": 2}}, "K.ycomplex lists 2, but there are only 1"),
        ({"K": {"p": 3}}, "K.p is no field"),
    ],
)
def test_bad_data_is_refused_with_its_cause(tmp_path, changes, cause):
    contents = {name: value for name, value in (LP | changes).items() if value is not None}
    with pytest.raises(ValueError, match=rf"p\.mat: .*{cause}"):
        sc.read(saved(tmp_path, contents))


def test_bad_containers_are_refused(tmp_path):
    path = saved(tmp_path, LP)
    whole = path.read_bytes()
    damaged = [(b"", "damaged"), (whole[:200], "damaged"), (gzip.compress(whole)[:50], "gzip")]
    for content, cause in [*damaged, (b"MATLAB 7.3 MAT-file".ljust(512), "-v7")]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            sc.read(path)
    with pytest.raises(OSError, match="none"):
        sc.read(tmp_path / "none.mat")
