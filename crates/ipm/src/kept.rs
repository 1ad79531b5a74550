//! The analysis and the buffers of one solve, kept for the next.

use crate::newton::Newton;
use crate::standard::Standard;
use crate::{Direction, Error, Real};

pub(crate) struct Kept<T: Real> {
    pub problem: Standard<T>,
    pub newton: Newton<T>,
    /// The direction and the threads that it is planned for.
    plan: (Option<Direction>, usize),
}

impl<T: Real> Kept<T> {
    /// Reuses the earlier one where it fits.
    pub fn for_problem(
        earlier: Option<Self>,
        problem: Standard<T>,
        direction: Option<Direction>,
        threads: usize,
    ) -> Result<Self, Error> {
        let plan = (direction, threads);
        let newton = match earlier.filter(|kept| kept.plan == plan && kept.problem.has_structure_of(&problem))
        {
            Some(mut kept) => {
                kept.newton.reload(&problem, kept.problem.a.values() != problem.a.values());
                kept.newton
            }
            None => Newton::new(&problem, direction, threads)?,
        };
        Ok(Self { problem, newton, plan })
    }
}
