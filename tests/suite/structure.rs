//! Every fast path against the plain one: the same problem with its cones disguised as a user's must
//! go through the same iterates.

use crate::algebras::Foreign;
use crate::assert_near;
use ipm::{Affine, Attempt, Direction, MatrixAffine, Model, Observer, Solver, Start, Step};
use jordan::{Algebra, ComplexHermitian, Lorentz, Orthant, Symmetric};
use std::ops::ControlFlow;
use std::sync::Arc;
use symcone_tests::planted::{Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::solve_with;

/// Every operation of an algebra, under another type.
struct Disguised(Arc<dyn Algebra>);

impl Algebra for Disguised {
    fn dim(&self) -> usize {
        self.0.dim()
    }
    fn identity(&self, e: &mut [f64]) {
        self.0.identity(e);
    }
    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        self.0.product(x, y, out);
    }
    fn triple(&self, x: &[f64], z: &[f64], y: &[f64], out: &mut [f64]) {
        self.0.triple(x, z, y, out);
    }
    fn divide(&self, x: &[f64], r: &[f64], z: &mut [f64]) {
        self.0.divide(x, r, z);
    }
    fn eigenvalues(&self, x: &[f64], values: &mut [f64]) {
        self.0.eigenvalues(x, values);
    }
    fn map(&self, x: &[f64], f: &dyn Fn(f64) -> f64, out: &mut [f64]) {
        self.0.map(x, f, out);
    }
}

/// The iterate after three steps of a method that uses `H`, the Schur complement and the second-order term.
fn third_iterate(problem: &Planted, direction: Direction, threads: usize) -> Vec<f64> {
    let point = solve_with(&problem.model(), |settings| {
        (settings.method, settings.direction, settings.threads) =
            ("mehrotra-arc".parse().unwrap(), Some(direction), Some(threads));
        (settings.presolve, settings.max_iterations) = (false, Some(3));
    })
    .point;
    [point.x, point.y].concat()
}

fn assert_fast_paths_agree(problem: &Planted) {
    let disguise = |set: &Set| match set {
        Set::Cone(algebra) => Set::Cone(Arc::new(Disguised(algebra.clone()))),
        interval => interval.clone(),
    };
    let plain = Planted { variables: problem.variables.iter().map(disguise).collect(), ..problem.clone() };
    for direction in [Direction::Nt, Direction::Hkm, Direction::DualHkm] {
        let (fast, plain) = (third_iterate(problem, direction, 2), third_iterate(&plain, direction, 1));
        fast.into_iter().zip(plain).for_each(|(fast, plain)| assert_near(fast, plain, 1e-7));
    }
}

fn assert_solved(problem: &Planted) {
    let model = problem.model();
    let [alone, shared, _] = [(1, true), (2, true), (2, false)].map(|(threads, presolve)| {
        let solution =
            solve_with(&model, |settings| (settings.threads, settings.presolve) = (Some(threads), presolve));
        problem.verify(&model, &solution).unwrap();
        solution.point
    });
    assert!(alone == shared, "a second thread changed the answer");
}

fn equations(count: usize) -> Vec<Set> {
    vec![Set::Interval(0.0, 0.0); count]
}

/// Plants an optimum again after `G` has been edited.
fn replant(problem: &mut Planted, random: &mut Random) {
    let g = problem.g.clone();
    *problem = Planted::with_matrix(problem.variables.clone(), problem.rows.clone(), g, random);
}

#[test]
fn matrix_blocks_with_sparse_low_rank_and_full_constraints() {
    let algebras: [Arc<dyn Algebra>; 2] = [Arc::new(Symmetric::new(20)), Arc::new(ComplexHermitian::new(14))];
    for algebra in algebras {
        let random = &mut Random::new(1);
        let mut problem = Planted::optimal(vec![Set::Cone(algebra.clone())], equations(30), 0.015, random);
        let rank_one = algebra.spectral(random.vector(algebra.dim()).as_slice()).frame.swap_remove(0);
        problem.g.row_mut(3).copy_from_slice(&rank_one);
        problem.g.row_mut(7).copy_from_slice(random.vector(algebra.dim()).as_slice());
        // The first coordinates are the first column, so this is an arrow.
        (0..14).for_each(|j| problem.g[(11, j)] = random.between(-1.0, 1.0));
        replant(&mut problem, random);
        assert_fast_paths_agree(&problem);
        assert_solved(&problem);
    }
}

