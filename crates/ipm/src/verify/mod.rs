//! Measures a point, or a certificate, on a model's own data.

mod complete;

use crate::model::claim::Claim;
use crate::model::natural_units::NaturalUnits;
use crate::model::{Domain, Interval};
use crate::{Error, Fault, Model, Point, Real, Status};
use jordan::Algebra;
use std::ops::Range;
use symcone_numeric::vector::{dot, largest, norm, update, zeros};

/// A residual is forgiven the rounding error of its terms, up to terms of this relative size.
const MOST_CANCELLATION: f64 = 5e7;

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
    /// The error that decides the status: the largest of the six, with each denominator kept within
    /// reach of the natural unit of its row or column, so that the user's units do not matter.
    pub error: f64,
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

pub(crate) fn validate<T: Real>(model: &Model<T>, point: &Point<T>, claim: Claim) -> Result<(), Fault> {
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

/// The residual and the cone violation of the primal or of the dual, in the user's units and in
/// natural ones.
struct Violations {
    /// The denominator of the DIMACS errors; none for a ray.
    norm: Option<f64>,
    rounding: f64,
    squares: [f64; 2],
    worst: [f64; 2],
}

impl Violations {
    /// `(plain, natural)` for a violation in a quantity of this unit, made of terms of this size.
    fn measure(&self, violation: f64, unit: f64, terms: f64) -> [f64; 2] {
        let violation = if violation.is_nan() { f64::INFINITY } else { violation.abs() };
        match self.norm {
            None => [violation, violation / unit],
            Some(norm) => {
                let denominator = norm.min((10.0 * unit).max(terms)).max(0.01 * unit);
                [
                    violation / norm,
                    (violation / denominator - self.rounding * (terms / denominator).min(MOST_CANCELLATION))
                        .max(0.0),
                ]
            }
        }
    }

    fn add_residual(&mut self, violation: f64, unit: f64, terms: f64) {
        let sizes = self.measure(violation, unit, terms);
        (0..2).for_each(|k| self.squares[k] += sizes[k] * sizes[k]);
    }

    fn add_outside(&mut self, violation: f64, unit: f64, terms: f64) {
        let sizes = self.measure(violation, unit, terms);
        (0..2).for_each(|k| self.worst[k] = self.worst[k].max(sizes[k]));
    }

    fn add_cone<T: Real>(&mut self, algebra: &dyn Algebra<T>, element: &[T], unit: f64) {
        // On a face the least eigenvalue is zero, and a factorization tells that sooner than it can be found.
        let is_within_rounding = || {
            let mut shifted = zeros(element.len());
            algebra.identity(&mut shifted);
            let shift = T::of(4.0 * T::EPSILON) * norm(element);
            update(&mut shifted, [element], move |e, [element]| element + shift * e);
            algebra.is_interior(&shifted)
        };
        if !(if algebra.rank() > 32 { is_within_rounding() } else { algebra.is_interior(element) }) {
            let depth = algebra.min_eigenvalue(element).to_f64();
            self.add_outside(if depth >= 0.0 { 0.0 } else { depth }, unit, largest(element).to_f64());
        }
    }

    fn plain(&self) -> [f64; 2] {
        [self.squares[0].sqrt(), self.worst[0]]
    }

    fn natural(&self) -> f64 {
        self.squares[1].sqrt().max(self.worst[1])
    }
}

/// A sum that remembers how large its terms were.
#[derive(Clone, Copy)]
struct Sum<T> {
    value: T,
    terms: f64,
}

impl<T: Real> Sum<T> {
    fn zero() -> Self {
        Self { value: T::zero(), terms: 0.0 }
    }

    fn add(&mut self, term: T) {
        self.value += term;
        self.terms += term.to_f64().abs();
    }

    fn of(terms: impl Iterator<Item = T>) -> Self {
        let mut sum = Self::zero();
        terms.for_each(|term| sum.add(term));
        sum
    }
}

pub(crate) struct Verifier<'a, T: Real> {
    pub model: &'a Model<T>,
    pub units: NaturalUnits,
    /// `1 + ‖b‖∞` and `1 + ‖c‖∞`.
    norms: [f64; 2],
}

