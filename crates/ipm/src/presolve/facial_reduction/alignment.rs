//! The pass that changes to coordinates in which each face is a subset of them.

use super::accumulator::Accumulator;
use super::exposing::Direction;
use super::peirce::Change;
use super::{Decompositions, Entries, Side, by_cone};
use crate::Real;
use crate::cones::registry::Cone;
use crate::linalg::sparse::CsrMatrix;
use crate::model::claim::Claim;
use crate::presolve::{EquationForm, Pass, PrimalDual};
use std::collections::BTreeMap;
use std::ops::Range;

/// The columns of each cone that changes, and its change, by its number.
pub(super) struct Alignment<T>(BTreeMap<usize, (Range<usize>, Change<T>)>);

impl<T: Real> Alignment<T> {
    /// Takes the changes out of the decompositions, and applies them to the problem and to the exposing
    /// vectors. None if there are none.
    pub fn new(
        problem: &mut EquationForm<T>,
        side: Side,
        decompositions: &mut Decompositions<T>,
        exposing: &mut [Direction<T>],
    ) -> Option<Self> {
        let mut this = Self(BTreeMap::new());
        for (&number, decomposition) in decompositions.iter_mut() {
            let cone = &mut problem.cones[number];
            cone.algebra = decomposition.whole.clone();
            this.0.extend(decomposition.change.take().map(|change| (number, (cone.range.clone(), change))));
        }
        let most = this.0.values().map(|(range, _)| range.len()).max()?;
        let mut sums = Accumulator::new(most);
        let cones = &problem.cones;
        let mut image = |entries: &[(usize, T)], of_x: bool| this.image(cones, entries, of_x, &mut sums);

        exposing.iter_mut().for_each(|vector| vector.entries = image(&vector.entries, side == Side::Dual));
        let (mut a, mut row) = (CsrMatrix::with_capacity(problem.b.len(), problem.a.count()), Vec::new());
        for i in 0..problem.b.len() {
            row.clear();
            row.extend(problem.a.entries(i));
            a.push_row(&mut image(&row, false));
        }
        let costs: Entries<T> =
            problem.c.iter().copied().enumerate().filter(|entry| entry.1 != T::zero()).collect();
        problem.c.fill(T::zero());
        image(&costs, false).into_iter().for_each(|(j, cost)| problem.c[j] = cost);
        problem.a = a;
        Some(this)
    }

    /// A sparse vector in the new coordinates, as an `x` or as an `s`.
    fn image(
        &self,
        cones: &[Cone<T>],
        entries: &[(usize, T)],
        of_x: bool,
        sums: &mut Accumulator<T>,
    ) -> Entries<T> {
        let mut image: Entries<T> =
            entries.iter().copied().take_while(|entry| entry.0 < cones[0].range.start).collect();
        for (number, part) in by_cone(cones, entries) {
            let Some((range, change)) = self.0.get(&number) else {
                image.extend(part);
                continue;
            };
            let images = if of_x { &change.of_x } else { &change.of_s };
            part.iter().for_each(|&(j, value)| sums.add(value, images.entries(j - range.start)));
            sums.drain_into(range.start, &mut image);
        }
        let end = cones[cones.len() - 1].range.end;
        image.extend(&entries[entries.partition_point(|entry| entry.0 < end)..]);
        image
    }
}

impl<T: Real> Pass<T> for Alignment<T> {
    /// The inverse of either map is the transpose of the other.
    fn postsolve(&self, mut point: PrimalDual<T>, _: Claim) -> PrimalDual<T> {
        for (range, change) in self.0.values() {
            for (values, images) in [(&mut point.x, &change.of_s), (&mut point.s, &change.of_x)] {
                let new = values[range.clone()].to_vec();
                images.multiply(&new, &mut values[range.clone()]);
            }
        }
        point
    }

    fn map_start(&self, mut point: PrimalDual<T>) -> PrimalDual<T> {
        for (range, change) in self.0.values() {
            let x = &mut point.x[range.clone()];
            let old = x.to_vec();
            x.fill(T::zero());
            change.of_x.triplets().for_each(|(i, j, value)| x[j] += value * old[i]);
        }
        point
    }
}