#[test]
fn matrix_blocks_whose_dual_stays_sparse() {
    // From few entries, which give a sparse factor too, to so many that only products stay sparse.
    let algebras: [(Arc<dyn Algebra>, f64); 3] = [
        (Arc::new(Symmetric::new(70)), 0.03),
        (Arc::new(ComplexHermitian::new(45)), 0.02),
        (Arc::new(Symmetric::new(100)), 0.09),
    ];
    for (algebra, density) in algebras {
        let random = &mut Random::new(2);
        let mut problem = Planted::optimal(vec![Set::Cone(algebra.clone())], equations(6), 0.002, random);
        problem.c = random.matrix(algebra.dim(), 1, density).column(0).into();
        problem.g.row_mut(0).copy_from_slice(jordan::Element::identity(&*algebra).coordinates());
        problem.h = -&problem.g * problem.g.row(0).transpose();
        assert_fast_paths_agree(&problem);
        let model = problem.model();
        let [hkm, nt] = [Direction::Hkm, Direction::Nt]
            .map(|direction| solve_with(&model, |settings| settings.direction = Some(direction)));
        symcone_tests::verify_optimum(&model, &hkm, nt.primal_objective.unwrap(), 1.0).unwrap();
    }
}

#[test]
fn a_dear_schur_complement_is_solved_with_correctors_in_every_direction() {
    let algebras: [Arc<dyn Algebra>; 2] = [Arc::new(Symmetric::new(36)), Arc::new(ComplexHermitian::new(26))];
    for algebra in algebras {
        let problem = Planted::optimal(vec![Set::Cone(algebra)], equations(600), 0.01, &mut Random::new(3));
        let model = problem.model();
        for direction in [Direction::Hkm, Direction::Nt, Direction::DualHkm] {
            let solution = solve_with(&model, |settings| {
                (settings.presolve, settings.direction) = (false, Some(direction))
            });
            problem.verify(&model, &solution).unwrap();
            assert!(solution.iterations <= 12, "{} iterations with {direction:?}", solution.iterations);
        }
    }
}

#[test]
fn lorentz_cones_small_large_and_with_full_columns() {
    let random = &mut Random::new(3);
    let cones = [3, 4, 2, 5, 3, 320, 40].map(|dim| Set::Cone(Arc::new(Lorentz::new(dim))));
    let mut problem = Planted::optimal(cones.to_vec(), equations(260), 0.004, random);
    (0..260).for_each(|i| problem.g[(i, 60 + i)] = 1.0);
    for j in [0, 17, 18, 340] {
        problem.g.set_column(j, &random.vector(260));
    }
    replant(&mut problem, random);
    assert_fast_paths_agree(&problem);
    assert_solved(&problem);
}

#[test]
fn full_columns_and_cones_that_fill_several_slabs() {
    let random = &mut Random::new(7);
    let cones = [3, 4, 9].into_iter().cycle().take(90).map(|dim| Set::Cone(Arc::new(Lorentz::new(dim))));
    let variables = cones.chain([Set::Cone(Arc::new(Orthant::new(150)))]).collect();
    let problem = Planted::optimal(variables, equations(40), 0.9, random);
    assert_fast_paths_agree(&problem);
    assert_solved(&problem);
}