impl<'a, T: Real> Verifier<'a, T> {
    pub fn new(model: &'a Model<T>) -> Self {
        let size = |constants: Option<&[T]>, (range, domain): (Range<usize>, Domain<T>)| match domain {
            Domain::Interval(bounds) => bounds.size(),
            Domain::Cone(_) => constants.map_or(T::zero(), |h| largest(&h[range])),
        };
        let sides = model.row_groups().map(|group| size(Some(&model.h), group));
        let b = sides.chain(model.variable_groups().map(|group| size(None, group))).fold(T::zero(), T::max);
        Self {
            model,
            units: NaturalUnits::of(model),
            norms: [1.0 + b.to_f64(), 1.0 + largest(&model.c).to_f64()],
        }
    }

    /// The denominator of the relative gap.
    pub fn gap_denominator(&self, primal: f64, dual: f64) -> f64 {
        primal.abs() + dual.abs() + 1f64.clamp(1e-4 * self.units.objective, self.units.objective)
    }

    fn violations(&self, side: usize, claim: Claim) -> Violations {
        let norm = (claim == Claim::Solution).then_some(self.norms[side]);
        Violations { norm, rounding: 8.0 * T::EPSILON, squares: [0.0; 2], worst: [0.0; 2] }
    }

    fn row(&self, i: usize, x: &[T]) -> Sum<T> {
        Sum::of(self.model.g.entries(i).map(|(j, value)| value * x[j]))
    }

    fn primal_violations(&self, point: &Point<T>, claim: Claim) -> Violations {
        let mut found = self.violations(0, claim);
        let outside =
            |value: T, bounds: Interval<T>| (value - claim.admissible(bounds).clamp(value)).to_f64();
        for ((range, domain), &unit) in self.model.variable_groups().zip(&self.units.variables) {
            let x = &point.x[range];
            match domain {
                Domain::Interval(bounds) => {
                    found.add_outside(outside(x[0], bounds), unit, x[0].to_f64().abs())
                }
                Domain::Cone(algebra) => found.add_cone(&**algebra, x, unit),
            }
        }
        for ((range, domain), &unit) in self.model.row_groups().zip(&self.units.rows) {
            match domain {
                Domain::Interval(bounds) => {
                    let row = self.row(range.start, &point.x);
                    found.add_residual(outside(row.value, bounds), unit, row.terms);
                }
                Domain::Cone(algebra) => {
                    found.add_cone(&**algebra, &point.slack[range.clone()], unit);
                    let size = largest(&point.slack[range.clone()]).to_f64();
                    for i in range {
                        let mut row = self.row(i, &point.x);
                        row.add(self.model.h[i] * claim.weight());
                        if row.value != point.slack[i] {
                            found.add_residual(
                                (row.value - point.slack[i]).to_f64(),
                                unit,
                                row.terms.max(size),
                            );
                        }
                    }
                }
            }
        }
        found
    }

    /// Also the dual objective of the minimized problem, without its constant.
    fn dual_violations(&self, point: &Point<T>, claim: Claim) -> (Violations, Sum<T>) {
        let (model, objective_unit) = (self.model, self.units.objective);
        let (mut found, mut objective) = (self.violations(1, claim), Sum::zero());
        let rows = model
            .row_groups()
            .zip(&self.units.rows)
            .map(|(group, unit)| (group, unit, &point.y, Some(&model.h)));
        let variables = model
            .variable_groups()
            .zip(&self.units.variables)
            .map(|(group, unit)| (group, unit, &point.z, None));
        for ((range, domain), unit, duals, constants) in rows.chain(variables) {
            let dual = &duals[range.clone()];
            match domain {
                Domain::Interval(bounds) => match bounds.cheap_end(dual[0]) {
                    end if end.is_finite() => objective.add(dual[0] * end),
                    _ => found.add_outside(dual[0].to_f64(), objective_unit / unit, 0.0),
                },
                Domain::Cone(algebra) => {
                    found.add_cone(&**algebra, dual, objective_unit / unit);
                    constants
                        .iter()
                        .flat_map(|h| h[range.clone()].iter().zip(dual))
                        .for_each(|(&h, &y)| objective.add(-h * y));
                }
            }
        }
        let (costs, mut terms) = (model.reduced_costs(&point.y, claim), zeros::<f64>(model.c.len()));
        model.g.triplets().for_each(|(i, j, value)| terms[j] += (value * point.y[i]).to_f64().abs());
        for ((range, _), unit) in model.variable_groups().zip(&self.units.variables) {
            let size = largest(&point.z[range.clone()]).to_f64();
            for j in range.filter(|&j| costs[j] != point.z[j]) {
                found.add_residual(
                    (costs[j] - point.z[j]).to_f64(),
                    objective_unit / unit,
                    terms[j].max(size),
                );
            }
        }
        (found, objective)
    }

