//! The backward error of a ray: by what share of itself each coefficient must change to make it exact.
//!
//! No change of units alters that share. A ray from an interior point has parts that only tend to
//! zero, and their equations never hold by this measure, so those parts are first set to zero. That is
//! the projection `P(c)` for an idempotent `c` of the frame, which stays in the cone.

use super::barrier_distance::BarrierMember;
use super::certificate::gain;
use super::member::Member;
use super::violations::Gauge;
use super::worst;
use crate::cones::BarrierCone;
use crate::model::claim::Claim;
use crate::model::frame::Frames;
use crate::model::{Domain, Group, Interval, Shape};
use crate::{Model, Point, Real};
use symcone_numeric::vector::zeros;

/// The parts below each of these shares of the largest, in natural units, are tried as vanishing.
const CUTS: [f64; 12] = [0.0, 1e-30, 1e-24, 1e-19, 1e-15, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2];

/// The search ends at an error of so many ε.
const EXACT_ULPS: f64 = 100.0;

/// Without them the ray must keep this share of its gain.
const KEPT_GAIN: f64 = 0.5;

/// How good a proof a ray is, whatever the units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Proof {
    pub backward_error: f64,
    /// The least eigenvalue in its cones, each scaled to a diagonal of ones. With room there, the ray can be
    /// projected on its equations without leaving them.
    pub clearance: f64,
}

impl Proof {
    pub(super) const NONE: Self = Self { backward_error: 1.0, clearance: 0.0 };
}

/// The variables or the rows, as a ray sees them.
struct Side<'a, T: Real> {
    groups: Vec<Group<'a, T>>,
    /// The natural unit of each group, for a ray of this gain.
    units: Vec<f64>,
    frames: &'a Frames,
    values: &'a [T],
    claim: Claim,
}

impl<T: Real> Side<'_, T> {
    /// Where the ray's value for a scalar with these bounds must lie.
    fn admissible(&self, bounds: Interval<T>) -> Interval<T> {
        if self.claim == Claim::PrimalRay {
            return bounds.recession();
        }
        let end = |bound: T, end: T| if bound.is_finite() { end } else { T::zero() };
        Interval { lower: end(bounds.upper, -T::infinity()), upper: end(bounds.lower, T::infinity()) }
    }

    /// The values in the Peirce spaces of the idempotents that are kept, with the scalars in their sets.
    fn projected(&self, is_kept: impl Fn(usize) -> bool) -> Vec<T> {
        let value = |(&[a, b], &value): (&[u32; 2], &T)| {
            if is_kept(a as usize) && is_kept(b as usize) { value } else { T::zero() }
        };
        let mut values: Vec<T> = self.frames.spaces.iter().zip(self.values).map(value).collect();
        self.clamp_scalars(&mut values, None);
        values
    }

    /// Sets each scalar to the admissible value nearest to its own, or to its entry of `targets`.
    fn clamp_scalars(&self, values: &mut [T], targets: Option<&[T]>) {
        for (range, domain) in &self.groups {
            if let &Domain::Interval(bounds) = domain {
                values[range.start] = self.admissible(bounds).clamp(targets.unwrap_or(values)[range.start]);
            }
        }
    }

    /// The least eigenvalue of the cones, each in its own units, with its diagonal raised to `leeway`
    /// natural units. An idempotent with nothing in its Peirce spaces does not count.
    fn clearance(&self, values: &[T], leeway: f64) -> f64 {
        let (frames, diagonal) = (self.frames, &self.frames.diagonal(values));
        let clearance = |((range, domain), unit): (&Group<T>, &f64)| match domain {
            Domain::Interval(_) => 1.0,
            Domain::Cone(Shape::Barrier(barrier)) => {
                let cone = BarrierCone::new(barrier, self.claim == Claim::DualRay);
                BarrierMember::new(cone, &values[range.clone()]).clearance(leeway * unit)
            }
            Domain::Cone(Shape::Symmetric(algebra)) => {
                Member { algebra: &**algebra, range: range.clone(), frames, values, diagonal }
                    .clearance(leeway * unit)
            }
        };
        self.groups.iter().zip(&self.units).map(clearance).fold(1.0, f64::min)
    }
}

