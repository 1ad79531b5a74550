"""Well-known applications in CVXPY, each written as a user would write it. `run_models.py` times them."""

from itertools import combinations_with_replacement, permutations, product

import cvxpy as cp
import numpy as np
from numpy.random import default_rng
from scipy import sparse, spatial

from .parts import (
    laplacian_of,
    model,
    neighbour_edges,
    network_edges,
    random_choi,
    random_laplacian,
    regression_data,
    stable_matrix,
)


@model("LP", 200, 0.0857148162)
def transport(seed: int, size: int) -> cp.Problem:
    rng = default_rng(seed)
    cost = spatial.distance_matrix(rng.random((size, 2)), rng.random((size, 2)))
    supply, demand = rng.dirichlet(np.full(size, 5.0), 2)
    plan = cp.Variable((size, size), nonneg=True)
    constraints = [cp.sum(plan, axis=1) == supply, cp.sum(plan, axis=0) == demand]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, plan))), constraints)


@model("LP", 5000, 0.173375617)
def quantile_regression(seed: int, size: int) -> cp.Problem:
    design, response = regression_data(default_rng(seed), size, 30)
    x, intercept = cp.Variable(30), cp.Variable()
    error = response - design @ x - intercept
    return cp.Problem(cp.Minimize(cp.sum(0.9 * cp.pos(error) + 0.1 * cp.neg(error)) / size))


@model("QP", 400, 10774.2846)
def lasso(seed: int, size: int) -> cp.Problem:
    design, response = regression_data(default_rng(seed), 2 * size, size)
    x, penalty = cp.Variable(size), 0.1 * np.abs(design.T @ response).max()
    return cp.Problem(cp.Minimize(cp.sum_squares(design @ x - response) + penalty * cp.norm1(x)))


@model("QP", 3000, 7076.19772)
def huber_fit(seed: int, size: int) -> cp.Problem:
    rng = default_rng(seed)
    design, response = regression_data(rng, size, 50)
    response += 20 * rng.normal(size=size) * (rng.random(size) < 0.05)
    x = cp.Variable(50)
    return cp.Problem(cp.Minimize(cp.sum(cp.huber(design @ x - response, 1))))


@model("QP", 3000, 0.161078857)
def factor_portfolio(seed: int, size: int) -> cp.Problem:
    rng = default_rng(seed)
    loadings, specific = rng.normal(size=(size, 50)), rng.uniform(0.1, 0.4, size)
    factors = np.cov(0.05 * rng.normal(size=(50, 200)))
    w, exposure = cp.Variable(size), cp.Variable(50)
    risk = cp.quad_form(exposure, factors) + cp.sum_squares(cp.multiply(specific, w))
    constraints = [exposure == loadings.T @ w, cp.sum(w) == 1, cp.norm1(w) <= 1.6]
    return cp.Problem(cp.Maximize(rng.normal(0.05, 0.03, size) @ w - 5 * risk), constraints)


@model("QP", 100, 548.659579)
def mpc(seed: int, size: int) -> cp.Problem:
    """Of 30 states and 10 inputs, over this horizon."""
    rng = default_rng(seed)
    a, b = np.eye(30) + 0.1 * stable_matrix(rng, 30), 0.1 * rng.normal(size=(30, 10))
    q, r = np.diag(rng.uniform(1, 10, 30)), 0.1 * np.eye(10)
    x, u = cp.Variable((30, size + 1)), cp.Variable((10, size))
    cost, constraints = 0, [x[:, 0] == rng.normal(size=30)]
    for t in range(size):
        cost += cp.quad_form(x[:, t + 1], q) + cp.quad_form(u[:, t], r)
        constraints += [x[:, t + 1] == a @ x[:, t] + b @ u[:, t], cp.abs(u[:, t]) <= 0.5]
    return cp.Problem(cp.Minimize(cost), [*constraints, x >= -5, x <= 5])


@model("QP", 20000, 1172.81034)
def tv_denoising(seed: int, size: int) -> cp.Problem:
    rng = default_rng(seed)
    signal = np.cumsum(rng.normal(size=size) * (rng.random(size) < 0.01)) + 0.3 * rng.normal(size=size)
    x = cp.Variable(size)
    return cp.Problem(cp.Minimize(0.5 * cp.sum_squares(x - signal) + 2 * cp.tv(x)))


