//! A distance to a given matrix, in the Peirce-diagonal form and through the Schur complement.

use crate::{assert_near, logged};
use ipm::{Affine, Direction, Error, Model, Quadratic, Status};
use jordan::{Algebra, ComplexHermitian, Lorentz, Symmetric};
use symcone_tests::random::Random;
use symcone_tests::verify_status;

#[derive(Clone, Copy, Debug)]
enum Distance {
    Squared,
    Plain,
    /// A constraint, beside a linear objective.
    Bounded,
}

/// The nearest element of the cone with a given diagonal, and two inequalities.
fn nearest(algebra: impl Algebra + Clone, distance: Distance, is_free: bool) -> Result<Model, Error> {
    let (dim, mut random, mut model) = (algebra.dim(), Random::new(1), Model::new());
    let x = if is_free { model.free(dim)? } else { model.variable(algebra.clone())? };
    if is_free {
        model.constrain(x, algebra.clone())?;
    }
    let (target, mut e) = (random.vector(dim), vec![0.0; dim]);
    algebra.identity(&mut e);
    for k in (0..dim).filter(|&k| e[k] != 0.0) {
        model.equal(x.at(k), random.between(0.5, 2.0))?;
    }
    model.at_least(x.at(1), 0.3)?;
    model.at_most(x.dot(&target), 40.0)?;
    match distance {
        // As CVXPY writes it.
        Distance::Squared if is_free => {
            let residual = model.free(dim)?;
            model.equal(x - residual, &target)?;
            model
                .minimize_quadratic(Quadratic::from_triplets(residual, (0..dim).map(|k| (k, k, 1.0))), 0.0)?;
        }
        Distance::Squared => model.minimize_quadratic(
            Quadratic::from_triplets(x, (0..dim).map(|k| (k, k, 1.0))),
            -x.dot(&target),
        )?,
        Distance::Plain => {
            let bound = model.free(1)?;
            model.minimize(bound)?;
            model.constrain(Affine::from(bound).above(x - &target), Lorentz::new(dim + 1))?;
        }
        Distance::Bounded => {
            model.minimize(x.dot(random.vector(dim)))?;
            model.constrain(Affine::from(target.norm() + 5.0).above(x - &target), Lorentz::new(dim + 1))?;
        }
    }
    Ok(model)
}

#[test]
fn every_way_to_write_one_takes_the_fast_path_and_agrees_with_the_plain_one() -> Result<(), Error> {
    for (distance, is_free) in [Distance::Squared, Distance::Plain, Distance::Bounded]
        .into_iter()
        .flat_map(|kind| [(kind, false), (kind, true)])
    {
        for model in [
            nearest(Symmetric::new(32), distance, is_free)?,
            nearest(ComplexHermitian::new(22), distance, is_free)?,
        ] {
            let (fast, log) = logged(&model, |_| {});
            assert!(
                log.contains("Peirce-diagonal") && !log.contains("again"),
                "{distance:?} {is_free}: {log}"
            );
            assert_eq!(verify_status(&model, &fast, Status::Optimal), Ok(()));
            let (plain, log) = logged(&model, |settings| settings.direction = Some(Direction::Hkm));
            assert!(!log.contains("Peirce-diagonal"));
            assert_near(fast.primal_objective.unwrap(), plain.primal_objective.unwrap(), 1e-7);
        }
    }
    Ok(())
}
