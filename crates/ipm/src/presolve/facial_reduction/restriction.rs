//! The pass that keeps of each cone only the coordinates of its face.
//!
//! If `x` is confined, its other coordinates are zero, and the scalars of an exposing row are fixed. If
//! `s` is, the other coordinates of `x` become free, as do the scalars of an exposing direction. A face
//! that is a ray becomes a scalar. The linear reductions remove what is then fixed or empty.

use super::exposing::{Direction, Source};
use super::lifting::{Face, Lifting};
use super::peirce::Space;
use super::{Decompositions, Side, neutral};
use crate::Real;
use crate::cones::registry::Cone;
use crate::linalg::sparse::CsrMatrix;
use crate::model::Interval;
use crate::model::claim::Claim;
use crate::presolve::{EquationForm, Pass, PrimalDual};
use symcone_numeric::vector::zeros;

/// The target of a coordinate that is zero on the face.
const DROPPED: u32 = u32::MAX;

pub(super) struct Restriction<T: Real> {
    side: Side,
    /// The new column of each old one.
    targets: Vec<u32>,
    columns: usize,
    /// The entries of `A` and of `c` in the dropped columns.
    dropped_rows: CsrMatrix<T>,
    dropped_costs: Vec<(usize, T)>,
    lifting: Lifting<T>,
}

impl<T: Real> Restriction<T> {
    pub fn new(
        problem: &mut EquationForm<T>,
        side: Side,
        decompositions: Decompositions<T>,
        mut exposing: Vec<Direction<T>>,
        is_first_round: bool,
    ) -> Self {
        // None for the columns of scalars, and of the cones that stay whole.
        let mut spaces = vec![None; problem.c.len()];
        for (&number, decomposition) in &decompositions {
            let own = &mut spaces[problem.cones[number].range.clone()];
            own.iter_mut().zip(&decomposition.spaces).for_each(|(space, &own)| *space = Some(own));
        }
        // What an exposing vector has on the face is its rounding error.
        let mut is_exposing = vec![false; problem.b.len()];
        for vector in &mut exposing {
            vector.entries.retain(|entry| spaces[entry.0] != Some(Space::Face));
            if let Source::Rows(rows) = &vector.source
                && let [(i, _)] = rows[..]
            {
                is_exposing[i] = true;
            }
        }
        let old_bounds = problem.bounds.clone();
        restrict_scalars(&mut problem.bounds, side, &exposing);
        let neutral = neutral::find(problem, side, &spaces);
        let old_cones = problem.cones.clone();
        let (targets, columns) = place_columns(problem, side, &decompositions);

        let (mut a, mut dropped_rows) = (CsrMatrix::default(), CsrMatrix::default());
        let (mut kept, mut dropped) = (Vec::new(), Vec::new());
        for i in 0..problem.b.len() {
            for (j, value) in problem.a.entries(i) {
                match targets[j] {
                    DROPPED => dropped.push((j, value)),
                    _ if is_exposing[i] && spaces[j].is_some() => {}
                    target => kept.push((target as usize, value)),
                }
            }
            a.push_row(&mut kept);
            dropped_rows.push_row(&mut dropped);
            kept.clear();
            dropped.clear();
        }
        let costs = problem.c.iter().copied().enumerate();
        let dropped_costs = costs.filter(|&(j, cost)| targets[j] == DROPPED && cost != T::zero()).collect();
        let face =
            |(number, decomposition): (usize, _)| Face::new(old_cones[number].range.clone(), decomposition);
        let lifting = Lifting::new(
            decompositions.into_iter().map(face).collect(),
            old_bounds,
            exposing,
            neutral,
            is_first_round,
        );
        let this = Self { side, targets, columns, dropped_rows, dropped_costs, lifting };
        (problem.a, problem.c) = (a, this.scatter(&problem.c));
        this
    }

    fn scatter(&self, old: &[T]) -> Vec<T> {
        let mut new = zeros(self.columns);
        let kept = self.targets.iter().zip(old).filter(|pair| *pair.0 != DROPPED);
        kept.for_each(|(&target, &value)| new[target as usize] = value);
        new
    }