@model("SOCP", 100, -14.9689277)
def robust_lp(seed: int, size: int) -> cp.Problem:
    """Each row lies in an ellipsoid of ten dimensions."""
    rng, x = default_rng(seed), cp.Variable(size)
    constraints = [
        rng.normal(size=size) @ x + cp.norm(0.1 * rng.normal(size=(10, size)) @ x) <= rng.uniform(1, 2)
        for _ in range(2 * size)
    ]
    return cp.Problem(cp.Minimize(rng.normal(size=size) @ x), constraints)


@model("SOCP", 100, 19425.2293)
def group_lasso(seed: int, size: int) -> cp.Problem:
    """With this many groups of ten features."""
    design, response = regression_data(default_rng(seed), 3 * size, 10 * size)
    x, penalty = cp.Variable(10 * size), 0.3 * np.abs(design.T @ response).max()
    groups = sum(cp.norm(x[10 * k : 10 * k + 10]) for k in range(size))
    return cp.Problem(cp.Minimize(0.5 * cp.sum_squares(design @ x - response) + penalty * groups))


@model("SOCP", 100, 32317.4225)
def tv_inpainting(seed: int, size: int) -> cp.Problem:
    rng, (rows, columns) = default_rng(seed), np.indices((size, size)) / size
    discs = [np.hypot(rows - a, columns - b) < 0.3 * r for a, b, r in rng.random((12, 3))]
    image, known = 40.0 * np.sum(discs, axis=0) + 50 * rows, 1.0 * (rng.random((size, size)) < 0.3)
    u = cp.Variable((size, size))
    return cp.Problem(cp.Minimize(cp.tv(u)), [cp.multiply(known, u) == known * image])


@model("SOCP", 1000, 195.598648)
def rocket_landing(seed: int, size: int) -> cp.Problem:
    """The least fuel for a descent of 40 seconds in this many steps, in SI units."""
    rng, step, mass, gravity = default_rng(seed), 40 / size, 2000.0, np.array([[0, 0, -3.71]])
    p, v, thrust = cp.Variable((size + 1, 3)), cp.Variable((size + 1, 3)), cp.Variable((size, 3))
    constraints = [
        p[0] == [*rng.uniform(-500, 500, 2), 1500],
        v[0] == [*rng.uniform(-20, 20, 2), -60],
        p[-1] == 0,
        v[-1] == 0,
        v[1:] == v[:-1] + step * (thrust / mass + gravity),
        p[1:] == p[:-1] + step / 2 * (v[1:] + v[:-1]),
        cp.norm(thrust, axis=1) <= 20_000,
        cp.norm(thrust[:, :2], axis=1) <= thrust[:, 2],
        0.5 * cp.norm(p[:, :2], axis=1) <= p[:, 2],
    ]
    return cp.Problem(cp.Minimize(step / 2200 * cp.sum(cp.norm(thrust, axis=1))), constraints)


@model("SDP", 40, 43.1032814)
def lyapunov(seed: int, size: int) -> cp.Problem:
    """One quadratic Lyapunov function for three systems."""
    rng = default_rng(seed)
    nominal = stable_matrix(rng, size)
    systems = nominal + 0.05 * rng.normal(size=(3, size, size)) / np.sqrt(size)
    p = cp.Variable((size, size), symmetric=True)
    constraints = [p >> np.eye(size), *(a.T @ p + p @ a << -np.eye(size) for a in systems)]
    return cp.Problem(cp.Minimize(cp.trace(p)), constraints)


@model("SDP", 60, 177.107725)
def matrix_completion(seed: int, size: int) -> cp.Problem:
    rng = default_rng(seed)
    truth, seen = rng.normal(size=(size, 3)) @ rng.normal(size=(3, size)), rng.random((size, size)) < 0.35
    x = cp.Variable((size, size))
    return cp.Problem(cp.Minimize(cp.normNuc(x)), [x[seen] == truth[seen]])


@model("SDP", 100, 45.3224042)
def nearest_correlation(seed: int, size: int) -> cp.Problem:
    upper = np.triu(default_rng(seed).uniform(-1, 1, (size, size)), 1)
    x = cp.Variable((size, size), PSD=True)
    return cp.Problem(cp.Minimize(cp.norm(x - upper - upper.T - np.eye(size), "fro")), [cp.diag(x) == 1])


@model("SDP", 800, 1462.72474)
def max_cut(seed: int, size: int) -> cp.Problem:
    laplacian, x = random_laplacian(default_rng(seed), size), cp.Variable((size, size), PSD=True)
    return cp.Problem(cp.Maximize(cp.trace(laplacian @ x) / 4), [cp.diag(x) == 1])


