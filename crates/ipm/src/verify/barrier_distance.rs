//! How far a point is from the boundary of a barrier cone, by interior tests alone.

use crate::Real;
use crate::cones::BarrierCone;
use crate::cones::registry::BarrierKind;
use symcone_numeric::vector::{combination, largest, scale};

/// A point that is interior once this share of the centre is added lies in the closed cone. Nothing that
/// small survives a square.
const VANISHING: f64 = 1e-150;

/// The centre reaches any point of a cone that is not absurdly thin within so many times its size.
const FARTHEST: f64 = 1e30;

/// A distance is found to within this factor.
const PRECISION: f64 = 1.01;

/// What should lie in a barrier cone.
pub(super) struct BarrierMember<'a, T: Real> {
    cone: BarrierCone<T>,
    element: &'a [T],
    /// A point well inside, whose largest coordinate is one.
    pub centre: Vec<T>,
}

/// About the least number between `low` and `high` that is enough, by bisection of its logarithm: zero if
/// `low` is, and infinity if not even `high` is.
fn least(mut low: f64, mut high: f64, is_enough: impl Fn(f64) -> bool) -> f64 {
    if is_enough(low) {
        return 0.0;
    }
    if !(high.is_finite() && is_enough(high)) {
        return f64::INFINITY;
    }
    while high > PRECISION * low {
        let middle = low.sqrt() * high.sqrt();
        *(if is_enough(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

impl<'a, T: Real> BarrierMember<'a, T> {
    pub fn new(cone: BarrierCone<T>, element: &'a [T]) -> Self {
        let mut centre = cone.centre().primal;
        let size = largest(&centre);
        scale(&mut centre, size.recip());
        Self { cone, element, centre }
    }

    fn size(&self) -> f64 {
        largest(self.element).to_f64()
    }

    fn vanishing(&self) -> f64 {
        VANISHING * self.size().max(VANISHING)
    }

    /// The least multiple of the centre that takes it into the cone.
    pub fn shift(&self) -> f64 {
        let moved = |t: f64| combination(T::one(), self.element, T::of(t), &self.centre);
        least(self.vanishing(), FARTHEST * self.size(), |t| self.cone.is_interior(&moved(t)))
    }

    /// A direction of the cone in the element's own units, none of which is below `floor`.
    pub fn inward(&self, floor: f64) -> Vec<T> {
        let own = |k: usize| self.element[k].abs().max(T::of(floor));
        let along = |signs: &dyn Fn(usize) -> f64| {
            (0..self.element.len()).map(|k| T::of(signs(k)) * own(k)).collect()
        };
        match (BarrierKind::unstretched(&*self.cone.barrier), self.cone.is_dual) {
            (BarrierKind::Exponential, false) | (BarrierKind::DualExponential, true) => {
                along(&|k| [1.0, 0.0, -1.0][k])
            }
            (BarrierKind::Exponential | BarrierKind::DualExponential, _) => along(&|k| [1.0, 1.0, 0.0][k]),
            (kind, _) => match kind.bases() {
                Some(bases) => along(&|k| f64::from(k < bases)),
                None => self.centre.iter().map(|&entry| entry * T::of(self.size().max(floor))).collect(),
            },
        }
    }

    /// Whether it is in the closed cone after a step along `inward`, and one of `raise` along the centre.
    fn is_member(&self, step: f64, inward: &[T], raise: f64) -> bool {
        let moved = combination(T::one(), self.element, T::of(step), inward);
        self.cone.is_interior(&combination(
            T::one(),
            &moved,
            T::of(raise.max(self.vanishing())),
            &self.centre,
        ))
    }

    /// The step along `inward` that takes it into the cone: zero up to `rounding`, and infinite beyond one.
    pub fn depth(&self, inward: &[T], rounding: f64, raise: f64) -> f64 {
        least(rounding, 1.0, |step| self.is_member(step, inward, raise))
    }

    /// The share by which its coordinates can move toward the boundary, or minus that by which they must move
    /// inward, once it is raised by `floor`. Coordinates that are zero do not count.
    pub fn clearance(&self, floor: f64) -> f64 {
        if self.size() == 0.0 {
            return 1.0;
        }
        let inward = self.inward(0.0);
        match self.depth(&inward, T::EPSILON, floor) {
            0.0 => least(T::EPSILON, 1.0, |step| !self.is_member(-step, &inward, floor)).min(1.0),
            depth => -depth.min(1.0),
        }
    }
}
