//! Spectral cones in models with known answers.

use ipm::{Affine, Model, Solver, Status};
use jordan::barrier::{Entropy, LogDet, RootDet};
use jordan::{Albert, Algebra, ComplexHermitian, Element, Lorentz, QuaternionHermitian, Symmetric};

/// The state of least free energy `H·w − S(w)` is `exp(−H)` over its trace.
fn finds_the_gibbs_state(algebra: impl Algebra + Clone) {
    let energy: Vec<f64> = (0..algebra.dim()).map(|i| (1.0 + 2.0 * i as f64).sin()).collect();
    let weights = Element::new(&algebra, energy.clone()).unwrap().map(|value| (-value).exp());
    let mut model = Model::new();
    let x = model.barrier_variable(Entropy::new(algebra.clone())).unwrap();
    let w = x.slice(2..x.len());
    model.minimize(w.dot(energy) - x.at(0)).unwrap();
    model.equal(x.at(1), 1.0).unwrap();
    model.equal(w.dot(Element::identity(&algebra).coordinates().to_vec()), 1.0).unwrap();
    let solution = Solver::default().solve(&model).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{}", algebra.name());
    assert!((solution.primal_objective.unwrap() + weights.trace().ln()).abs() < 1e-7, "{}", algebra.name());
    let state = Element::new(&algebra, solution.value(w).unwrap().as_slice().to_vec()).unwrap();
    let error = (state - weights.scaled(weights.trace().recip())).norm();
    assert!(error < 1e-7, "{}: {error:e}", algebra.name());
}

#[test]
fn maximum_entropy_gives_the_gibbs_state_in_each_simple_algebra() {
    finds_the_gibbs_state(Lorentz::new(5));
    finds_the_gibbs_state(Symmetric::new(5));
    finds_the_gibbs_state(ComplexHermitian::new(4));
    finds_the_gibbs_state(QuaternionHermitian::new(3));
    finds_the_gibbs_state(Albert::new());
}

/// Among designs on the unit vectors and on shorter ones, the D-optimal one has the information `I/n`.
#[test]
fn both_determinant_cones_find_the_d_optimal_design() {
    let (n, algebra) = (6, Symmetric::new(6));
    let experiment = |k: usize| {
        let entry = |i: usize, _| if k < n { f64::from(i == k) } else { ((k * i + k) as f64).sin() / 3.0 };
        let vector = ipm::nalgebra::DMatrix::from_fn(n, 1, entry);
        algebra.pack(&(&vector * vector.transpose())).unwrap()
    };
    for is_log in [true, false] {
        let mut model = Model::new();
        let (bound, shares) = (model.free(1).unwrap(), model.nonnegative(3 * n).unwrap());
        model.maximize(bound).unwrap();
        model.equal(shares.sum(), 1.0).unwrap();
        let entries =
            (0..3 * n).flat_map(|k| experiment(k).into_iter().enumerate().map(move |(i, v)| (i, k, v)));
        let information = Affine::from_triplets(algebra.dim(), shares, entries);
        let expected = if is_log {
            model
                .constrain_barrier(Affine::from(bound).above(1.0).above(information), LogDet::new(algebra))
                .unwrap();
            -6.0 * 6f64.ln()
        } else {
            model.constrain_barrier(Affine::from(bound).above(information), RootDet::new(algebra)).unwrap();
            1.0 / 6.0
        };
        assert!((model.solve().unwrap().primal_objective.unwrap() - expected).abs() < 1e-6);
    }
}
