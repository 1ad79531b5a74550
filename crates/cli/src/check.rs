//! `symcone check`.

use crate::arguments::Check;
use crate::input::{about, read_bytes, read_problem};
use crate::{Outcome, log, say};
use ipm::{DoubleDouble, Real, Settings, Status};
use symcone_formats::solution;

/// For a file that names no tolerance, such as CSDP's, whose own measures differ a little from these.
const DEFAULT_TOLERANCE: f64 = 1e-7;

/// A file may not excuse itself beyond this.
const LOOSEST_OWN_TOLERANCE: f64 = 1e-4;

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
    let tolerance = arguments
        .tol
        .or(stored.tolerance.map(|own| own.min(LOOSEST_OWN_TOLERANCE)))
        .unwrap_or(DEFAULT_TOLERANCE);
    let assess = |claim| {
        ipm::check(&problem.model, &stored.point, claim)
            .map(|found| (claim, found))
            .map_err(|error| about(&arguments.solution, error))
    };
    let (mut claim, mut found) =
        assess(stored.status.filter(|status| status.is_conclusive()).unwrap_or(Status::Optimal))?;
    // A file without a status may be a certificate.
    for other in [Status::PrimalInfeasible, Status::DualInfeasible] {
        if stored.status.is_none() && found.error > tolerance {
            (claim, found) =
                Some(assess(other)?).filter(|other| other.1.error <= tolerance).unwrap_or((claim, found));
        }
    }
    let is_misstated = |(stated, actual): (T, T)| {
        (stated - actual).to_f64().abs() > tolerance * (1.0 + actual.to_f64().abs())
    };
    let is_misstated = stored.primal_objective.zip(found.primal_objective).is_some_and(is_misstated);
    let holds = found.error <= tolerance && !is_misstated;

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
