//! Finds rows, or columns, that are multiples of one another.

use super::cancellation::cancelling_sum;
use crate::Real;

/// Fingerprints this close, relatively, have their lines compared. It is the size of what
/// [`cancelling_sum`] takes for zero in doubles.
const FINGERPRINT_TOLERANCE: f64 = 1e-12;

/// The two sums whose ratio is a line's fingerprint.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums(f64, f64);

impl Sums {
    #[inline(always)]
    pub fn add<T: Real>(&mut self, (index, value): (usize, T)) {
        // The multipliers of SplitMix64.
        let hash = (index as u64).wrapping_add(2).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        self.0 += value.to_f64() * f64::from((hash >> 32) as u32);
        self.1 += value.to_f64() * f64::from(hash as u32);
    }

    pub fn fingerprint(self) -> f64 {
        self.0 / self.1
    }
}

/// A number that parallel lines share, up to rounding, and that other lines hardly ever do.
pub(super) fn fingerprint<T: Real>(entries: impl Iterator<Item = (usize, T)>) -> f64 {
    let mut sums = Sums::default();
    entries.for_each(|entry| sums.add(entry));
    sums.fingerprint()
}

/// Sorts `(fingerprint, line)` pairs, and gives each run of two or more whose fingerprints agree.
pub(super) fn runs(lines: &mut [(f64, usize)]) -> impl Iterator<Item = &[(f64, usize)]> {
    lines.sort_unstable_by_key(|&(print, line)| (print.to_bits(), line));
    lines.chunk_by(|a, b| (a.0 - b.0).abs() <= FINGERPRINT_TOLERANCE * a.0.abs()).filter(|run| run.len() > 1)
}

/// The `ratio` with `second = ratio · first`, if there is one.
pub(super) fn ratio<T: Real>(
    first: impl Iterator<Item = (usize, T)>,
    second: impl Iterator<Item = (usize, T)>,
) -> Option<T> {
    let mut lines: [Vec<_>; 2] = [first.collect(), second.collect()];
    lines.iter_mut().for_each(|line| line.sort_unstable_by_key(|entry| entry.0));
    let [first, second] = lines;
    let ratio = second.first()?.1 / first.first()?.1;
    let agrees =
        |(a, b): (&(usize, T), &(usize, T))| a.0 == b.0 && cancelling_sum(b.1, -ratio * a.1) == T::zero();
    (first.len() == second.len() && first.iter().zip(&second).all(agrees)).then_some(ratio)
}
