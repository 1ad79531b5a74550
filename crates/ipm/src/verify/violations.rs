//! How far a point is from its equations and its sets.

use super::barrier_distance::BarrierMember;
use super::member::Member;
use crate::cones::BarrierCone;
use crate::linalg::Pair;
use crate::model::claim::Claim;
use crate::model::frame::Frames;
use crate::model::natural_units::NaturalUnits;
use crate::model::rescaled::Rescaled;
use crate::model::{Domain, Interval, Shape, Sides};
use crate::{Model, Point, Real};
use std::ops::{AddAssign, Range};
use symcone_numeric::vector::{dot, largest, zeros};

/// The denominator of a violation is that of the DIMACS errors, held between these multiples of the
/// natural unit. On well-scaled data that changes nothing.
const LEAST_UNITS: f64 = 0.01;
const MOST_UNITS: f64 = 10.0;

/// The rounding error of a sum, in units of ε times its terms.
pub(super) const ROUNDING_ULPS: f64 = 8.0;

/// That error is allowed for, up to terms of so many denominators. Without a limit, a point that is far
/// enough out would satisfy any equation.
const MOST_CANCELLATION: f64 = 5e7;

/// The part of an element outside its cone counts toward the objective's error by this share. After a
/// projection on the equations, as on SDPLIB's control problems, the part inside cancels nearly all of it.
const CONE_EFFECT_SHARE: f64 = 1.0 / 300.0;

/// Above this rank an eigenvalue costs so much more than a factorization that one within rounding of
/// zero is not computed.
const LARGE_RANK: usize = 32;

/// A smaller leverage counts for nothing at any tolerance, and is not worth an eigenvalue.
const LEAST_LEVERAGE: f64 = 1e-5;

/// A sum that remembers how large its terms were.
#[derive(Clone, Copy)]
pub(super) struct Sum<T> {
    pub value: T,
    pub terms: f64,
}

impl<T: Real> Sum<T> {
    pub fn zero() -> Self {
        Self { value: T::zero(), terms: 0.0 }
    }

    pub fn add(&mut self, term: T) {
        self.value += term;
        self.terms += term.to_f64().abs();
    }

    pub fn of(terms: impl Iterator<Item = T>) -> Self {
        let mut sum = Self::zero();
        terms.for_each(|term| sum.add(term));
        sum
    }
}

/// A norm of the residuals, and the worst violation of a set.
#[derive(Clone, Copy, Default)]
pub(super) struct Norms {
    squares: f64,
    outside: f64,
}

impl Norms {
    pub fn both(self) -> [f64; 2] {
        [self.squares.sqrt(), self.outside]
    }

    pub fn largest(self) -> f64 {
        super::worst(self.both())
    }
}

/// How much violations move the objective, to first order: each times its multiplier.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    pub whole: f64,
    /// Without what comes from the rounding of the point itself.
    pub beyond_rounding: f64,
}

impl Effect {
    fn of<T: Real>(violation: f64, terms: f64, multiplier: f64) -> Self {
        let rounding = violation.max(-T::EPSILON * terms).min(T::EPSILON * terms);
        Self { whole: violation * multiplier, beyond_rounding: (violation - rounding) * multiplier }
    }
}

impl AddAssign for Effect {
    fn add_assign(&mut self, other: Self) {
        self.whole += other.whole;
        self.beyond_rounding += other.beyond_rounding;
    }
}

/// What a violation is measured against.
#[derive(Clone, Copy)]
struct Scale {
    unit: f64,
    /// The size of the terms that it is made of.
    terms: f64,
    /// The largest coordinate of its cone.
    neighbours: f64,
}

impl Scale {
    fn alone(unit: f64, terms: f64) -> Self {
        Self { unit, terms, neighbours: 0.0 }
    }
}