@model("SDP", 1000, 4904.39374)
def banded_lmi(seed: int, size: int) -> cp.Problem:
    """The cheapest diagonal loading that makes a matrix with seven bands semidefinite."""
    rng, y = default_rng(seed), cp.Variable(size, nonneg=True)
    upper = sparse.diags_array([rng.normal(size=size - k) for k in (1, 2, 3)], offsets=[1, 2, 3])
    return cp.Problem(cp.Minimize(rng.uniform(1, 2, size) @ y), [upper + upper.T + cp.diag(y) >> 0])


@model("SDP", 60, 188.359463)
def optimal_power_flow(seed: int, size: int) -> cp.Problem:
    """The semidefinite relaxation, on a network with this many buses."""
    rng = default_rng(seed)
    lines = network_edges(rng, size, 2)
    impedance = rng.uniform(0.002, 0.01, len(lines)) + 1j * rng.uniform(0.01, 0.04, len(lines))
    admittance, load = laplacian_of(lines, size, 1 / impedance).toarray(), rng.uniform(0.05, 0.3, size)
    plants = np.eye(size)[:, ::4]
    count = plants.shape[1]
    w, active, reactive = cp.Variable((size, size), hermitian=True), cp.Variable(count), cp.Variable(count)
    injection, voltage = cp.sum(cp.multiply(admittance.conj(), w), axis=1), cp.real(cp.diag(w))
    constraints = [
        w >> 0,
        cp.real(injection) == plants @ active - load,
        cp.imag(injection) == plants @ reactive - 0.3 * load,
        voltage >= 0.94**2,
        voltage <= 1.06**2,
        active >= 0,
        active <= 4,
        cp.abs(reactive) <= 2,
    ]
    cost = rng.uniform(1, 5, count) @ cp.square(active) + rng.uniform(10, 40, count) @ active
    return cp.Problem(cp.Minimize(cost), constraints)


@model("SDP", 60, 0.401279548)
def sensor_localisation(seed: int, size: int) -> cp.Problem:
    """From noisy distances to near sensors and to the two nearest of eight anchors."""
    rng = default_rng(seed)
    sensors, anchors = rng.random((size, 2)), rng.random((8, 2))
    i, j = neighbour_edges(sensors, 6).T
    k, near = np.repeat(np.arange(size), 2), anchors[spatial.KDTree(anchors).query(sensors, 2)[1].ravel()]
    squares = np.sum(np.vstack([sensors[i] - sensors[j], sensors[k] - near]) ** 2, axis=1)
    x, gram = cp.Variable((size, 2)), cp.Variable((size, size), symmetric=True)
    between = gram[i, i] + gram[j, j] - 2 * gram[i, j]
    anchored = gram[k, k] - 2 * cp.sum(cp.multiply(near, x[k]), axis=1) + np.sum(near**2, axis=1)
    error = cp.hstack([between, anchored]) - squares * rng.normal(1, 0.05, len(squares))
    return cp.Problem(cp.Minimize(cp.norm1(error)), [cp.bmat([[np.eye(2), x.T], [x, gram]]) >> 0])


@model("SDP", 5, 12.7872875)
def npa_hierarchy(seed: int, size: int) -> cp.Problem:
    """The second level for a Bell inequality with this many two-valued measurements on each side."""
    Word = tuple[int, ...]

    def times(left: Word, right: Word) -> Word:
        """The adjoint of `left` times `right`, where each letter squares to one."""
        while left and right and left[0] == right[0]:
            left, right = left[1:], right[1:]
        return left[::-1] + right

    local = [word for length in range(3) for word in permutations(range(size), length)]
    words = [(a, b) for a, b in product(local, local) if len(a) + len(b) <= 2]
    first: dict[tuple[Word, Word], tuple[int, int]] = {}
    repeats = []
    for (i, (a, b)), (j, (c, d)) in combinations_with_replacement(enumerate(words), 2):
        moment = min((times(a, c), times(b, d)), (times(c, a), times(d, b)))
        if first.setdefault(moment, (i, j)) != (i, j):
            repeats.append((i, j, *first[moment]))
    rows, columns, first_rows, first_columns = np.transpose(repeats)
    gamma = cp.Variable((len(words), len(words)), PSD=True)
    terms = [gamma[entry] for (a, b), entry in first.items() if len(a) <= 1 and len(b) <= 1 and a + b]
    constraints = [gamma[0, 0] == 1, gamma[rows, columns] == gamma[first_rows, first_columns]]
    return cp.Problem(cp.Maximize(default_rng(seed).normal(size=len(terms)) @ cp.hstack(terms)), constraints)


