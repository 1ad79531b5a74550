//! Operations on slices.

use crate::lanes::{LANES, Lanes, sum_of_lanes};
use crate::{Field, Real, parallel, vectorized};

pub use crate::lanes::Aligned;

/// From this length on, a pass takes longer than waking a thread.
const LONG: usize = 1 << 15;

/// What a thread takes at a time: a few pieces for each even out their speeds.
const PIECE: usize = LONG / 4;

/// Below this length, choosing the instruction set costs more than it saves, except in double-double.
const SHORT: usize = 24;

#[inline(always)]
fn is_short<F: Field>(x: &[F]) -> bool {
    x.len() < SHORT && !F::Re::IS_WIDE
}

#[inline(always)]
fn add_products<F: Field>(sums: &mut [F; LANES], x: &[F; LANES], y: &[F; LANES]) {
    for lane in 0..LANES {
        sums[lane] += x[lane].conjugate() * y[lane];
    }
}

/// `Σ conj(x) y`, inlined into the caller's instruction set.
#[inline(always)]
pub fn dot_inline<F: Field>(x: &[F], y: &[F]) -> F {
    let length = x.len().min(y.len());
    let ((x_chunks, x_rest), (y_chunks, y_rest)) =
        (x[..length].as_chunks::<LANES>(), y[..length].as_chunks::<LANES>());
    let mut total = F::zero();
    if F::Re::IS_WIDE && !x_chunks.is_empty() {
        let (mut sum, mut sums) = (F::Lanes::zero(), [F::zero(); LANES]);
        for (x, y) in x_chunks.iter().zip(y_chunks) {
            sum.add_product(&F::Lanes::load(x).conjugate(), &Lanes::load(y));
        }
        std::hint::black_box(sum).store(&mut sums);
        total = sum_of_lanes(&sums);
    } else if !x_chunks.is_empty() {
        let (mut even, mut odd) = ([F::zero(); LANES], [F::zero(); LANES]);
        let ((x_pairs, x_single), (y_pairs, y_single)) =
            (x_chunks.as_chunks::<2>(), y_chunks.as_chunks::<2>());
        for (x, y) in x_pairs.iter().zip(y_pairs) {
            add_products(&mut even, &x[0], &y[0]);
            add_products(&mut odd, &x[1], &y[1]);
        }
        for (x, y) in x_single.iter().zip(y_single) {
            add_products(&mut even, x, y);
        }
        for lane in 0..LANES {
            even[lane] += odd[lane];
        }
        total = sum_of_lanes(std::hint::black_box(&even));
    }
    for (x, y) in x_rest.iter().zip(y_rest) {
        total += x.conjugate() * *y;
    }
    total
}

/// `y += a x`, inlined into the caller's instruction set.
#[inline(always)]
pub fn add_scaled_inline<F: Field>(y: &mut [F], a: F, x: &[F]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += a * x;
    }
}

/// `Σ conj(x) y`.
#[inline]
pub fn dot<F: Field>(x: &[F], y: &[F]) -> F {
    if is_short(x) { dot_inline(x, y) } else { long_dot(x, y) }
}

fn long_dot<F: Field>(x: &[F], y: &[F]) -> F {
    let half = |x: &[F], y: &[F]| {
        vectorized(
            #[inline(always)]
            || dot_inline(x, y),
        )
    };
    match x.len().min(y.len()) {
        length @ LONG.. => {
            let (first, second) = parallel::join(
                true,
                || half(&x[..length / 2], y),
                || half(&x[length / 2..], &y[length / 2..]),
            );
            first + second
        }
        _ => half(x, y),
    }
}

/// Calls `work` on pieces of `out`, each with its offset, on several threads if it is long.
#[inline]
pub fn by_pieces<F: Send>(out: &mut [F], work: impl Fn(usize, &mut [F]) + Sync) {
    if out.len() < LONG {
        return work(0, out);
    }
    parallel::for_each(true, out.chunks_mut(PIECE).enumerate(), |(number, piece)| {
        work(number * PIECE, piece)
    });
}

/// `out[i] = entry(out[i], the inputs at i)`, in vector instructions.
#[inline(always)]
pub fn update<F: Field, const N: usize>(
    out: &mut [F],
    inputs: [&[F]; N],
    entry: impl Fn(F, [F; N]) -> F + Sync,
) {
    by_pieces(out, |offset, out| {
        vectorized(
            #[inline(always)]
            || {
                let inputs: [&[F]; N] = std::array::from_fn(|k| &inputs[k][offset..][..out.len()]);
                for i in 0..out.len() {
                    out[i] = entry(out[i], std::array::from_fn(|k| inputs[k][i]));
                }
            },
        );
    });
}

/// `y += a x`.
#[inline]
pub fn add_scaled<F: Field>(y: &mut [F], a: F, x: &[F]) {
    if is_short(x) { add_scaled_inline(y, a, x) } else { update(y, [x], move |y, [x]| y + a * x) }
}

/// `y = x`.
pub fn copy<F: Field>(y: &mut [F], x: &[F]) {
    by_pieces(y, |offset, y| y.copy_from_slice(&x[offset..][..y.len()]));
}

/// `x *= a`.
#[inline]
pub fn scale<F: Field>(x: &mut [F], a: F::Re) {
    if is_short(x) {
        x.iter_mut().for_each(|x| *x = x.times(a))
    } else {
        update(x, [], move |x, []| x.times(a))
    }
}

/// `a x + b y`.
pub fn combination<T: Real>(a: T, x: &[T], b: T, y: &[T]) -> Vec<T> {
    x.iter().zip(y).map(|(&x, &y)| a * x + b * y).collect()
}

/// The Euclidean norm.
#[inline]
pub fn norm<F: Field>(x: &[F]) -> F::Re {
    dot(x, x).re().sqrt()
}

/// The largest absolute value.
pub fn largest<T: Real>(x: &[T]) -> T {
    x.iter().fold(T::zero(), |largest, x| largest.max(x.abs()))
}

/// A vector of zeros. For `f64` its pages cost nothing until they are written.
pub fn zeros<F: Field>(length: usize) -> Vec<F> {
    vec![F::zero(); length]
}

/// A total order for sorting, with NaN at the ends.
pub fn order<T: Real>(a: &T, b: &T) -> std::cmp::Ordering {
    let (a, b) = (a.widen(), b.widen());
    a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
}

/// Reproducible numbers in `[-1, 1)` with no structure, for starting vectors.
pub fn noise<T: Real>(seed: u64) -> impl Iterator<Item = T> {
    let mut state = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    std::iter::repeat_with(move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        T::of((state >> 11) as f64 / (1u64 << 52) as f64 - 1.0)
    })
}