/// The violations of the primal or of the dual.
pub(super) struct Violations {
    /// `‖b‖∞` or `‖c‖∞`, as in the DIMACS errors; none for a ray.
    data: Option<f64>,
    /// How many times its natural unit the objective is. A solution may be as far out.
    growth: f64,
    rounding: f64,
    pub plain: Norms,
    pub natural: Norms,
    pub effect: Effect,
    /// The largest diagonal entry in a cone, in natural units.
    distance: f64,
    /// The largest violation over a denominator that follows the units alone.
    unit_free: f64,
    /// The largest leverage that a cone has on the small entries of its own diagonal.
    inner_leverage: f64,
}

impl Violations {
    /// The violation times the distance, beyond what the objective's growth explains.
    pub fn leverage(&self) -> f64 {
        let violation = super::worst([self.natural.largest(), self.unit_free]);
        super::worst([violation * self.distance / self.growth, self.inner_leverage])
    }

    fn plain_size(&self, violation: f64) -> f64 {
        if violation.is_nan() { f64::INFINITY } else { violation.abs() / (1.0 + self.data.unwrap_or(0.0)) }
    }

    /// The violation over the denominator, less the rounding of its terms. The denominator is that of the DIMACS
    /// errors, but at most ten units or the size of the terms, and at least a hundredth of a unit or as much of
    /// the terms as the objective's growth explains.
    fn natural_size(&self, violation: f64, Scale { unit, terms, neighbours }: Scale) -> f64 {
        let violation = if violation.is_nan() { f64::INFINITY } else { violation.abs() };
        let Some(data) = self.data else { return violation / unit };
        let denominator = (1.0 + data)
            .min(terms.max(neighbours).max(MOST_UNITS * unit))
            .max(LEAST_UNITS * unit)
            .max(terms.min(self.growth * unit));
        self.beyond_rounding(violation, terms, denominator)
    }

    /// The same without the one of the DIMACS errors, which in small units would hide any leverage.
    fn unit_free_size(&self, violation: f64, Scale { unit, terms, .. }: Scale) -> f64 {
        let explained = self.data.unwrap_or(0.0).max(self.growth * unit);
        self.beyond_rounding(violation.abs(), terms, terms.min(explained).max(unit))
    }

    fn beyond_rounding(&self, violation: f64, terms: f64, denominator: f64) -> f64 {
        let rounding_allowance = self.rounding * (terms / denominator).min(MOST_CANCELLATION);
        (violation / denominator - rounding_allowance).max(0.0)
    }

    fn add_effect(&mut self, effect: Effect) {
        self.effect += Effect { whole: effect.whole.abs(), beyond_rounding: effect.beyond_rounding.abs() };
    }

    fn add_residual(&mut self, violation: f64, scale: Scale) {
        self.plain.squares += self.plain_size(violation).powi(2);
        self.natural.squares += self.natural_size(violation, scale).powi(2);
        self.unit_free = self.unit_free.max(self.unit_free_size(violation, scale));
    }

    fn add_outside(&mut self, violation: f64, scale: Scale, multiplier: f64) {
        self.plain.outside = self.plain.outside.max(self.plain_size(violation));
        self.natural.outside = self.natural.outside.max(self.natural_size(violation, scale));
        self.unit_free = self.unit_free.max(self.unit_free_size(violation, scale));
        self.add_effect(Effect::of::<f64>(violation, 0.0, multiplier));
    }

