//! Tells a sum that has cancelled from one that is small.

use crate::Real;

/// A sum within this many ε of a term is zero. The terms carry the errors of many earlier eliminations.
const CANCELLATION_EPSILONS: f64 = 4096.0;

/// `a + b`, or zero if nothing but rounding errors would be left.
pub(super) fn cancelling_sum<T: Real>(a: T, b: T) -> T {
    let sum = a + b;
    if sum.abs() <= T::of(CANCELLATION_EPSILONS * T::EPSILON) * a.abs() { T::zero() } else { sum }
}
