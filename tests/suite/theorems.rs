//! The papers' theorems, on every iterate of random problems with planted optima.

use crate::{assert_near, for_seeds};
use ipm::methods::{AiZhang, LongStep, MehrotraArc};
use ipm::nalgebra::{self, DVector, dmatrix};
use ipm::{
    Direction, MatrixAffine, Method, Model, Point, Settings, Solution, Solver, Start, Status, Step, StepKind,
    Theta,
};
use jordan::{Algebra, Element, laws};
use std::ops::ControlFlow;
use std::sync::Arc;
use symcone_tests::planted::Planted;
use symcone_tests::{cases, solve_with};

/// An iterate. Its `u` comes from the definition, not from the method's own kernels.
struct Seen {
    kind: StepKind,
    mu: f64,
    gap: f64,
    residuals: [f64; 2],
    step: f64,
    reported_proximity: f64,
    is_interior: bool,
    /// The eigenvalues of `P(x^½)s`, with `τκ` on the embedding.
    u: Vec<f64>,
}

fn watch(model: &Model, start: Start, change: impl FnOnce(&mut Settings)) -> (Solution, Vec<Seen>) {
    let (mut solver, mut seen) = (Solver::default(), Vec::new());
    (solver.settings.presolve, solver.settings.tolerance) = (false, Some(1e-6));
    change(&mut solver.settings);
    let mut observer = |step: &Step| {
        let ([x, s], (tau, kappa)) =
            ([step.x(), step.s()].map(|part| Element::new(step.algebra(), part).unwrap()), step.tau_kappa());
        seen.push(Seen {
            kind: step.kind,
            mu: step.mu,
            gap: step.gap,
            residuals: [step.primal_residual, step.dual_residual],
            step: step.step_length,
            reported_proximity: step.proximity.unwrap(),
            is_interior: x.min_eigenvalue() > 0.0 && s.min_eigenvalue() > 0.0 && tau > 0.0,
            u: x.sqrt()
                .quadratic(&s)
                .eigenvalues()
                .into_iter()
                .chain((kappa != 0.0).then_some(tau * kappa))
                .collect(),
        });
        ControlFlow::Continue(())
    };
    (solver.solve_with(model, start, &mut observer).unwrap(), seen)
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

/// What rounding may add to a quantity of size one at the end of a run, where `μ` is near 1e-8.
const ROUNDING: f64 = 1e-5;

/// Calls `test` with a planted problem over each algebra of rank two or more, and its rank.
fn for_each_problem(test: impl Fn(&Planted, &Model, f64)) {
    for algebra in laws::built_in_algebras::<f64>().into_iter().filter(|algebra| algebra.rank() >= 2) {
        for_seeds(2, |random| {
            let problem = Planted::standard(algebra.clone(), 1 + random.below(algebra.dim() - 1), random);
            test(&problem, &problem.model(), algebra.rank() as f64);
            Ok(())
        });
    }
}

fn assert_residuals_shrink(before: &Seen, after: &Seen, factor: f64) {
    for (before, after) in before.residuals.into_iter().zip(after.residuals) {
        assert!(
            (after - factor * before).abs() <= 1e-9 * before + 1e-11,
            "{before} became {after}, not {factor} of it"
        );
    }
}

/// A row of the table of the full-step methods.
struct Paper {
    name: &'static str,
    deviation: fn(f64) -> f64,
    /// `θ = 1/(this · r)`.
    slowness: f64,
    tau: f64,
    radius: f64,
    bound: f64,
    /// The most that `δ` can be after a centring step.
    centred: fn(f64) -> f64,
}

const NEWTON: Paper = Paper {
    name: "full-nt",
    deviation: |v| (1.0 / v - v) / 2.0,
    slowness: 4.0,
    tau: 1.0 / 16.0,
    radius: std::f64::consts::FRAC_1_SQRT_2,
    bound: 16.0,
    centred: |delta| delta * delta,
};
const DARVAY: Paper = Paper {
    name: "darvay",
    deviation: |v| 1.0 - v,
    slowness: 17.0,
    tau: 0.125,
    radius: 0.5,
    bound: 68.0,
    centred: |delta| delta * delta / (1.0 + (1.0 - delta * delta).sqrt()),
};
const PAPERS: [Paper; 4] = [
    NEWTON,
    Paper { name: "modified-feasibility", slowness: 6.04, bound: 24.16, ..NEWTON },
    DARVAY,
    Paper { name: "one-step", slowness: 15.0, tau: 0.2, radius: 0.2, bound: 15.0, ..DARVAY },
];

fn full_step_run(model: &Model, paper: &Paper, xi: f64, theta: Theta) -> (Solution, Vec<Seen>) {
    watch(model, Start::Cold, |settings| {
        (settings.method, settings.xi, settings.theta) = (paper.name.parse().unwrap(), Some(xi), theta)
    })
}

fn full_step_theorems(paper: &Paper) {
    let delta = |seen: &Seen| norm(seen.u.iter().map(|u| (paper.deviation)((u / seen.mu).sqrt())));
    for_each_problem(|problem, model, rank| {
        for theta in [Theta::Paper, Theta::Adaptive] {
            let (solution, seen) = full_step_run(model, paper, 2.0, theta);
            assert_eq!(solution.status, Status::Optimal);
            assert_near(solution.primal_objective.unwrap(), problem.optimum, 1e-5);
            for [before, after] in seen.windows(2).map(|pair| [&pair[0], &pair[1]]) {
                assert!(after.is_interior);
                assert_near(after.reported_proximity, delta(after), ROUNDING);
                if after.kind == StepKind::Centring {
                    assert!(
                        delta(before) > paper.tau - ROUNDING
                            && delta(after) <= (paper.centred)(delta(before)) + ROUNDING
                    );
                    assert_eq!(after.mu, before.mu);
                    assert_residuals_shrink(before, after, 1.0);
                } else {
                    assert!(delta(before) <= paper.tau + ROUNDING && delta(after) <= paper.radius + ROUNDING);
                    let published = 1.0 / (paper.slowness * rank);
                    assert!(after.step == published || theta == Theta::Adaptive && after.step > published);
                    assert_near(after.mu / before.mu, 1.0 - after.step, 1e-14);
                    assert_residuals_shrink(before, after, 1.0 - after.step);
                }
            }
            assert!(seen.split(|seen| seen.kind != StepKind::Centring).all(|centring| centring.len() <= 3));
            let size = |seen: &Seen| seen.residuals.into_iter().fold(seen.gap, f64::max);
            let bound = paper.bound * rank * (size(&seen[0]) / 1e-6).ln();
            let steps = seen.iter().take_while(|seen| size(seen) > 1e-6).count();
            assert!(steps as f64 <= bound.ceil(), "{steps} steps, bound {bound}");
            assert!(solution.iterations as f64 <= solution.iteration_bound.unwrap().ceil());
        }
    });
}

#[test]
fn full_nt() {
    full_step_theorems(&PAPERS[0]);
}

#[test]
fn modified_feasibility() {
    full_step_theorems(&PAPERS[1]);
}

#[test]
fn darvay() {
    full_step_theorems(&PAPERS[2]);
}

#[test]
fn one_step() {
    full_step_theorems(&PAPERS[3]);
}

#[test]
fn the_reference_values_of_an_independent_implementation() {
    let table = [
        ([2.749019e-04, 2.798585e-04, 2.800339e-04], 646, 0, 2624.0),
        ([2.907920e-02, 5.816332e-02, 8.725547e-02], 981, 327, 3962.0),
        ([1.039312e-02, 1.044324e-02, 1.044343e-02], 2779, 0, 11152.0),
        ([1.177809e-02, 1.772988e-02, 2.073298e-02], 2452, 0, 2460.0),
    ];
    let model = cases::model("standard-form.cbf");
    for (paper, (deltas, main, centring, bound)) in PAPERS.iter().zip(table) {
        let (solution, seen) = full_step_run(&model, paper, 10.0, Theta::Paper);
        let of_kind = |kind| seen.iter().filter(move |seen| seen.kind == kind);
        of_kind(StepKind::Feasibility)
            .zip(deltas)
            .for_each(|(seen, delta)| assert!((seen.reported_proximity / delta - 1.0).abs() < 1e-6));
        assert_eq!(
            (of_kind(StepKind::Feasibility).count(), of_kind(StepKind::Centring).count()),
            (main, centring)
        );
        assert!((solution.iteration_bound.unwrap() - bound).abs() < 1.0);
        assert!(5 * full_step_run(&model, paper, 10.0, Theta::Adaptive).0.iterations <= solution.iterations);
    }
}

#[test]
fn a_small_xi_is_reported_or_raised() {
    // x₀ ≥ 1000 x₁ ≥ 1000: the data suggests a start far below the solution.
    let mut model = Model::new();
    let x = model.nonnegative(2).unwrap();
    model.minimize(x.at(0)).unwrap();
    model.at_least(x.dot([1e-3, -1.0]), 0.0).unwrap();
    model.at_least(x.at(1), 1.0).unwrap();
    for paper in &PAPERS {
        let (given, _) = full_step_run(&model, paper, 1.0, Theta::Paper);
        assert!(
            given.status == Status::Stalled && given.remark.unwrap().contains("no solution"),
            "{}",
            paper.name
        );
        let (chosen, seen) =
            watch(&model, Start::Cold, |settings| settings.method = paper.name.parse().unwrap());
        assert_near(chosen.primal_objective.unwrap(), 1000.0, 1e-5);
        assert!(
            chosen.status == Status::Optimal && seen[1..].iter().any(|seen| seen.kind == StepKind::Start)
        );
    }
}

fn shortfall(seen: &Seen, level: f64) -> f64 {
    norm(seen.u.iter().map(|u| (level - u / seen.mu).max(0.0)))
}

/// Checks what all feasible methods share, and calls `step` with the rank, whether the direction is
/// NT, an iterate and the factor by which the step to it multiplied `μ`.
fn path_following_theorems(method: Method, step: impl Fn(f64, bool, &Seen, f64)) {
    for_each_problem(|problem, model, rank| {
        for direction in [Direction::Nt, Direction::Hkm, Direction::DualHkm] {
            let (solution, seen) = watch(model, Start::Cold, |settings| {
                (settings.method, settings.direction) = (method.clone(), Some(direction))
            });
            assert_eq!(solution.status, Status::Optimal);
            assert_near(solution.primal_objective.unwrap(), problem.optimum, 1e-5);
            assert!(solution.iterations as f64 <= solution.iteration_bound.unwrap().ceil());
            for [before, after] in seen.windows(2).map(|pair| [&pair[0], &pair[1]]) {
                assert!(after.is_interior && after.kind == StepKind::PathFollowing);
                assert!(
                    after.residuals.into_iter().zip(before.residuals).all(|(r, old)| (r - after.mu
                        / before.mu
                        * old)
                        .abs()
                        <= ROUNDING * old + 1e-12)
                );
                step(rank + 1.0, direction == Direction::Nt, after, after.mu / before.mu);
            }
        }
    });
}

#[test]
fn short_step() {
    path_following_theorems("short-step".parse().unwrap(), |rank, _, seen, factor| {
        assert!(seen.step == 1.0 && norm(seen.u.iter().map(|u| u / seen.mu - 1.0)) <= 0.3);
        assert_near(factor, 1.0 - 0.3 / rank.sqrt(), ROUNDING);
    });
}

#[test]
fn long_step() {
    let LongStep { tau, gamma, .. } = LongStep::default();
    path_following_theorems(Method::LongStep(LongStep::default()), |rank, is_nt, seen, factor| {
        assert!(shortfall(seen, gamma) <= ROUNDING);
        assert_near(factor, 1.0 - (1.0 - tau) * seen.step, ROUNDING);
        let condition = if is_nt { 1.0 } else { rank / gamma };
        assert!(
            seen.step
                >= (tau * (1.0 - gamma) / ((1.0 - 2.0 * tau + tau * tau / gamma) * condition.sqrt() * rank))
                    .min(1.0)
        );
    });
}

#[test]
fn ai_zhang() {
    let AiZhang { tau1, tau2, eta, .. } = AiZhang::default();
    path_following_theorems(Method::AiZhang(AiZhang::default()), |rank, is_nt, seen, factor| {
        assert!(shortfall(seen, tau2) <= ROUNDING && shortfall(seen, tau1) <= eta * (tau1 - tau2) + ROUNDING);
        let least = ((tau1 - tau2) / rank / if is_nt { 1.0 } else { rank / tau2 }).sqrt();
        assert!(seen.step >= least * (1.0 - 1e-12) && factor <= 1.0 - 2.0 * least / 9.0);
    });
}

#[test]
fn mehrotra_arc() {
    let MehrotraArc { tau, beta, .. } = MehrotraArc::default();
    path_following_theorems(Method::MehrotraArc(MehrotraArc::default()), |rank, is_nt, seen, factor| {
        assert!(shortfall(seen, tau) <= beta * tau + ROUNDING);
        assert!(!is_nt || seen.step >= beta * tau / rank.sqrt());
        assert!(
            factor >= 1.0 - seen.step * (1.0 - tau) - ROUNDING
                && factor <= 1.0 - seen.step * (1.0 - tau - beta * tau) + ROUNDING
        );
    });
}

#[test]
fn feasible_methods_take_a_users_start() {
    let algebra: Arc<dyn Algebra> = laws::built_in_algebras()
        .into_iter()
        .find(|algebra| algebra.name().starts_with("Orthant(2) ×"))
        .unwrap();
    for_seeds(5, |random| {
        let mut problem = Planted::standard(algebra.clone(), 4, random);
        let (x, y, s) = (
            DVector::from(random.interior(&*algebra)),
            random.vector(4),
            DVector::from(random.interior(&*algebra)),
        );
        (problem.h, problem.c) = (-&problem.g * &x, problem.g.tr_mul(&y) + s);
        let (model, mut start) =
            (problem.model(), Point::new(x.data.into(), Vec::new(), y.data.into(), Vec::new()));
        let optimum = model.solve().unwrap().primal_objective.unwrap();
        for name in ["short-step", "long-step", "ai-zhang", "mehrotra-arc"] {
            let (solution, seen) =
                watch(&model, Start::Feasible(&start), |settings| settings.method = name.parse().unwrap());
            assert_near(solution.primal_objective.unwrap(), optimum, 1e-5);
            assert!(
                solution.status == Status::Optimal
                    && seen.iter().all(|seen| seen.u.len() == algebra.rank() && seen.residuals[0] < 1e-9)
            );
        }
        start.x[0] += 1.0;
        let mut solver = Solver::default();
        solver.settings.method = "long-step".parse().unwrap();
        let error = solver.solve_from(&model, Start::Feasible(&start)).unwrap_err();
        assert_eq!(
            error.to_string(),
            "the starting point: it is not strictly feasible: x violates an equation"
        );
        Ok(())
    });
}

#[test]
fn parameters_outside_the_theorems_are_refused() {
    for (method, parameter, value) in [
        ("ai-zhang", "tau1", 0.5),
        ("ai-zhang", "tau2", 0.1),
        ("ai-zhang", "eta", 0.5),
        ("mehrotra-arc", "tau", 0.3),
        ("mehrotra-arc", "beta", 0.6),
        ("long-step", "gamma", f64::NAN),
        ("short-step", "delta", 0.9),
    ] {
        let mut settings = Settings::default();
        settings.method = method.parse().unwrap();
        settings.method.set_parameter(parameter, value).unwrap();
        assert!(settings.validate().unwrap_err().to_string().contains(parameter));
    }
}

/// Examples 2.2.2 and 2.2.3 of Li's thesis: an optimum that is not attained, and a gap of one.
#[test]
fn pairs_without_strong_duality_end_with_a_status_that_holds() {
    let mut unattained = Model::new();
    let y = unattained.free(2).unwrap();
    unattained.maximize(-y.at(0)).unwrap();
    unattained
        .lmi(MatrixAffine::from_fn(2, |i, j| if i == j { y.at(i).into() } else { 1.0.into() }))
        .unwrap();

    let mut gapped = Model::new();
    let x = gapped.semidefinite(3).unwrap();
    gapped.minimize(x.entry(2, 2)).unwrap();
    gapped.equal(x.entry(0, 0), 0.0).unwrap();
    gapped.equal(x.inner(&dmatrix![0.0, 1.0, 0.0; 1.0, 0.0, 0.0; 0.0, 0.0, 2.0]), 2.0).unwrap();

    for (model, method) in [&unattained, &gapped]
        .into_iter()
        .flat_map(|model| Method::all().into_iter().map(move |method| (model, method)))
    {
        let solution = solve_with(model, |settings| settings.method = method.clone());
        let error = ipm::check(model, &solution.point, Status::Optimal).unwrap().error;
        let borne_out = match solution.status {
            Status::Optimal => error <= 1e-8,
            Status::AlmostOptimal => error <= 1e-4,
            status => status == Status::Stalled,
        };
        assert!(
            borne_out && solution.iterations < 20_000,
            "{method:?}: {} after {} steps, error {error}",
            solution.status,
            solution.iterations
        );
    }
}
