//! Gondzio's centrality correctors. Each aims for a longer step, and moves the products that would stray
//! there back to a band about `σμ`.

use super::step_policy::{Steps, shorter};
use super::{ACCURATE, Aim, CORRECTOR_SEARCH, PredictorCorrector, State};
use crate::Real;
use crate::cones::Band;
use crate::kkt::Rhs;
use crate::standard::Iterate;

/// There is one corrector, and one more each time that a factorization doubles in cost beside a solve.
const MOST_EXTRA_CORRECTORS: f64 = 3.0;

/// A longer step needs no corrector.
const LONG_STEP: f64 = 0.9;

/// The step aimed for is `1.5 α + 0.1`.
const STRETCH: f64 = 1.5;
const EXTENSION: f64 = 0.1;

/// The band, in multiples of `σμ`, as in Gondzio's paper.
const BAND_LOW: f64 = 0.1;
const BAND_HIGH: f64 = 10.0;

/// A corrector removes no residual, so its own error may be so many tolerances.
const LOOSENING: f64 = 2.0;

/// A corrector that lengthens the steps by less than this factor is the last.
const LEAST_GAIN: f64 = 1.05;

/// Both steps count, and the shorter three times.
fn merit(steps: Steps) -> f64 {
    steps.primal.min(1.0) + steps.dual.min(1.0) + 2.0 * shorter(steps)
}

impl<T: Real> PredictorCorrector<T> {
    /// Improves the direction, which has these steps, and returns its new ones.
    pub(super) fn gondzio_correctors(
        &mut self,
        state: &mut State<T>,
        aim: Aim<T>,
        mut steps: Steps,
    ) -> Steps {
        let (kkt, position) = state.split();
        let trial = self.trial.get_or_insert_with(|| Iterate::zero(position.problem));
        let (at, tolerances) = (position.at, Some(aim.tolerances.map(|tolerance| LOOSENING * tolerance)));
        let costs = kkt.costs(position.problem);
        let correctors = 1 + (costs.factor / costs.solve).log2().clamp(0.0, MOST_EXTRA_CORRECTORS) as usize;
        for _ in 0..correctors {
            if shorter(steps) > LONG_STEP {
                break;
            }
            let aims = steps.map(|step| T::of((STRETCH * step + EXTENSION).min(1.0)));
            let band = Band {
                steps: aims,
                low: T::of(BAND_LOW) * aim.sigma_mu,
                high: T::of(BAND_HIGH) * aim.sigma_mu,
            };
            self.r_c.fill(T::zero());
            kkt.scalings.add_gondzio_rhs(at, &self.direction, band, &mut self.r_c);
            let (tau, kappa) =
                (at.tau + aims.primal * self.direction.tau, at.kappa + aims.dual * self.direction.kappa);
            let rhs =
                Rhs { eta: T::zero(), r_c: Some(&self.r_c), r_tau: band.correction(tau * kappa), tolerances };
            let error = kkt.direction(position, rhs, trial);
            trial.advance(T::one(), &self.direction);
            let trial_steps = kkt.scalings.steps(at, trial, CORRECTOR_SEARCH);
            let gain = if error < ACCURATE { merit(trial_steps) / merit(steps) } else { 0.0 };
            if gain > 1.0 {
                std::mem::swap(trial, &mut self.direction);
                steps = trial_steps;
            }
            if !(gain > LEAST_GAIN) {
                break;
            }
        }
        steps
    }
}