#[test]
fn linear_problems_from_very_sparse_to_dense() {
    for (rows, density) in [(700, 0.001), (700, 0.004), (60, 0.9), (300, 0.05)] {
        let random = &mut Random::new(4);
        let kinds = [
            Set::Interval(0.0, f64::INFINITY),
            Set::Interval(-1.0, 2.0),
            Set::Interval(0.0, f64::INFINITY),
            Set::Interval(f64::NEG_INFINITY, 1.0),
        ];
        let mut variables: Vec<_> = kinds.into_iter().cycle().take(3 * rows).collect();
        variables[..rows / 20].fill(Set::Interval(f64::NEG_INFINITY, f64::INFINITY));
        let mut problem = Planted::optimal(variables, equations(rows), density, random);
        (0..3).for_each(|k| problem.g.set_column(rows + k, &random.vector(rows)));
        replant(&mut problem, random);
        assert_solved(&problem);
    }
}

#[test]
fn many_blocks_of_every_kind_share_a_sparse_system() {
    let kinds: [Arc<dyn Algebra>; 5] = [
        Arc::new(Symmetric::new(4)),
        Arc::new(Lorentz::new(3)),
        Arc::new(Orthant::new(2)),
        Arc::new(ComplexHermitian::new(3)),
        Arc::new(Foreign(Arc::new(Lorentz::new(4)))),
    ];
    let cones = kinds.into_iter().cycle().take(200).map(Set::Cone).collect();
    assert_solved(&Planted::optimal(cones, equations(300), 0.003, &mut Random::new(5)));
}

/// The number of equations that a model is solved with.
fn system_order(model: &Model) -> usize {
    struct Order(usize);
    impl Observer for Order {
        fn attempt(&mut self, attempt: &Attempt) {
            self.0 = attempt.rows;
        }
        fn step(&mut self, _: &Step) -> ControlFlow<()> {
            ControlFlow::Break(())
        }
    }
    let mut order = Order(0);
    Solver::default().solve_with(model, Start::Cold, &mut order).unwrap();
    order.0
}

#[test]
fn the_schur_complement_is_small_however_a_problem_is_spelled() {
    let (order, random) = (12, &mut Random::new(6));
    let half = random.matrix(order, order, 1.0);
    let weights = &half + half.transpose();
    type Spelling<'a> = &'a dyn Fn(&mut Model) -> Result<(), ipm::Error>;
    let spellings: [Spelling; 5] = [
        &|model| {
            let x = model.semidefinite(order)?;
            model.maximize(x.inner(&weights))?;
            model.equal(x.diagonal(), 1.0).map(drop)
        },
        &|model| {
            let x = model.symmetric(order)?;
            model.maximize(x.inner(&weights))?;
            model.equal(x.diagonal(), 1.0)?;
            model.lmi(x).map(drop)
        },
        &|model| {
            let x = model.free(order * order)?;
            model.maximize(x.dot(weights.as_slice()))?;
            model.equal(Affine::stack((0..order).map(|i| x.at(i * order + i))), 1.0)?;
            model
                .lmi(MatrixAffine::from_fn(order, |i, j| (x.at(i * order + j) + x.at(j * order + i)) * 0.5))
                .map(drop)
        },
        &|model| {
            let y = model.free(order)?;
            model.minimize(y.sum())?;
            model
                .lmi((0..order).fold(-MatrixAffine::from(&weights), |sum, i| {
                    sum + MatrixAffine::term_triplets(y.at(i), order, [(i, i, 1.0)])
                }))
                .map(drop)
        },
        &|model| {
            let (y, slack) = (model.free(order)?, model.semidefinite(order)?);
            model.minimize(y.sum())?;
            let sum = (0..order).fold(slack + &weights, |sum, i| {
                sum - MatrixAffine::term_triplets(y.at(i), order, [(i, i, 1.0)])
            });
            model.equal(sum.coordinates(), 0.0).map(drop)
        },
    ];
    let optima = spellings.map(|spell| {
        let mut model = Model::new();
        spell(&mut model).unwrap();
        assert_eq!(system_order(&model), order);
        model.solve().unwrap().primal_objective.unwrap()
    });
    optima.iter().for_each(|&optimum| assert_near(optimum, optima[0], 1e-7));
}
