"""Small CVXPY models from many fields, in SI units or dollars, each with its right value and the reason.

As in pitfalls.py, the value of an infeasible model is inf. That of an unbounded one is -inf.
"""

import cvxpy as cp
import numpy as np
from scipy import constants, linalg

from .pitfalls import Cases, sum_of_squares_bound

# Yearly returns of bills, bonds and shares.
RETURNS = np.array([0.01, 0.03, 0.07])
RISK = np.array([[2.5e-5, 6e-5, -4e-5], [6e-5, 3.6e-3, 1.9e-3], [-4e-5, 1.9e-3, 3.2e-2]])
STEEL = 200e9  # Young's modulus, Pa
PATH_GAINS = np.array([[2e-10, 3e-12, 1e-12], [5e-13, 4e-11, 2e-12], [1e-12, 6e-12, 8e-10]])
NOISE = 1e-13  # W


def least_variance() -> Cases:
    """Dollars. By Lagrange's condition the least variance is budget² / 1ᵀΣ⁻¹1."""
    for budget in 1e5, 2.5e9:
        held = cp.Variable(3)
        problem = cp.Problem(cp.Minimize(cp.quad_form(held, RISK)), [cp.sum(held) == budget])
        yield budget, problem, budget**2 / np.sum(np.linalg.inv(RISK))


def risk_limit() -> Cases:
    """Dollars. By Cauchy-Schwarz the best gain at a standard deviation s is s √(μᵀΣ⁻¹μ)."""
    held, limit = cp.Variable(3), 5e6
    gain, best = cp.Maximize(RETURNS @ held), limit * np.sqrt(RETURNS @ np.linalg.solve(RISK, RETURNS))
    yield "variance", cp.Problem(gain, [cp.quad_form(held, RISK) <= limit**2]), best
    yield "deviation", cp.Problem(gain, [cp.norm(linalg.cholesky(RISK) @ held) <= limit]), best


def market_impact() -> Cases:
    """Dollars. By Hölder's inequality the least of Σ k x^1.5 with Σ x = total is total^1.5 / √(Σ k⁻²)."""
    impact, total, traded = np.array([2e-7, 5e-7, 1.2e-6]), 4e8, cp.Variable(3)
    problem = cp.Problem(cp.Minimize(impact @ cp.power(traded, 1.5)), [cp.sum(traded) == total])
    yield total, problem, total**1.5 / np.sqrt(np.sum(impact**-2))


def order_quantity() -> Cases:
    """Dollars a year for screws, motors and turbines. Each item costs at least √(2 demand setup holding)."""
    demand, setup, holding = np.array([[4e8, 2e4, 12], [150, 900, 4e4], [2e-3, 35, 6e5]])
    lot = cp.Variable(3)
    cost = (demand * setup) @ cp.inv_pos(lot) + holding @ lot / 2
    yield "three items", cp.Problem(cp.Minimize(cost)), np.sum(np.sqrt(2 * demand * setup * holding))


def production_mix() -> Cases:
    """Hours, tonnes and joules, bought with dollars. A Cobb-Douglas firm spends equally on equal weights."""
    prices, budget, inputs = np.array([45, 800, 3e-8]), 2e7, cp.Variable(3)
    problem = cp.Problem(cp.Maximize(cp.geo_mean(inputs)), [prices @ inputs <= budget])
    yield budget, problem, budget / 3 / np.cbrt(np.prod(prices))


def charge_sharing() -> Cases:
    """Coulombs, farads and joules. Capacitors in parallel settle at one voltage, with energy Q² / 2ΣC."""
    for label, farads in (
        ("chip", np.array([2e-15, 3e-14, 1e-12])),
        ("board", np.array([1e-10, 1e-7, 4.7e-5])),
    ):
        total, charge = 3.3 * farads[1], cp.Variable(3)
        energy = cp.sum(cp.square(charge) / (2 * farads))
        yield label, cp.Problem(cp.Minimize(energy), [cp.sum(charge) == total]), total**2 / (2 * sum(farads))


def driver_width() -> Cases:
    """Metres, ohms, farads and seconds. The Elmore delay a w + b / w is least at 2√(ab)."""
    source, load, farads_per_metre, ohm_metres, width = 5e3, 2e-13, 1.5e-9, 2e-3, cp.Variable()
    a, b = source * farads_per_metre, ohm_metres * load
    problem = cp.Problem(cp.Minimize(a * width + b * cp.inv_pos(width)), [width >= 1e-7, width <= 1e-4])
    yield "inverter", problem, 2 * np.sqrt(a * b)


