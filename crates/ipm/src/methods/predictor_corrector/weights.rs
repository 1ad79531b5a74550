//! The weight of a corrector, after Colombo and Gondzio. The rate at which a direction nears the boundary is convex
//! in it, so a golden-section search finds the longest step.

/// `(3 − √5)/2`.
const GOLDEN_SECTION: f64 = 0.381_966_011_250_105;

/// The search for one side, primal or dual, between no weight and `1/GOLDEN_SECTION`. Its first probe is one.
#[derive(Clone, Copy)]
pub(super) struct WeightSearch {
    low: f64,
    high: f64,
    /// The best weight so far, and its step.
    pub weight: f64,
    pub step: f64,
}

impl WeightSearch {
    /// Starts from the step without the corrector.
    pub fn new(step: f64) -> Self {
        Self { low: 0.0, high: GOLDEN_SECTION.recip(), weight: 0.0, step }
    }

    /// The weight to try next.
    pub fn probe(&self) -> f64 {
        let far_end = if self.high - self.weight > self.weight - self.low { self.high } else { self.low };
        self.weight + GOLDEN_SECTION * (far_end - self.weight)
    }

    /// Takes the step that the probe has.
    pub fn record(&mut self, step: f64) {
        let mut worse = self.probe();
        if step > self.step {
            (self.weight, self.step, worse) = (worse, step, self.weight);
        }
        if worse < self.weight { self.low = worse } else { self.high = worse }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_closes_in_on_the_longest_step() {
        for best in [0.0, 0.07, 0.4, 1.0, 1.3, 2.5] {
            let step = |weight: f64| 1.0 / (2.0 + (3.0 * (best - weight)).max(weight - best));
            let mut search = WeightSearch::new(step(0.0));
            assert!((search.probe() - 1.0).abs() < 1e-12);
            (0..20).for_each(|_| search.record(step(search.probe())));
            assert!((search.weight - best).abs() < 1e-3, "{} for {best}", search.weight);
            assert_eq!(search.step, step(search.weight));
        }
    }
}
