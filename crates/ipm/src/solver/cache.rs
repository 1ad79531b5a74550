//! The analysis and the buffers of one solve, kept for the next.

use crate::kkt::{Cluster, KktSystem};
use crate::standard::Standard;
use crate::{Direction, Error, Real};
use std::sync::Arc;

pub(crate) struct SolveCache<T: Real> {
    pub problem: Standard<T>,
    pub kkt: KktSystem<T>,
    /// The direction and the threads that it is planned for.
    plan: (Option<Direction>, usize),
}

impl<T: Real> SolveCache<T> {
    pub fn new(
        problem: Standard<T>,
        kkt: KktSystem<T>,
        direction: Option<Direction>,
        threads: usize,
    ) -> Self {
        Self { problem, kkt, plan: (direction, threads) }
    }

    /// The KKT system of a problem, which is the earlier one where that fits.
    pub fn system_for(
        earlier: Option<Self>,
        problem: &Standard<T>,
        direction: Option<Direction>,
        threads: usize,
        cluster: Option<&Arc<Cluster>>,
    ) -> Result<KktSystem<T>, Error> {
        let fits = |cache: &Self| {
            cache.plan == (direction, threads)
                && cache.kkt.is_reusable()
                && cache.problem.has_structure_of(problem)
        };
        match earlier.filter(fits) {
            Some(mut cache) => {
                cache.kkt.reload(problem, cache.problem.a.values() != problem.a.values());
                Ok(cache.kkt)
            }
            None => KktSystem::on_cluster(problem, direction, threads, cluster),
        }
    }
}
