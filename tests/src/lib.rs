//! Problems with known answers, for the tests and the benchmarks.

pub mod cases;
pub mod mutation;
pub mod nonsymmetric;
pub mod planted;
pub mod random;
pub mod sequences;

use ipm::{Model, Real, Settings, Solution, Solver};

/// Solves with the default settings as `change` leaves them.
pub fn solve_with<T: Real>(model: &Model<T>, change: impl FnOnce(&mut Settings)) -> Solution<T> {
    let mut settings = Settings::default();
    change(&mut settings);
    Solver::new(settings).solve(model).expect("the settings are valid")
}

/// Whether a solution has this optimal value, relative to `unit` plus its size, and passes the check.
pub fn verify_optimum(model: &Model, solution: &Solution, expected: f64, unit: f64) -> Result<(), String> {
    verify_status(model, solution, ipm::Status::Optimal)?;
    match solution.primal_objective {
        Some(found) if (found - expected).abs() <= 1e-6 * (unit + expected.abs()) => Ok(()),
        found => Err(format!("the optimum is {expected}, not {found:?}")),
    }
}

/// Whether a solution has this status, and passes the check.
pub fn verify_status(model: &Model, solution: &Solution, expected: ipm::Status) -> Result<(), String> {
    match ipm::check(model, &solution.point, solution.status) {
        Ok(found) if solution.status == expected && found.error <= 1e-8 => Ok(()),
        found => Err(format!("expected {expected}, found {} with {found:?}", solution.status)),
    }
}

/// The value of an environment variable that makes a test run longer, or the default.
pub fn effort(variable: &str, default: u64) -> u64 {
    std::env::var(variable).ok().and_then(|value| value.parse().ok()).unwrap_or(default)
}

/// The Rust examples in the manual run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/models.md")]
#[doc = include_str!("../../docs/algebras.md")]
#[doc = include_str!("../../docs/symmetry.md")]
struct Manual;
