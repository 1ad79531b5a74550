//! The choice of `σ`. A larger one favours the dual equations, and a smaller one the primal. It is held where
//! the residuals are equal shares of `s` and of `x`.

use crate::Real;
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Residuals, Standard};
use symcone_numeric::vector::norm;

/// `σ` changes once it is off by this factor, since a change costs a factorization and the acceleration's memory.
const TOLERATED: f64 = 1.4;

/// It changes by at most this factor,
const MOST_CHANGE: f64 = 10.0;

/// and stays within this factor of one, as the data is equilibrated.
const RANGE: f64 = 1e6;

/// A vector counts as at least this long, as the `s` of a feasibility problem may be zero.
const LEAST_LENGTH: f64 = 0.1;

/// After each change the next waits so many times as long, so that the method converges.
const WAIT_GROWTH: f64 = 1.3;

pub(super) struct Balance {
    pub sigma: f64,
    /// The logarithms of the dual over the primal residual since the last look, and their number.
    sum: f64,
    count: f64,
    wait: f64,
}

fn proportion<T: Real>(primal: &[T], dual: &[T]) -> f64 {
    ((norm(primal).to_f64() + LEAST_LENGTH) / (norm(dual).to_f64() + LEAST_LENGTH)).clamp(1.0 / RANGE, RANGE)
}

impl Balance {
    pub fn new<T: Real>(problem: &Standard<T>) -> Self {
        Self { sigma: proportion(&problem.b, &problem.c), sum: 0.0, count: 0.0, wait: 1.0 }
    }

    /// Saves or restores it.
    pub fn keep(&mut self, tape: &mut Tape) {
        tape.number("balance.sigma", &mut self.sigma);
        tape.number("balance.sum", &mut self.sum);
        tape.number("balance.count", &mut self.count);
        tape.number("balance.wait", &mut self.wait);
    }

    /// Makes `x` and `σs` about equally long.
    pub fn take_from<T: Real>(&mut self, at: &Iterate<T>) {
        self.sigma = proportion(&at.x, &at.s);
    }

    pub fn observe<T: Real>(&mut self, residuals: &Residuals<T>, direction: &Iterate<T>) {
        let (dual, primal) = (norm(&direction.s).to_f64(), residuals.primal_norm);
        let imbalance = (dual / primal).ln();
        if imbalance.is_finite() {
            (self.sum, self.count) = (self.sum + imbalance, self.count + 1.0);
        }
    }

    /// Returns whether `σ` has changed.
    pub fn adapt<T: Real>(&mut self, at: &Iterate<T>) -> bool {
        if self.count < self.wait {
            return false;
        }
        let change = ((self.sum / self.count).exp() * proportion(&at.x, &at.s)).sqrt();
        let waited = std::mem::take(&mut self.count);
        self.sum = 0.0;
        if change.max(change.recip()) < TOLERATED {
            return false;
        }
        self.sigma = (self.sigma * change.clamp(1.0 / MOST_CHANGE, MOST_CHANGE)).clamp(1.0 / RANGE, RANGE);
        self.wait = WAIT_GROWTH * self.wait.max(waited / 2.0);
        true
    }
}
