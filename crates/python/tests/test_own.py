"""Algebras, barriers and rules that are written in Python."""

import doctest
import itertools
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import symcone as sc
from symcone import laws

ROOT = np.sqrt(2)


class Spin(sc.Algebra):
    def __init__(self, dim=3):
        self.dim = dim

    def product(self, x, y):
        return np.concatenate([[x @ y], x[0] * y[1:] + y[0] * x[1:]]) / ROOT


class Matrices(sc.Algebra):
    """With three methods, and a rank above two."""

    layout = sc.Symmetric(3)
    table = np.array([*map(layout.multiplication_matrix, np.eye(6))])

    def dim(self):
        return 6

    def identity(self):
        return [1, 0, 0, 1, 0, 1]

    def product(self, x, y):
        return x @ (self.table @ y)


class Tuned(Matrices):
    def triple(self, x, z, y):
        return self.layout.triple(x, z, y)

    def quadratic(self, x, z):
        return super().quadratic(x, z)

    def spectral(self, x):
        return self.layout.spectral(x)


class MaxNorm(sc.Barrier):
    """t ≥ |x| and t ≥ |y|."""

    dim = parameter = 3

    def interior_point(self):
        return [np.sqrt(3), 0, 0]

    def is_interior(self, x):
        return x[0] > abs(x[1:]).max()

    def gradient(self, x):
        below, above = 1 / (x[0] + x[1:]), 1 / (x[0] - x[1:])
        return [1 / x[0] - (above + below).sum(), *(above - below)]

    def hessian_product(self, x, p):
        below, above = (p[0] + p[1:]) / (x[0] + x[1:]) ** 2, (p[0] - p[1:]) / (x[0] - x[1:]) ** 2
        return [(above + below).sum() - p[0] / x[0] ** 2, *(below - above)]


class Entropy(sc.Rule):
    def centring(self, v):
        return -2 * v * np.log(v)

    def feasibility(self, v, theta):
        return self.centring(v) - theta * v

    def theta(self, rank):
        return 1 / (8 * rank)


def variant(base, **methods):
    return type("Faulty", (base,), methods)()


def smallest_eigenvalue(algebra):
    e = algebra.identity()
    return sc.Problem(np.cos(np.arange(len(e))), [e], [1], [sc.Zero(1)], variables=[algebra])


def largest_entry(cone):
    return sc.Problem([1], [[-1], [0], [0]], [0, 3, -4], [cone])


@pytest.mark.parametrize(
    ("own", "same", "methods"),
    [
        (Spin(4), sc.Lorentz(4), [*sc.METHODS, Entropy()]),
        (Matrices(), sc.Symmetric(3), ["default", "full-nt", "ai-zhang"]),
    ],
    ids=["spin", "matrices"],
)
def test_an_algebra_passes_the_laws_and_solves_under_every_method(own, same, methods):
    laws.check(own)
    problem = smallest_eigenvalue(pickle.loads(pickle.dumps(own)))
    comparison = sc.compare(problem, methods, tol=1e-7)
    assert len(comparison) == len(methods) and len(sc.METHODS) >= 9
    for name, solution in comparison.items():
        assert solution.status == "optimal", name
        assert solution.primal_objective == pytest.approx(same.eigenvalues(problem.c)[0], abs=1e-6)


def test_it_has_every_operation_and_serves_inside_other_cones():
    own, same, x = Tuned(), sc.Symmetric(3), np.array([2, 1, 0, 3, 1, 4])
    laws.check(own)
    assert (own.rank, own.determinant(x)) == (3, pytest.approx(same.determinant(x)))
    assert own.map(x, np.log) == pytest.approx(same.map(x, np.log))
    assert own.quadratic_matrix(x) == pytest.approx(same.quadratic_matrix(x))
    mixed = pickle.loads(pickle.dumps(sc.Product(Spin(), sc.Orthant(1))))
    assert (repr(mixed), mixed.dim, mixed.rank) == ("Product(Spin(dim=3), Orthant(1))", 4, 3)
    root = sc.Problem([-1], -np.eye(7, 1), [0, *x], [sc.RootDet(own)])
    assert sc.solve(root).primal_objective == pytest.approx(-np.cbrt(same.determinant(x)))


