//! Problems with a group of symmetries, and complex matrices that are written as real ones.

use crate::algebras::real_embedding;
use crate::subalgebras::{ideals, require_equal};
use crate::{assert_near, for_seeds};
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{Affine, Error, MatrixAffine, Method, Model, Quadratic, ReductionKind, Solver, Start, Status};
use jordan::barrier::Exponential;
use jordan::{ComplexHermitian, Lorentz, RotatedLorentz, Simple, Symmetric};
use std::sync::Arc;
use symcone_tests::planted::{Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::{effort, solve_with, verify_optimum, verify_status};

/// Lovász's number of a graph, with its vertices in a random order.
fn theta<V>(mut vertices: Vec<V>, are_adjacent: impl Fn(&V, &V) -> bool) -> Result<Model, Error> {
    Random::new(1).shuffle(&mut vertices);
    let (order, mut model) = (vertices.len(), Model::new());
    let x = model.semidefinite(order)?;
    model.maximize(x.inner(&DMatrix::repeat(order, order, 1.0)))?;
    model.equal(x.trace(), 1.0)?;
    let pairs = (0..order).flat_map(|i| (0..i).map(move |j| (i, j)));
    let edges = pairs.filter(|&(i, j)| are_adjacent(&vertices[i], &vertices[j]));
    model.equal(Affine::stack(edges.map(|(i, j)| x.entry(i, j))), 0.0)?;
    Ok(model)
}

fn kneser(points: u32, size: u32) -> Result<Model, Error> {
    theta((0..1u32 << points).filter(|set| set.count_ones() == size).collect(), |a, b| a & b == 0)
}

/// Of length 21. Its linear program is too large for presolve to finish.
fn cycle() -> Result<Model, Error> {
    theta((0..21).collect(), |a: &usize, b| matches!(a.abs_diff(*b), 1 | 20))
}

fn assert_linear_program(model: &Model, optimum: f64, line: &str) {
    let solution = model.solve().unwrap();
    verify_optimum(model, &solution, optimum, 1.0).unwrap();
    assert_eq!(solution.reductions.iter().map(ToString::to_string).collect::<Vec<_>>(), [line]);
}

#[test]
fn a_kneser_graph_has_the_number_of_erdos_ko_and_rado() -> Result<(), Error> {
    assert_linear_program(&kneser(16, 3)?, 105.0, "Symmetric(560) → 4 half-lines");
    Ok(())
}

#[test]
fn a_dense_graph_is_solved_as_the_dual_and_keeps_its_symmetry() -> Result<(), Error> {
    let model = kneser(20, 2)?;
    assert!(Solver::default().analyze(&model)?.unwrap().is_dualized);
    assert_linear_program(&model, 19.0, "Symmetric(190) → 3 half-lines");
    Ok(())
}

#[test]
fn a_free_matrix_in_an_inequality_gives_every_verdict() -> Result<(), Error> {
    // The least eigenvalue of the path's Laplacian plus the identity is one, and so is that of a cycle's.
    for (order, is_cycle) in [(48, false), (48, true), (12, true)] {
        let mut model = Model::new();
        let x = model.symmetric(order)?;
        model.lmi(MatrixAffine::from(x) - &DMatrix::identity(order, order))?;
        let edges = (0..order - usize::from(!is_cycle)).map(|i| (i, (i + 1) % order));
        let energy =
            Affine::stack(edges.map(|(i, j)| x.entry(i, i) + x.entry(j, j) - x.entry(i, j) * 2.0)).sum();
        model.minimize(energy.clone() + x.trace())?;
        let trace = model.equal(x.trace(), order as f64 + 1.0)?;
        let solution = model.solve()?;
        verify_optimum(&model, &solution, (3 * order - 2 * usize::from(!is_cycle)) as f64 + 1.0, 1.0)
            .unwrap();
        assert!(!is_cycle || !solution.reductions.is_empty());
        assert!(
            Solver::default().solve_from(&model, Start::Warm(&solution.point))?.iterations
                < solution.iterations
        );

        model.replace(trace, energy.clone())?;
        verify_status(&model, &model.solve()?, Status::PrimalInfeasible).unwrap();
        model.replace(trace, energy - 1000.0)?;
        model.maximize(x.trace())?;
        verify_status(&model, &model.solve()?, Status::DualInfeasible).unwrap();
    }
    Ok(())
}

#[test]
fn a_paley_graph_has_the_root_of_its_order() -> Result<(), Error> {
    let mut is_square = [false; 509];
    (1..509).for_each(|k| is_square[k * k % 509] = true);
    let model = theta((0..509).collect(), |a: &usize, b| is_square[a.abs_diff(*b)])?;
    assert_linear_program(&model, 509f64.sqrt(), "Symmetric(509) → 3 half-lines");
    Ok(())
}

#[test]
fn every_method_solves_the_reduced_problem_and_the_setting_turns_it_off() -> Result<(), Error> {
    let (model, cosine) = (cycle()?, (std::f64::consts::PI / 21.0).cos());
    let optimum = 21.0 * cosine / (1.0 + cosine);
    for method in Method::all() {
        let solution = solve_with(&model, |settings| settings.method = method.clone());
        verify_optimum(&model, &solution, optimum, 1.0).unwrap();
        assert_eq!(solution.reductions.len(), 1, "{method:?}");
    }
    let whole = solve_with(&model, |settings| settings.symmetry = false);
    verify_optimum(&model, &whole, optimum, 1.0).unwrap();
    assert_eq!(whole.reductions, []);
    let analysis = Solver::default().analyze(&model)?.unwrap();
    assert_eq!((analysis.rows, analysis.columns, analysis.reductions), (2, 11, model.solve()?.reductions));
    Ok(())
}

#[test]
fn a_solver_searches_again_when_the_data_change() -> Result<(), Error> {
    let (mut model, mut solver) = (cycle()?, Solver::default());
    let first = solver.solve(&model)?;
    let again = solver.solve_from(&model, Start::Warm(&first.point))?;
    assert!(again.iterations < first.iterations && again.reductions == first.reductions);

    let costs = DVector::from_column_slice(model.costs());
    let changed = &costs + Random::new(2).vector(costs.len()) * 0.01;
    for (costs, is_symmetric) in [(changed, false), (costs, true)] {
        model.maximize(model.variables().dot(&costs))?;
        let solution = solver.solve_from(&model, Start::Warm(&first.point))?;
        let whole = solve_with(&model, |settings| settings.symmetry = false);
        verify_optimum(&model, &solution, whole.primal_objective.unwrap(), 1.0).unwrap();
        assert_eq!(!solution.reductions.is_empty(), is_symmetric);
    }
    Ok(())
}

/// The product in the quaternion group, whose element `4s + u` is `(−1)ˢ` times `1`, `i`, `j` or `k`.
fn quaternion_product(a: usize, b: usize) -> usize {
    let (u, v) = (a % 4, b % 4);
    a ^ b ^ (4 * usize::from(u != 0 && v != 0 && v != u % 3 + 1))
}

/// A model that a group leaves as it is, though not any one row. Each element has three indices of a matrix,
/// scalars and Lorentz cones. An exponential cone and a quadratic term belong to none.
fn invariant_model(
    size: usize,
    times: fn(usize, usize) -> usize,
    is_complex: bool,
    random: &mut Random,
) -> Result<Model, Error> {
    let (order, mut model) = (3 * size, Model::new());
    let (real, complex) = match is_complex {
        true => (None, Some(model.hermitian_semidefinite(order)?)),
        false => (Some(model.semidefinite(order)?), None),
    };
    let entry = |p: usize, q: usize, is_imaginary: bool| match (real, complex) {
        (_, Some(x)) if is_imaginary && p != q => x.imaginary(p, q),
        (_, Some(x)) => x.entry(p, q),
        _ => real.unwrap().entry(p, q),
    };
    let (boxed, free) = (model.bounded(&vec![-0.5; size], &vec![0.25; size])?, model.free(size)?);
    let plain = (0..size).map(|_| model.variable(Lorentz::new(4))).collect::<Result<Vec<_>, _>>()?;
    let rotated = (0..size).map(|_| model.variable(RotatedLorentz::new(3))).collect::<Result<Vec<_>, _>>()?;
    let (exponential, curved) = (model.barrier_variable(Exponential)?, model.free(2)?);

    // One random form for each element, and its value at the identity of the symmetric cones.
    let orbit = |random: &mut Random| {
        let entries: Vec<_> = (0..6)
            .map(|_| ([0; 2].map(|_| random.below(order)), random.between(-1.0, 1.0), random.chance(0.5)))
            .collect();
        let (weights, other) = (random.vector(5), random.below(size));
        let at_identity: f64 =
            entries.iter().filter(|entry| entry.0[0] == entry.0[1]).map(|entry| entry.1).sum();
        let form = |g: usize| {
            let (moved, h) = (|p: usize| 3 * times(g, p / 3) + p % 3, times(g, other));
            let scalars = [boxed.at(g), free.at(h), plain[g].at(1), plain[h].at(2), rotated[h].at(2)];
            let terms =
                entries.iter().map(|&([p, q], weight, part)| entry(moved(p), moved(q), part) * weight);
            terms.fold(Affine::stack(scalars).dot(&weights), |sum, term| sum + term)
        };
        (Affine::stack((0..size).map(form)), at_identity)
    };
    for _ in 0..6 {
        let (rows, at_identity) = orbit(random);
        model.equal(rows, at_identity)?;
    }
    let heads = (0..size).flat_map(|g| [plain[g].at(0), rotated[g].at(0), rotated[g].at(1)]);
    let trace = Affine::stack((0..order).map(|p| entry(p, p, false))).above(Affine::stack(heads)).sum();
    model.equal(exponential.at(1), 1.0)?;
    model.equal(exponential.at(2) + curved.at(0), free.sum())?;
    model.at_most(trace, 10.0 * order as f64)?;
    let objective = orbit(random).0.sum() + exponential.at(0) + curved.at(1);
    model.minimize_quadratic(
        Quadratic::new(curved, &DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0])),
        objective,
    )?;
    Ok(model)
}

