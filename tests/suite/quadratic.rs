//! Quadratic objectives and constraints, against planted answers.

use crate::{assert_near, for_seeds};
use ipm::nalgebra::{self, DMatrix, DVector, dmatrix};
use ipm::{DoubleDouble, Method, Model, Point, Quadratic, Real, Settings, Solver, Start, Status};
use jordan::Symmetric;
use std::ops::ControlFlow;
use std::sync::Arc;
use symcone_tests::planted::{Family, Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::{effort, solve_with, verify_optimum, verify_status};

const FREE: Set = Set::Interval(f64::NEG_INFINITY, f64::INFINITY);
const STATUSES: [Status; 3] = [Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible];

/// A planted problem with the term `½‖Rx‖²`.
struct Curved {
    linear: Planted,
    root: DMatrix<f64>,
}

/// Diagonal on some of the variables, or of any rank and density.
fn random_root(n: usize, random: &mut Random) -> DMatrix<f64> {
    if random.chance(0.3) {
        return DMatrix::from_diagonal(&random.matrix(n, 1, 0.7).column(0));
    }
    let (rank, density) = (1 + random.below(n + 1), random.between(0.1, 1.0));
    random.matrix(rank, n, density)
}

impl Curved {
    /// The term leaves the gradient at an optimum as it was.
    fn around(mut linear: Planted, random: &mut Random) -> Self {
        let root = random_root(linear.c.len(), random);
        if linear.status == Status::Optimal {
            let image = &root * DVector::from(linear.model().solve().unwrap().point.x);
            linear.c -= root.tr_mul(&image);
            linear.optimum -= 0.5 * image.norm_squared();
            linear.unit += image.norm_squared();
        }
        Self { linear, root }
    }

    fn random(family: Family, status: Status, random: &mut Random) -> Self {
        let mut linear = Planted::random(family, status, random);
        if status != Status::DualInfeasible {
            return Self::around(linear, random);
        }
        // The term is on new variables, which the ray leaves at zero.
        let (n, more) = (linear.c.len(), 1 + random.below(4));
        linear.variables.extend(vec![FREE; more]);
        linear.g = linear.g.insert_columns(n, more, 0.0);
        linear.g.columns_mut(n, more).copy_from(&random.matrix(linear.h.len(), more, 0.7));
        linear.c = linear.c.insert_rows(n, more, 1.0);
        Self { linear, root: random_root(more, random).insert_columns(0, n, 0.0) }
    }

    /// Changes the units of everything by up to so many powers of ten.
    fn rescale(&mut self, powers: f64, random: &mut Random) {
        let mut factor = || 10f64.powf(random.between(-powers, powers));
        let (m, rank, linear) = (self.linear.h.len(), self.root.nrows(), &mut self.linear);
        linear.scale_rows(&mut factor);
        // As free rows, the root follows the variables.
        linear.g = linear.g.clone().insert_rows(m, rank, 0.0);
        linear.g.rows_mut(m, rank).copy_from(&self.root);
        linear.scale_variables(&mut factor);
        self.root = linear.g.rows(m, rank).into_owned();
        linear.g = linear.g.rows(0, m).into_owned();
        let cost = factor();
        linear.scale_costs(cost);
        self.root *= cost.sqrt();
    }

    fn model(&self) -> Model {
        let mut model = self.linear.model();
        let x = model.variables();
        model
            .minimize_quadratic(Quadratic::new(x, &self.root.tr_mul(&self.root)), x.dot(&self.linear.c))
            .unwrap();
        model
    }

    fn verify(&self, change: impl FnOnce(&mut Settings)) -> Result<(), String> {
        let model = self.model();
        self.linear.verify(&model, &solve_with(&model, change))
    }
}

#[test]
fn planted_problems_get_their_verdict_beside_any_cones() {
    for status in STATUSES {
        for_seeds(effort("SYMCONE_PROBLEMS", 300), |random| {
            let problem = Curved::random(Family::Any, status, random);
            problem.verify(|_| {})?;
            problem.verify(|settings| settings.presolve = false).map_err(|fault| format!("as given: {fault}"))
        });
    }
}

#[test]
fn units_change_no_verdict() {
    for status in STATUSES {
        for_seeds(effort("SYMCONE_PROBLEMS", 300), |random| {
            let mut problem = Curved::random(Family::Any, status, random);
            problem.rescale(6.0, random);
            problem.verify(|_| {})
        });
    }
}

struct IsDualized(bool);

impl ipm::Observer<f64> for IsDualized {
    fn attempt(&mut self, attempt: &ipm::Attempt) {
        self.0 = attempt.is_dualized;
    }

    fn step(&mut self, _: &ipm::Step) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

#[test]
fn a_large_matrix_inequality_is_solved_as_the_dual() {
    for_seeds(20, |random| {
        let variables = vec![FREE, FREE, Set::Interval(0.0, 2.0), Set::Cone(Arc::new(Symmetric::new(2)))];
        let linear = Planted::optimal(variables, vec![Set::Cone(Arc::new(Symmetric::new(9)))], 1.0, random);
        let problem = Curved::around(linear, random);
        let (model, mut observer) = (problem.model(), IsDualized(false));
        let first = Solver::default().solve_with(&model, Start::Cold, &mut observer).unwrap();
        assert!(observer.0);
        problem.linear.verify(&model, &first)?;
        problem
            .linear
            .verify(&model, &Solver::default().solve_from(&model, Start::Warm(&first.point)).unwrap())
    });
}

#[test]
fn the_published_methods_take_it_lifted() {
    for method in Method::all() {
        for_seeds(6, |random| {
            let problem = Curved::random(Family::Real, Status::Optimal, random);
            problem
                .verify(|settings| settings.method = method.clone())
                .map_err(|fault| format!("{method:?}: {fault}"))
        });
    }
}

/// Strictly convex and complementary, with fewer active constraints than variables; and its solution.
fn well_posed(random: &mut Random) -> (Model, [DVector<f64>; 3]) {
    let (n, m) = (8 + random.below(8), 4);
    let (root, g) = (random.matrix(n, n, 0.5), random.matrix(m, n, 1.0));
    let p = root.tr_mul(&root) + DMatrix::identity(n, n);
    let mut sizes = |len: usize, is_zero: &dyn Fn(usize) -> bool| {
        DVector::from_fn(len, |k, _| if is_zero(k) { 0.0 } else { random.between(0.5, 2.0) })
    };
    let (x, z) = (sizes(n, &|j| j < 3), sizes(n, &|j| j >= 3));
    let (slack, y) = (sizes(m, &|i| i < 2), sizes(m, &|i| i >= 2));
    let mut model = Model::new();
    let variables = model.nonnegative(n).unwrap();
    model
        .minimize_quadratic(Quadratic::new(variables, &p), variables.dot(g.tr_mul(&y) + &z - &p * &x))
        .unwrap();
    model.at_least(&g * variables, &g * &x - slack).unwrap();
    (model, [x, y, z])
}

#[test]
fn the_point_and_the_duals_are_right_to_seven_digits() {
    for_seeds(200, |random| {
        let (model, expected) = well_posed(random);
        let Point { x, y, z, .. } = model.solve().unwrap().point;
        let errors = [x, y, z]
            .into_iter()
            .zip(expected)
            .map(|(found, expected)| (DVector::from(found) - expected).amax());
        let error = errors.fold(0.0, f64::max);
        if error <= 1e-7 { Ok(()) } else { Err(format!("off by {error:e}")) }
    });
}

#[test]
fn a_kept_solver_follows_a_new_term_and_a_warm_start_saves_iterations() {
    let (mut solver, mut counts) = (Solver::default(), [0, 0]);
    for seed in 0..20 {
        let (mut model, _) = well_posed(&mut Random::new(seed));
        let (first, x) = (solver.solve(&model).unwrap(), model.variables());
        let entries: Vec<_> =
            model.quadratic_coefficients().map(|(i, j, value)| (i, j, 1.01 * value)).collect();
        model.minimize_quadratic(Quadratic::from_triplets(x, entries), x.dot(model.costs())).unwrap();
        let cold = solver.solve(&model).unwrap();
        assert_eq!(cold.point, model.solve().unwrap().point);
        let warm = solver.solve_from(&model, Start::Warm(&first.point)).unwrap();
        verify_optimum(&model, &warm, cold.primal_objective.unwrap(), 1.0).unwrap();
        counts = [counts[0] + warm.iterations, counts[1] + cold.iterations];
    }
    assert!(counts[0] < counts[1], "{counts:?}");
}

#[test]
fn a_ray_must_be_flat() -> Result<(), ipm::Error> {
    // Along (1, 1) the costs gain, and the term (x₀ − x₁)² + εx₁² only holds that back if ε > 0.
    let mut model = Model::new();
    let x = model.nonnegative(2)?;
    let ray = Point::new(vec![0.5, 0.5], vec![], vec![], vec![]);
    model.minimize_quadratic(Quadratic::new(x, &dmatrix![1.0, -1.0; -1.0, 1.0]), -x.sum())?;
    verify_status(&model, &model.solve()?, Status::DualInfeasible).unwrap();
    assert_eq!(ipm::check(&model, &ray, Status::DualInfeasible)?.error, 0.0);
    for weight in [1e-12, 1.0, 1e12] {
        model
            .minimize_quadratic(Quadratic::new(x, &(weight * dmatrix![1.0, -1.0; -1.0, 1.001])), -x.sum())?;
        verify_optimum(&model, &model.solve()?, -2000.5 / weight, 0.0).unwrap();
        assert!(ipm::check(&model, &ray, Status::DualInfeasible)?.error > 1e-4);
    }
    Ok(())
}

#[test]
fn a_concave_maximum_a_constraint_and_a_feasible_start() -> Result<(), ipm::Error> {
    // The point of the unit disc nearest to (3, 4), where 2(x − (3, 4)) + 4 · 2x = 0.
    let mut model = Model::new();
    let x = model.free(2)?;
    model.maximize_quadratic(Quadratic::new(x, &dmatrix![-2.0, 0.0; 0.0, -2.0]), x.dot([6.0, 8.0]) - 25.0)?;
    let disc = model.quadratic_at_most(Quadratic::from_triplets(x, [(0, 0, 2.0), (1, 1, 2.0)]), 1.0)?;
    for model in [&model, &model.lifted()?] {
        let solution = model.solve()?;
        verify_optimum(model, &solution, -16.0, 1.0).unwrap();
        assert_near(solution.dual(disc).unwrap()[0], 4.0, 1e-3);
    }

    let mut model = Model::new();
    let x = model.nonnegative(2)?;
    model.minimize_quadratic(Quadratic::new(x, &dmatrix![2.0, 1.0; 1.0, 2.0]), x.dot([-3.0, 0.0]))?;
    let mut solver = Solver::default();
    solver.settings.method = "long-step".parse()?;
    let start = Point::new(vec![2.0, 1.0], vec![], vec![], vec![]);
    verify_optimum(&model, &solver.solve_from(&model, Start::Feasible(&start))?, -2.25, 1.0).unwrap();
    Ok(())
}

#[test]
fn double_double_gives_twenty_digits() -> Result<(), ipm::Error> {
    // The least of x₀² + x₀x₁ + 2x₁² with x₀ + x₁ ≥ 1 is 7/8, at (3/4, 1/4).
    let (mut model, of) = (Model::<DoubleDouble>::new(), DoubleDouble::of);
    let x = model.nonnegative(2)?;
    model.minimize_quadratic(Quadratic::new(x, &dmatrix![2.0, 1.0; 1.0, 4.0].map(of)), of(0.0))?;
    model.at_least(x.sum(), of(1.0))?;
    let solution = model.solve()?;
    assert_eq!(solution.status, Status::Optimal);
    assert!((solution.primal_objective.unwrap() - of(0.875)).abs().to_f64() < 1e-19);
    assert!((solution.point.x[0] - of(0.75)).abs().to_f64() < 1e-18);
    Ok(())
}

#[test]
fn a_bad_matrix_is_refused_by_name_and_changes_nothing() -> Result<(), ipm::Error> {
    let mut model = Model::new();
    let x = model.free(2)?;
    for (matrix, message) in [
        (dmatrix![1.0, 2.0; 2.0, 1.0], "indefinite"),
        (dmatrix![1e-12, 2.0; 2.0, 1e12], "indefinite"),
        (dmatrix![0.0, 1.0; 1.0, 1.0], "indefinite"),
        (dmatrix![-1e-30, 0.0; 0.0, 0.0], "indefinite"),
        (dmatrix![2.0, 1.0; 0.0, 2.0], "not symmetric at (0, 1)"),
        (dmatrix![f64::NAN, 0.0; 0.0, 1.0], "NaN"),
        (dmatrix![1.0, 0.0], "has size 1, but 2 is needed"),
    ] {
        let term = Quadratic::new(x, &matrix);
        for error in
            [model.minimize_quadratic(term.clone(), 0.0).err(), model.quadratic_at_most(term, 1.0).err()]
        {
            assert!(error.as_ref().is_some_and(|error| error.to_string().contains(message)), "{error:?}");
        }
    }
    assert!(model.maximize_quadratic(Quadratic::new(x, &DMatrix::identity(2, 2)), 0.0).is_err());
    assert_eq!((model.quadratic_coefficients().count(), model.constants().len()), (0, 0));
    // A row that is only the rounding of a product is no fault.
    model.minimize_quadratic(Quadratic::new(x, &dmatrix![1.0, 1e-17; 1e-17, -1e-17]), 0.0)
}
