//! Problems without interior: each cone is restricted to its face, and the answer holds on the whole.

use crate::algebras::Foreign;
use crate::{assert_near, for_seeds};
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{
    Affine, Attempt, DoubleDouble, Error, MatrixAffine, Model, Observer, Real, Solution, Solver, Start,
    Status, Step,
};
use jordan::{Albert, Algebra, ComplexHermitian, Lorentz, QuaternionHermitian, RotatedLorentz, Symmetric};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use symcone_tests::planted::{Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::{effort, verify_optimum};

#[derive(Default)]
struct Attempts(Vec<Attempt>);

impl Observer for Attempts {
    fn attempt(&mut self, attempt: &Attempt) {
        self.0.push(attempt.clone());
    }
    fn step(&mut self, _: &Step) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

fn solve(model: &Model) -> (Solution, Vec<Attempt>) {
    let mut attempts = Attempts::default();
    (Solver::default().solve_with(model, Start::Cold, &mut attempts).unwrap(), attempts.0)
}

/// Whether the optimum is found with a cone of no more than this rank, in every attempt.
fn verify_on_face(model: &Model, optimum: f64, rank: usize) -> Result<Attempt, String> {
    let (solution, mut attempts) = solve(model);
    verify_optimum(model, &solution, optimum, 1.0)?;
    match attempts.iter().all(|attempt| attempt.rank <= rank) {
        true => Ok(attempts.swap_remove(0)),
        false => Err(format!(
            "the ranks are {:?}",
            attempts.iter().map(|attempt| attempt.rank).collect::<Vec<_>>()
        )),
    }
}

type Powers = [usize; 3];

/// The greatest bound such that a polynomial less it is a sum of squares of all the monomials up to a
/// degree. The Gram matrix is a variable in the cone, or as CVXPY has it, a free one with an LMI.
fn sum_of_squares(polynomial: &[(Powers, f64)], degree: usize, in_lmi: bool) -> Result<Model, Error> {
    let most = |k: usize| if polynomial.iter().any(|term| term.0[k] > 0) { degree } else { 0 };
    let all =
        (0..=most(0)).flat_map(|i| (0..=most(1)).flat_map(move |j| (0..=most(2)).map(move |k| [i, j, k])));
    let basis: Vec<Powers> = all.filter(|powers| powers.iter().sum::<usize>() <= degree).collect();
    let mut model = Model::new();
    let gram = if in_lmi { model.symmetric(basis.len()) } else { model.semidefinite(basis.len()) }?;
    if in_lmi {
        model.lmi(gram)?;
    }
    let bound = model.free(1)?;
    model.maximize(bound)?;
    let mut sums = BTreeMap::from([([0; 3], Affine::from(bound))]);
    for (i, p) in basis.iter().enumerate() {
        for (j, q) in basis.iter().enumerate() {
            let sum = sums.entry([0, 1, 2].map(|k| p[k] + q[k])).or_insert(0.0.into());
            *sum = sum.clone() + gram.entry(i, j);
        }
    }
    for (powers, sum) in sums {
        model.equal(sum, polynomial.iter().find(|term| term.0 == powers).map_or(0.0, |term| term.1))?;
    }
    Ok(model)
}

/// `100(y − x²)² + (x − a)² + 1`, whose squares need only `1`, `x` and `y − x²`.
fn valley(a: f64) -> Vec<(Powers, f64)> {
    let terms =
        [(0, 2, 100.0), (2, 1, -200.0), (4, 0, 100.0), (2, 0, 1.0), (1, 0, -2.0 * a), (0, 0, a * a + 1.0)];
    terms.map(|(i, j, coefficient)| ([i, j, 0], coefficient)).to_vec()
}

#[test]
fn a_sum_of_squares_keeps_the_monomials_of_its_newton_polytope() -> Result<(), Error> {
    for (a, degree) in [(1.0, 2), (3.0, 2), (8.0, 2), (1.0, 3)] {
        for in_lmi in [false, true] {
            let found = verify_on_face(&sum_of_squares(&valley(a), degree, in_lmi)?, 1.0, 3);
            assert!(found.is_ok(), "a = {a}, degree {degree}: {found:?}");
        }
    }
    // (xy − 1)² + (x − 1)² + (z − x)² + 2.
    let terms = [([2, 2, 0], 1.0), ([1, 1, 0], -2.0), ([2, 0, 0], 2.0), ([1, 0, 0], -2.0), ([0, 0, 2], 1.0)];
    let polynomial = [&terms[..], &[([1, 0, 1], -2.0), ([0; 3], 4.0)]].concat();
    verify_on_face(&sum_of_squares(&polynomial, 3, false)?, 2.0, 4).unwrap();
    Ok(())
}

#[test]
fn a_long_chain_of_faces_is_solved_one_way_or_another() -> Result<(), Error> {
    let model = sum_of_squares(&valley(1.0), 4, false)?;
    verify_optimum(&model, &model.solve()?, 1.0, 1.0).unwrap();
    Ok(())
}

#[test]
fn motzkins_polynomial_is_no_sum_of_squares() -> Result<(), Error> {
    let motzkin = [([4, 2, 0], 1.0), ([2, 4, 0], 1.0), ([2, 2, 0], -3.0), ([0; 3], 1.0)];
    let model = sum_of_squares(&motzkin, 3, false)?;
    // It is only weakly infeasible, so no certificate is exact.
    assert!(matches!(model.solve()?.status, Status::PrimalInfeasible | Status::Stalled));
    Ok(())
}

/// Cones and two nonnegative scalars, with a row that exposes `exposed` idempotents of each cone and one
/// scalar. Also the rank that is left. The optimum is attained on both sides.
fn planted(cones: &[(Arc<dyn Algebra>, usize)], random: &mut Random) -> (Planted, usize) {
    let (mut x, mut s, mut w) = (vec![0.0, 1.0], vec![-1.0, 0.0], vec![0.5, 0.0]);
    for (algebra, exposed) in cones {
        let frame = algebra.spectral(random.vector(algebra.dim()).as_slice()).frame;
        let mut combine = |chosen: &dyn Fn(usize) -> bool| {
            let terms = frame.iter().enumerate().filter(|term| chosen(term.0));
            terms.fold(DVector::zeros(algebra.dim()), |sum, (_, c)| {
                sum + DVector::from(c.clone()) * random.between(0.5, 2.0)
            })
        };
        w.extend(&combine(&|k| k < *exposed));
        x.extend(&combine(&|k| k >= *exposed && (k - exposed) % 2 == 0));
        s.extend(&(combine(&|k| k >= *exposed && (k - exposed) % 2 == 1) - combine(&|k| k < *exposed)));
    }
    let [x, s, w] = [x, s, w].map(DVector::from);
    let count = 2 + x.len() / 8;
    let mut g: DMatrix<f64> = random.matrix(count, x.len(), 1.0);
    g.set_row(0, &(w.transpose() * if random.chance(0.5) { 1.0 } else { -3.0 }));
    let mut h = -&g * &x;
    h[0] = 0.0;
    let mut y = random.vector(count);
    y[0] = 0.0;
    let c = g.tr_mul(&y) + s;
    let scalars = vec![Set::Interval(0.0, f64::INFINITY); 2];
    let variables = scalars.into_iter().chain(cones.iter().map(|cone| Set::Cone(cone.0.clone()))).collect();
    let rows = vec![Set::Interval(0.0, 0.0); count];
    let rank = 1 + cones.iter().map(|(algebra, exposed)| algebra.rank() - exposed).sum::<usize>();
    (Planted { variables, rows, optimum: c.dot(&x), g, h, c, status: Status::Optimal, unit: 1.0 }, rank)
}

fn assert_planted_faces(cones: &[(Arc<dyn Algebra>, usize)]) {
    for_seeds(effort("SYMCONE_FACES", 10), |random| {
        let (problem, rank) = planted(cones, random);
        verify_on_face(&problem.model(), problem.optimum, rank).map(drop)
    });
}

#[test]
fn faces_of_real_matrices() {
    [1, 3, 6].into_iter().for_each(|exposed| assert_planted_faces(&[(Arc::new(Symmetric::new(7)), exposed)]));
}

#[test]
fn faces_of_complex_matrices() {
    (1..4).for_each(|exposed| assert_planted_faces(&[(Arc::new(ComplexHermitian::new(5)), exposed)]));
}

#[test]
fn faces_of_other_algebras() {
    assert_planted_faces(&[(Arc::new(QuaternionHermitian::new(4)), 1)]);
    assert_planted_faces(&[(Arc::new(Albert::new()), 1)]);
    assert_planted_faces(&[(Arc::new(Foreign(Arc::new(Symmetric::new(5)))), 2)]);
}

#[test]
fn one_row_exposes_faces_of_several_cones() {
    assert_planted_faces(&[
        (Arc::new(Lorentz::new(5)), 1),
        (Arc::new(Symmetric::new(5)), 2),
        (Arc::new(RotatedLorentz::new(4)), 1),
        (Arc::new(Lorentz::new(3)), 2),
        (Arc::new(Symmetric::new(3)), 3),
        (Arc::new(ComplexHermitian::new(3)), 0),
    ]);
}

#[test]
fn a_long_lorentz_cone_falls_to_a_ray() -> Result<(), Error> {
    // x₀ = x₁ leaves the rest no room. The dual optimum is attained, as the rest costs nothing.
    let mut model = Model::new();
    let x = model.variable(Lorentz::new(5000))?;
    model.minimize(x.at(0))?;
    model.equal(x.at(0), x.at(1))?;
    model.at_least(x.at(1) + x.at(7), 2.0)?;
    let (solution, attempts) = solve(&model);
    assert!(attempts[0].columns <= 2);
    assert_near(solution.primal_objective.unwrap(), 2.0, 1e-7);
    Ok(())
}

#[test]
fn a_dual_optimum_that_is_not_attained_is_approached() -> Result<(), Error> {
    // X₀₀ = 0 means X₁₀ = 0, which no finite multiplier proves.
    let mut model = Model::new();
    let x = model.semidefinite(4)?;
    model.minimize(x.entry(1, 0) + x.entry(2, 2) + x.entry(3, 3))?;
    model.equal(x.entry(0, 0), 0.0)?;
    model.equal(x.trace(), 1.0)?;
    model.equal(x.entry(3, 2), 0.25)?;
    verify_on_face(&model, 0.5, 3).unwrap();
    Ok(())
}

#[test]
fn zeros_on_the_diagonal_of_an_lmi_are_followed_up() -> Result<(), Error> {
    // The first row means u = 0, and so the second means v = 1. Then t ≥ 4 by the Schur complement.
    let mut model = Model::new();
    let [t, u, v] = [(); 3].map(|()| model.free(1).unwrap());
    model.minimize(t)?;
    model.lmi(MatrixAffine::from_fn(7, |i, j| match (i.max(j), i.min(j)) {
        (3, 0) | (1, 1) => u.into(),
        (4, 1) => v - 1.0,
        (2, 2) => t.into(),
        (3.., 2) => v.into(),
        (3.., _) if i == j => 1.0.into(),
        _ => 0.0.into(),
    }))?;
    assert!(verify_on_face(&model, 4.0, 5).unwrap().is_dualized);
    Ok(())
}

#[test]
fn a_row_exposes_a_face_in_the_dual_form_too() -> Result<(), Error> {
    // X1 = 0 with a unit diagonal gives the entries −1/2, so t ≥ 3/2.
    let mut model = Model::new();
    let (x, t) = (model.semidefinite(3)?, model.free(1)?);
    model.minimize(t)?;
    model.equal(x.inner(&DMatrix::from_element(3, 3, 1.0)), 0.0)?;
    model.equal(x.diagonal(), 1.0)?;
    model
        .lmi(MatrixAffine::from_fn(10, |i, j| if i == j { t.into() } else { x.entry(1, 0) * (1.0 / 3.0) }))?;
    assert!(verify_on_face(&model, 1.5, 12).unwrap().is_dualized);
    Ok(())
}

#[test]
fn a_correlation_of_one_exposes_a_face() -> Result<(), Error> {
    // The second row is (0.6 + 0.8i) times the first, so Re X₂₁ is at most 0.6 · 0.5 + 0.8 · √0.75.
    let mut model = Model::new();
    let x = model.hermitian_semidefinite(4)?;
    model.maximize(x.entry(2, 1))?;
    model.equal(x.diagonal(), 1.0)?;
    model.equal(Affine::stack([x.entry(1, 0), x.imaginary(1, 0), x.entry(2, 0)]), [0.6, 0.8, 0.5])?;
    let (solution, attempts) = solve(&model);
    assert_eq!(attempts[0].rank, 3);
    assert_near(solution.primal_objective.unwrap(), 0.3 + 0.8 * 0.75f64.sqrt(), 1e-7);
    Ok(())
}

#[test]
fn faces_are_found_in_double_double() -> Result<(), Error> {
    // On the face X1 = 0, the least trace with X₀₀ = 1 is that of (1, −1/3, −1/3, −1/3).
    let (mut model, one) = (Model::<DoubleDouble>::new(), DoubleDouble::of(1.0));
    let x = model.semidefinite(4)?;
    model.minimize(x.trace())?;
    model.equal(x.inner(&DMatrix::from_element(4, 4, one)), DoubleDouble::of(0.0))?;
    model.equal(x.entry(0, 0), one)?;
    let found = model.solve()?.primal_objective.unwrap();
    assert!((found * DoubleDouble::of(3.0) - DoubleDouble::of(4.0)).to_f64().abs() < 1e-14);
    Ok(())
}

/// Sparse data of small integers is full of faces, on both sides.
#[test]
fn no_verdict_contradicts_a_planted_point() {
    for_seeds(effort("SYMCONE_PROBLEMS", 300), |random| {
        let set = |random: &mut Random| match random.below(7) {
            0 => Set::Interval(0.0, f64::INFINITY),
            1 => Set::Interval(0.0, 1.0),
            2 => Set::Cone(Arc::new(Lorentz::new(2 + random.below(3)))),
            3 => Set::Cone(Arc::new(RotatedLorentz::new(2 + random.below(3)))),
            4 => Set::Cone(Arc::new(ComplexHermitian::new(2 + random.below(2)))),
            _ => Set::Cone(Arc::new(Symmetric::new(2 + random.below(4)))),
        };
        let variables: Vec<_> = (0..1 + random.below(3)).map(|_| set(random)).collect();
        let identity = |set: &Set| match set {
            Set::Cone(algebra) => jordan::Element::identity(&**algebra).coordinates().to_vec(),
            _ => vec![1.0],
        };
        // Zero is feasible, and optimal as the identity is the cost.
        let c = DVector::from(variables.iter().flat_map(identity).collect::<Vec<_>>());
        let count = 1 + random.below(c.len());
        let g = random.matrix(count, c.len(), 2.0 / (1 + c.len()) as f64).map(|entry| (2.0 * entry).round());
        let c = c + g.tr_mul(&random.vector(count).map(|entry| (3.0 * entry).round()));
        let (rows, h) = (vec![Set::Interval(0.0, 0.0); count], DVector::zeros(count));
        let problem = Planted { variables, rows, g, h, c, status: Status::Optimal, optimum: 0.0, unit: 1.0 };
        [problem.dual(), problem].iter().try_for_each(|problem| {
            let model = problem.model();
            problem.verify(&model, &model.solve().unwrap())
        })
    });
}

#[test]
fn a_warm_start_passes_through_the_faces() {
    for_seeds(5, |random| {
        let (problem, _) =
            planted(&[(Arc::new(Symmetric::new(7)), 2), (Arc::new(Lorentz::new(4)), 1)], random);
        let (model, mut solver) = (problem.model(), Solver::default());
        let cold = solver.solve(&model).unwrap();
        let warm = solver.solve_from(&model, Start::Warm(&cold.point)).unwrap();
        problem.verify(&model, &warm)?;
        (warm.iterations < cold.iterations).then_some(()).ok_or(format!("{} iterations", warm.iterations))
    });
}
