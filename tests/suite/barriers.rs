//! Exponential and power cones, and a user's barrier, against known answers.
//!
//! `SYMCONE_PROBLEMS` sets the number of problems in each random test.

use crate::{assert_near, for_seeds};
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{Affine, DoubleDouble, Error, Method, Model, Point, Real, Settings, Solver, Start, Status, Step};
use jordan::Symmetric;
use jordan::barrier::{Barrier, Exponential, Power};
use std::ops::ControlFlow;
use std::sync::Arc;
use symcone_tests::nonsymmetric::Nonsymmetric;
use symcone_tests::planted::{Family, Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::{effort, solve_with, verify_optimum, verify_status};

fn planted(random: &mut Random) -> Planted {
    let status =
        [Status::Optimal, Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible][random.below(4)];
    Planted::random(Family::Nonsymmetric, status, random)
}

fn survives(change: impl Fn(&mut Planted, &mut Random)) {
    for_seeds(effort("SYMCONE_PROBLEMS", 300), |random| {
        let mut problem = planted(random);
        change(&mut problem, random);
        let model = problem.model();
        problem.verify(&model, &model.solve().unwrap())
    });
}

fn factor(random: &mut Random) -> f64 {
    10f64.powf(random.between(-8.0, 8.0))
}

#[test]
fn planted_problems_get_the_right_verdict() {
    survives(|_, _| {});
}

#[test]
fn without_presolve() {
    for_seeds(effort("SYMCONE_PROBLEMS", 300), |random| {
        let problem = planted(random);
        let model = problem.model();
        problem.verify(&model, &solve_with(&model, |settings| settings.presolve = false))
    });
}

#[test]
fn dualized() {
    survives(|problem, _| match problem.status {
        Status::Optimal => *problem = problem.dual(),
        Status::DualInfeasible => *problem = Planted { status: Status::PrimalInfeasible, ..problem.dual() },
        _ => {}
    });
}

#[test]
fn everything_scaled() {
    survives(|problem, random| {
        problem.scale_rows(|| factor(random));
        problem.scale_variables(|| factor(random));
        problem.scale_sides(factor(random));
        problem.scale_costs(factor(random));
    });
}

#[test]
fn automorphisms() {
    survives(|problem, random| problem.apply_automorphisms(|| factor(random).sqrt()));
}

#[test]
fn automorphisms_with_everything_scaled() {
    survives(|problem, random| {
        problem.apply_automorphisms(|| factor(random).sqrt());
        problem.scale_rows(|| factor(random));
        problem.scale_variables(|| factor(random));
        problem.scale_costs(factor(random));
    });
}

#[test]
fn a_kept_solver_gives_exactly_what_a_new_one_does() {
    for_seeds(20, |random| {
        let mut solver = Solver::default();
        (0..4).try_for_each(|_| {
            // The pattern often stays while the cone changes.
            let variables = vec![Set::Barrier(Nonsymmetric::random(random))];
            let model = Planted::optimal(variables, vec![Set::Interval(0.0, 0.0); 2], 1.0, random).model();
            let is_same = (0..2).all(|_| solver.solve(&model).unwrap().point == model.solve().unwrap().point);
            is_same.then_some(()).ok_or("the points differ".to_owned())
        })
    });
}

#[test]
fn a_warm_start_from_anywhere_reaches_the_right_verdict() {
    for_seeds(effort("SYMCONE_PROBLEMS", 100), |random| {
        let problem = planted(random);
        let (model, Planted { variables, rows, g, .. }) = (problem.model(), problem.clone());
        let start = Planted::with_matrix(variables, rows, g, random).model().solve().unwrap().point;
        problem.verify(&model, &Solver::default().solve_from(&model, Start::Warm(&start)).unwrap())
    });
}

/// The least `log Σ exp(Ax + b)`.
fn log_sum_exp(a: &DMatrix<f64>, b: &DVector<f64>) -> Result<Model, Error> {
    log_sum_exp_by(Exponential, a, b)
}

fn log_sum_exp_by(cone: impl Barrier + Copy, a: &DMatrix<f64>, b: &DVector<f64>) -> Result<Model, Error> {
    let mut model = Model::new();
    let (x, t, terms) = (model.free(a.ncols())?, model.free(1)?, model.free(a.nrows())?);
    model.minimize(t)?;
    model.at_most(terms.sum(), 1.0)?;
    for i in 0..a.nrows() {
        let exponent = x.dot(a.row(i).transpose()) + b[i] - t;
        model.constrain_barrier(Affine::from(terms.at(i)).above(1.0).above(exponent), cone)?;
    }
    Ok(model)
}

/// The exponential cone under another type, with the default conjugate point.
#[derive(Clone, Copy)]
struct Disguised(&'static dyn Barrier);

impl Barrier for Disguised {
    fn dim(&self) -> usize {
        self.0.dim()
    }
    fn parameter(&self) -> f64 {
        self.0.parameter()
    }
    fn interior_point(&self, x: &mut [f64]) {
        self.0.interior_point(x);
    }
    fn is_interior(&self, x: &[f64]) -> bool {
        self.0.is_interior(x)
    }
    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        self.0.gradient(x, g);
    }
    fn hessian_product(&self, x: &[f64], p: &[f64], out: &mut [f64]) {
        self.0.hessian_product(x, p, out);
    }
    fn third_derivative(&self, x: &[f64], p: &[f64], q: &[f64], out: &mut [f64]) {
        self.0.third_derivative(x, p, q, out);
    }
}

#[test]
fn many_exponential_cones_on_two_threads_take_the_steps_of_any_barrier() -> Result<(), Error> {
    let random = &mut Random::new(1);
    let (a, b) = (random.matrix(1500, 4, 1.0), random.vector(1500));
    let third_iterate = |model: Model, threads: usize| {
        let change = |settings: &mut Settings| {
            (settings.presolve, settings.max_iterations, settings.threads) = (false, Some(3), Some(threads));
        };
        solve_with(&model, change).point.x
    };
    let fast = third_iterate(log_sum_exp(&a, &b)?, 2);
    assert_eq!(fast, third_iterate(log_sum_exp(&a, &b)?, 1));
    let plain = third_iterate(log_sum_exp_by(Disguised(&Exponential), &a, &b)?, 1);
    fast.into_iter().zip(plain).for_each(|(fast, plain)| assert_near(fast, plain, 1e-6));
    Ok(())
}

#[test]
fn warm_starts_save_three_tenths_of_the_iterations() -> Result<(), Error> {
    let (random, mut solver, mut counts) = (&mut Random::new(1), Solver::default(), [0, 0]);
    let (a, mut b) = (random.matrix(100, 10, 1.0), random.vector(100));
    let mut earlier = log_sum_exp(&a, &b)?.solve()?;
    for _ in 0..5 {
        b += 0.01 * random.vector(100);
        let model = log_sum_exp(&a, &b)?;
        let cold = model.solve()?;
        earlier = solver.solve_from(&model, Start::Warm(&earlier.point))?;
        verify_optimum(&model, &earlier, cold.primal_objective.unwrap(), 1.0).unwrap();
        counts = [counts[0] + cold.iterations, counts[1] + earlier.iterations];
    }
    assert!(10 * counts[1] <= 7 * counts[0], "{counts:?}");
    Ok(())
}

/// The least `t ≥ exp(z)`.
fn exponential<T: Real>(z: f64) -> Result<Model<T>, Error> {
    let mut model = Model::new();
    let (t, x) = (model.free(1)?, model.free(1)?);
    model.minimize(t)?;
    model.at_least(x, T::of(z))?;
    model.constrain_barrier(Affine::from(t).above(T::one()).above(x), Exponential)?;
    Ok(model)
}

#[test]
fn a_large_exponent_is_no_proof_of_infeasibility() -> Result<(), Error> {
    for z in [-60.0, -30.0, -10.0, 0.0, 5.0, 10.0, 20.0, 30.0, 45.0, 60.0] {
        let model = exponential(z)?;
        assert_eq!(verify_optimum(&model, &solve_with(&model, |_| {}), z.exp(), 1e-3), Ok(()), "exp({z})");
    }
    Ok(())
}

#[test]
fn logarithms_and_roots_of_any_size() -> Result<(), Error> {
    for size in [1e-30_f64, 1e-12, 1e-5, 1e5, 1e12, 1e18] {
        let root: Arc<dyn Barrier> = Arc::new(Power::three_dimensional(0.3).unwrap());
        for (cone, expected) in [(root, size.powf(0.3)), (Arc::new(Exponential), size.ln())] {
            let mut model = Model::new();
            let z = model.free(1)?;
            model.maximize(z)?;
            model.constrain_barrier(Affine::from([size, 1.0]).above(z), cone)?;
            assert_eq!(verify_optimum(&model, &solve_with(&model, |_| {}), expected, 1e-3), Ok(()), "{size}");
        }
    }
    Ok(())
}

#[test]
fn rays_on_the_boundary() -> Result<(), Error> {
    // exp(z) ≤ −1.
    let mut model = Model::new();
    let z = model.free(1)?;
    model.constrain_barrier(Affine::from([-1.0, 1.0]).above(z), Exponential)?;
    verify_status(&model, &solve_with(&model, |_| {}), Status::PrimalInfeasible).unwrap();

    // The least z with exp(z) ≤ 1.
    let mut model = Model::new();
    let z = model.free(1)?;
    model.minimize(z)?;
    model.constrain_barrier(Affine::from([1.0, 1.0]).above(z), Exponential)?;
    verify_status(&model, &solve_with(&model, |_| {}), Status::DualInfeasible).unwrap();
    Ok(())
}

#[test]
fn double_double_reaches_22_digits() -> Result<(), Error> {
    let solution =
        solve_with(&exponential::<DoubleDouble>(1.0)?, |settings| settings.tolerance = Some(1e-24));
    let e = DoubleDouble::from_decimal("2.718281828459045235360287471352662").unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.primal_objective.unwrap() - e).abs().to_f64() < 1e-22);

    let mut model = Model::<DoubleDouble>::new();
    let z = model.free(1)?;
    model.maximize(z)?;
    let bases = [2.0, 1.0, 1.0].map(DoubleDouble::of);
    model.constrain_barrier(Affine::from(bases).above(z), Power::new(&[2.0, 1.0, 1.0], 1).unwrap())?;
    let solution = solve_with(&model, |settings| settings.tolerance = Some(1e-24));
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.primal_objective.unwrap() - DoubleDouble::sqrt_2()).abs().to_f64() < 1e-22);
    Ok(())
}