def ringing_energy() -> Cases:
    """Volts and amperes in a series RLC circuit. The least Lyapunov bound on the heat is the stored CV²
    / 2."""
    for label, ohms, henries, farads in ("radio", 50, 1e-6, 1e-11), ("mains", 0.2, 5e-3, 2e-4):
        a, heat = np.array([[0, 1 / farads], [-1 / henries, -ohms / henries]]), np.diag([0, ohms])
        p, start = cp.Variable((2, 2), symmetric=True), np.array([12.0, 0])
        problem = cp.Problem(cp.Minimize(start @ p @ start), [p >> 0, a.T @ p + p @ a + heat << 0])
        yield label, problem, farads * 12**2 / 2


def time_constant() -> Cases:
    """Siemens, farads and seconds in an RC line. The least T with TG ⪰ C is the top eigenvalue of (C, G)."""
    g = np.array([[1.1e-2, -1e-3, 0], [-1e-3, 1.2e-3, -2e-4], [0, -2e-4, 2e-4]])
    c, t = np.diag([5e-15, 4e-14, 1e-12]), cp.Variable()
    yield "three nodes", cp.Problem(cp.Minimize(t), [t * g >> c]), linalg.eigvalsh(c, g)[-1]


def bracket() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Bars from a wall to a joint 4 m away, level and 3 m higher: directions, lengths and a load of 600
    kN."""
    return np.array([[1, 0.8], [0, -0.6]]), np.array([4.0, 5]), np.array([0, -6e5])


def lightest_truss() -> Cases:
    """Newtons, pascals and kilograms. Statics gives forces of -800 and 1000 kN, and each bar is at yield."""
    (directions, lengths, load), area, force = bracket(), cp.Variable(2), cp.Variable(2)
    constraints = [directions @ force == load, cp.abs(force) <= 250e6 * area]
    yield "bracket", cp.Problem(cp.Minimize(7850 * lengths @ area), constraints), 7850 * 8.2e6 / 250e6


def stiffest_truss() -> Cases:
    """Square metres and joules. By Cauchy-Schwarz the least compliance is (Σ |force| length)² / (E
    volume)."""
    (directions, lengths, load), volume, best = bracket(), 0.05, 8.2e6**2 / (STEEL * 0.05)
    area, force, bound = cp.Variable(2), cp.Variable(2), cp.Variable((1, 1))
    material = lengths @ area <= volume
    work = sum(lengths[i] * cp.quad_over_lin(force[i], STEEL * area[i]) for i in range(2))
    yield "forces", cp.Problem(cp.Minimize(work), [directions @ force == load, material]), best
    stiffness = directions @ cp.diag(STEEL * area / lengths) @ directions.T
    lmi = cp.bmat([[bound, load[None]], [load[:, None], stiffness]])
    yield "lmi", cp.Problem(cp.Minimize(bound[0, 0]), [lmi >> 0, material]), best


def tip_stiffness(rigidity: float, length: float) -> np.ndarray:
    """The stiffness of a cantilever against the deflection and the rotation of its tip."""
    return rigidity / length**3 * np.array([[12, -6 * length], [-6 * length, 4 * length**2]])


def cantilever() -> Cases:
    """Metres, radians and joules. The tip moves by PL³ / 3EI, so the least potential energy is -P²L³ /
    6EI."""
    for label, rigidity, length, load in ("girder", STEEL * 8e-4, 6, 5e4), ("probe", 3.4e-12, 2e-4, 1e-8):
        tip = cp.Variable(2)
        energy = cp.quad_form(tip, tip_stiffness(rigidity, length)) / 2 - load * tip[0]
        yield label, cp.Problem(cp.Minimize(energy)), -(load**2) * length**3 / (6 * rigidity)


def lowest_mode() -> Cases:
    """Newtons a metre and kilograms. The greatest ω² with K ⪰ ω²M is the least eigenvalue of (K, M)."""
    for label, rigidity, length, mass in ("tower", STEEL * 2.5, 90, 3e5), ("probe", 3.4e-12, 2e-4, 2.8e-11):
        k, square = tip_stiffness(rigidity, length), cp.Variable()
        m = mass / 420 * np.array([[156, -22 * length], [-22 * length, 4 * length**2]])
        yield label, cp.Problem(cp.Maximize(square), [k >> square * m]), linalg.eigvalsh(k, m)[0]


def rendezvous() -> Cases:
    """Metres and newtons, under Hill's equations. The least Σ ‖u‖² is dᵀW⁻¹d for the drift d and
    Gramian W."""
    rate, mass, seconds, steps, start = 1.13e-3, 8e3, 120, 30, np.array([-2e3, 4e4, 0, 3.4])
    flow = np.zeros((6, 6))
    flow[:2, 2:4], flow[2:4, 4:] = np.eye(2), np.eye(2) / mass
    flow[2, 0], flow[2, 3], flow[3, 2] = 3 * rate**2, 2 * rate, -2 * rate
    a, b = np.hsplit(linalg.expm(seconds * flow)[:4], [4])
    reach = np.hstack([np.linalg.matrix_power(a, k) @ b for k in range(steps)])
    drift = np.linalg.matrix_power(a, steps) @ start
    x, u = cp.Variable((4, steps + 1)), cp.Variable((2, steps))
    constraints = [x[:, 0] == start, x[:, 1:] == a @ x[:, :-1] + b @ u, x[:, -1] == 0]
    best = drift @ np.linalg.solve(reach @ reach.T, drift)
    yield steps, cp.Problem(cp.Minimize(cp.sum_squares(u)), constraints), best


def slant_range() -> Cases:
    """Metres. The nearest point of a ball is its radius closer than its centre."""
    for label, radius, craft in ("earth", 6.371e6, [3e7, 2.9e7, 6e6]), ("sun", 6.957e8, [1.2e11, -9e10, 4e9]):
        point = cp.Variable(3)
        problem = cp.Problem(cp.Minimize(cp.norm(point - craft)), [cp.sum_squares(point) <= radius**2])
        yield label, problem, np.linalg.norm(craft) - radius


def merit_order() -> Cases:
    """Watts, and dollars a joule. The cheapest plants run first: 1.2 GW, 800 MW and the last 300 MW."""
    price, capacity = np.array([3e-9, 9e-9, 1.6e-8, 5e-8]), np.array([1.2e9, 8e8, 6e8, 2e8])
    power = cp.Variable(4)
    constraints = [cp.sum(power) == 2.3e9, power >= 0, power <= capacity]
    yield "four plants", cp.Problem(cp.Minimize(price @ power), constraints), price @ [1.2e9, 8e8, 3e8, 0]


def economic_dispatch() -> Cases:
    """Watts, and dollars an hour. No limit binds, so all plants run at one marginal cost."""
    a, b = np.array([1.6e-15, 1.9e-15, 4.8e-15]), np.array([7.9e-6, 7.85e-6, 8e-6])
    demand, power = 8.5e8, cp.Variable(3)
    marginal = (demand + np.sum(b / (2 * a))) / np.sum(1 / (2 * a))
    best = (marginal - b) / (2 * a)
    constraints = [cp.sum(power) == demand, power >= 5e7, power <= 6e8]
    problem = cp.Problem(cp.Minimize(a @ cp.square(power) + b @ power), constraints)
    yield demand, problem, a @ best**2 + b @ best


def feeder(volts: float, ohms: float, load: float) -> cp.Problem:
    sent, current_squared = cp.Variable(), cp.Variable()
    constraints = [sent - ohms * current_squared == load, cp.square(sent) <= volts**2 * current_squared]
    return cp.Problem(cp.Minimize(ohms * current_squared), constraints)


def line_loss() -> Cases:
    """Watts, volts and ohms. The relaxation is tight, and the current is the lesser root of VI - RI² =
    load."""
    for volts, ohms, load in (1.1e4, 1.5, 3e6), (5e5, 9, 2e9):
        current = 2 * load / (volts + np.sqrt(volts**2 - 4 * ohms * load))
        yield volts, feeder(volts, ohms, load), ohms * current**2


def mole_balance() -> Cases:
    """Moles of CH₄, CO₂, CO and trace C₂H₆. The least χ² that closes a balance is gap² / the gap's
    variance."""
    measured, deviation = np.array([2.1e-3, 7.4e-3, 5.2e-5, 3e-9]), np.array([4e-5, 1e-4, 2e-6, 5e-10])
    carbon, fed, moles = np.array([1, 1, 1, 2]), 9.8e-3, cp.Variable(4, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares((moles - measured) / deviation)), [carbon @ moles == fed])
    yield "carbon", problem, (carbon @ measured - fed) ** 2 / np.sum((carbon * deviation) ** 2)


def solubility() -> Cases:
    """Moles a litre. The ions of a saturated salt, with product K, have a sum of at least 2√K."""
    for label, product in ("AgCl", 1.8e-10), ("AgI", 8.5e-17):
        ions = cp.Variable(2)
        problem = cp.Problem(cp.Minimize(cp.sum(ions)), [cp.geo_mean(ions) >= np.sqrt(product)])
        yield label, problem, 2 * np.sqrt(product)


def uplink(ratio: float) -> tuple[cp.Problem, np.ndarray]:
    power, own = cp.Variable(3, nonneg=True), np.diag(np.diag(PATH_GAINS))
    clear = own @ power >= ratio * ((PATH_GAINS - own) @ power + NOISE)
    return cp.Problem(cp.Minimize(cp.sum(power)), [clear]), own - ratio * (PATH_GAINS - own)


def power_control() -> Cases:
    """Watts. The rows form an M-matrix, so the least powers meet every signal-to-noise ratio exactly."""
    problem, rows = uplink(10)
    yield "10 dB", problem, np.sum(np.linalg.solve(rows, np.full(3, 10 * NOISE)))


def beamforming() -> Cases:
    """Watts. The matched filter is best, with power ratio · noise / ‖h‖². Its relaxation has rank one."""
    h = 1e-6 * np.array([3, 1, 2, 0.5]) * np.exp(1j * np.array([0.3, 1.9, -2.2, 0.8]))
    w, covariance = cp.Variable(4, complex=True), cp.Variable((4, 4), hermitian=True)
    best = 100 * NOISE / np.linalg.norm(h) ** 2
    constraints = [cp.real(h.conj() @ w) >= np.sqrt(100 * NOISE), cp.imag(h.conj() @ w) == 0]
    yield "weights", cp.Problem(cp.Minimize(cp.sum_squares(w)), constraints), best
    constraints = [covariance >> 0, cp.real(h.conj() @ covariance @ h) >= 100 * NOISE]
    yield "lmi", cp.Problem(cp.Minimize(cp.real(cp.trace(covariance))), constraints), best


def laser_spot() -> Cases:
    """Metres. A Gaussian beam's squared radius w² + (λz / πw)² at a distance z is least at 2λz / π."""
    for label, wavelength, distance in ("bench", 633e-9, 0.05), ("moon", 532e-9, 3.84e8):
        waist, spread = cp.Variable(), wavelength * distance / np.pi
        yield label, cp.Problem(cp.Minimize(cp.square(waist) + spread**2 * cp.power(waist, -2))), 2 * spread


