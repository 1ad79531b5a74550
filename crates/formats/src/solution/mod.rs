//! Solution files: symcone's JSON, and CSDP's layout for SDPA problems.
//!
//! ```
//! use symcone_formats::{Problem, solution};
//!
//! let problem = Problem::<f64>::from_bytes(b"1\n1\n1\n1.0\n0 1 1 1 2\n1 1 1 1 1\n", None)?;
//! let mut file = Vec::new();
//! solution::write_json(&problem, &problem.model.solve()?, 1e-8, &mut file)?;
//!
//! let stored = solution::read(&problem, &file)?;
//! assert!(ipm::check(&problem.model, &stored.point, ipm::Status::Optimal)?.error <= 1e-8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod csdp;
mod json;
mod number;
mod spacing;
mod verdict;

pub use csdp::write_csdp;
pub use json::{assessment_json, explained_json, is_double_double, storage, summary_json, write_json};
pub use verdict::Verdict;

use crate::{Error, Problem, text};
use ipm::{Point, Real, Status};

/// What a solution file holds. CSDP's layout has only the point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stored<T = f64> {
    /// The solution or certificate.
    pub point: Point<T>,
    /// What is claimed of it.
    pub status: Option<Status>,
    /// The objective that is claimed.
    pub primal_objective: Option<T>,
    /// The tolerance that it was solved to.
    pub tolerance: Option<f64>,
}

/// Reads a solution of this problem, in either layout and of any version so far.
pub fn read<T: Real>(problem: &Problem<T>, bytes: &[u8]) -> Result<Stored<T>, Error> {
    let text = text::decode(bytes)?;
    if text.trim_start().starts_with('{') {
        return json::read(&text);
    }
    Ok(Stored { point: csdp::read(problem, &text)?, status: None, primal_objective: None, tolerance: None })
}