    fn add_cone<T: Real>(&mut self, cone: Member<T>, unit: f64, multiplier: &[T], its_diagonal: &[f64]) {
        let (algebra, element) = (cone.algebra, &cone.values[cone.range.clone()]);
        let distance = cone.idempotents().map(|a| cone.diagonal[a] / unit).fold(0.0, f64::max);
        self.distance = self.distance.max(distance);
        let is_small = algebra.rank() <= LARGE_RANK;
        if is_small && algebra.is_interior(element) {
            return;
        }
        let (depth, lever) = (cone.depth(unit), distance / self.growth);
        // Beside a large entry of the diagonal, the rounding that it is allowed would hide a violation in a small one.
        if self.data.is_some() && lever > 1.0 && (depth + cone.rounding()) * lever > LEAST_LEVERAGE {
            self.inner_leverage = self.inner_leverage.max(cone.depth(unit / lever));
        }
        if !is_small && depth == 0.0 {
            return;
        }
        let shift = super::worst([-algebra.min_eigenvalue(element).to_f64()]);
        self.plain.outside = self.plain.outside.max(self.plain_size(shift));
        // A multiple of the identity takes it into the cone, and so does a share of its own diagonal.
        let diagonal = |a: usize| cone.diagonal[a].max(unit);
        let whole = Scale::alone(unit, largest(element).to_f64());
        let [natural, unit_free] = [Self::natural_size, Self::unit_free_size].map(|size| {
            let by_diagonal =
                cone.idempotents().map(|a| size(self, depth * diagonal(a), Scale::alone(unit, diagonal(a))));
            size(self, shift, whole).min(super::worst(by_diagonal))
        });
        self.natural.outside = self.natural.outside.max(natural);
        self.unit_free = self.unit_free.max(unit_free);
        if let Some(multiplier) = multiplier.get(cone.range.clone()).filter(|_| depth != 0.0) {
            let mut negative_part = zeros(element.len());
            algebra.map(element, &|value| value.min(T::zero()), &mut negative_part);
            let by_diagonal: f64 = cone.idempotents().map(|a| depth * diagonal(a) * its_diagonal[a]).sum();
            self.add_effect(Effect::of::<f64>(
                dot(&negative_part, multiplier).to_f64().abs().min(by_diagonal),
                0.0,
                CONE_EFFECT_SHARE,
            ));
        }
    }

    /// The same for the part of `values` that should lie in a barrier cone. A ray has no `multipliers`.
    fn add_barrier<T: Real>(
        &mut self,
        cone: BarrierCone<T>,
        range: Range<usize>,
        [values, multipliers]: [&[T]; 2],
        unit: f64,
    ) {
        let (element, multipliers) = (&values[range.clone()], multipliers.get(range).unwrap_or_default());
        self.distance = self.distance.max(largest(element).to_f64() / unit);
        if cone.is_interior(element) {
            return;
        }
        let member = BarrierMember::new(cone, element);
        let (shift, inward) = (member.shift(), member.inward(unit));
        self.plain.outside = self.plain.outside.max(self.plain_size(shift));
        let repair = |step: f64, direction: &[T], terms: f64| {
            let sizes = direction.iter().map(|entry| entry.to_f64().abs());
            let effect: f64 = sizes.clone().zip(multipliers).map(|(size, y)| size * y.to_f64().abs()).sum();
            let natural = |size: f64| self.natural_size(step * size, Scale::alone(unit, terms.max(size)));
            (super::worst(sizes.map(natural)), super::worst([step * effect]))
        };
        let uniform = repair(shift, &member.centre, largest(element).to_f64());
        let relative = repair(member.depth(&inward, ROUNDING_ULPS * T::EPSILON, 0.0), &inward, 0.0);
        self.natural.outside = self.natural.outside.max(uniform.0.min(relative.0));
        self.add_effect(Effect::of::<f64>(uniform.1.min(relative.1), 0.0, 1.0));
    }
}

/// A model with the units to measure in.
pub(super) struct Gauge<'a, T: Real> {
    pub model: &'a Model<T>,
    pub frames: &'a Sides<Frames>,
    pub units: &'a NaturalUnits,
}

/// A point with the diagonal of each part.
pub(super) struct Measured<'a, T> {
    pub point: &'a Point<T>,
    pub diagonals: Sides<Pair<Vec<f64>>>,
    pub claim: Claim,
    pub growth: f64,
}

impl<'a, T: Real> Gauge<'a, T> {
    pub fn new(rescaled: &'a Rescaled<T>) -> Self {
        Self { model: &rescaled.model, frames: &rescaled.frames, units: &rescaled.units }
    }

    /// For the plain errors of the model before it was rescaled.
    pub fn on(&self, original: &'a Model<T>) -> Self {
        Self { model: original, ..*self }
    }