def rotated(spectrum: list[float], seed: int) -> np.ndarray:
    """A matrix with these eigenvalues, which is Hermitian but for rounding."""
    real, imaginary = np.random.default_rng(seed).normal(size=(2, len(spectrum), len(spectrum)))
    u = np.linalg.qr(real + 1j * imaginary)[0]
    return u @ np.diag(spectrum) @ u.conj().T


def ground_state() -> Cases:
    """Joules. The least energy of a state is the least eigenvalue of the Hamiltonian, -5 GHz times h."""
    hamiltonian, state = (
        constants.h * rotated([-5e9, -2e8, 3e8, 4.9e9], 1),
        cp.Variable((4, 4), hermitian=True),
    )
    energy = cp.real(cp.trace(hamiltonian @ state))
    yield (
        "two qubits",
        cp.Problem(cp.Minimize(energy), [state >> 0, cp.trace(state) == 1]),
        -5e9 * constants.h,
    )


def discrimination() -> Cases:
    """Helstrom's bound: two equally likely states are told apart with probability 1/2 + ‖a - b‖₁ / 4."""
    a, b = rotated([0.7, 0.2, 0.1], 2), rotated([0.9, 0.1, 0], 3)
    yes, no = cp.Variable((3, 3), hermitian=True), cp.Variable((3, 3), hermitian=True)
    success = cp.real(cp.trace(a @ yes) + cp.trace(b @ no)) / 2
    problem = cp.Problem(cp.Maximize(success), [yes >> 0, no >> 0, yes + no == np.eye(3)])
    yield "qutrits", problem, 0.5 + np.sum(np.abs(np.linalg.eigvalsh(a - b))) / 4