/// On a ball the objective is flat, so only centring takes the point beyond five digits.
#[test]
fn small_problems_mostly_have_their_point_to_six_digits() -> Result<(), Error> {
    let (count, mut random, mut coarse) = (100, Random::new(0), 0);
    for _ in 0..count {
        let (mut model, cost) = (Model::<f64>::new(), random.vector(3));
        let (x, squares) = (model.free(3)?, model.free(3)?);
        for i in 0..3 {
            let triple = Affine::stack([[1.0].into(), squares.at(i).into(), Affine::from(x.at(i))]);
            model.constrain_barrier(triple, Power::three_dimensional(0.5).unwrap())?;
        }
        model.at_most(squares.at(0) + squares.at(1) + squares.at(2), 1.0)?;
        model.minimize(x.at(0) * cost[0] + x.at(1) * cost[1] + x.at(2) * cost[2])?;
        let solution = model.solve()?;
        assert_eq!(solution.status, Status::Optimal);
        let error = (DVector::from_column_slice(&solution.point.x[..3]) + cost.normalize()).amax();
        coarse += usize::from(error > 1e-6);
    }
    assert!(5 * coarse <= count, "{coarse} of {count}");
    Ok(())
}

#[test]
fn the_check_measures_the_distance_from_each_cone() -> Result<(), Error> {
    let (model, e) = (exponential(1.0)?, 1f64.exp());
    let errors = |t: f64, middle: f64| {
        let point = Point::new(vec![t, 1.0], vec![0.0, t, 1.0, 1.0], vec![e, 1.0, middle, -e], vec![0.0; 2]);
        ipm::check(&model, &point, Status::Optimal).unwrap()
    };
    assert!(errors(e, 0.0).error < 1e-14);
    let (primal, dual) = (errors(e - 1e-3, 0.0).errors, errors(e, -1e-3).errors);
    assert!(primal[1] > 1e-5 && primal[1] < 1e-3 && primal[3] < 1e-14, "{primal:?}");
    assert!(dual[3] > 1e-5 && dual[3] < 1e-3 && dual[1] < 1e-14, "{dual:?}");
    Ok(())
}

