//! `symcone check`.

use crate::arguments::Check;
use crate::input::{about, read_bytes, read_problem};
use crate::{Outcome, log, say};
use ipm::{DoubleDouble, Real, Settings};
use symcone_formats::solution::{self, Verdict};

pub fn run(arguments: &Check) -> Outcome {
    let mut settings = Settings::default();
    settings.tolerance = arguments.tol;
    settings.validate()?;
    let bytes = read_bytes(&arguments.solution)?;
    let needs_more_digits =
        solution::is_double_double(&bytes) || arguments.tol.is_some_and(|tolerance| tolerance < 1e-14);
    if needs_more_digits { check::<DoubleDouble>(arguments, &bytes) } else { check::<f64>(arguments, &bytes) }
}

fn check<T: Real>(arguments: &Check, bytes: &[u8]) -> Outcome {
    let problem = read_problem::<T>(&arguments.file, &solution::storage(bytes))?;
    let stored = solution::read(&problem, bytes).map_err(|error| about(&arguments.solution, error))?;
    let verdict =
        stored.check(&problem.model, arguments.tol).map_err(|error| about(&arguments.solution, error))?;
    let (holds, Verdict { claim, found, tolerance, is_misstated, .. }) = (verdict.holds(), verdict);

    if arguments.json {
        say!("{}", solution::assessment_json(claim, holds, &found));
        return Ok(holds);
    }
    say!("{:<18}{claim}", "claim");
    log::objectives_and_errors([found.primal_objective, found.dual_objective], found.errors);
    say!("{:<18}{:.1e} (tolerance {tolerance:e})", "deciding error", found.error);
    say!(
        "{:<18}{}",
        "verdict",
        if holds {
            "holds"
        } else if is_misstated {
            "fails: the file states another objective"
        } else {
            "fails"
        }
    );
    Ok(holds)
}
