//! The analysis and the buffers of one solve, kept for the next.

use crate::kkt::KktSystem;
use crate::standard::Standard;
use crate::{Direction, Error, Real};

pub(crate) struct SolveCache<T: Real> {
    pub problem: Standard<T>,
    pub kkt: KktSystem<T>,
    /// The direction and the threads that it is planned for.
    plan: (Option<Direction>, usize),
}

impl<T: Real> SolveCache<T> {
    /// Reuses the earlier one where it fits.
    pub fn for_problem(
        earlier: Option<Self>,
        problem: Standard<T>,
        direction: Option<Direction>,
        threads: usize,
    ) -> Result<Self, Error> {
        let plan = (direction, threads);
        let kkt = match earlier.filter(|cache| cache.plan == plan && cache.problem.has_structure_of(&problem))
        {
            Some(mut cache) => {
                cache.kkt.reload(&problem, cache.problem.a.values() != problem.a.values());
                cache.kkt
            }
            None => KktSystem::new(&problem, direction, threads)?,
        };
        Ok(Self { problem, kkt, plan })
    }
}
