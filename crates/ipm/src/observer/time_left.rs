//! An estimate of the time that a run has left.

/// A shorter solve needs no estimate.
const LEAST_SECONDS: f64 = 2.0;

/// The seconds and the logarithm of the largest error, at each step of a run.
#[derive(Debug, Default)]
pub(super) struct TimeLeft(Vec<(f64, f64)>);

impl TimeLeft {
    /// Takes note of a step. The error is taken to go on falling as in the later half of the run.
    pub fn after(&mut self, seconds: f64, error: f64, tolerance: f64) -> Option<f64> {
        self.0.push((seconds, error.ln()));
        let (then, earlier) = self.0[(self.0.len() - 1) / 2];
        let left = (error / tolerance).ln() * (seconds - then) / (earlier - error.ln());
        (seconds >= LEAST_SECONDS && error > tolerance && left > 0.0 && left.is_finite()).then_some(left)
    }
}

/// To about the precision that an estimate has.
pub(super) fn in_words(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.0} s", seconds.ceil()),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.0} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digit_a_minute_leaves_a_minute_for_each_digit() {
        let mut time = TimeLeft::default();
        let estimates: Vec<_> =
            (0..4).map(|k| time.after(60.0 * f64::from(k), 0.1f64.powi(k), 1e-8)).collect();
        assert_eq!(estimates[0], None);
        assert_eq!(estimates[3].map(in_words).as_deref(), Some("5 min"));
        assert_eq!(time.after(240.0, 1.0, 1e-8), None);
    }
}
