//! The step to the boundary from a point with a dense Cholesky factor.

use super::lanczos::Lanczos;
use super::relative::Relative;
use super::square::Square;
use crate::Real;
use crate::cones::StepSearch;
use jordan::Field;
use num_traits::One;
use symcone_numeric::vector::combination;
use symcone_numeric::vectorized;

/// Up to this order the longest step is tried first. Most small blocks are not the one that limits the
/// step, and a Cholesky factor tells that soonest.
const TRIAL_CHOLESKY_ORDER: usize = 32;

/// For `X` or for `S`.
pub(super) struct StepLength<F: Field> {
    pub lanczos: Lanczos<F>,
    relative: Relative<F>,
}

impl<F: Field> StepLength<F> {
    pub fn new(order: usize) -> Self {
        Self { lanczos: Lanczos::new(order), relative: Relative::new(order) }
    }

    /// Notes that the point has moved.
    pub fn outdate(&mut self) {
        self.relative.outdate();
    }

    /// The step from `at = L L*` along a direction, both given by their coordinates.
    pub fn dense(
        &mut self,
        l: &Square<F>,
        at: &[F::Re],
        direction: &[F::Re],
        work: &mut Square<F>,
        search: StepSearch,
    ) -> f64 {
        let farthest = || combination(One::one(), at, F::Re::of(search.limit), direction);
        if l.order <= TRIAL_CHOLESKY_ORDER && work.set_to_cholesky(&farthest()) {
            return search.limit;
        }
        let Self { lanczos, relative } = self;
        vectorized(
            #[inline(always)]
            || {
                relative.load(l, direction);
                lanczos.step(
                    search,
                    #[inline(always)]
                    |v, out| relative.apply(v, out),
                )
            },
        )
    }
}
