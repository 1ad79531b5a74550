//! The files that a command reads.

use crate::Refusal;
use ipm::Real;
use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;
use symcone_formats::{Format, Problem, Storage};

pub fn about(path: &Path, cause: impl std::fmt::Display) -> Refusal {
    Refusal(format!(
        "{}: {cause}",
        if path == "-" { "standard input".into() } else { path.to_string_lossy() }
    ))
}

/// Reads a problem and prints its warnings.
pub fn read_problem<T: Real>(path: &Path, storage: &Storage) -> Result<Problem<T>, Refusal> {
    let problem = match path == "-" {
        true => Problem::from_reader_with(io::stdin().lock(), None, storage),
        false => fs::File::open(path)
            .map_err(Into::into)
            .and_then(|file| Problem::from_reader_with(file, Format::of_path(path), storage)),
    };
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
