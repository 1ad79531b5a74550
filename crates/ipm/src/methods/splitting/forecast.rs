//! Watches the rate of a run. On a degenerate or ill-conditioned problem it crawls.

use crate::standard::checkpoint::Tape;

/// A run is not judged before it has used this share of its budget,
const PROBATION_SHARE: f64 = 0.15;

/// or so many iterations, which a large budget has no need to exceed.
const LONGEST_PROBATION: f64 = 3000.0;

/// The rate often improves once the ranks have settled, so the forecast may be so many times the budget.
const ALLOWANCE: f64 = 1.5;

/// If there is no solution, the length of `dx` tends to a constant. It counts as one once it changes by less.
const STEADY: f64 = 1e-4;

pub(super) struct Forecast {
    tolerance: f64,
    budget: f64,
    /// The iterations after each step, and the least error so far.
    history: Vec<(f64, f64)>,
    /// The last two lengths of `dx`.
    lengths: [f64; 2],
    /// The step from which a ray may be sought again.
    next_suspicion: usize,
}

impl Forecast {
    pub fn new(tolerance: f64, budget: f64) -> Self {
        Self { tolerance, budget, history: Vec::new(), lengths: [0.0; 2], next_suspicion: 0 }
    }

    /// Saves or restores it.
    pub fn keep(&mut self, tape: &mut Tape) {
        let mut history = self.history.iter().flat_map(|&(iterations, error)| [iterations, error]).collect();
        tape.list("forecast.history", &mut history);
        self.history = history.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
        tape.vector("forecast.lengths", &mut self.lengths);
        tape.count("forecast.next_suspicion", &mut self.next_suspicion);
    }

    pub fn observe(&mut self, length: f64) {
        self.lengths = [self.lengths[1], length];
    }

    /// It says so ever more seldom.
    pub fn suspects_ray(&mut self) -> bool {
        let ([before, now], steps) = (self.lengths, self.history.len());
        let is_suspect = (now - before).abs() < STEADY * now && steps >= self.next_suspicion;
        if is_suspect {
            self.next_suspicion = steps + 1 + steps / 4;
        }
        is_suspect
    }

    /// Takes note of an error, and tells whether the rest of the run would exceed the budget, at the rate of its
    /// later half.
    pub fn is_over_budget(&mut self, iterations: usize, error: f64) -> bool {
        let (now, least) = (iterations as f64, self.history.last().map_or(error, |last| last.1.min(error)));
        self.history.push((now, least));
        let (then, earlier) = self.history[(self.history.len() - 1) / 2];
        let rate = (earlier / least).ln() / (now - then);
        let remaining = (least / self.tolerance).ln().max(1.0) / rate;
        let is_on_probation = now < (PROBATION_SHARE * self.budget).min(LONGEST_PROBATION);
        !is_on_probation && !(remaining.max(now) <= ALLOWANCE * self.budget)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gives_up_at(error: impl Fn(f64) -> f64) -> Option<usize> {
        let mut forecast = Forecast::new(1e-8, 1000.0);
        let unfinished = (0..).step_by(10).take_while(|&k| error(k as f64) > 1e-8);
        unfinished.into_iter().find(|&k| forecast.is_over_budget(k, error(k as f64)))
    }

    #[test]
    fn a_steady_rate_goes_on_and_a_crawl_ends_after_its_probation() {
        assert_eq!(gives_up_at(|k| (-k / 50.0).exp()), None);
        assert_eq!(gives_up_at(|k| 1.0 / (1.0 + k).sqrt()), Some(150));
    }
}