def test_a_barrier_passes_the_laws_and_solves():
    cone = MaxNorm()
    laws.check(cone)
    solution = sc.solve(largest_entry(cone))
    assert (solution.status, solution.primal_objective) == ("optimal", pytest.approx(4))
    assert sc.check(largest_entry(cone), solution)
    assert cone.is_dual_interior([3, 1, -1]) and not cone.is_dual_interior([3, 2, -2])
    x = np.array([3.0, 1, 2])
    assert cone.inverse_hessian_product(x, cone.gradient(x)) == pytest.approx(-x)
    assert -sc.Exponential().gradient([3, 1, 0]) @ [3, 1, 0] == pytest.approx(sc.Exponential().parameter)


def test_a_rule_passes_the_laws_and_keeps_its_invariant():
    laws.check(Entropy())
    rule = variant(Entropy, steps_per_iteration=4, tau=lambda self: 0.1, name="entropy")
    solution = sc.compare(smallest_eigenvalue(sc.Albert()), [rule], direction="hkm")["entropy"]
    assert solution.status == "optimal" and solution.iterations <= solution.iteration_bound
    assert solution.trace[0].threshold == 0.1
    assert all(step.proximity <= step.threshold for step in solution.trace if step.kind == "feasibility")


@pytest.mark.parametrize(
    ("subject", "law"),
    [
        (variant(Spin, product=lambda self, x, y: x * y[0]), "commutativity"),
        (variant(Spin, product=lambda self, x, y: x * y + x * x * y * y), "bilinearity"),
        (variant(Spin, product=lambda self, x, y: 0 * x), "identity element"),
        (variant(Matrices, identity=lambda self: np.ones(6)), "identity element"),
        (
            variant(Spin, product=lambda self, x, y: ROOT * Spin().product(x, y)),
            "orthonormality of the trace form",
        ),
        (
            variant(Matrices, triple=lambda self, x, z, y: self.product(x, self.product(z, y))),
            "orthonormality",
        ),
        (variant(Matrices, eigenvalues=lambda self, x: 2 * self.layout.eigenvalues(x)), ""),
        (variant(MaxNorm, parameter=4), "the parameter ν"),
        (
            variant(
                MaxNorm,
                inverse_hessian_product=lambda self, x, r: 1.1 * MaxNorm().inverse_hessian_product(x, r),
            ),
            "the inverse Hessian",
        ),
        (variant(Entropy, centring=lambda self, v: v - 1), "centring points to the centre"),
        (variant(Entropy, feasibility=lambda self, v, theta: -(theta**2)), "feasibility is affine in θ"),
        (variant(Entropy, theta=lambda self, rank: 0.95), "θ keeps the invariant"),
    ],
)
def test_a_fault_is_told_by_the_name_of_its_law(subject, law):
    with pytest.raises(laws.Violation, match=f'Faulty.* breaks the law "{law}') as caught:
        laws.check(subject)
    assert pickle.loads(pickle.dumps(caught.value)).law.startswith(law)


def test_an_identity_of_ones_own():
    assert doctest.testmod(laws) == (0, 5)
    cauchy = laws.Law("tr(x∘y) ≥ 0", ["interior", "boundary"], lambda k, x, y: laws.at_most(0, x @ y))
    associative = laws.Law(
        "associativity",
        ["any"] * 3,
        lambda k, x, y, z: (k.product(k.product(x, y), z), k.product(x, k.product(y, z))),
    )
    laws.check(sc.Orthant(3), cauchy, associative)
    with pytest.raises(laws.Violation, match=r'Spin\(dim=3\) breaks the law "associativity"'):
        laws.check(Spin(), cauchy, associative)
    with pytest.raises(TypeError, match="must return a truth value or a pair"):
        laws.check(Spin(), laws.Law("silent", ["any"], lambda k, x: None))
    with pytest.raises(ValueError, match="a kind of element must be"):
        laws.check(Spin(), laws.Law("odd", ["odd"], lambda k, x: True))


class OwnError(Exception):
    pass


def failing(base, method, calls):
    """It raises at one call, with the number of calls so far as its `count`."""

    def wrapper(self, *arguments):
        self.count += 1
        if self.count == calls:
            raise self.error
        return getattr(base, method)(self, *arguments)

    return variant(base, count=0, error=OwnError(), **{method: wrapper})


