//! Checks a user's starting point, and carries it to the standard form.

use crate::methods::InitialPoint;
use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::presolve::Postsolve;
use crate::standard::{Iterate, Residuals, Standard};
use crate::{Error, Fault, Method, Model, Point, Real, Start};
use jordan::Algebra;
use symcone_numeric::vector::norm;

/// The relative residual that a feasible start may have: a point from a solve at the default tolerance passes.
const FEASIBLE: f64 = 1e-8;

pub(crate) fn validate_start<T: Real>(
    model: &Model<T>,
    start: Start<T>,
    method: &Method,
) -> Result<(), Error> {
    let point = match (start, method) {
        (Start::Cold, _) => return Ok(()),
        (Start::Warm(point), Method::PredictorCorrector | Method::Splitting) => point,
        (Start::Warm(_), _) => {
            return Err(Error::setting(
                "the method of a warm start",
                "predictor-corrector or splitting",
                method.name(),
            ));
        }
        (Start::Feasible(_), Method::PredictorCorrector | Method::FullStep(_) | Method::Splitting) => {
            return Err(Error::setting(
                "the method of a feasible start",
                "a path-following one",
                method.name(),
            ));
        }
        (Start::Feasible(point), _) => point,
    };
    let sizes = Fault::check_size("x", model.c.len(), point.x.len()).and(Fault::check_size(
        "y",
        model.h.len(),
        point.y.len(),
    ));
    let numbers =
        Fault::check_finite("x at index", &point.x).and(Fault::check_finite("y at index", &point.y));
    sizes.and(numbers).map_err(|fault| fault.at("the starting point"))
}

pub(crate) fn initial_point<T: Real>(
    rescaled: &Rescaled<T>,
    postsolve: &Postsolve<T>,
    problem: &Standard<T>,
    start: Start<T>,
) -> Result<InitialPoint<T>, Error> {
    let mapped = |point: &Point<T>, margin: T| {
        let implied = rescaled.original.implied_point(&point.x, &point.y);
        postsolve.map_start(&rescaled.model, problem, &rescaled.convert(&implied, Claim::Solution), margin)
    };
    Ok(match start {
        Start::Cold => InitialPoint::Cold,
        Start::Warm(point) => InitialPoint::Warm(mapped(point, T::zero())),
        Start::Feasible(point) => {
            let at = mapped(point, T::one());
            strict_feasibility(problem, &at)
                .map_err(|cause| Fault::NotStrictlyFeasible(cause).at("the starting point"))?;
            InitialPoint::Given(at)
        }
    })
}

fn strict_feasibility<T: Real>(problem: &Standard<T>, at: &Iterate<T>) -> Result<(), &'static str> {
    let mut residuals = Residuals::zero(problem);
    residuals.update(problem, at);
    let is_small = |residual: f64, data: &[T], point: &[T]| {
        residual <= FEASIBLE * (1.0 + (norm(data) + norm(point)).to_f64())
    };
    let conditions = [
        (is_small(residuals.primal_norm, &problem.b, &at.x), "x violates an equation"),
        (is_small(residuals.dual_norm, &problem.c, &at.s), "y gives a free variable a reduced cost"),
        (problem.algebra.is_interior(&at.x[problem.free()..]), "x is not inside every cone and bound"),
        (problem.algebra.is_interior(&at.s[problem.free()..]), "y or c − Gᵀy is not inside every dual cone"),
    ];
    conditions.into_iter().find(|condition| !condition.0).map_or(Ok(()), |condition| Err(condition.1))
}