#[test]
fn a_group_gives_an_ideal_for_each_of_its_representations() {
    use Simple::{ComplexHermitian as Complex, QuaternionHermitian as Quaternion, Symmetric as Real};
    type Case<'a> = (usize, fn(usize, usize) -> usize, bool, &'a [Simple]);
    let cases: [Case; 3] = [
        (5, |a, b| (a + b) % 5, false, &[Real(3), Complex(3), Complex(3)]),
        (8, quaternion_product, false, &[Real(3), Real(3), Real(3), Real(3), Quaternion(3)]),
        (5, |a, b| (a + b) % 5, true, &[Complex(3); 5]),
    ];
    for (size, times, is_complex, expected) in cases {
        for_seeds(effort("SYMCONE_PROBLEMS", 3), |random| {
            let model = invariant_model(size, times, is_complex, random).unwrap();
            let (solution, whole) =
                (model.solve().unwrap(), solve_with(&model, |settings| settings.symmetry = false));
            verify_optimum(&model, &solution, whole.primal_objective.unwrap(), 1.0)?;
            require_equal(&ideals(&solution, ReductionKind::Symmetry)[..], expected)
        });
    }
}

/// `x⁶ − 3x² + 5` less a bound as a sum of squares, with this much `x³` as well.
fn even_polynomial(odd_coefficient: f64) -> Result<Model, Error> {
    let mut model = Model::new();
    let (gram, bound) = (model.semidefinite(4)?, model.free(1)?);
    model.maximize(bound)?;
    for (degree, coefficient) in [5.0, 0.0, -3.0, odd_coefficient, 0.0, 0.0, 1.0].into_iter().enumerate() {
        let terms = (degree.saturating_sub(3)..=degree.min(3)).map(|i| gram.entry(i, degree - i));
        model
            .equal(Affine::stack(terms).sum() + Affine::from(bound) * f64::from(degree == 0), coefficient)?;
    }
    Ok(model)
}