@pytest.mark.parametrize(
    ("base", "method", "use"),
    [
        (Matrices, "product", lambda own: sc.solve(smallest_eigenvalue(own), tol=1e-3)),
        (Spin, "product", lambda own: sc.solve(smallest_eigenvalue(own), method="full-nt", tol=1e-2)),
        (Spin, "product", lambda own: sc.solve(smallest_eigenvalue(own), method="ai-zhang", tol=1e-2)),
        (
            Tuned,
            "spectral",
            lambda own: sc.solve(sc.Problem([-1], -np.eye(7, 1), [0, *own.identity()], [sc.RootDet(own)])),
        ),
        (Spin, "product", lambda own: own.nt_point([2, 1, 0], [3, 0, 1])),
        (MaxNorm, "hessian_product", lambda own: sc.solve(largest_entry(own))),
        (MaxNorm, "is_interior", lambda own: sc.solve(largest_entry(own))),
        (MaxNorm, "gradient", lambda own: own.is_dual_interior([3, 1, 1])),
        (Spin, "product", laws.check),
        (Entropy, "theta", lambda own: sc.solve(smallest_eigenvalue(sc.Lorentz(3)), method=own)),
        (Entropy, "centring", lambda own: sc.solve(smallest_eigenvalue(sc.Lorentz(3)), method=own)),
    ],
)
def test_an_exception_comes_out_as_itself_whenever_it_is_raised(base, method, use):
    sound = failing(base, method, None)
    use(sound)
    for calls in {*np.geomspace(1, sound.count, 7).astype(int), sound.count}:
        own = failing(base, method, calls)
        with pytest.raises(OwnError) as caught:
            use(own)
        assert caught.value is own.error and own.count == calls
        assert caught.traceback[-1].name == "wrapper"


def test_a_solver_survives_an_exception():
    own = failing(Matrices, "product", 30)
    solver = sc.Solver(smallest_eigenvalue(own))
    with pytest.raises(OwnError):
        solver.solve()
    assert solver.solution is None
    assert solver.solve().status == "optimal"


def test_no_product_however_wrong_ends_in_a_panic():
    products = [lambda x, y: x * np.nan, lambda x, y: 0 * x, lambda x, y: x + y, lambda x, y: 1e200 * x * y]
    for product, e, method in itertools.product(
        products, ([1, 1, 1], [0, 0, 0], [1e9, 0, 0]), sc.METHODS[:2]
    ):
        own = variant(Spin, product=lambda self, x, y, f=product: f(x, y), identity=lambda self, e=e: e)
        with pytest.raises(ValueError, match=r"symcone\.laws\.check"):
            sc.solve(smallest_eigenvalue(own), method=method)
        with pytest.raises(laws.Violation):
            laws.check(own)


@pytest.mark.parametrize(
    ("attempt", "kind", "cause"),
    [
        (lambda: laws.check(variant(sc.Algebra)), NotImplementedError, "Faulty must define dim"),
        (lambda: laws.check(variant(sc.Algebra, dim=2)), NotImplementedError, "Faulty must define product"),
        (lambda: laws.check(variant(sc.Barrier, dim=1, parameter=1)), NotImplementedError, "interior_point"),
        (lambda: laws.check(Spin), TypeError, "expected an instance"),
        (
            lambda: laws.check(variant(Matrices, product=lambda *_: [1])),
            ValueError,
            "product returned 1 numbers",
        ),
        (lambda: laws.check(variant(Matrices, product=lambda *_: None)), TypeError, "Faulty.product is None"),
        (lambda: laws.check(variant(Matrices, identity=lambda _: [1])), ValueError, "but 6 are needed"),
        (lambda: sc.solve(sc.Problem([0]), method=Entropy), TypeError, "an instance of a Rule"),
        (
            lambda: sc.solve(smallest_eigenvalue(Spin()), precision="double-double"),
            ValueError,
            "Spin computes in",
        ),
        (
            lambda: sc.solve(largest_entry(MaxNorm()), method="darvay"),
            ValueError,
            "MaxNorm, which is not symmetric",
        ),
    ],
)
def test_mistakes_are_named(attempt, kind, cause):
    with pytest.raises(kind, match=cause):
        attempt()


def test_the_example(capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "new_cone.py"))
    assert "Kramers(n=2, dim=6)" in capsys.readouterr().out
