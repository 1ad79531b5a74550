"""Small CVXPY models of the kinds that people report as failing, each with its right value and the reason.

    python pitfalls.py [REGEX]

Right: `optimal` within a relative 1e-6, or `infeasible` where the value is infinite. Wrong: a firm status
that is false, an `optimal` more than 1e-5 away, or an `optimal_inaccurate` more than 1e-3 away.
Exits 1 if any is wrong, or fewer than nine in ten are right.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from math import comb

import cvxpy as cp
import numpy as np

from symcone.cvxpy import SYMCONE

Cases = Iterator[tuple[object, cp.Problem, float]]


def scaled_residuals() -> Cases:
    """A constant times a dense product, inside pos, abs or max. Both points have margin w, and w = 1 is
    best."""
    w, points, labels = cp.Variable(1), np.array([[1.0], [-1.0]]), np.array([1.0, -1.0])
    hinge = cp.sum(cp.pos(1 - cp.multiply(labels, points @ w)))
    yield "svm", cp.Problem(cp.Minimize(hinge + 0.1 * cp.sum_squares(w))), 0.1
    # The median of 1, 2 and 6 is 2.
    residuals = np.array([[1.0], [-1.0], [1.0]]) @ cp.Variable(1) - [1, -2, 6]
    yield "l1", cp.Problem(cp.Minimize(cp.norm1(2 * residuals))), 10.0


def large_squares() -> Cases:
    """x is the mean, 3 units, and the residuals are 2, 1 and -3 units. As an objective and as a
    constraint."""
    for unit in 1e4, 1e6, 1e8:
        x, t, data = cp.Variable(), cp.Variable(), unit * np.array([1.0, 2, 6])
        yield unit, cp.Problem(cp.Minimize(cp.sum_squares(x - data))), 14 * unit**2
        yield f"{unit} bound", cp.Problem(cp.Minimize(t), [cp.sum_squares(x - data) <= t]), 14 * unit**2


def small_squares() -> Cases:
    """By Cauchy-Schwarz the optimum is c² / Σ 1/a."""
    for c in 1e-3, 1e-5:
        a, x, t = np.array([1.0, 2, 5, 30]), cp.Variable(4), cp.Variable(4)
        yield c, cp.Problem(cp.Minimize(a @ cp.square(x)), [cp.sum(x) >= c]), c * c / np.sum(1 / a)
        yield (
            f"{c} bound",
            cp.Problem(cp.Minimize(a @ t), [cp.square(x) <= t, cp.sum(x) >= c]),
            c * c / np.sum(1 / a),
        )


def weak_curvature() -> Cases:
    """The maximum of 3x - εx² is 9 / 4ε."""
    for epsilon in 1e-5, 1e-8:
        x, t = cp.Variable(), cp.Variable()
        yield epsilon, cp.Problem(cp.Maximize(3 * x - epsilon * cp.square(x))), 9 / (4 * epsilon)
        yield (
            f"{epsilon} bound",
            cp.Problem(cp.Maximize(3 * x - epsilon * t), [cp.square(x) <= t]),
            9 / (4 * epsilon),
        )


def unstable_control() -> Cases:
    """The state stays positive whatever the input, so u = -1 makes every state least."""
    for steps in 48, 72, 110:
        least = (1 + 1.1 ** np.arange(steps + 1)) / 0.1
        x, u = cp.Variable(steps + 1), cp.Variable(steps)
        constraints = [x[0] == least[0], x[1:] == 1.1 * x[:-1] + u, cp.abs(u) <= 1]
        yield steps, cp.Problem(cp.Minimize(cp.sum_squares(x)), constraints), least @ least


def heavy_penalty() -> Cases:
    """Soft limits with a weight of 1e10. The optimum without limits meets them strictly."""
    a, b, start, steps = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]]), np.array([0.2, -0.1]), 15
    powers = [np.linalg.matrix_power(a, k) for k in range(steps + 1)]
    g = np.block(
        [[powers[i - j - 1] @ b if j < i else 0 * b for j in range(steps)] for i in range(steps + 1)]
    )
    h = np.concatenate([power @ start for power in powers])
    best = np.linalg.solve(g.T @ g + 0.1 * np.eye(steps), -g.T @ h)
    x, u, excess = (
        cp.Variable((2, steps + 1)),
        cp.Variable((1, steps)),
        cp.Variable((2, steps + 1), nonneg=True),
    )
    cost = cp.sum_squares(x) + 0.1 * cp.sum_squares(u) + 1e10 * cp.sum_squares(excess) + 1e10 * cp.sum(excess)
    constraints = [
        x[:, 0] == start,
        x[:, 1:] == a @ x[:, :-1] + b @ u,
        cp.abs(u) <= 1,
        cp.abs(x) <= 1 + excess,
    ]
    yield 1e10, cp.Problem(cp.Minimize(cost), constraints), np.sum((g @ best + h) ** 2) + 0.1 * best @ best


def fast_resonance() -> Cases:
    """The peak gain of ω² / (s² + 2ζωs + ω²) is 1 / (2ζ √(1 - ζ²)), whatever ω is."""
    for omega in 1e3, 1e4, 1e5:
        a, b, c = (
            np.array([[0, 1], [-(omega**2), -0.1 * omega]]),
            np.array([[0], [omega**2]]),
            np.array([[1.0, 0]]),
        )
        p, gain, zero = cp.Variable((2, 2), symmetric=True), cp.Variable((1, 1)), np.zeros((1, 1))
        lmi = cp.bmat([[a.T @ p + p @ a, p @ b, c.T], [b.T @ p, -gain, zero], [c, zero, -gain]])
        yield omega, cp.Problem(cp.Minimize(gain[0, 0]), [p >> 0, lmi << 0]), 1 / (0.1 * np.sqrt(1 - 0.05**2))


def wide_moments() -> Cases:
    """The least of 30x - x² on [0, 100] is -7000, and 30x - x² + 7000 = 1.7x(100 - x) + 0.7(100 - x)²."""

    def hankel(v: cp.Expression, n: int) -> cp.Expression:
        return cp.bmat([[v[i + j] for j in range(n)] for i in range(n)])

    for order in 3, 4, 5:
        y = cp.Variable(2 * order + 1)
        constraints = [y[0] == 1, hankel(y, order + 1) >> 0, hankel(100 * y[1:-1] - y[2:], order) >> 0]
        yield order, cp.Problem(cp.Minimize(30 * y[1] - y[2]), constraints), -7000.0


def sum_of_squares_bound(coefficients: dict[tuple[int, int], float], degree: int) -> cp.Problem:
    basis = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    gram, bound = cp.Variable((len(basis), len(basis)), PSD=True), cp.Variable()
    terms = {(0, 0): [bound]}
    for i, p in enumerate(basis):
        for j, q in enumerate(basis):
            terms.setdefault((p[0] + q[0], p[1] + q[1]), []).append(gram[i, j])
    return cp.Problem(
        cp.Maximize(bound), [sum(parts) == coefficients.get(power, 0) for power, parts in terms.items()]
    )


def no_interior() -> Cases:
    """100(y - x²)² + (x - a)² + 1 is least at 1. The full basis forces zero rows in the Gram matrix."""
    for a in 3, 5, 8:
        valley = {(0, 2): 100, (2, 1): -200, (4, 0): 100, (2, 0): 1, (1, 0): -2 * a, (0, 0): a * a + 1}
        yield a, sum_of_squares_bound(valley, 2), 1.0


def high_powers() -> Cases:
    """By Hölder's inequality the least of Σ w xᵖ with Σ x ≥ total is totalᵖ / (Σ w^(-1 / (p - 1)))^(p -
    1)."""
    for p, total in (3, 1e4), (3, 1e5), (4, 1e3), (6, 1e2):
        w, x = np.array([1.0, 4, 9]), cp.Variable(3)
        problem = cp.Problem(cp.Minimize(w @ cp.power(x, p)), [cp.sum(x) >= total])
        yield (p, total), problem, total**p / np.sum(w ** (-1 / (p - 1))) ** (p - 1)


def reciprocals() -> Cases:
    """By Cauchy-Schwarz (Σ x)(Σ w / x) ≥ (Σ √w)² = 36, with equality where x is a multiple of √w."""
    for unit in 1e-6, 1e6, 1e7:
        w, x = np.array([1.0, 4, 9]), cp.Variable(3)
        yield f"{unit} budget", cp.Problem(cp.Minimize(w @ cp.inv_pos(x)), [cp.sum(x) <= unit]), 36 / unit
        yield (
            f"{unit} deadline",
            cp.Problem(cp.Minimize(cp.sum(x)), [unit * w @ cp.inv_pos(x) <= 1]),
            36 * unit,
        )


def stable_cascade() -> Cases:
    """Every pole is 1/2. Each feasible P is at least Σ (Aᵏ)ᵀAᵏ, which is feasible, so the optimum is Σ
    ‖Aᵏ‖²."""
    for n, gain in (3, 100), (4, 100), (6, 10):
        a, p = 0.5 * np.eye(n) + gain * np.eye(n, k=1), cp.Variable((n, n), symmetric=True)
        least = sum(np.sum(np.linalg.matrix_power(a, k) ** 2) for k in range(200))
        yield (n, gain), cp.Problem(cp.Minimize(cp.trace(p)), [p >> 0, p - a.T @ p @ a >> np.eye(n)]), least


def calendar_fit() -> Cases:
    """A polynomial in an uncentred abscissa, with data that are exact in doubles. The noise is the stencil of
    the difference of order degree + 1, which is orthogonal to every column, so it is the residual."""
    for first, degree in (2000, 3), (2000, 4), (1000, 4), (1e6, 2):
        steps, x, noise = np.arange(21.0), cp.Variable(degree + 1), np.zeros(21)
        noise[5 : degree + 7] = [(-1) ** k * comb(degree + 1, k) for k in range(degree + 2)]
        residuals = np.vander(first + steps, degree + 1) @ x - ((steps - 10) ** degree + noise)
        yield (first, degree), cp.Problem(cp.Minimize(cp.sum_squares(residuals))), noise @ noise


def single_point() -> Cases:
    """Discs of radius 5 units about the origin and about (6, 8) units share the point (3, 4) units alone."""
    for unit in 1, 100:
        x = cp.Variable(2)
        discs = [cp.norm(x) <= 5 * unit, cp.norm(x - unit * np.array([6, 8])) <= 5 * unit]
        yield unit, cp.Problem(cp.Minimize(x[0] + 2 * x[1]), discs), 11.0 * unit


def big_m_clash() -> Cases:
    """Both switches must be 1, so each job must end before the other starts: the two rows add up to 8 ≤ 0."""
    for m in 1e9, 1e10, 1e12:
        start, on = cp.Variable(2, nonneg=True), cp.Variable(2)
        order = [start[0] + 3 <= start[1] + m * (1 - on[0]), start[1] + 5 <= start[0] + m * (1 - on[1])]
        yield m, cp.Problem(cp.Minimize(cp.sum(start)), [*order, on >= 0, on <= 1, cp.sum(on) == 2]), np.inf


def rounding_noise() -> Cases:
    """Each complex equation gives a row for its imaginary part, which here holds only rounding noise."""
    x, weights = cp.Variable((2, 2), hermitian=True), np.diag([1 + 1e-17j, 1])
    yield "row", cp.Problem(cp.Maximize(cp.real(x[0, 0])), [x >> 0, cp.trace(weights @ x) == 1]), 1.0
    # Any extension of a state has the state's own trace.
    x, state = cp.Variable((4, 4), hermitian=True), np.array([[0.7 + 2e-17j, 0.1j], [-0.1j, 0.3]])
    yield (
        "constant",
        cp.Problem(cp.Maximize(cp.real(cp.trace(x))), [x >> 0, cp.partial_trace(x, (2, 2), 1) == state]),
        1.0,
    )
    # But these are honest units: picofarads, and 1e-12 x = 5e-13 means x = 0.5.
    x = cp.Variable()
    yield "small units", cp.Problem(cp.Maximize(x), [x <= 1, 1e-12 * x == 5e-13]), 0.5


def run(kinds: list[Callable[[], Cases]], only: str = "") -> int:
    warnings.simplefilter("ignore")
    verdicts = []
    for kind in (kind for kind in kinds if re.search(only, kind.__name__)):
        for label, problem, optimum in kind():
            try:
                value, status = problem.solve(solver=SYMCONE()), problem.status
                error = (
                    abs(value / optimum - 1) if optimum < np.inf else 0 if status == "infeasible" else np.inf
                )
            except (cp.SolverError, ValueError, TypeError) as fault:
                error, status = np.nan, type(fault).__name__
            allowed = {"optimal": 1e-5, "optimal_inaccurate": 1e-3, "infeasible": 0, "unbounded": 0}.get(
                status, np.nan
            )
            verdicts.append(
                "right"
                if status in ("optimal", "infeasible") and error <= 1e-6
                else "WRONG"
                if error > allowed
                else "unsure"
            )
            print(f"{kind.__name__ + ' ' + str(label):40}{verdicts[-1]:8}{status:20}{error:.0e}")
    print(f"{verdicts.count('right')}/{len(verdicts)} right, {verdicts.count('WRONG')} wrong")
    return int("WRONG" in verdicts or verdicts.count("right") < 0.9 * max(len(verdicts), 1))


KINDS = [scaled_residuals, large_squares, small_squares, weak_curvature, unstable_control, heavy_penalty]
KINDS += [fast_resonance, wide_moments, no_interior, high_powers, reciprocals, stable_cascade, calendar_fit]
KINDS += [single_point, big_m_clash, rounding_noise]

if __name__ == "__main__":
    sys.exit(run(KINDS, *sys.argv[1:]))
