//! The choice of `σ`. A larger one favours the dual equations, and a smaller one the primal.

use super::State;
use crate::Real;
use crate::linalg::Pair;
use crate::standard::{Iterate, Residuals, Standard};
use symcone_numeric::vector::norm;

/// `σ` changes once it is off by this factor, since a change costs a factorization and the acceleration's memory.
const TOLERATED: f64 = 2.0;

/// It changes by at most this factor,
const MOST_CHANGE: f64 = 10.0;

/// and stays within this factor of one, as the data is equilibrated.
const RANGE: f64 = 1e6;

/// After each change the next waits so many times as long, so that the method converges.
const WAIT_GROWTH: f64 = 1.3;

pub(super) struct Balance {
    pub sigma: f64,
    /// `1 + ‖b‖` and `1 + ‖c‖`.
    sizes: Pair<f64>,
    /// The logarithms of the dual over the primal residual since the last look, and their number.
    sum: f64,
    count: f64,
    wait: f64,
}

impl Balance {
    pub fn new<T: Real>(problem: &Standard<T>) -> Self {
        let sizes = Pair { primal: &problem.b, dual: &problem.c }.map(|data| 1.0 + norm(data).to_f64());
        Self { sigma: knob!(SIG0, 1.0) * sizes.primal / sizes.dual, sizes, sum: 0.0, count: 0.0, wait: 1.0 }
    }

    /// Makes `x` and `σs` about equally long.
    pub fn take_from<T: Real>(&mut self, at: &Iterate<T>) {
        self.sigma = ((1.0 + norm(&at.x).to_f64()) / (1.0 + norm(&at.s).to_f64())).clamp(1.0 / RANGE, RANGE);
    }

    pub fn observe<T: Real>(&mut self, residuals: &Residuals<T>, direction: &Iterate<T>) {
        let (dual, primal) = (norm(&direction.s).to_f64(), residuals.primal_norm);
        let imbalance = (dual / primal).ln();
        if imbalance.is_finite() {
            (self.sum, self.count) = (self.sum + imbalance, self.count + 1.0);
        }
    }

    /// Returns whether `σ` has changed.
    pub fn adapt<T: Real>(&mut self, state: &State<T>) -> bool {
        if self.count < self.wait {
            return false;
        }
        let lengths = (norm(&state.at.x).to_f64() + 1e-9) / (norm(&state.at.s).to_f64() + 1e-9);
        let sizes = if knob!(SZ, 0.0) == 0.0 { self.sizes.primal / self.sizes.dual } else { lengths };
        let imbalance = self.sum / self.count + (sizes * knob!(BIAS, 1.0)).ln();
        let change = (knob!(PW, 0.5) * imbalance + knob!(LW, 0.0) * (lengths / self.sigma).ln()).exp();
        let waited = std::mem::take(&mut self.count);
        self.sum = 0.0;
        if change.max(change.recip()) < knob!(TOLERATED) {
            return false;
        }
        self.sigma = (self.sigma * change.clamp(1.0 / MOST_CHANGE, MOST_CHANGE)).clamp(1.0 / RANGE, RANGE);
        self.wait = knob!(WAIT_GROWTH) * self.wait.max(waited / 2.0);
        if knob!(DBG, 0.0) > 0.0 { println!("sigma {} lengths {lengths}", self.sigma); }
        true
    }
}
