//! Sparse matrix cones, decomposed into their cliques.

use crate::{assert_near, logged};
use ipm::nalgebra::DMatrix;
use ipm::{Affine, Complex, Error, MatrixAffine, Model, Solver, Start, Status};
use jordan::Field;
use symcone_tests::random::Random;
use symcone_tests::{verify_optimum, verify_status};

/// A matrix with a zero diagonal, in which each index has some of the few before it. Turned by a phase for each
/// index its entries are negative, so a matrix of rank one makes them all count in full.
fn banded<F: Field<Re = f64>>(order: usize, random: &mut Random) -> DMatrix<F> {
    let mut matrix = DMatrix::from_element(order, order, F::from_re(0.0));
    let angles: Vec<f64> = (0..order).map(|_| random.between(0.0, 6.0)).collect();
    let phase = |i: usize| match F::WIDTH {
        1 => F::from_re(angles[i].cos().signum()),
        _ => F::from_parts(angles[i].cos(), angles[i].sin()),
    };
    for (i, j) in (1..order).flat_map(|i| (i.saturating_sub(3)..i).map(move |j| (i, j))) {
        if j + 1 == i || random.chance(0.6) {
            matrix[(i, j)] = (phase(i) * phase(j).conjugate()).times(random.between(-1.0, -0.1));
            matrix[(j, i)] = matrix[(i, j)].conjugate();
        }
    }
    matrix
}

fn cost(i: usize) -> f64 {
    1.5 + (i as f64).sin()
}

/// `Σ |mᵢⱼ| √(wᵢwⱼ)`.
fn full_count<F: Field<Re = f64>>(matrix: &DMatrix<F>, w: impl Fn(usize) -> f64) -> f64 {
    let places = (0..matrix.nrows()).flat_map(|i| (0..matrix.nrows()).map(move |j| (i, j)));
    places.map(|(i, j)| matrix[(i, j)].re().hypot(matrix[(i, j)].im()) * (w(i) * w(j)).sqrt()).sum()
}

/// The cheapest diagonal, up to a bound, that makes the matrix semidefinite.
fn loading<F: Field<Re = f64>>(matrix: &DMatrix<F>, bound: f64) -> Result<Model, Error> {
    let (order, mut model) = (matrix.nrows(), Model::new());
    let y = model.bounded(&vec![0.0; order], &vec![bound; order])?;
    model.minimize(y.dot((0..order).map(cost).collect::<Vec<_>>()))?;
    let diagonal = (0..order).map(|i| MatrixAffine::term_triplets(y.at(i), order, [(i, i, F::from_re(1.0))]));
    model.lmi(diagonal.fold(MatrixAffine::term(1.0, matrix), |sum, term| sum + term))?;
    Ok(model)
}

fn has_optimum(model: &Model, expected: f64) {
    let (decomposed, log) = logged(model, |_| {});
    assert!(log.contains("cliques") && !log.contains("again"), "{log}");
    assert_eq!(verify_optimum(model, &decomposed, expected, 1.0), Ok(()));
    let warm = Solver::default().solve_from(model, Start::Warm(&decomposed.point)).unwrap();
    assert_eq!(verify_status(model, &warm, Status::Optimal), Ok(()));
}

#[test]
fn a_banded_inequality_has_its_optimum_and_a_completed_dual() -> Result<(), Error> {
    let (real, complex) =
        (banded::<f64>(400, &mut Random::new(1)), banded::<Complex<f64>>(300, &mut Random::new(2)));
    has_optimum(&loading(&real, 100.0)?, full_count(&real, cost));
    has_optimum(&loading(&complex, 100.0)?, full_count(&complex, cost));
    Ok(())
}

#[test]
fn so_has_a_matrix_variable_with_banded_data() -> Result<(), Error> {
    let mut model = Model::new();
    let (x, matrix) = (model.semidefinite(400)?, banded(400, &mut Random::new(3)));
    model.minimize(x.inner(&matrix))?;
    model.equal(x.diagonal(), 1.0)?;
    has_optimum(&model, -full_count(&matrix, |_| 1.0));
    Ok(())
}

#[test]
fn a_long_band_is_feasible_before_its_overlaps_lose_their_digits() -> Result<(), Error> {
    let (order, mut model, mut random) = (6000, Model::new(), Random::new(6));
    let y = model.free(order)?;
    model.minimize(y.dot((0..order).map(cost).collect::<Vec<_>>()))?;
    let below: Vec<_> = (1..4).flat_map(|band| (band..order).map(move |i| (i, i - band))).collect();
    let values = Affine::from(y).above(below.iter().map(|_| random.between(-2.0, 2.0)).collect::<Vec<_>>());
    model.sparse_lmi(order, &(0..order).map(|i| (i, i)).chain(below).collect::<Vec<_>>(), values)?;
    let solution = model.solve()?;
    assert_eq!(verify_status(&model, &solution, Status::Optimal), Ok(()));
    assert!(solution.iterations <= 16, "{} iterations", solution.iterations);
    Ok(())
}

#[test]
fn a_certificate_is_completed_too() -> Result<(), Error> {
    let model = loading(&banded::<f64>(400, &mut Random::new(4)), 1.0)?;
    let (solution, log) = logged(&model, |_| {});
    assert!(log.contains("cliques"), "{log}");
    assert_eq!(verify_status(&model, &solution, Status::PrimalInfeasible), Ok(()));
    Ok(())
}

#[test]
fn an_inequality_on_its_pattern_has_the_entries_of_the_whole() -> Result<(), Error> {
    for order in [5, 400] {
        let matrix = banded::<f64>(order, &mut Random::new(5));
        let mut model = Model::new();
        let y = model.bounded(&vec![0.0; order], &vec![100.0; order])?;
        model.minimize(y.dot((0..order).map(cost).collect::<Vec<_>>()))?;
        let above: Vec<_> =
            (0..order).flat_map(|j| (0..j).map(move |i| (i, j))).filter(|&at| matrix[at] != 0.0).collect();
        let values = Affine::from(y).above(above.iter().map(|&at| matrix[at]).collect::<Vec<_>>());
        let places: Vec<_> = (0..order).map(|i| (i, i)).chain(above).collect();
        let lmi = model.sparse_lmi(order, &places, values.clone())?;

        let solution = model.solve()?;
        assert_eq!(verify_optimum(&model, &solution, full_count(&matrix, cost), 1.0), Ok(()));
        let mut dual_objective = 0.0;
        for entry in lmi.entries(&solution.point) {
            let (i, j) = (entry.row, entry.column);
            assert_near(entry.slack, if i == j { solution.point.x[i] } else { matrix[(i, j)] }, 1e-7);
            dual_objective -= 2.0 * entry.dual * matrix[(i, j)];
        }
        assert_near(dual_objective, solution.primal_objective.unwrap(), 1e-6);
        assert!(model.sparse_lmi(order - 1, &places, values).unwrap_err().to_string().contains("outside"));
    }
    Ok(())
}
