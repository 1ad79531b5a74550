//! The statuses are true in any units, also inside a cone, and on models shaped as CVXPY shapes them.
//!
//! `SYMCONE_PROBLEMS` sets the number of problems in each test.

use ipm::nalgebra::{DMatrix, DVector};
use ipm::{Affine, Error, Model, Point, Status};
use jordan::{Albert, Algebra, Lorentz, QuaternionHermitian, RotatedLorentz, Symmetric};
use std::sync::Arc;
use symcone_tests::effort;
use symcone_tests::planted::{Planted, Set};
use symcone_tests::random::Random;

/// A model with its optimum, and the size of an optimum that is not small.
type Known = (Model, f64, f64);

/// No status misleads, and at least 99 in 100 are `optimal` to six digits.
fn holds(usual_count: u64, draw: impl Fn(&mut Random) -> Result<Known, Error>) {
    let (count, mut unsure) = (effort("SYMCONE_PROBLEMS", usual_count), Vec::new());
    for seed in 0..count {
        let (model, optimum, unit) = draw(&mut Random::new(seed)).unwrap();
        let solution = model.solve().unwrap();
        let error = solution.primal_objective.map_or(f64::INFINITY, |found| (found - optimum).abs())
            / (unit + optimum.abs());
        let allowed = match solution.status {
            Status::Optimal => 1e-5,
            Status::AlmostOptimal => 1e-3,
            Status::Stalled => f64::INFINITY,
            _ => -1.0,
        };
        assert!(error <= allowed, "seed {seed}: {} and off by {error:e}", solution.status);
        if solution.status == Status::Optimal && error <= 1e-6 {
            assert!(
                ipm::check(&model, &solution.point, Status::Optimal).unwrap().error <= 1e-8,
                "seed {seed}"
            );
        } else {
            unsure.push(seed);
        }
    }
    println!("{} of {count} are not optimal to six digits", unsure.len());
    assert!(100 * unsure.len() as u64 <= count, "seeds {unsure:?}");
}

fn power_of_ten(random: &mut Random, most: f64) -> f64 {
    10f64.powf(random.between(-most, most))
}

/// One to three cones, on the rows of free variables or on variables with equations, under `P(d)` with `d`
/// from 1e-4 to 1e4.
fn planted(random: &mut Random, cone: impl Fn(&mut Random) -> Arc<dyn Algebra>) -> Result<Known, Error> {
    let cones: Vec<_> = (0..1 + random.below(3)).map(|_| Set::Cone(cone(random))).collect();
    let (count, density) = (1 + random.below(6), random.between(0.4, 1.0));
    let mut problem = match random.chance(0.5) {
        true => Planted::optimal(
            vec![Set::Interval(-f64::INFINITY, f64::INFINITY); count],
            cones,
            density,
            random,
        ),
        false => Planted::optimal(cones, vec![Set::Interval(0.0, 0.0); count], density, random),
    };
    problem.apply_automorphisms(|| power_of_ten(random, 4.0));
    Ok((problem.model(), problem.optimum, problem.unit))
}

#[test]
fn matrices_under_a_diagonal_congruence() {
    holds(500, |random| planted(random, |random| Arc::new(Symmetric::new(2 + random.below(5)))));
}

#[test]
fn rotated_cones_under_a_hyperbolic_rotation() {
    holds(500, |random| planted(random, |random| Arc::new(RotatedLorentz::new(3 + random.below(4)))));
}

#[test]
fn other_algebras_under_their_automorphisms() {
    holds(100, |random| {
        planted(random, |random| match random.chance(0.5) {
            true => Arc::new(Albert::new()),
            false => Arc::new(QuaternionHermitian::new(2 + random.below(2))),
        })
    });
}

/// `‖w‖² ≤ uv` as CVXPY writes it: `(u + v, u − v, 2w)` in the Lorentz cone.
fn square_at_most(model: &mut Model, w: Affine, u: Affine, v: Affine) -> Result<(), Error> {
    let cone = Lorentz::new(2 + w.len());
    model.constrain(Affine::stack([u.clone() + v.clone(), u - v, w * 2.0]), cone).map(drop)
}

fn sum_of_squares(model: &mut Model, w: Affine) -> Result<Affine, Error> {
    let t = model.free(1)?;
    square_at_most(model, w, t.into(), 1.0.into())?;
    Ok(t.into())
}