#[test]
fn a_face_of_a_matrix_beside_an_exponential_cone() -> Result<(), Error> {
    for exposed in [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0]].map(|v| DVector::from_row_slice(&v)) {
        let mut model = Model::new();
        let (matrix, cone) = (model.semidefinite(3)?, model.barrier_variable(Exponential)?);
        model.maximize(cone.at(2))?;
        model.equal(matrix.inner(&(&exposed * exposed.transpose())), 0.0)?;
        model.equal(matrix.trace(), 2.0)?;
        model.equal(cone.slice(0..2), matrix.entry(2, 2).above(1.0))?;
        verify_optimum(&model, &solve_with(&model, |_| {}), 2f64.ln(), 1.0).unwrap();
    }
    Ok(())
}

#[test]
fn the_published_methods_refuse_them_by_name() -> Result<(), Error> {
    for method in Method::all().into_iter().skip(1) {
        let mut settings = Settings::default();
        settings.method = method.clone();
        let message = Solver::new(settings).solve(&exponential::<f64>(1.0)?).unwrap_err().to_string();
        assert!(message.contains("Exponential") && message.contains(method.name()), "{message}");
    }
    Ok(())
}

#[test]
fn an_observer_sees_the_symmetric_part_and_all_products() -> Result<(), Error> {
    let mut model = exponential(1.0)?;
    let matrix = model.variable(Symmetric::new(3))?;
    model.equal(matrix.sum(), 1.0)?;
    Solver::default().solve_with(&model, Start::Cold, &mut |step: &Step| {
        assert_eq!([step.x().len(), step.s().len()], [step.algebra().dim(); 2]);
        assert_eq!(step.products().len(), step.algebra().rank() + 2);
        ControlFlow::Continue(())
    })?;
    Ok(())
}

