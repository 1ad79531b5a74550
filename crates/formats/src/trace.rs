//! The record of a run, for CSV and for plots.

use ipm::{Real, Step, StepKind};
use std::fmt::Write;

#[doc(hidden)]
pub struct Row {
    pub step: usize,
    pub kind: StepKind,
    pub mu: f64,
    pub gap: f64,
    pub residuals: [f64; 2],
    pub proximity: f64,
    pub threshold: Option<f64>,
    pub step_length: f64,
    pub objectives: [f64; 2],
}

/// The steps of a run, which an [`Observer`](ipm::Observer) records one by one.
#[derive(Default)]
pub struct Trace {
    #[doc(hidden)]
    pub rows: Vec<Row>,
}

/// `1 − λmin/μ`, for a method that keeps no measure of its own.
fn eccentricity(products: &[f64]) -> f64 {
    let mean = products.iter().sum::<f64>() / products.len() as f64;
    products.iter().map(|product| 1.0 - product / mean).fold(0.0, f64::max)
}

impl Trace {
    /// Adds a step. For a method with no proximity of its own, that takes an eigendecomposition.
    pub fn record<T: Real>(&mut self, step: &Step<T>) {
        self.rows.push(Row {
            step: step.number,
            kind: step.kind,
            mu: step.mu,
            gap: step.gap,
            residuals: [step.primal_residual, step.dual_residual],
            proximity: step.proximity.unwrap_or_else(|| eccentricity(&step.products())),
            threshold: step.threshold,
            step_length: step.step_length,
            objectives: [step.primal_objective, step.dual_objective],
        });
    }

    /// A row for each step taken; starting points have none.
    pub fn csv(&self) -> String {
        let mut text = "step,kind,mu,gap,primal_residual,dual_residual,proximity,step_length,threshold,primal_objective,dual_objective\n".to_owned();
        for row in self.rows.iter().filter(|row| row.kind != StepKind::Start) {
            let Row {
                step,
                kind,
                mu,
                gap,
                residuals: [primal, dual],
                proximity,
                step_length,
                objectives: [p, d],
                ..
            } = row;
            let threshold = row.threshold.map_or(String::new(), |threshold| format!("{threshold:e}"));
            writeln!(text, "{step},{kind},{mu:e},{gap:e},{primal:e},{dual:e},{proximity:e},{step_length:e},{threshold},{p:e},{d:e}").ok();
        }
        text
    }
}