/// The residuals of a fit with noise from all of the data down to 1e-4 of it, and their least norm.
fn fit(model: &mut Model, random: &mut Random) -> Result<(Affine, f64), Error> {
    let (unknowns, unit) = (1 + random.below(5), power_of_ten(random, 8.0));
    let rows = unknowns + 2 + random.below(20);
    let mut a = DMatrix::from_fn(rows, unknowns, |_, _| random.between(-1.0, 1.0));
    let basis = a.clone().qr().q();
    let mut noise =
        DVector::from_fn(rows, |_, _| random.between(-unit, unit)) * 10f64.powf(random.between(-4.0, 0.0));
    noise -= &basis * basis.tr_mul(&noise);
    let data = &a * DVector::from_fn(unknowns, |_, _| random.between(-unit, unit)) + &noise;
    a.column_iter_mut().for_each(|mut column| column *= power_of_ten(random, 4.0));
    Ok((&a * model.free(unknowns)? - data.as_slice(), noise.norm()))
}

#[test]
fn least_squares() {
    holds(300, |random| {
        let mut model = Model::new();
        let (residuals, least) = fit(&mut model, random)?;
        let t = sum_of_squares(&mut model, residuals)?;
        model.minimize(t)?;
        // An optimum below a millionth of the data's square cannot always be told from zero.
        let small =
            1e-6 * model.constants()[2..].iter().fold(0.0, |most: f64, data| most.max(data * data / 4.0));
        Ok((model, least * least, small))
    });
}

#[test]
fn least_norms() {
    holds(300, |random| {
        let mut model = Model::new();
        let ((residuals, least), t) = (fit(&mut model, random)?, model.free(1)?);
        let cone = Lorentz::new(1 + residuals.len());
        model.constrain(Affine::stack([t.into(), residuals]), cone)?;
        model.minimize(t)?;
        Ok((model, least, 0.0))
    });
}

/// By Cauchy and Schwarz, the least `Σ w/x` with `Σ x ≤ budget` is `(Σ √w)² / budget`.
#[test]
fn reciprocals() {
    holds(300, |random| {
        let (mut model, count, budget) = (Model::new(), 1 + random.below(5), power_of_ten(random, 9.0));
        let weights: Vec<f64> = (0..count).map(|_| power_of_ten(random, 3.0)).collect();
        let (x, t) = (model.free(count)?, model.free(count)?);
        (0..count)
            .try_for_each(|k| square_at_most(&mut model, 1.0.into(), x.at(k).into(), t.at(k).into()))?;
        model.at_most(x.sum(), budget)?;
        model.minimize(t.dot(weights.as_slice()))?;
        Ok((model, weights.iter().map(|weight| weight.sqrt()).sum::<f64>().powi(2) / budget, 0.0))
    });
}

/// The state grows whatever the input, so the least input makes every state least.
#[test]
fn unstable_dynamics_over_a_long_horizon() {
    holds(100, |random| {
        let (mut model, steps, rate) = (Model::new(), 20 + random.below(100), random.between(1.02, 1.2));
        let unit = power_of_ten(random, 4.0);
        let least: Vec<f64> =
            (0..=steps).map(|k| unit * (1.0 + rate.powi(k as i32)) / (rate - 1.0)).collect();
        let (x, u) = (model.free(steps + 1)?, model.free(steps)?);
        model.equal(x.at(0), least[0])?;
        model.equal(x.slice(1..steps + 1), x.slice(0..steps) * rate + u)?;
        model.between(u, &vec![-unit; steps], &vec![unit; steps])?;
        let t = sum_of_squares(&mut model, x.into())?;
        model.minimize(t)?;
        Ok((model, least.iter().map(|state| state * state).sum(), 0.0))
    });
}

/// The moments of a measure on `[0, width]`. A concave quadratic that falls there is least at the far end.
#[test]
fn moment_matrices() {
    holds(100, |random| {
        let (mut model, order, width) = (Model::new(), 2 + random.below(4), power_of_ten(random, 3.0));
        let (y, slope) = (model.free(2 * order + 1)?, random.between(0.0, 0.9) * width);
        let mut hankel = |size: usize, moment: &dyn Fn(usize) -> Affine| {
            let entry = |i: usize, j: usize| moment(i + j) * if i == j { 1.0 } else { 2f64.sqrt() };
            let entries = (0..size).flat_map(|j| (j..size).map(move |i| (i, j))).map(|(i, j)| entry(i, j));
            model.constrain(Affine::stack(entries), Symmetric::new(size))
        };
        hankel(order + 1, &|k| y.at(k).into())?;
        hankel(order, &|k| y.at(k + 1) * width - y.at(k + 2))?;
        model.equal(y.at(0), 1.0)?;
        model.minimize(y.at(1) * slope - y.at(2))?;
        Ok((model, (slope - width) * width, 0.0))
    });
}

