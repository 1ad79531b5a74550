//! The files that a command reads.

use crate::Refusal;
use ipm::Real;
use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;
use symcone_formats::Problem;

pub fn about(path: &Path, cause: impl std::fmt::Display) -> Refusal {
    Refusal(format!(
        "{}: {cause}",
        if path == "-" { "standard input".into() } else { path.to_string_lossy() }
    ))
}

/// Reads a problem and prints its warnings.
pub fn read_problem<T: Real>(path: &Path) -> Result<Problem<T>, Refusal> {
    let problem =
        if path == "-" { Problem::from_reader(io::stdin().lock(), None) } else { Problem::read(path) };
    let problem = problem.map_err(|error| about(path, error))?;
    problem
        .warnings
        .iter()
        .for_each(|warning| _ = writeln!(io::stderr(), "warning: {}", about(path, warning).0));
    Ok(problem)
}

/// The bytes of a file, or for `-` of the standard input.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Refusal> {
    let mut piped = Vec::new();
    let bytes = if path == "-" { io::stdin().read_to_end(&mut piped).map(|_| piped) } else { fs::read(path) };
    bytes.map_err(|error| about(path, error))
}