/// `t ≥ ‖w‖∞`, with the barrier `−Σ log(t² − wᵢ²) + (n − 1) log t` and only the required methods.
struct MaxNorm {
    n: usize,
    parameter: f64,
}

impl Barrier for MaxNorm {
    fn dim(&self) -> usize {
        self.n + 1
    }

    fn parameter(&self) -> f64 {
        self.parameter
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.fill(0.0);
        x[0] = 1.0;
    }

    fn is_interior(&self, x: &[f64]) -> bool {
        x[1..].iter().all(|w| w.abs() < x[0])
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        g[0] = (self.n - 1) as f64 / x[0];
        for i in 1..=self.n {
            let (above, below) = (1.0 / (x[0] - x[i]), 1.0 / (x[0] + x[i]));
            (g[0], g[i]) = (g[0] - above - below, above - below);
        }
    }

    fn hessian_product(&self, x: &[f64], p: &[f64], out: &mut [f64]) {
        out[0] = -((self.n - 1) as f64) * p[0] / (x[0] * x[0]);
        for i in 1..=self.n {
            let (above, below) =
                ((p[0] - p[i]) / (x[0] - x[i]).powi(2), (p[0] + p[i]) / (x[0] + x[i]).powi(2));
            (out[0], out[i]) = (out[0] + above + below, below - above);
        }
    }
}