    fn gather(&self, new: Vec<T>) -> Vec<T> {
        self.targets.iter().map(|&target| new.get(target as usize).copied().unwrap_or(T::zero())).collect()
    }
}

fn restrict_scalars<T: Real>(bounds: &mut [Interval<T>], side: Side, exposing: &[Direction<T>]) {
    for vector in exposing {
        let scalars = bounds.len();
        for &(j, value) in vector.entries.iter().take_while(|entry| entry.0 < scalars) {
            bounds[j] = match (side, &vector.source) {
                (Side::Primal, _) => Interval::point(bounds[j].cheap_end(value)),
                // The direction would make the free columns dependent, so one of them is fixed.
                (Side::Dual, &Source::Scalar(own, _)) if own == j => {
                    Interval::point(bounds[j].clamp(T::zero()))
                }
                (Side::Dual, _) => Interval::free(),
            };
        }
    }
}

/// Gives the problem its new scalars and cones. Returns the new column of each old one, and their number.
fn place_columns<T: Real>(
    problem: &mut EquationForm<T>,
    side: Side,
    decompositions: &Decompositions<T>,
) -> (Vec<u32>, usize) {
    let barrier_columns = problem.barrier_columns();
    let mut targets: Vec<u32> = (0..problem.bounds.len() as u32).collect();
    targets.resize(problem.c.len(), DROPPED);
    for (&number, decomposition) in decompositions {
        for (j, &space) in problem.cones[number].range.clone().zip(&decomposition.spaces) {
            let bounds = match space {
                Space::Face if decomposition.face.dim() == 1 => {
                    Interval::nonnegative().image(decomposition.face.trace(&[T::one()]), T::zero())
                }
                Space::Half | Space::Exposed if side == Side::Dual => Interval::free(),
                _ => continue,
            };
            targets[j] = problem.bounds.len() as u32;
            problem.bounds.push(bounds);
        }
    }
    let mut count = problem.bounds.len();
    for (number, Cone { algebra, range }) in std::mem::take(&mut problem.cones).into_iter().enumerate() {
        let (start, decomposition) = (count, decompositions.get(&number));
        if decomposition.is_some_and(|own| own.face.dim() <= 1) {
            continue;
        }
        for j in range
            .clone()
            .filter(|j| decomposition.is_none_or(|own| own.spaces[j - range.start] == Space::Face))
        {
            targets[j] = count as u32;
            count += 1;
        }
        let algebra = decomposition.map_or(algebra, |own| own.face.clone());
        problem.cones.push(Cone { algebra, range: start..count });
    }
    for j in barrier_columns {
        targets[j] = count as u32;
        count += 1;
    }
    (targets, count)
}

impl<T: Real> Pass<T> for Restriction<T> {
    fn postsolve(&self, PrimalDual { x, mut y, s }: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        let (mut x, mut s) = (self.gather(x), self.gather(s));
        if self.side == Side::Dual {
            self.lifting.project(&mut s);
            if claim.has_primal() {
                self.lifting.lift(&mut x, &s, |bounds| claim.admissible(bounds), |_, _| {});
            }
        } else if claim.has_dual() {
            self.dropped_costs.iter().for_each(|&(j, cost)| s[j] = cost * claim.weight());
            self.dropped_rows.subtract_transposed(&y, &mut s);
            // A fixed scalar may have any reduced cost.
            let signs = |bounds: Interval<T>| {
                if bounds.is_point() { Interval::free() } else { Interval::point(T::zero()) }
            };
            self.lifting.lift(&mut s, &x, signs, |source, amount| {
                if let Source::Rows(rows) = source {
                    rows.iter().for_each(|&(i, factor)| y[i] -= amount * factor);
                }
            });
        }
        PrimalDual { x, y, s }
    }

    fn map_start(&self, mut point: PrimalDual<T>) -> PrimalDual<T> {
        self.lifting.lower(&mut point.x);
        PrimalDual { x: self.scatter(&point.x), ..point }
    }
}
