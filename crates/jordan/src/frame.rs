//! Jordan frames from the product alone.
//!
//! An idempotent is split at the widest gap in the spectrum of `x` within its subalgebra, which is
//! always well conditioned. Where `x` is a multiple of the idempotent, any other element serves.

use crate::{Algebra, Real, Spectral, lanczos};
use symcone_numeric::vector::{add_scaled, combination, dot, largest, noise, order, zeros};

pub(crate) fn decompose<T: Real, A: Algebra<T> + ?Sized>(algebra: &A, x: &[T], e: Vec<T>) -> Spectral<T> {
    let rank = algebra.rank();
    let mut frame = Vec::with_capacity(rank);
    let mut pending = vec![(e, rank)];
    while let Some((c, rank)) = pending.pop() {
        if rank <= 1 {
            frame.extend((rank == 1).then_some(c));
            continue;
        }
        let anything = || noise((frame.len() + rank) as u64).take(x.len()).collect::<Vec<T>>();
        match split(algebra, x, &c, rank).or_else(|| split(algebra, &anything(), &c, rank)) {
            Some((part, part_rank)) => {
                pending.push((combination(T::one(), &c, -T::one(), &part), rank - part_rank));
                pending.push((part, part_rank));
            }
            None => frame.extend(vec![vec![T::of(f64::NAN); x.len()]; rank]),
        }
    }
    frame.into_iter().map(|c| (dot(&c, x), c)).collect()
}

/// An idempotent below `c` that commutes with `x`, and its rank.
fn split<T: Real, A: Algebra<T> + ?Sized>(
    algebra: &A,
    x: &[T],
    c: &[T],
    rank: usize,
) -> Option<(Vec<T>, usize)> {
    // The first pass may cancel nearly everything; the second cleans what is left.
    let first = traceless_part(algebra, x, c, T::of(T::EPSILON) * largest(x))?;
    let z = traceless_part(algebra, &first, c, T::of(1e-3))?;
    let resolution = lanczos::resolve(algebra, &z, c);
    let mut values = zeros(rank);
    resolution.spectrum(&mut values);
    let gap = |k: &usize| values[*k] - values[*k - 1];
    let below = (1..rank).max_by(|a, b| order(&gap(a), &gap(b))).filter(|k| gap(k) > T::zero())?;
    let threshold = (values[below - 1] + values[below]) / T::of(2.0);
    let mut part = zeros(x.len());
    resolution.combine(&|value| if value < threshold { T::one() } else { T::zero() }, &mut part);
    Some((purified(algebra, &part), below))
}

/// The projection of `x` on the subalgebra of `c`, less its multiple of `c`, at unit size; nothing
/// if it is no larger than `floor`.
pub(crate) fn traceless_part<T: Real, A: Algebra<T> + ?Sized>(
    algebra: &A,
    x: &[T],
    c: &[T],
    floor: T,
) -> Option<Vec<T>> {
    let mut z = zeros(x.len());
    algebra.quadratic(c, x, &mut z);
    let mean = dot(&z, c) / dot(c, c);
    add_scaled(&mut z, -mean, c);
    let size = largest(&z);
    (size > floor).then(|| z.iter().map(|&z| z / size).collect())
}

/// `3c² − 2c³`, which squares the distance from an idempotent.
pub(crate) fn purified<T: Real, A: Algebra<T> + ?Sized>(algebra: &A, c: &[T]) -> Vec<T> {
    let (mut square, mut cube) = (zeros(c.len()), zeros(c.len()));
    algebra.product(c, c, &mut square);
    algebra.product(c, &square, &mut cube);
    combination(T::of(3.0), &square, T::of(-2.0), &cube)
}
