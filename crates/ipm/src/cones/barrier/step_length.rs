//! The step to the boundary of a cone that has only an interior test.

use crate::Real;

/// The relative error of a step. It is well below the share of the way that the method leaves untaken.
const PRECISION: f64 = 0.002;

/// Below this a step counts as none.
const LEAST_STEP: f64 = 1e-12;

/// `limit` if that step stays inside, or else nearly the longest that does. `trial` is overwritten.
#[inline(always)]
pub(super) fn longest_step<T: Real>(
    (at, direction): (&[T], &[T]),
    limit: f64,
    trial: &mut [T],
    is_interior: impl Fn(&[T]) -> bool,
) -> f64 {
    let (mut good, mut bad, mut step) = (0.0, limit, limit);
    while step >= LEAST_STEP {
        (0..trial.len()).for_each(|i| trial[i] = at[i] + T::of(step) * direction[i]);
        *(if is_interior(trial) { &mut good } else { &mut bad }) = step;
        if bad - good <= PRECISION * bad {
            break;
        }
        step = (good + bad) / 2.0;
    }
    good
}
