//! The cones of a function of the eigenvalues, against known answers.

use crate::assert_near;
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{Affine, Error, Model, Solution, Status};
use jordan::barrier::{Entropy, LogDet, Power, RootDet, TracePower};
use jordan::{Albert, Algebra, ComplexHermitian, Element, Lorentz, Orthant, QuaternionHermitian, Symmetric};
use symcone_tests::random::Random;
use symcone_tests::{solve_with, verify_optimum};

/// The state of least free energy `⟨h, w⟩ + tr(w∘log w)` is `exp(−h)` over its trace.
fn gibbs_state(algebra: impl Algebra + Clone) -> Result<(), Error> {
    let (dim, mut model) = (algebra.dim(), Model::new());
    let (h, e) = (Random::new(1).vector(dim), Element::identity(&algebra).coordinates().to_vec());
    let (entropy, w) = (model.free(1)?, model.free(dim)?);
    model.minimize(w.dot(&h) - entropy)?;
    model.equal(w.dot(e.clone()), 1.0)?;
    model.constrain_barrier(Affine::from(entropy).above(1.0).above(w), Entropy::new(algebra.clone()))?;

    let mut expected = DVector::zeros(dim);
    algebra.map(h.as_slice(), &|energy| (-energy).exp(), expected.as_mut_slice());
    let partition = expected.dot(&DVector::from(e));
    for presolve in [true, false] {
        let solution = solve_with(&model, |settings| settings.presolve = presolve);
        assert_eq!(verify_optimum(&model, &solution, -partition.ln(), 1.0), Ok(()), "{}", algebra.name());
        let error = (solution.value(w).unwrap() - &expected / partition).amax();
        assert!(error < 1e-7, "{}: the state is off by {error:e}", algebra.name());
    }
    Ok(())
}

#[test]
fn the_largest_entropy_is_the_gibbs_states_in_every_simple_algebra() -> Result<(), Error> {
    gibbs_state(Lorentz::new(6))?;
    gibbs_state(Symmetric::new(6))?;
    gibbs_state(ComplexHermitian::new(4))?;
    gibbs_state(QuaternionHermitian::new(3))?;
    gibbs_state(Albert::new())
}

/// The weights of the experiments, which are the columns, that give the information matrix the largest
/// determinant. They are the first variables.
fn d_optimal_design(experiments: &DMatrix<f64>, takes_root: bool) -> Result<Solution, Error> {
    let (algebra, mut model) = (Symmetric::new(experiments.nrows()), Model::new());
    let (weights, value) = (model.nonnegative(experiments.ncols())?, model.free(1)?);
    model.maximize(value)?;
    model.equal(weights.sum(), 1.0)?;
    let term = |(k, v)| ipm::MatrixAffine::term(weights.at(k), &v);
    let terms = experiments.column_iter().map(|v| v * v.transpose()).enumerate().map(term);
    let information = terms.reduce(|a, b| a + b).unwrap().coordinates();
    match takes_root {
        true => model.constrain_barrier(Affine::from(value).above(information), RootDet::new(algebra)),
        false => {
            model.constrain_barrier(Affine::from(value).above(1.0).above(information), LogDet::new(algebra))
        }
    }?;
    Ok(solve_with(&model, |_| {}))
}

/// By Kiefer and Wolfowitz, no experiment has a variance `vᵀM⁻¹v` above the order.
#[test]
fn a_d_optimal_design_meets_the_equivalence_theorem() -> Result<(), Error> {
    for (order, takes_root) in [(3, false), (10, false), (30, false), (3, true), (30, true)] {
        let experiments = Random::new(2).matrix(order, 3 * order, 1.0);
        let solution = d_optimal_design(&experiments, takes_root)?;
        assert_eq!(solution.status, Status::Optimal);
        let weights = DMatrix::from_diagonal(&DVector::from_row_slice(&solution.point.x[..3 * order]));
        let information = &experiments * weights * experiments.transpose();
        let log = information.determinant().ln();
        assert_near(
            solution.primal_objective.unwrap(),
            if takes_root { (log / order as f64).exp() } else { log },
            1e-6,
        );
        let variances = experiments.transpose() * information.try_inverse().unwrap() * &experiments;
        assert_near(variances.diagonal().max(), order as f64, 1e-4);
    }
    Ok(())
}

/// With prices `p` and a budget, each of `n` goods gets an equal share of it under a logarithm, and a share in
/// proportion to its weight under a geometric mean.
#[test]
fn the_steps_hardly_grow_with_the_rank() -> Result<(), Error> {
    for (n, budget) in [(300, 1.0), (300, 3e4), (1000, 10.0)] {
        let mut random = Random::new(4);
        let [prices, weights] =
            [(); 2].map(|()| (0..n).map(|_| random.between(0.1, 1.0)).collect::<Vec<_>>());
        for takes_log in [true, false] {
            let mut model = Model::new();
            let (utility, x) = (model.free(1)?, model.free(n)?);
            model.maximize(utility)?;
            model.at_most(x.dot(prices.as_slice()), budget)?;
            let optimum = if takes_log {
                model.constrain_barrier(
                    Affine::from(utility).above(1.0).above(x),
                    LogDet::new(Orthant::new(n)),
                )?;
                prices.iter().map(|price| (budget / n as f64 / price).ln()).sum()
            } else {
                model.constrain_barrier(Affine::from(x).above(utility), Power::new(&weights, 1).unwrap())?;
                let shares = weights.iter().map(|weight| weight / weights.iter().sum::<f64>());
                shares.zip(&prices).map(|(share, price)| (budget * share / price).powf(share)).product()
            };
            let solution = model.solve()?;
            assert_eq!(verify_optimum(&model, &solution, optimum, 1.0), Ok(()), "{n} {budget} {takes_log}");
            assert!(solution.iterations <= if takes_log { 25 } else { 60 }, "{}", solution.iterations);
        }
    }
    Ok(())
}

#[test]
fn the_trace_of_a_power_of_a_fixed_element() -> Result<(), Error> {
    let algebra = ComplexHermitian::new(4);
    let (w, mut values) = (Random::new(3).interior(&algebra), [0.0; 4]);
    algebra.eigenvalues(&w, &mut values);
    for exponent in [0.3, 1.5, 2.0] {
        let mut model = Model::new();
        let u = model.free(1)?;
        if exponent < 1.0 { model.maximize(u) } else { model.minimize(u) }?;
        let cone = TracePower::new(algebra, exponent).unwrap();
        model.constrain_barrier(Affine::from(u).above(1.0).above(w.clone()), cone)?;
        let expected = values.iter().map(|value| value.powf(exponent)).sum();
        assert_eq!(verify_optimum(&model, &solve_with(&model, |_| {}), expected, 1.0), Ok(()), "{exponent}");
    }
    Ok(())
}
