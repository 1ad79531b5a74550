//! The size `ξ` of the full-step algorithm's start: how it is chosen, proved too small, and raised.

use crate::Real;
use crate::methods::{Halt, State};
use crate::standard::Standard;
use jordan::Algebra;
use symcone_numeric::vector::largest;

/// The inequality is tight at the start, and must not fail by rounding.
const ROUNDING_MARGIN: f64 = 1.001;

/// `ξ` grows by this factor at a restart, at most so many times.
const GROWTH: f64 = 100.0;
const MOST_RESTARTS: usize = 5;

pub(super) struct Xi {
    pub value: f64,
    pub restarts_left: usize,
}

impl Xi {
    /// One that the user gives is never raised.
    pub fn new<T: Real>(given: Option<f64>, problem: &Standard<T>) -> Self {
        let from_data = || 10.0 * largest(&problem.b).max(largest(&problem.c)).to_f64().max(1.0);
        Self { value: given.unwrap_or_else(from_data), restarts_left: given.map_or(MOST_RESTARTS, |_| 0) }
    }

    /// Whether the iterate proves that no solution has `x* + s* ⪯ ξe`. If one had, every iterate would
    /// satisfy `νξ tr(x + s) ≤ x·s + νξ²r`, where `ν = μ/ξ²`.
    pub fn is_too_small<T: Real>(&self, state: &State<T>, mu: f64) -> bool {
        let (algebra, free) = (&state.problem.algebra, state.problem.free());
        let trace = (algebra.trace(&state.at.x[free..]) + algebra.trace(&state.at.s[free..])).to_f64();
        trace > ROUNDING_MARGIN * self.value * (state.residuals.gap.to_f64() / mu + algebra.rank() as f64)
    }

    pub fn raise(&mut self) -> Result<(), Halt> {
        if self.restarts_left == 0 {
            let remark = format!("no solution with a zero gap has x + s within ξe, for ξ = {:e}", self.value);
            return Err(Halt(Some(remark)));
        }
        (self.value, self.restarts_left) = (GROWTH * self.value, self.restarts_left - 1);
        Ok(())
    }
}