@model("SDP", 5, 0.590653936)
def diamond_norm(seed: int, size: int) -> cp.Problem:
    """The distance between two quantum channels of this dimension."""
    rng = default_rng(seed)
    choi = random_choi(rng, size)
    difference = choi - (0.7 * choi + 0.3 * random_choi(rng, size))
    w, rho = cp.Variable(choi.shape, hermitian=True), cp.Variable((size, size), hermitian=True)
    constraints = [w >> 0, rho >> 0, cp.real(cp.trace(rho)) == 1, w << cp.kron(np.eye(size), rho)]
    return cp.Problem(cp.Maximize(2 * cp.real(cp.trace(difference @ w))), constraints)


@model("SDP", 60, 0.973558878)
def fastest_mixing_chain(seed: int, size: int) -> cp.Problem:
    edges = network_edges(default_rng(seed), size, 5)
    forbidden = 1.0 * (laplacian_of(edges, size, np.ones(len(edges))).toarray() == 0)
    p = cp.Variable((size, size), symmetric=True)
    constraints = [p >= 0, cp.sum(p, axis=1) == 1, cp.multiply(forbidden, p) == 0]
    return cp.Problem(cp.Minimize(cp.norm(p - np.ones((size, size)) / size, 2)), constraints)


@model("SDP", 80, 760.570858)
def k_means(seed: int, size: int) -> cp.Problem:
    rng = default_rng(seed)
    points = 2 * rng.normal(size=(4, 5))[np.arange(size) % 4] + rng.normal(size=(size, 5))
    z, squares = cp.Variable((size, size), PSD=True), spatial.distance_matrix(points, points) ** 2
    return cp.Problem(cp.Minimize(cp.trace(squares @ z)), [z >= 0, cp.sum(z, axis=1) == 1, cp.trace(z) == 4])


@model("EXP", 2000, 350.361749)
def logistic_regression(seed: int, size: int) -> cp.Problem:
    design, response = regression_data(default_rng(seed), size, 50)
    w = cp.Variable(50)
    loss = cp.sum(cp.logistic(-cp.multiply(np.sign(response), design @ w)))
    return cp.Problem(cp.Minimize(loss + cp.norm1(w)))


@model("EXP", 3000, 7.94030995)
def max_entropy(seed: int, size: int) -> cp.Problem:
    rng, p = default_rng(seed), cp.Variable(size)
    features = rng.normal(size=(40, size))
    constraints = [cp.sum(p) == 1, features @ p == features @ rng.dirichlet(np.full(size, 0.1))]
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(p))), constraints)


@model("EXP", 30, -36.3727484)
def graphical_lasso(seed: int, size: int) -> cp.Problem:
    noise = default_rng(seed).normal(size=(size + 1, 5 * size))
    covariance, theta = np.cov(noise[1:] + 0.6 * noise[:-1]), cp.Variable((size, size), PSD=True)
    likelihood = cp.log_det(theta) - cp.trace(covariance @ theta)
    return cp.Problem(cp.Maximize(likelihood - 0.1 * cp.sum(cp.abs(theta))))


@model("EXP", 2000, 105.66399)
def pnorm_regression(seed: int, size: int) -> cp.Problem:
    design, response = regression_data(default_rng(seed), size, 40)
    x = cp.Variable(40)
    return cp.Problem(cp.Minimize(cp.pnorm(design @ x - response, 1.6)))


@model("EXP", 2000, 105.66399)
def pnorm_regression_exact(seed: int, size: int) -> cp.Problem:
    design, response = regression_data(default_rng(seed), size, 40)
    x = cp.Variable(40)
    return cp.Problem(cp.Minimize(cp.pnorm(design @ x - response, 1.6, approx=False)))


@model("EXP", 500, 29.4637584)
def fair_allocation(seed: int, size: int) -> cp.Problem:
    """The Nash welfare of 16 agents, who share this many goods."""
    values, shares = default_rng(seed).random((16, size)), cp.Variable((16, size), nonneg=True)
    welfare = cp.geo_mean(cp.sum(cp.multiply(values, shares), axis=1))
    return cp.Problem(cp.Maximize(welfare), [cp.sum(shares, axis=0) <= 1])


@model("QP", 200, 4080.0166)
def huber_wide(seed: int, size: int) -> cp.Problem:
    """Of 5,000 samples with this many features."""
    design, response = regression_data(default_rng(seed), 5000, size)
    x = cp.Variable(size)
    return cp.Problem(cp.Minimize(cp.sum(cp.huber(design @ x - response, 1))))