    pub fn measured<'p>(&self, point: &'p Point<T>, claim: Claim, growth: f64) -> Measured<'p, T> {
        Measured { point, diagonals: self.frames.diagonals(point), claim, growth }
    }

    fn violations(&self, at: &Measured<T>, data: impl FnOnce() -> T) -> Violations {
        Violations {
            data: (at.claim == Claim::Solution).then(|| data().to_f64()),
            growth: at.growth,
            rounding: ROUNDING_ULPS * T::EPSILON,
            plain: Norms::default(),
            natural: Norms::default(),
            effect: Effect::default(),
            distance: 0.0,
            unit_free: 0.0,
            inner_leverage: 0.0,
        }
    }

    /// `‖b‖∞`, over all constants and finite bounds.
    fn largest_constant(&self) -> T {
        let size = |constants: Option<&[T]>, (range, domain): (Range<usize>, Domain<T>)| match domain {
            Domain::Interval(bounds) => bounds.size(),
            Domain::Cone(_) => constants.map_or(T::zero(), |h| largest(&h[range])),
        };
        let rows = self.model.row_groups().map(|group| size(Some(&self.model.h), group));
        rows.chain(self.model.variable_groups().map(|group| size(None, group))).fold(T::zero(), T::max)
    }

    pub fn primal_violations(&self, at: &Measured<T>) -> Violations {
        let (model, Measured { point, diagonals, claim, .. }) = (self.model, at);
        let mut found = self.violations(at, || self.largest_constant());
        let outside =
            |value: T, bounds: Interval<T>| (value - claim.admissible(bounds).clamp(value)).to_f64();
        let multiplier = |duals: &[T], k: usize| duals.get(k).map_or(0.0, |dual| dual.to_f64());
        for ((range, domain), &unit) in model.variable_groups().zip(&self.units.variables) {
            let (x, sizes) = (point.x[range.start], &diagonals.variables);
            match domain {
                Domain::Interval(bounds) => {
                    let scale = Scale::alone(unit, x.to_f64().abs());
                    found.add_outside(outside(x, bounds), scale, multiplier(&point.z, range.start));
                }
                Domain::Cone(Shape::Barrier(barrier)) => {
                    found.add_barrier(BarrierCone::new(barrier, false), range, [&point.x, &point.z], unit);
                }
                Domain::Cone(Shape::Symmetric(algebra)) => {
                    let (algebra, frames) = (&**algebra, &self.frames.variables);
                    let cone = Member { algebra, range, frames, values: &point.x, diagonal: &sizes.primal };
                    found.add_cone(cone, unit, &point.z, &sizes.dual);
                }
            }
        }
        let row = |i: usize| Sum::of(model.g.entries(i).map(|(j, value)| value * point.x[j]));
        for ((range, domain), &unit) in model.row_groups().zip(&self.units.rows) {
            let (frames, sizes, mut effect) = (&self.frames.rows, &diagonals.rows, Effect::default());
            match domain {
                Domain::Interval(bounds) => {
                    let row = row(range.start);
                    found.add_residual(outside(row.value, bounds), Scale::alone(unit, row.terms));
                    effect = Effect::of::<T>(
                        outside(row.value, bounds),
                        row.terms,
                        multiplier(&point.y, range.start),
                    );
                }
                Domain::Cone(shape) => {
                    let neighbours = largest(&point.slack[range.clone()]).to_f64();
                    for i in range.clone() {
                        let mut row = row(i);
                        row.add(model.h[i] * claim.weight());
                        let residual = (row.value - point.slack[i]).to_f64();
                        if residual != 0.0 {
                            let terms = row.terms.max(frames.bound(&sizes.primal, i));
                            found.add_residual(residual, Scale { unit, terms, neighbours });
                            effect += Effect::of::<T>(residual, row.terms, multiplier(&point.y, i));
                        }
                    }
                    let (values, diagonal) = (&point.slack, &sizes.primal);
                    match shape {
                        Shape::Symmetric(algebra) => {
                            let cone = Member { algebra: &**algebra, range, frames, values, diagonal };
                            found.add_cone(cone, unit, &point.y, &sizes.dual);
                        }
                        Shape::Barrier(barrier) => {
                            found.add_barrier(
                                BarrierCone::new(barrier, false),
                                range,
                                [values, &point.y],
                                unit,
                            );
                        }
                    }
                }
            }
            found.add_effect(effect);
        }
        found
    }

    pub fn dual_violations(&self, at: &Measured<T>) -> Violations {
        let (model, Measured { point, diagonals, claim, .. }) = (self.model, at);
        let mut found = self.violations(at, || {
            model.p.support().fold(largest(&model.c), |size, j| size.max(model.p.row_dot(j, &point.x).abs()))
        });
        let sides = [
            (
                model.rows.groups(Some(&model.h)),
                &self.units.rows,
                &self.frames.rows,
                [&point.y[..], &point.slack],
                &diagonals.rows,
            ),
            (
                model.columns.groups(None),
                &self.units.variables,
                &self.frames.variables,
                [&point.z[..], &point.x],
                &diagonals.variables,
            ),
        ];
        for (groups, units, frames, [values, multipliers], sizes) in sides {
            for ((range, domain), unit) in groups.zip(units) {
                let (dual, unit) = (values[range.start], self.units.objective / unit);
                match domain {
                    Domain::Interval(bounds) if bounds.cheap_end(dual).is_finite() => {}
                    Domain::Interval(_) => {
                        let multiplier = frames.bound(&sizes.primal, range.start);
                        found.add_outside(dual.to_f64(), Scale::alone(unit, 0.0), multiplier);
                    }
                    Domain::Cone(Shape::Barrier(barrier)) => {
                        found.add_barrier(
                            BarrierCone::new(barrier, true),
                            range,
                            [values, multipliers],
                            unit,
                        );
                    }
                    Domain::Cone(Shape::Symmetric(algebra)) => {
                        let cone =
                            Member { algebra: &**algebra, range, frames, values, diagonal: &sizes.dual };
                        found.add_cone(cone, unit, multipliers, &sizes.primal);
                    }
                }
            }
        }
        let (costs, mut terms) =
            (model.reduced_costs(&point.x, &point.y, *claim), zeros::<f64>(model.c.len()));
        model.g.triplets().for_each(|(i, j, value)| terms[j] += (value * point.y[i]).to_f64().abs());
        if *claim == Claim::Solution {
            model.p.support().for_each(|j| terms[j] += model.p.row_terms(j, &point.x));
        }
        for ((range, _), unit) in model.variable_groups().zip(&self.units.variables) {
            let (unit, mut effect) = (self.units.objective / unit, Effect::default());
            let neighbours = largest(&point.z[range.clone()]).to_f64();
            for j in range.filter(|&j| costs[j] != point.z[j]) {
                let residual = (costs[j] - point.z[j]).to_f64();
                let terms = terms[j].max(self.frames.variables.bound(&diagonals.variables.dual, j));
                found.add_residual(residual, Scale { unit, terms, neighbours });
                effect += Effect::of::<T>(residual, terms, point.x.get(j).map_or(0.0, |x| x.to_f64()));
            }
            found.add_effect(effect);
        }
        found
    }
}

/// The objective of the minimized problem, without its constant and its quadratic term.
pub(super) fn primal_objective<T: Real>(model: &Model<T>, x: &[T]) -> Sum<T> {
    Sum::of(model.c.iter().zip(x).map(|(&c, &x)| model.sign() * c * x))
}

/// The dual objective, likewise. A dual on a bound that is absent counts as a violation instead.
pub(super) fn dual_objective<T: Real>(model: &Model<T>, point: &Point<T>) -> Sum<T> {
    let mut objective = Sum::zero();
    let rows = model.row_groups().map(|group| (group, &point.y, &model.h[..]));
    for ((range, domain), duals, constants) in
        rows.chain(model.variable_groups().map(|group| (group, &point.z, &[][..])))
    {
        match domain {
            Domain::Interval(bounds) => match bounds.cheap_end(duals[range.start]) {
                end if end.is_finite() => objective.add(duals[range.start] * end),
                _ => {}
            },
            Domain::Cone(_) => {
                let constants = constants.get(range.clone()).unwrap_or_default();
                constants.iter().zip(&duals[range]).for_each(|(&h, &y)| objective.add(-h * y));
            }
        }
    }
    objective
}
