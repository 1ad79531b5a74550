//! What a method of one's own may rely on.

use crate::assert_near;
use ipm::methods::{Halves, Move, Path, PathFollower, SearchDirection};
use ipm::{Direction, DoubleDouble, Error, Method, Model, Point, Real, Settings, Solver, Start, Status};
use jordan::{Algebra, ComplexHermitian, Element, Lorentz, Orthant, Product, QuaternionHermitian, Symmetric};
use std::sync::Mutex;

struct Steps<F>(F);

impl<F: Fn(&mut Path) -> Option<Move> + Send + Sync> PathFollower for Steps<F> {
    fn name(&self) -> &str {
        "own"
    }

    fn step(&self, path: &mut Path) -> Option<Move> {
        self.0(path)
    }
}

fn settings(step: impl Fn(&mut Path) -> Option<Move> + Send + Sync + 'static) -> Settings {
    Settings::default().with_method(Method::path_following(Steps(step)))
}

/// The smallest eigenvalue of an element of a mixed algebra, with that value and a strictly feasible point.
fn smallest_eigenvalue<T: Real>() -> Result<(Model<T>, f64, Point<T>), Error> {
    let classic = Product::<T>::new().with(Orthant::new(2)).with(Lorentz::new(4)).with(Symmetric::new(3));
    let algebra = classic.with(ComplexHermitian::new(3)).with(QuaternionHermitian::new(3));
    let c: Vec<T> = (0..algebra.dim()).map(|i| T::of((i as f64).sin())).collect();
    let (mut model, e) = (Model::new(), Element::identity(&algebra).coordinates().to_vec());
    let x = model.variable(algebra.clone())?;
    model.minimize(x.dot(&c))?;
    model.equal(x.dot(&e), T::of_count(algebra.rank()))?;
    let optimum = algebra.rank() as f64 * algebra.min_eigenvalue(&c).to_f64();
    Ok((model, optimum, Point::new(e, vec![], vec![T::of(-5.0)], vec![])))
}

/// Mehrotra's method from elements alone, which checks the documented equations while `μ` is large.
fn mehrotra(path: &mut Path) -> Option<Move> {
    let (mu, Halves { x, s, .. }, e) = (path.mu(), path.scaled_point(), Element::identity(path.algebra()));
    let predictor = path.direction_for(&-(&x * &s));
    let (affine, reach) = (path.scaled(predictor), path.step_to_boundary(predictor));
    let target = (1.0 - reach).powi(2).max(0.01) * mu;
    let side = e.scaled(target) - &x * &s - &affine.x * &affine.s;
    let direction = path.direction_for(&side);
    let alpha = (0.9 * path.step_to_boundary(direction)).min(1.0);
    if mu > 1e-3 {
        let (iterate, d) = (path.iterate(), path.scaled(direction));
        let (first, second) = (path.direction(|u| target - u), path.corrector(predictor));
        let (first, second) = (path.scaled(first), path.scaled(second));
        assert!((&s * &d.x + &x * &d.s - &side).norm() < 1e-7 * mu && d.x.dot(&d.s).abs() < 1e-6 * mu);
        assert!(
            (&s * (first.x + second.x - &d.x)).norm() + (&x * (first.s + second.s - &d.s)).norm() < 1e-6 * mu
        );
        assert_near(iterate.x.dot(&iterate.s) / mu, path.rank(), 1e-10);
        assert_near((&x * &s).min_eigenvalue(), iterate.x.pair_eigenvalues(&iterate.s)[0], 1e-10);
        assert_near(reach, x.step_to_boundary(&affine.x).min(s.step_to_boundary(&affine.s)), 0.02);
        let gap: f64 = path.products_after(&[(alpha, direction)])?.iter().sum();
        assert_near(gap / mu, path.rank() + alpha * side.trace() / mu, 1e-6);
    }
    Some(Move::new([(alpha, direction)]))
}

#[test]
fn any_right_hand_side_is_solved_for_with_each_direction_start_and_scalar() -> Result<(), Error> {
    let (model, optimum, inside) = smallest_eigenvalue::<f64>()?;
    for direction in [Direction::Nt, Direction::Hkm, Direction::DualHkm] {
        for start in [Start::Cold, Start::Feasible(&inside)] {
            let found =
                Solver::new(settings(mehrotra).with_direction(direction)).solve_from(&model, start)?;
            assert!(found.status == Status::Optimal && found.iterations < 25, "{direction}: {found:?}");
            assert_near(found.primal_objective.unwrap(), optimum, 1e-7);
        }
    }
    let wide = smallest_eigenvalue::<DoubleDouble>()?.0.solve_with(settings(mehrotra))?;
    assert!(wide.status == Status::Optimal && wide.errors.iter().all(|error| error.abs() < 1e-19));
    Ok(())
}

#[test]
fn it_gets_certificates_from_the_embedding() -> Result<(), Error> {
    let (mut model, optimum, _) = smallest_eigenvalue::<f64>()?;
    model.at_most(model.variables().dot(model.costs()), optimum - 1.0)?;
    assert_eq!(model.solve_with(settings(mehrotra))?.status, Status::PrimalInfeasible);
    Ok(())
}

#[test]
fn a_faulty_method_stalls_and_nothing_panics() -> Result<(), Error> {
    let (model, first) = (smallest_eigenvalue::<f64>()?.0, Mutex::new(None::<SearchDirection>));
    let faulty = [
        settings(|path| Some(Move::new([(5.0, path.direction(|u| -u))]))),
        settings(|path| Some(Move::new([(f64::NAN, path.direction(|u| -u))]))),
        settings(|path| Some(Move::new([(0.5, path.direction(|_| f64::NAN))]))),
        settings(|path| Some(Move::new([(0.5, path.direction_for(&Element::identity(&Orthant::new(1))))]))),
        settings(move |path| {
            let stale = *first.lock().unwrap().get_or_insert(path.direction(|u| -u));
            Some(Move::new([(0.1, stale)]))
        }),
    ];
    for settings in faulty {
        let found = model.solve_with(settings)?;
        assert!(found.status == Status::Stalled && found.remark.unwrap().ends_with("of own leaves the cone"));
    }
    assert_eq!(model.solve_with(settings(|_| None))?.status, Status::Stalled);
    Ok(())
}
