//! What a path-following method sees of an iterate, and what it gives back.

use super::PathFollower;
use crate::StepKind;
use crate::methods::largest_admissible;
use jordan::{Algebra, Element};

/// One of the directions of the current step: a handle, free to copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SearchDirection {
    /// The number of the step that it belongs to.
    pub(super) step: usize,
    pub(super) index: usize,
}

/// Directions with their step lengths.
pub(super) type Steps<'a> = &'a [(f64, SearchDirection)];

/// The step that a method takes: a combination of directions.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    pub(super) steps: Vec<(f64, SearchDirection)>,
    pub(super) kind: StepKind,
}

impl Move {
    /// The sum of these directions times their step lengths. A trace shows the first length.
    pub fn new(steps: impl Into<Vec<(f64, SearchDirection)>>) -> Self {
        Self { steps: steps.into(), kind: StepKind::PathFollowing }
    }

    /// The same move, which a trace shows as a step of this kind.
    #[must_use]
    pub fn of_kind(self, kind: StepKind) -> Self {
        Self { kind, ..self }
    }

    /// The first step length.
    pub fn length(&self) -> f64 {
        self.steps.first().map_or(0.0, |step| step.0)
    }
}

/// The primal and the dual half of a point or of a direction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Halves<'a> {
    /// The primal half.
    pub x: Element<'a>,
    /// The dual half.
    pub s: Element<'a>,
}

/// The coordinates of two halves.
pub(super) type Coordinates = crate::linalg::Pair<Vec<f64>>;

/// The work behind a [`Path`], in the scalar of the run.
pub(super) trait Oracle {
    fn iterate(&self) -> Coordinates;

    /// The scaled iterate, or a scaled direction.
    fn scaled(&mut self, direction: Option<SearchDirection>) -> Option<Coordinates>;

    fn spectral_direction(&mut self, side: &dyn Fn(f64) -> f64) -> SearchDirection;

    fn direction(&mut self, side: &[f64]) -> SearchDirection;

    fn corrector(&mut self, predictor: SearchDirection) -> SearchDirection;

    fn step_to_boundary(&mut self, direction: SearchDirection) -> f64;

    fn products_after(&mut self, steps: Steps) -> Option<&[f64]>;
}

/// The current iterate, with the KKT system factored there.
///
/// The cone is that of the standard form, and on the self-dual embedding it has one more coordinate, for `τ`
/// and `κ`. With the scaling `p` of the chosen [`Direction`](crate::Direction), the scaled point is `x̃ = P(p)x`,
/// `s̃ = P(p⁻¹)s`. A direction for the right-hand side `R` solves
///
/// ```text
/// s̃∘Δx̃ + x̃∘Δs̃ = R,      Δx̃·Δs̃ = 0,
/// ```
///
/// and changes the residuals in step with `μ`, as in the analysis of a feasible method. Scaled quantities are well
/// conditioned, so they are doubles in every precision.
pub struct Path<'a> {
    pub(super) oracle: &'a mut dyn Oracle,
    pub(super) method: &'a dyn PathFollower,
    pub(super) algebra: &'a dyn Algebra,
    pub(super) number: usize,
    pub(super) mu: f64,
    pub(super) rank: f64,
    pub(super) proximity: f64,
    pub(super) last_step: f64,
}

impl<'a> Path<'a> {
    /// The number of this step in its run, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// `μ = x·s/r`.
    pub fn mu(&self) -> f64 {
        self.mu
    }

    /// The rank `r` of the cone.
    pub fn rank(&self) -> f64 {
        self.rank
    }

    /// The method's [proximity](PathFollower::proximity) at the iterate.
    pub fn proximity(&self) -> f64 {
        self.proximity
    }

    /// The algebra of the cone.
    pub fn algebra(&self) -> &'a dyn Algebra {
        self.algebra
    }

    fn halves(&self, coordinates: Option<Coordinates>) -> Halves<'a> {
        let element = |half: Option<Vec<f64>>| {
            let element = half.and_then(|half| Element::new(self.algebra, half).ok());
            element.unwrap_or_else(|| Element::zero(self.algebra).scaled(f64::NAN))
        };
        let (x, s) = coordinates.map(|halves| (halves.primal, halves.dual)).unzip();
        Halves { x: element(x), s: element(s) }
    }

    /// `x` and `s`.
    pub fn iterate(&self) -> Halves<'a> {
        self.halves(Some(self.oracle.iterate()))
    }

    /// `x̃` and `s̃`, which share a Jordan frame. With the NT direction they are equal.
    pub fn scaled_point(&mut self) -> Halves<'a> {
        let coordinates = self.oracle.scaled(None);
        self.halves(coordinates)
    }

    /// `Δx̃` and `Δs̃` of a direction.
    pub fn scaled(&mut self, direction: SearchDirection) -> Halves<'a> {
        let coordinates = self.oracle.scaled(Some(direction));
        self.halves(coordinates)
    }

    /// The direction for `R = side(x̃∘s̃)`, a function of each eigenvalue. `|u| mu - u` is Newton's toward the
    /// centre.
    pub fn direction(&mut self, side: impl Fn(f64) -> f64) -> SearchDirection {
        self.oracle.spectral_direction(&side)
    }

    /// The direction for any `R`.
    pub fn direction_for(&mut self, side: &Element) -> SearchDirection {
        self.oracle.direction(side.coordinates())
    }

    /// The direction for `R = −Δx̃∘Δs̃` of another, which it finds faster than
    /// [`direction_for`](Self::direction_for) would.
    pub fn corrector(&mut self, predictor: SearchDirection) -> SearchDirection {
        self.oracle.corrector(predictor)
    }

    /// The longest step along a direction that stays in the cone, to about a percent. It may be infinite.
    pub fn step_to_boundary(&mut self, direction: SearchDirection) -> f64 {
        self.oracle.step_to_boundary(direction)
    }

    /// The eigenvalues of `P(x^½)s` after these steps, whose mean is the next `μ`; none unless that point is
    /// interior.
    pub fn products_after(&mut self, steps: &[(f64, SearchDirection)]) -> Option<&[f64]> {
        self.oracle.products_after(steps)
    }

    /// The proximity after these steps; infinite unless that point is interior.
    pub fn proximity_after(&mut self, steps: &[(f64, SearchDirection)]) -> f64 {
        super::proximity_of(self.method, self.oracle.products_after(steps))
    }

    /// Whether these steps stay in the neighbourhood.
    pub fn admits(&mut self, steps: &[(f64, SearchDirection)]) -> bool {
        let proximity = self.proximity_after(steps);
        proximity.is_finite() && proximity <= self.method.threshold()
    }

    /// The move for about the largest `α`, from `least` to one, that stays in the neighbourhood.
    pub fn longest<const N: usize>(
        &mut self,
        least: f64,
        steps: impl Fn(f64) -> [(f64, SearchDirection); N],
    ) -> Option<Move> {
        let least = least.max(f64::EPSILON);
        let alpha = largest_admissible(least, self.last_step, 1.0, |alpha| self.admits(&steps(alpha)))?;
        Some(Move::new(steps(alpha)))
    }
}
