//! Measures a point, or a certificate, on a model's own data.
//!
//! The DIMACS errors are taken in the user's units. The error that decides a status is taken in the
//! natural ones, which follow any change of the user's, inside a cone too.

mod barrier_distance;
mod certificate;
mod complete;
mod member;
mod optimality;
mod proof;
mod violations;

pub(crate) use complete::complete;
pub(crate) use optimality::{ObjectiveBound, widest_gap_denominator};

use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::{Error, Fault, Model, Point, Real, Status};
use proof::Proof;
use violations::Gauge;

/// How good a point or a certificate is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment<T = f64> {
    /// The objective, in the model's sense and with its constant; none for a certificate.
    pub primal_objective: Option<T>,
    /// The dual objective, likewise.
    pub dual_objective: Option<T>,
    /// The six DIMACS errors: the primal residual and cone violation over `1 + ‖b‖∞`, the dual
    /// residual and cone violation over `1 + ‖c‖∞`, and the gap and complementarity over
    /// `1 + |primal| + |dual|`.
    ///
    /// For a certificate, its residual and cone violation over its objective, and zero elsewhere.
    pub errors: [f64; 6],
    /// The error that decides the status. It is taken in the model's natural units, so that the user's
    /// do not matter, and it includes a bound on the error of the objective.
    pub error: f64,
    pub(crate) doubt: Doubt,
}

/// What a claim that holds may still leave open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    Solution(ObjectiveBound),
    Ray(Proof),
}

/// Measures a point, or a certificate, against the status that is claimed for it.
///
/// It uses nothing but the model and the point. The claim holds if the result's `error` is within
/// the tolerance. Rows and constants that are only rounding noise are ignored, as in a solve.
///
/// ```
/// use ipm::{Model, Point, Status};
///
/// let mut model = Model::<f64>::new();
/// let x = model.free(1)?;
/// model.minimize(x)?;
/// model.at_least(x, 2.0)?;
///
/// let optimum = Point::new(vec![2.0], vec![0.0], vec![1.0], vec![0.0]);
/// assert_eq!(ipm::check(&model, &optimum, Status::Optimal)?.error, 0.0);
/// # Ok::<(), ipm::Error>(())
/// ```
pub fn check<T: Real>(model: &Model<T>, point: &Point<T>, claim: Status) -> Result<Assessment<T>, Error> {
    let claim = Claim::of(claim);
    validate(model, point, claim).map_err(|fault| fault.at("the point"))?;
    let cleaned = model.without_noise();
    let model = cleaned.as_ref().map_or(model, |cleaned| &cleaned.0);
    Ok(Verifier::new(model).assess(point, claim))
}

fn validate<T: Real>(model: &Model<T>, point: &Point<T>, claim: Claim) -> Result<(), Fault> {
    let (n, m) = (model.c.len(), model.h.len());
    let primal = [("x", "x at index", n, &point.x), ("the slack", "the slack at index", m, &point.slack)];
    let dual = [("y", "y at index", m, &point.y), ("z", "z at index", n, &point.z)];
    let parts = [(claim.has_primal(), primal), (claim.has_dual(), dual)];
    parts.into_iter().filter(|half| half.0).flat_map(|half| half.1).try_for_each(
        |(name, entry, size, values)| {
            Fault::check_size(name, size, values.len()).and(Fault::check_finite(entry, values))
        },
    )
}

/// The largest of some errors, of which NaN is the worst.
pub(crate) fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(|error| if error.is_nan() { f64::INFINITY } else { error }).fold(0.0, f64::max)
}

pub(crate) struct Verifier<'a, T: Real> {
    pub natural: Rescaled<'a, T>,
}

impl<'a, T: Real> Verifier<'a, T> {
    pub fn new(model: &'a Model<T>) -> Self {
        Self { natural: Rescaled::natural(model) }
    }

    /// For a point of the original model.
    pub fn assess(&self, point: &Point<T>, claim: Claim) -> Assessment<T> {
        if claim == Claim::PrimalRay && !self.natural.original.p.is_zero() {
            // `Px = 0` is measured, and proved, like the ray's other equations.
            let (linear, mut ray) = (self.natural.original.with_flat_rays(), point.clone());
            ray.slack.resize(linear.h.len(), T::zero());
            (ray.y, ray.z) = (Vec::new(), Vec::new());
            return Verifier::new(&linear).assess(&ray, claim);
        }
        let assess = |gauge: &Gauge<T>, point: &Point<T>| match claim {
            Claim::Solution => optimality::assess(gauge, point),
            _ => certificate::assess(gauge, point, claim),
        };
        let (natural, converted) = (Gauge::new(&self.natural), self.natural.convert(point, claim));
        let mut found = assess(&natural, &converted);
        if claim != Claim::Solution {
            certificate::demand_proof(&natural, &converted, claim, &mut found);
        }
        if !self.natural.is_original() {
            // The gap is the same in all units, and is computed best in the natural ones.
            let plain = assess(&natural.on(self.natural.original), point).errors;
            found.errors[..4].copy_from_slice(&plain[..4]);
        }
        found
    }
}
