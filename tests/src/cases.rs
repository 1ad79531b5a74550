//! The degenerate and badly scaled problems in `cases/`.

use ipm::{Model, Real, Solution};
use std::path::PathBuf;
use symcone_formats::Problem;

/// The place of a file in `cases/`.
pub fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "cases", name].iter().collect()
}

/// The model in a file of `cases/`.
pub fn model<T: Real>(name: &str) -> Model<T> {
    Problem::read(path(name)).expect("the case is readable").model
}

/// A file with its right answer.
#[derive(Clone)]
pub struct Case {
    /// The file's name.
    pub name: &'static str,
    statuses: &'static str,
    optimum: Option<f64>,
    tolerance: f64,
}

/// Every case.
pub fn all() -> impl Iterator<Item = Case> {
    include_str!("../cases/reference.tsv").lines().skip(1).map(|line| {
        let fields: Vec<_> = line.split('\t').collect();
        Case {
            name: fields[0],
            statuses: fields[1],
            optimum: fields[2].parse().ok(),
            tolerance: fields[3].parse().unwrap_or(0.0),
        }
    })
}

impl Case {
    /// Whether the problem has an optimum.
    pub fn is_solvable(&self) -> bool {
        self.optimum.is_some()
    }

    /// Whether a solution has the right answer and passes the check.
    pub fn verify(&self, model: &Model, solution: &Solution) -> Result<(), String> {
        let is_near =
            |(found, right): (f64, f64)| (found - right).abs() <= self.tolerance * (1.0 + right.abs());
        if !self.statuses.split(',').any(|status| status.parse() == Ok(solution.status))
            || !solution.primal_objective.zip(self.optimum).is_none_or(is_near)
        {
            return Err(format!("{}: {} at {:?}", self.name, solution.status, solution.primal_objective));
        }
        crate::verify_status(model, solution, solution.status)
            .map_err(|cause| format!("{}: {cause}", self.name))
    }
}