def entangled_fraction() -> Cases:
    """By Uhlmann's theorem an extension of a qubit's state overlaps a Bell state by at most (Σ √λ)² / 2."""
    state, bell = cp.Variable((4, 4), hermitian=True), np.array([1, 0, 0, 1]) / np.sqrt(2)
    constraints = [state >> 0, cp.partial_trace(state, (2, 2), 1) == rotated([0.8, 0.2], 4)]
    yield "marginal", cp.Problem(cp.Maximize(cp.real(bell @ state @ bell)), constraints), 0.9


def tomography() -> Cases:
    """Sixteen independent complex equations, each real but for rounding, leave only the measured state."""
    truth, state = rotated([0.6, 0.25, 0.1, 0.05], 5), cp.Variable((4, 4), hermitian=True)
    effects = [rotated([1, 0, 0, 0], seed) for seed in range(10, 26)]
    constraints = [cp.trace(effect @ state) == np.trace(effect @ truth) for effect in effects]
    problem = cp.Problem(cp.Maximize(cp.real(state[0, 0])), [state >> 0, *constraints])
    yield "two qubits", problem, truth[0, 0].real


def regulator(a: np.ndarray, b: np.ndarray, q: np.ndarray, r: np.ndarray, start: np.ndarray) -> cp.Problem:
    p = cp.Variable(a.shape, symmetric=True)
    lmi = cp.bmat([[a.T @ p + p @ a + q, p @ b], [b.T @ p, r]])
    return cp.Problem(cp.Minimize(-start @ p @ start), [lmi >> 0])