/// `x₀ ≥ 1` and `2xₖ ≤ xₖ₊₁` have solutions, however good a certificate the decaying multipliers look.
#[test]
fn the_check_rejects_a_ray_that_only_decays() {
    let (mut model, steps) = (Model::<f64>::new(), 60);
    let x = model.free(steps + 1).unwrap();
    model.at_least(x.at(0), 1.0).unwrap();
    model.at_least(x.slice(1..steps + 1), x.slice(0..steps) * 2.0).unwrap();
    model.at_least(x, -1.0).unwrap();
    model.minimize(x.sum()).unwrap();
    let mut y: Vec<f64> = (0..=steps).map(|k| 0.5f64.powi(k as i32)).collect();
    y.resize(2 * steps + 2, 0.0);
    let ray = Point::new(Vec::new(), Vec::new(), y, vec![0.0; steps + 1]);
    let found = ipm::check(&model, &ray, Status::PrimalInfeasible).unwrap();
    assert!(found.errors[2] < 1e-17 && found.error > 0.1, "{found:?}");
    assert_eq!(
        symcone_tests::verify_optimum(&model, &model.solve().unwrap(), 2f64.powi(61) - 1.0, 0.0),
        Ok(())
    );
}

/// Neither has an exact ray.
#[test]
fn a_parabola_and_a_root_are_unbounded() {
    for is_root in [false, true] {
        let mut model = Model::new();
        let (x, t) = (model.free(1).unwrap(), model.free(1).unwrap());
        square_at_most(&mut model, x.into(), t.into(), 1.0.into()).unwrap();
        if is_root { model.maximize(x) } else { model.minimize(x) }.unwrap();
        assert_eq!(
            symcone_tests::verify_status(&model, &model.solve().unwrap(), Status::DualInfeasible),
            Ok(())
        );
    }
}

/// Both switches must be one, and then the two rows add up to `8 ≤ 0`.
#[test]
fn a_contradiction_beside_a_big_m() {
    for m in [1e6, 3e9, 1e11, 1e13] {
        let mut model = Model::new();
        let (start, on) = (model.nonnegative(2).unwrap(), model.bounded(&[0.0; 2], &[1.0; 2]).unwrap());
        for (own, other, length) in [(0, 1, 3.0), (1, 0, 5.0)] {
            model.at_most(start.at(own) + length + on.at(own) * m, start.at(other) + m).unwrap();
        }
        model.equal(on.sum(), 2.0).unwrap();
        model.minimize(start.sum()).unwrap();
        assert_eq!(
            symcone_tests::verify_status(&model, &model.solve().unwrap(), Status::PrimalInfeasible),
            Ok(()),
            "{m}"
        );
    }
}

/// `[x a; a 0]` comes ever nearer to the cone, as rows or as a variable, in any units and beside any constant.
#[test]
fn a_weakly_infeasible_matrix_is_never_optimal() -> Result<(), Error> {
    let forms = [(false, 0.0), (false, 1.0), (true, 0.0), (true, 1.0)];
    for (power, (as_variable, cost)) in (-30..30).flat_map(|power| forms.map(|form| (power, form))) {
        let (mut model, a) = (Model::<f64>::new(), 1.37f64.powi(power));
        let corner = if as_variable {
            let x = model.variable(Symmetric::new(2))?;
            model.equal(x.slice(1..3), [a, 0.0])?;
            x.at(0)
        } else {
            let x = model.free(1)?;
            model.constrain(Affine::stack([Affine::from(x), [a, 0.0].into()]), Symmetric::new(2))?;
            x
        };
        if power % 2 != 0 {
            let other = model.free(1)?;
            model.at_least(other, 1e5)?;
        }
        model.minimize(corner * cost)?;
        let status = model.solve()?.status;
        assert!(matches!(status, Status::PrimalInfeasible | Status::Stalled), "{a}: {status}");
    }
    Ok(())
}
