//! Says why a problem is infeasible.

use crate::arguments::Solve;
use crate::{say, signals};
use ipm::{Conflict, Real, Settings, Solution, Status, Step};
use std::path::Path;
use symcone_formats::Problem;
use symcone_formats::solution::explained_json;

fn search<T: Real>(
    problem: &Problem<T>,
    solution: &Solution<T>,
    settings: &Settings,
    is_thorough: bool,
) -> Option<Conflict<T>> {
    let certificate = Some(&solution.point).filter(|_| solution.status == Status::PrimalInfeasible)?;
    let left = settings.time_limit.map(|limit| limit.saturating_sub(solution.solve_time));
    let usual = (!is_thorough).then(|| Conflict::time_after(solution.solve_time));
    let mut settings = settings.clone();
    settings.time_limit = left.into_iter().chain(usual).min();
    problem.explain(certificate, &settings, &mut |_: &Step<T>| signals::flow()).ok()
}

/// Ends the summary. A script that asks for JSON waits for the search only with `--explain`.
pub fn report<T: Real>(arguments: &Solve, problem: &Problem<T>, solution: &Solution<T>, settings: &Settings) {
    let search = || search(problem, solution, settings, arguments.explain);
    match (arguments.json, arguments.explain) {
        (false, false) => search().into_iter().for_each(|conflict| say!("{:<18}{conflict}", "conflict")),
        (false, true) => search().into_iter().for_each(|conflict| say!("{:<18}{conflict:#}", "conflict")),
        (true, true) if arguments.solution.as_deref() != Some(Path::new("-")) => {
            say!("{}", explained_json(solution, search().as_ref()));
        }
        (true, _) => {}
    }
}