#[test]
fn a_barrier_with_only_the_required_methods() {
    for_seeds(effort("SYMCONE_PROBLEMS", 30), |random| {
        // A Chebyshev fit, against its linear program. With presolve the solver takes the dual cone.
        let n = [2, 4, 9][random.below(3)];
        let (a, b) = (random.matrix(n, n / 2, 1.0), random.vector(n));
        let [linear, conic] = [false, true].map(|is_conic| {
            let mut model = Model::new();
            let (t, x) = (model.free(1).unwrap(), model.free(n / 2).unwrap());
            model.minimize(t).unwrap();
            let (misses, cone) = (&a * x - &b, MaxNorm { n, parameter: n as f64 + 1.0 });
            match is_conic {
                true => model.constrain_barrier(Affine::from(t).above(misses), cone),
                false => model.at_most(misses.clone().above(-misses), Affine::stack(vec![t; 2 * n])),
            }
            .unwrap();
            model
        });
        let expected = linear.solve().unwrap().primal_objective.unwrap();
        [true, false].into_iter().try_for_each(|presolve| {
            verify_optimum(
                &conic,
                &solve_with(&conic, |settings| settings.presolve = presolve),
                expected,
                1.0,
            )
        })
    });
}

#[test]
fn a_wrong_parameter_is_refused() {
    let mut model = Model::new();
    let message = model.barrier_variable(MaxNorm { n: 3, parameter: 6.0 }).unwrap_err().to_string();
    assert!(message.contains("parameter"), "{message}");
    assert!(model.costs().is_empty());
}

#[test]
fn the_largest_entropy_of_many_outcomes() -> Result<(), Error> {
    let (count, mut model) = (3000, Model::new());
    let (p, terms) = (model.free(count)?, model.free(count)?);
    let energies: Vec<f64> = (0..count).map(|i| 10.0 * i as f64 / count as f64).collect();
    model.maximize(terms.sum() - p.dot(energies.clone()))?;
    model.equal(p.sum(), 1.0)?;
    for i in 0..count {
        model.constrain_barrier(Affine::from(1.0).above(p.at(i)).above(terms.at(i)), Exponential)?;
    }
    let solution = model.solve()?;
    assert_eq!(solution.status, Status::Optimal);
    let partition: f64 = energies.iter().map(|energy| (-energy).exp()).sum();
    assert_near(solution.primal_objective.unwrap(), partition.ln(), 1e-7);
    Ok(())
}

/// A geometric program whose equations are pairs of inequalities. Two more rows agree but for a multiple of one of those,
/// and contradict each other by a few millionths.
fn slightly_contradictory(random: &mut Random) -> Result<Model, Error> {
    let mut model = Model::new();
    let (x, terms, inside) = (model.free(8)?, model.free(16)?, random.vector(8));
    model.minimize(terms.sum())?;
    let mut row = || {
        let row = random.matrix(1, 8, 0.7);
        &row * x - &(&row * &inside)
    };
    for i in 0..16 {
        model.constrain_barrier(Affine::from(terms.at(i)).above(1.0).above(row()), Exponential)?;
    }
    let (equations, shared) = ([row(), row(), row()], row());
    for equation in &equations {
        model.at_most(equation.clone(), 0.0)?;
        model.at_least(equation.clone(), 0.0)?;
    }
    model.at_least(shared.clone() + equations[0].clone() * 0.3, 5e-6)?;
    model.at_most(shared + equations[1].clone() * 0.7, 0.0)?;
    Ok(model)
}

/// Unless the linear rows are solved alone, some of these end `almost_optimal`, in double-double too.
#[test]
fn a_slight_contradiction_among_the_linear_rows_is_found() -> Result<(), Error> {
    let mut random = Random::new(1);
    for _ in 0..40 {
        let model = slightly_contradictory(&mut random)?;
        assert_eq!(verify_status(&model, &model.solve()?, Status::PrimalInfeasible), Ok(()));
    }
    Ok(())
}
