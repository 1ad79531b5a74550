//! The projection on the cone.
//!
//! Once `v` moves little, a matrix's [tangent](super::tangent) serves in place of its eigendecomposition. Each step
//! ends with an exact projection, which gives the next tangents and shows how good the last ones were.

use super::tangent::{Tangent, tangent};
use crate::Real;
use crate::cones::registry::Cone;
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Standard};
use symcone_numeric::parallel;
use symcone_numeric::vector::{add_scaled, norm, update};

/// Cones are projected side by side if those besides the dearest cost more than this.
const PARALLEL_COST: f64 = 1e5;

/// Tangents are trusted for a step if those of the step before ended with an error below this share of the change
/// in `v`. Lovász's number then takes as many iterations as with exact projections.
const TRUSTED_ERROR: f64 = 0.4;

/// The time of a spectral decomposition, in multiplications of sparse code.
pub(super) fn projection_cost<T: Real>(cone: &Cone<T>) -> f64 {
    let (dim, rank) = (cone.range.len() as f64, cone.algebra.rank() as f64);
    if rank <= 2.0 { 4.0 * dim + 100.0 } else { dim * (rank + 400.0) }
}

/// One for each cone that has one.
type Tangents<T> = Vec<Option<Box<dyn Tangent<T>>>>;

pub(super) struct Projector<T> {
    /// Where the tangents touch; empty if there are none.
    anchor: Vec<T>,
    /// Empty until they are needed after a checkpoint.
    tangents: Tangents<T>,
    is_trusted: bool,
}

impl<T> Default for Projector<T> {
    fn default() -> Self {
        Self { anchor: Vec::new(), tangents: Vec::new(), is_trusted: false }
    }
}

/// Writes `x = v⁺` on the columns of the cones, through such tangents as there are. With an `anchor` it first makes
/// new ones there.
fn project<T: Real>(
    problem: &Standard<T>,
    tangents: &mut Tangents<T>,
    anchor: Option<&[T]>,
    v: &[T],
    x: &mut [T],
) {
    let (free, positive_part) = (problem.free(), |value: T| value.max(T::zero()));
    let (scalars, mut rest) = x.split_at_mut(problem.orthant.len());
    update(scalars, [&v[..scalars.len()]], |_, [v]| positive_part(v));
    tangents.resize_with(problem.cones.len(), || None);
    let costs = problem.cones.iter().map(projection_cost);
    let is_parallel = costs.clone().sum::<f64>() - costs.fold(0.0, f64::max) > PARALLEL_COST;
    let parts = problem.cones.iter().filter_map(|cone| Some((cone, rest.split_off_mut(..cone.range.len())?)));
    parallel::for_each(is_parallel, parts.zip(tangents), |((cone, x), known)| {
        let range = cone.range.start - free..cone.range.end - free;
        if let Some(anchor) = anchor {
            *known = None;
            *known = tangent(cone, &anchor[range.clone()]);
        }
        match known {
            Some(tangent) => tangent.project(&v[range], x),
            None => cone.algebra.map(&v[range], &positive_part, x),
        }
    });
}

/// Writes `s = (−v)⁺/σ`, once `x` is `v⁺`.
fn write_dual<T: Real>(free: usize, v: &[T], sigma: f64, at: &mut Iterate<T>) {
    let inverse = T::of(sigma.recip());
    update(&mut at.s[free..], [&at.x[free..], v], move |_, [x, v]| (x - v) * inverse);
}

/// Writes `x = v⁺` and `s = (−v)⁺/σ` on the columns of the cones.
pub(super) fn split<T: Real>(problem: &Standard<T>, v: &[T], sigma: f64, at: &mut Iterate<T>) {
    project(problem, &mut Vec::new(), None, v, &mut at.x[problem.free()..]);
    write_dual(problem.free(), v, sigma, at);
}

impl<T: Real> Projector<T> {
    fn follow_tangents(&mut self, problem: &Standard<T>, v: &[T], x: &mut [T]) {
        let anchor = self.tangents.is_empty().then_some(&self.anchor[..]);
        project(problem, &mut self.tangents, anchor, v, x);
    }

    /// As [`split`], but only nearly if the tangents are trusted.
    pub fn split_nearly(&mut self, problem: &Standard<T>, v: &[T], sigma: f64, at: &mut Iterate<T>) {
        if !self.is_trusted {
            return split(problem, v, sigma, at);
        }
        self.follow_tangents(problem, v, &mut at.x[problem.free()..]);
        write_dual(problem.free(), v, sigma, at);
    }

    /// As [`split`], and takes new tangents. `length` is that of the last plain change in `v`.
    pub fn split_anew(
        &mut self,
        problem: &Standard<T>,
        v: &[T],
        sigma: f64,
        length: f64,
        at: &mut Iterate<T>,
    ) {
        // `s` has room for the old tangents' guess.
        let (x, guess) = (&mut at.x[problem.free()..], &mut at.s[problem.free()..]);
        let has_guess = !self.anchor.is_empty();
        if has_guess {
            self.follow_tangents(problem, v, guess);
        }
        project(problem, &mut self.tangents, Some(v), v, x);
        add_scaled(guess, -T::one(), x);
        self.is_trusted = has_guess && norm(guess).to_f64() < TRUSTED_ERROR * length;
        if self.tangents.iter().any(Option::is_some) {
            v.clone_into(&mut self.anchor);
        }
        write_dual(problem.free(), v, sigma, at);
    }

    /// Saves or restores it, for vectors of this length.
    pub fn keep(&mut self, tape: &mut Tape, length: usize) {
        if tape.has("projector.anchor", !self.anchor.is_empty()) {
            self.anchor.resize(length, T::zero());
            tape.vector("projector.anchor", &mut self.anchor);
            tape.flag("projector.is_trusted", &mut self.is_trusted);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::sparse::CsrMatrix;
    use jordan::Symmetric;
    use std::sync::Arc;
    use symcone_numeric::vector::{combination, noise, zeros};

    #[test]
    fn tangents_are_followed_only_after_a_short_move() {
        let cone = Cone { algebra: Arc::new(Symmetric::new(20)), range: 3..213 };
        let (no_rows, costs) = (CsrMatrix::from_triplets(0, &[]), zeros(cone.range.end));
        let problem = Standard::new(no_rows, Vec::new(), costs, 0..3, vec![cone], Vec::new());
        let mut projector = Projector::default();
        let [mut v, change] = [1, 2].map(|seed| noise(seed).take(problem.c.len()).collect::<Vec<f64>>());
        let (mut near, mut exact) = (Iterate::zero(&problem), Iterate::zero(&problem));
        for (distance, is_trusted) in [(1e-4, false), (1e-4, true), (3.0, false), (1e-4, true)] {
            add_scaled(&mut v, distance, &change);
            projector.split_anew(&problem, &v, 2.0, distance * norm(&change) / 10.0, &mut near);
            add_scaled(&mut v, 1e-5, &change);
            projector.split_nearly(&problem, &v, 2.0, &mut near);
            split(&problem, &v, 2.0, &mut exact);
            let error = norm(&combination(1.0, &near.s, -1.0, &exact.s));
            assert!(error < 1e-8 && (error > 0.0) == is_trusted, "{error:e} after {distance:e}");
        }
    }
}