#[test]
fn an_even_polynomial_needs_no_odd_rows() -> Result<(), Error> {
    let solution = even_polynomial(0.0)?.solve()?;
    verify_optimum(&even_polynomial(0.0)?, &solution, 3.0, 1.0).unwrap();
    assert_eq!(ideals(&solution, ReductionKind::Support), [Simple::RotatedLorentz(3); 2]);
    let tilted = even_polynomial(1e-4)?.solve()?;
    assert_eq!(tilted.reductions, []);
    assert_near(tilted.primal_objective.unwrap(), 3.0 - 1e-4, 1e-7);
    Ok(())
}

/// The real embedding of complex matrices, with `R` and `T` as blocks or interleaved.
fn embedding(order: usize, is_interleaved: bool) -> DMatrix<f64> {
    let (real, dim) = (Symmetric::new(2 * order), order * order);
    let source = |p: usize| if is_interleaved { p } else { 2 * (p % order) + p / order };
    let image = |k: usize| {
        let unit: Vec<f64> = (0..dim).map(|j| f64::from(j == k)).collect();
        let matrix = real.unpack(&real_embedding(order, 2, &unit)).unwrap();
        DVector::from(
            real.pack(&DMatrix::from_fn(2 * order, 2 * order, |p, q| matrix[(source(p), source(q))]))
                .unwrap(),
        )
    };
    DMatrix::from_columns(&(0..dim).map(image).collect::<Vec<_>>())
}

