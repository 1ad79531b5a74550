//! The step to the boundary of a cone that has only an interior test.

use crate::Real;

/// The relative error of a step that is taken. It is well below the share of the way that the method leaves untaken.
pub(super) const PRECISE: f64 = 0.002;

/// That of a step that only shapes a right-hand side.
pub(super) const ROUGH: f64 = 0.07;

/// Below this a step counts as none.
const LEAST_STEP: f64 = 1e-12;

/// `limit` if that step stays inside, or else nearly the longest that does. `trial` is overwritten.
#[inline(always)]
pub(super) fn longest_step<T: Real>(
    (at, direction): (&[T], &[T]),
    (limit, precision): (f64, f64),
    trial: &mut [T],
    is_interior: impl Fn(&[T]) -> bool,
) -> f64 {
    let (mut good, mut bad, mut step) = (0.0, limit, limit);
    while step >= LEAST_STEP {
        (0..trial.len()).for_each(|i| trial[i] = at[i] + T::of(step) * direction[i]);
        *(if is_interior(trial) { &mut good } else { &mut bad }) = step;
        if bad - good <= precision * bad {
            break;
        }
        step = (good + bad) / 2.0;
    }
    good
}