/// A ray is `x` with its image `Gx`, or `y` with `−Gᵀy`.
pub(super) struct Ray<'a, T: Real> {
    model: &'a Model<T>,
    gain: T,
    source: Side<'a, T>,
    image: Side<'a, T>,
}

impl<'a, T: Real> Ray<'a, T> {
    pub fn new(gauge: &'a Gauge<T>, point: &'a Point<T>, claim: Claim) -> Self {
        let (model, frames, units) = (gauge.model, gauge.frames, gauge.units);
        let gain = gain(model, point, claim).value;
        let share = gain.to_f64() / units.objective;
        let of_ray = |primal: &[f64]| {
            let unit =
                |&unit: &f64| share * if claim == Claim::PrimalRay { unit } else { units.objective / unit };
            primal.iter().map(unit).collect()
        };
        let variables = |values| {
            let (groups, units) = (model.variable_groups().collect(), of_ray(&units.variables));
            Side { groups, units, frames: &frames.variables, values, claim }
        };
        let rows = |values| Side {
            groups: model.row_groups().collect(),
            units: of_ray(&units.rows),
            frames: &frames.rows,
            values,
            claim,
        };
        let (source, image) = match claim {
            Claim::PrimalRay => (variables(&point.x), rows(&point.slack)),
            _ => (rows(&point.y), variables(&point.z)),
        };
        Self { model, source, image, gain }
    }

    /// The proof with only some idempotents of the source, if its backward error is below `limit`.
    fn proof_with(&self, is_kept: impl Fn(usize) -> bool, leeway: f64, limit: f64) -> Option<Proof> {
        let (claim, source) = (self.source.claim, self.source.projected(is_kept));
        let (count, diagonal) = (self.image.values.len(), self.source.frames.diagonal(&source));
        let (mut exact, mut terms) = (zeros::<T>(count), zeros::<f64>(count));
        for (i, j, value) in self.model.g.triplets() {
            let (to, from, value) = if claim == Claim::PrimalRay { (i, j, value) } else { (j, i, -value) };
            exact[to] += value * source[from];
            terms[to] += value.to_f64().abs() * self.source.frames.bound(&diagonal, from);
        }
        let diagonal = self.image.frames.diagonal(&terms);
        let mut image = self.image.projected(|a| diagonal[a] > 0.0 || leeway > 0.0);
        self.image.clamp_scalars(&mut image, Some(&exact));
        let residual =
            worst(self.image.groups.iter().zip(&self.image.units).flat_map(|((range, _), unit)| {
                let (exact, image, terms, diagonal) = (&exact, &image, &terms, &diagonal);
                range.clone().map(move |k| match (exact[k] - image[k]).to_f64().abs() {
                    residual if residual <= leeway * unit => 0.0,
                    residual => residual / terms[k].max(self.image.frames.bound(diagonal, k)),
                })
            }));
        if !(residual < limit) {
            return None;
        }
        let clearance = self.source.clearance(&source, leeway).min(self.image.clearance(&image, leeway));
        let proof = Proof { backward_error: residual.max(-clearance), clearance };
        let point = match claim {
            Claim::PrimalRay => Point::new(source, image, Vec::new(), Vec::new()),
            _ => Point::new(Vec::new(), Vec::new(), source, image),
        };
        let keeps_gain = gain(self.model, &point, claim).value >= T::of(KEPT_GAIN) * self.gain;
        (proof.backward_error < limit && keeps_gain).then_some(proof)
    }

    /// The best over the cuts. Violations of `leeway` natural units do not count.
    pub fn proof(&self, leeway: f64) -> Proof {
        let mut sizes = self.source.frames.diagonal(self.source.values);
        for (group, unit) in self.source.frames.groups().zip(&self.source.units) {
            group.for_each(|a| sizes[a] /= unit);
        }
        let (largest, mut best, mut kept_before) = (worst(sizes.iter().copied()), Proof::NONE, usize::MAX);
        for cut in CUTS.map(|share| share * largest) {
            let kept = sizes.iter().filter(|&&size| size >= cut).count();
            if std::mem::replace(&mut kept_before, kept) != kept
                && best.backward_error > EXACT_ULPS * T::EPSILON
            {
                best = self.proof_with(|a| sizes[a] >= cut, leeway, best.backward_error).unwrap_or(best);
            }
        }
        best
    }
}
