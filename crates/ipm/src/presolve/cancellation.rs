//! Tells a sum that has cancelled from one that is small.

use crate::Real;

/// A sum within this many ε of a term is zero. The terms carry the errors of many earlier eliminations.
const CANCELLATION_EPSILONS: f64 = 4096.0;

/// Whether a sum with a term of this size is nothing but rounding errors.
pub(super) fn has_cancelled<T: Real>(sum: T, term: T) -> bool {
    sum.abs() <= T::of(CANCELLATION_EPSILONS * T::EPSILON) * term.abs()
}

/// `a + b`, or zero if nothing but rounding errors would be left.
pub(super) fn cancelling_sum<T: Real>(a: T, b: T) -> T {
    let sum = a + b;
    if has_cancelled(sum, a) { T::zero() } else { sum }
}