def hydraulic_servo() -> Cases:
    """Metres, metres a second and pascals, with Bryson's weights. The greatest P solves Riccati's
    equation."""
    a, b = np.array([[0, 1, 0], [0, -4, 1e-5], [0, -3e9, -15]]), np.array([[0], [0], [1.5e12]])
    limits, flow = np.array([1e-2, 0.5, 1e7]), 1e-3
    q, r, start = np.diag(limits**-2), np.array([[flow**-2]]), np.array([5e-3, 0, 2e6])
    # The equation is solved with each quantity as a fraction of its limit.
    p = linalg.solve_continuous_are(a * limits / limits[:, None], b * flow / limits[:, None], np.eye(3), 1)
    yield "lqr", regulator(a, b, q, r, start), -(start / limits) @ p @ (start / limits)


def weather(last: float | None) -> tuple[cp.Variable, list[cp.Constraint]]:
    """A covariance of pressure (Pa), temperature (K) and rain (m/s), with correlations 0.6, 0.8 and
    `last`."""
    c, deviation = cp.Variable((3, 3), PSD=True), np.array([900, 6, 2e-7])
    known = {(0, 1): 0.6, (1, 2): 0.8} | ({} if last is None else {(0, 2): last})
    pairs = [c[i, j] == r * deviation[i] * deviation[j] for (i, j), r in known.items()]
    return c, [cp.diag(c) == deviation**2, *pairs]


def missing_covariance() -> Cases:
    """Correlations are cosines of angles, so the third is at most 0.6 · 0.8 + 0.8 · 0.6 = 0.96."""
    c, constraints = weather(None)
    yield "weather", cp.Problem(cp.Maximize(c[0, 2]), constraints), 0.96 * 900 * 2e-7


def clock_fusion() -> Cases:
    """Position (m), speed (m/s) and clock bias (s). By the Schur complement the least bound is (A + B)⁻¹."""
    scale = np.outer(*[np.array([5, 0.1, 2e-8])] * 2)
    first, second = np.array([[2, 1, 1], [1, 2, 0], [1, 0, 1]]), np.diag([1, 3, 0.5])
    information, bound = (first + second) / scale, cp.Variable((3, 3), symmetric=True)
    lmi = cp.bmat([[bound, np.eye(3)], [np.eye(3), information]])
    best = np.linalg.inv(first + second) * scale
    yield "trace", cp.Problem(cp.Minimize(cp.trace(bound)), [lmi >> 0]), np.trace(best)
    yield "bias", cp.Problem(cp.Minimize(bound[2, 2]), [lmi >> 0]), best[2, 2]


def double_well() -> Cases:
    """Metres and joules, with a full basis. The energy a x⁴ - b x² + k (y - x)² is a sum of squares less
    b² / 4a, which it attains."""
    for label, a, b, k in ("arch", 5e8, 4e5, 2e6), ("switch", 1e11, 5, 20):
        energy = {(4, 0): a, (2, 0): k - b, (1, 1): -2 * k, (0, 2): k}
        yield label, sum_of_squares_bound(energy, 2), -(b**2) / (4 * a)