    fn complementarity(&self, point: &Point<T>) -> T {
        let product = |domain: Domain<T>, scalar: &dyn Fn() -> T, values: &[T], duals: &[T]| match domain {
            Domain::Cone(_) => dot(values, duals),
            Domain::Interval(bounds) => match bounds.cheap_end(duals[0]) {
                end if end.is_finite() && !bounds.is_point() => duals[0] * (bounds.clamp(scalar()) - end),
                _ => T::zero(),
            },
        };
        let variables = self.model.variable_groups().map(|(range, domain)| {
            product(domain, &|| point.x[range.start], &point.x[range.clone()], &point.z[range.clone()])
        });
        let rows = self.model.row_groups().map(|(range, domain)| {
            let scalar = || self.model.g.row_dot(range.start, &point.x);
            product(domain, &scalar, &point.slack[range.clone()], &point.y[range.clone()])
        });
        variables.chain(rows).fold(T::zero(), |sum, product| sum + product)
    }

    /// The objective of the minimized problem, without its constant.
    fn primal_objective(&self, x: &[T]) -> Sum<T> {
        Sum::of(self.model.c.iter().zip(x).map(|(&c, &x)| self.model.sign() * c * x))
    }

    pub fn assess(&self, point: &Point<T>, claim: Claim) -> Assessment<T> {
        let (found, objective, first) = match claim {
            Claim::Solution => return self.assess_solution(point),
            Claim::PrimalRay => {
                let objective = self.primal_objective(&point.x);
                (self.primal_violations(point, claim), Sum { value: -objective.value, ..objective }, 0)
            }
            Claim::DualRay => {
                let (found, objective) = self.dual_violations(point, claim);
                (found, objective, 2)
            }
        };
        let gain = objective.value.to_f64();
        // Crossed bounds are their own proof, and a gain made of rounding errors proves nothing.
        let per_gain = |violation: f64| match gain > T::EPSILON.powf(0.75) * objective.terms {
            _ if claim == Claim::DualRay && self.model.has_crossed_bounds() => 0.0,
            true => violation / gain,
            false => f64::INFINITY,
        };
        let mut errors = [0.0; 6];
        errors[first..first + 2].copy_from_slice(&found.plain().map(per_gain));
        let error = per_gain(found.natural() * self.units.objective);
        Assessment { primal_objective: None, dual_objective: None, errors, error }
    }

    fn assess_solution(&self, point: &Point<T>) -> Assessment<T> {
        let (primal, (dual, dual_sum)) = symcone_numeric::parallel::join(
            point.x.len() + point.y.len() > 20_000,
            || self.primal_violations(point, Claim::Solution),
            || self.dual_violations(point, Claim::Solution),
        );
        let objectives = [self.primal_objective(&point.x).value, dual_sum.value];
        let [p, d] = objectives.map(|value| self.model.sign() * value + self.model.c0);
        let (gap, products) =
            ((objectives[0] - objectives[1]).to_f64(), self.complementarity(point).to_f64());
        let size = 1.0 + p.to_f64().abs() + d.to_f64().abs();
        let denominator = self.gap_denominator(p.to_f64(), d.to_f64());
        let ([err1, err2], [err3, err4]) = (primal.plain(), dual.plain());
        let all = [primal.natural(), dual.natural(), gap.abs() / denominator, products.abs() / denominator];
        Assessment {
            primal_objective: Some(p),
            dual_objective: Some(d),
            errors: [err1, err2, err3, err4, gap / size, products / size],
            error: worst(all),
        }
    }
}
