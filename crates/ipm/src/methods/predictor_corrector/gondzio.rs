//! Gondzio's centrality correctors. Each moves the products that would stray at a full step back to a band above
//! `σμ`, and is added with the weights that give the longest primal and the longest dual step.

use super::step_policy::{Steps, shorter};
use super::weights::WeightSearch;
use super::{ACCURATE, Aim, CORRECTOR_SEARCH, PredictorCorrector, State};
use crate::Real;
use crate::cones::{Band, ConeClass};
use crate::kkt::{Costs, Rhs};
use crate::linalg::Pair;
use crate::standard::{Iterate, Scalings};
use symcone_numeric::vector::{add_scaled, update};

/// There is one corrector, and one more each time that a factorization doubles in cost beside a solve.
const MOST_EXTRA_CORRECTORS: f64 = 4.0;

/// A matrix has so many, if a factorization takes as long as so many solves. They then save SDPLIB's control and qap
/// problems a quarter of their iterations. With a cheaper factorization they cost as much as they save.
const MATRIX_CORRECTORS: usize = 2;
const LEAST_MATRIX_FACTOR_COST: f64 = 12.0;

/// A longer step needs no corrector.
const LONG_STEP: f64 = 0.9;

/// The top of the band, in multiples of `σμ`, as in Gondzio's paper.
const BAND_HIGH: f64 = 10.0;

/// A corrector removes no residual, so its own error may be so many tolerances.
const LOOSENING: f64 = 2.0;

/// So many weights are tried. More save Netlib and CBLIB no iterations.
const PROBES: usize = 4;

/// A corrector that lengthens the steps by less than this factor is the last.
const LEAST_GAIN: f64 = 1.05;

/// Beside a dear factorization less will do: so much for each solve that is a factorization's time.
const GAIN_PER_COST: f64 = 0.15;

/// A corrector, and its weighted sum with the direction.
pub(super) struct Trial<T> {
    corrector: Iterate<T>,
    sum: Iterate<T>,
}

/// Both steps count, and the shorter three times.
fn merit(steps: Steps) -> f64 {
    steps.primal.min(1.0) + steps.dual.min(1.0) + 2.0 * shorter(steps)
}

impl<T: Real> PredictorCorrector<T> {
    /// The most correctors that an iteration may take.
    pub(super) fn correctors(&self, state: &State<T>) -> usize {
        let Costs { factor, solve } = state.kkt.costs(state.problem);
        match self.class {
            // Their longer steps would take a large barrier cone too far from the central path.
            ConeClass::General if !state.problem.barriers.is_empty() => 0,
            ConeClass::General if factor < LEAST_MATRIX_FACTOR_COST * solve => 0,
            ConeClass::General => MATRIX_CORRECTORS,
            _ => 1 + (factor / solve).log2().clamp(0.0, MOST_EXTRA_CORRECTORS) as usize,
        }
    }

    /// Improves the direction, which has these steps, and returns its new ones.
    pub(super) fn gondzio_correctors(
        &mut self,
        state: &mut State<T>,
        aim: Aim<T>,
        mut steps: Steps,
    ) -> Steps {
        let correctors = self.correctors(state);
        let (kkt, position) = state.split();
        let (at, tolerances) = (position.at, Some(aim.tolerances.map(|tolerance| LOOSENING * tolerance)));
        let zero = || Iterate::zero(position.problem);
        let mut trial = self.trial.take().unwrap_or_else(|| Trial { corrector: zero(), sum: zero() });
        let band = Band { low: aim.sigma_mu, high: T::of(BAND_HIGH) * aim.sigma_mu };
        let costs = kkt.costs(position.problem);
        let least_gain = LEAST_GAIN.min(1.0 + GAIN_PER_COST * costs.solve / costs.factor);
        for _ in 0..correctors {
            if shorter(steps) > LONG_STEP {
                break;
            }
            self.r_c.fill(T::zero());
            kkt.scalings.add_gondzio_rhs(at, &self.direction, band, &mut self.r_c);
            let r_tau = band.correction((at.tau + self.direction.tau) * (at.kappa + self.direction.kappa));
            let rhs = Rhs { eta: T::zero(), r_c: Some(&self.r_c), r_tau, tolerances };
            if !(kkt.direction(position, rhs, &mut trial.corrector) < ACCURATE) {
                break;
            }
            let searches = self.weigh(&mut trial, &mut kkt.scalings, at, steps);
            self.add(&trial.corrector, searches.map(|search| T::of(search.weight)));
            let before = std::mem::replace(&mut steps, searches.map(|search| search.step));
            if !(merit(steps) > least_gain * merit(before)) {
                break;
            }
        }
        self.trial = Some(trial);
        steps
    }

    /// Seeks the corrector's weights. Where both sides must take one step, they come to one weight.
    fn weigh(
        &self,
        Trial { corrector, sum }: &mut Trial<T>,
        scalings: &mut Scalings<T>,
        at: &Iterate<T>,
        steps: Steps,
    ) -> Pair<WeightSearch> {
        let (d, mut searches) = (&self.direction, steps.map(WeightSearch::new));
        for _ in 0..PROBES {
            let Pair { primal, dual } = searches.map(|search| T::of(search.probe()));
            update(&mut sum.x, [&d.x, &corrector.x], move |_, [dx, change]| dx + primal * change);
            update(&mut sum.s, [&d.s, &corrector.s], move |_, [ds, change]| ds + dual * change);
            (sum.tau, sum.kappa) = (d.tau + primal * corrector.tau, d.kappa + dual * corrector.kappa);
            let found = scalings.steps_apart(at, sum, self.dual_tau + dual * corrector.tau, CORRECTOR_SEARCH);
            searches.primal.record(found.primal);
            searches.dual.record(found.dual);
            if searches.map(|search| search.step).min() > 1.0 {
                break;
            }
        }
        searches
    }

    fn add(&mut self, corrector: &Iterate<T>, Pair { primal, dual }: Pair<T>) {
        let d = &mut self.direction;
        if primal > T::zero() {
            add_scaled(&mut d.x, primal, &corrector.x);
            d.tau += primal * corrector.tau;
        }
        if dual > T::zero() {
            add_scaled(&mut d.y, dual, &corrector.y);
            add_scaled(&mut d.s, dual, &corrector.s);
            d.kappa += dual * corrector.kappa;
            self.dual_tau += dual * corrector.tau;
        }
    }
}