def pipe_sizing() -> Cases:
    """Metres and pascals. By Hölder's inequality the least Σ L d² with Σ L k / d⁴ ≤ drop is
    (Σ L ∛k)^1.5 / √drop, for Poiseuille's k = 128 μ Q / π."""
    lengths, k = np.array([0.02, 0.05, 0.3]), 128e-3 * np.array([1e-11, 4e-11, 2e-10]) / np.pi
    drop, bore = 2e4, cp.Variable(3)
    problem = cp.Problem(cp.Minimize(lengths @ cp.square(bore)), [(lengths * k) @ cp.power(bore, -4) <= drop])
    yield "capillaries", problem, (lengths @ np.cbrt(k)) ** 1.5 / np.sqrt(drop)


def crowded_cell() -> Cases:
    """The first two links alone need ratio² ≤ g₁₁g₂₂ / g₁₂g₂₁, a ratio of at most 73."""
    yield "20 dB", uplink(100)[0], np.inf


def voltage_collapse() -> Cases:
    """A line delivers at most V² / 4R, here 6.9 GW."""
    yield 8e9, feeder(5e5, 9, 8e9), np.inf


def impossible_covariance() -> Cases:
    """The third correlation is at least 0.6 · 0.8 - 0.8 · 0.6 = 0."""
    c, constraints = weather(-0.3)
    yield "weather", cp.Problem(cp.Minimize(cp.trace(c)), constraints), np.inf


def oscillator() -> Cases:
    """A negative resistance makes the circuit unstable, so it has no Lyapunov function."""
    a, p = np.array([[0, 1 / 1e-11], [-1 / 1e-6, 50 / 1e-6]]), cp.Variable((2, 2), symmetric=True)
    yield "rlc", cp.Problem(cp.Minimize(cp.trace(p)), [p >> 0, a.T @ p + p @ a << -np.eye(2)]), np.inf


def arbitrage() -> Cases:
    """Dollars. A put and a share pay what a call and a bond pay, and cost 40 cents less."""
    prices, held = np.array([5000, 4900, 310.4, 210]), cp.Variable(4)
    payoffs = np.array([[s, 5000, max(s - 5000, 0), max(5000 - s, 0)] for s in (3000, 5000, 7000)])
    yield "parity", cp.Problem(cp.Minimize(prices @ held), [payoffs @ held >= 1e6]), -np.inf


def riskless_spread() -> Cases:
    """Dollars. Two funds hold the same shares, and one returns five basis points more."""
    held = cp.Variable(2)
    constraints = [cp.sum(held) == 1e8, cp.square(0.18 * cp.sum(held)) <= 2e7**2]
    yield "two funds", cp.Problem(cp.Minimize(-np.array([0.07, 0.0705]) @ held), constraints), -np.inf


def loose_bar() -> Cases:
    """Metres and newtons. Nothing holds the bar and its loads do not balance, so a translation gains
    energy."""
    shift = cp.Variable(3)
    energy = STEEL * 1e-3 / 2 * cp.sum_squares(cp.diff(shift)) - np.array([-4e4, 0, 5e4]) @ shift
    yield "steel", cp.Problem(cp.Minimize(energy)), -np.inf


def thermal_runaway() -> Cases:
    """Kelvins and pascals. The input cannot reach the unstable temperature, so P₁₁ may grow for ever."""
    a, b, q = np.array([[2e-3, 0], [4e2, -0.5]]), np.array([[0], [3e7]]), np.diag([1e-2, 1e-10])
    yield "lqr", regulator(a, b, q, np.array([[1e4]]), np.array([5, 1e4])), -np.inf


KINDS = [least_variance, risk_limit, market_impact, order_quantity, production_mix, charge_sharing]
KINDS += [driver_width, ringing_energy, time_constant, lightest_truss, stiffest_truss, cantilever]
KINDS += [lowest_mode, rendezvous, slant_range, merit_order, economic_dispatch, line_loss, mole_balance]
KINDS += [solubility, power_control, beamforming, laser_spot, ground_state, discrimination]
KINDS += [entangled_fraction, tomography, hydraulic_servo, missing_covariance, clock_fusion, double_well]
KINDS += [pipe_sizing, crowded_cell, voltage_collapse, impossible_covariance, oscillator]
UNBOUNDED = [arbitrage, riskless_spread, loose_bar, thermal_runaway]