#[test]
fn an_embedded_complex_matrix_is_recognized_among_the_variables_and_the_rows() {
    for_seeds(effort("SYMCONE_PROBLEMS", 12), |random| {
        let (order, scalars) = (2 + random.below(4), vec![Set::Interval(-1.0, 1.0); 3]);
        let (complex, real) = (
            Set::Cone(Arc::new(ComplexHermitian::new(order))),
            Set::Cone(Arc::new(Symmetric::new(2 * order))),
        );
        let map = embedding(order, random.chance(0.5));
        let problem = if random.chance(0.5) {
            let native = Planted::optimal(vec![complex], scalars, 1.0, random);
            Planted { variables: vec![real], g: &native.g * map.transpose(), c: &map * &native.c, ..native }
        } else {
            let native = Planted::optimal(scalars, vec![complex], 1.0, random);
            Planted { rows: vec![real], g: &map * &native.g, h: &map * &native.h, ..native }
        };
        let model = problem.model();
        let solution = model.solve().unwrap();
        problem.verify(&model, &solution)?;
        let warm = Solver::default().solve_from(&model, Start::Warm(&solution.point)).unwrap();
        require_equal((warm.status, warm.iterations < solution.iterations), (Status::Optimal, true))?;
        require_equal(
            ideals(&solution, ReductionKind::ComplexEmbedding),
            Vec::from_iter(Simple::new(order, 2)),
        )
    });
}

/// Its Schur complement has order 1,315, at which the first factors are in single precision.
#[test]
fn a_paley_graph_has_the_same_number_without_the_pass() -> Result<(), Error> {
    let model = theta((0..73).collect(), |a: &usize, b| (1..73).any(|root| (a + root * root) % 73 == *b))?;
    let solution = solve_with(&model, |settings| settings.symmetry = false);
    assert!(solution.reductions.is_empty() && solution.iterations < 15);
    assert_eq!(verify_optimum(&model, &solution, 73f64.sqrt(), 1.0), Ok(()));
    Ok(())
}

#[test]
fn a_large_problem_that_only_lacks_digits_is_not_solved_again_as_given() -> Result<(), Error> {
    // Two copies of an irregular graph, with edges between them.
    let model = theta((0..120).collect(), |a: &usize, b| {
        let (i, j, is_within) = (a % 60, b % 60, a / 60 == b / 60);
        ((i + 1) * (j + 1) * 7919 + (i + j) * 31 + 500 * usize::from(is_within)) % 1009 < 190
    })?;
    let (solution, log) = crate::logged(&model, |settings| settings.tolerance = Some(1e-17));
    assert!(!solution.reductions.is_empty() && !log.contains("as they are given"), "{log}");
    assert_eq!(solution.status, Status::AlmostOptimal);
    let unreduced = solve_with(&model, |settings| settings.symmetry = false);
    assert_near(solution.primal_objective.unwrap(), unreduced.primal_objective.unwrap(), 1e-7);
    Ok(())
}
