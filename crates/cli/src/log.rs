//! What a person reads before and after a solve.

use crate::say;
use ipm::{Real, Set, Settings, Solution};
use std::collections::BTreeMap;
use std::path::Path;
use symcone_formats::Problem;

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .filter(|_| path != "-")
        .map_or("standard input".into(), |name| name.to_string_lossy().into_owned())
}

pub fn introduce<T: Real>(path: &Path, problem: &Problem<T>, settings: &Settings) {
    describe(path, problem);
    say!("method   {}, tolerance {:e}", settings.method.name(), settings.tolerance_for::<T>());
}

pub fn describe<T: Real>(path: &Path, problem: &Problem<T>) {
    let model = &problem.model;
    let format = problem.format.map_or(String::new(), |format| format!(" ({format})"));
    say!("symcone {}: {}{format}", env!("CARGO_PKG_VERSION"), file_name(path));
    say!(
        "problem  {} variables, {} rows, {} coefficients",
        model.costs().len(),
        model.constants().len(),
        model.coefficients().count()
    );
    let mut counts = BTreeMap::new();
    for block in model.variable_blocks().chain(model.row_blocks()) {
        let name = match block.set {
            Set::Cone(algebra) => algebra.name(),
            Set::Barrier(cone) => cone.name(),
            _ => continue,
        };
        *counts.entry((std::cmp::Reverse(block.range.len()), name)).or_insert(0) += 1;
    }
    const SHOWN: usize = 4;
    let cones: Vec<_> =
        counts.iter().take(SHOWN).map(|((_, name), count)| format!("{count} × {name}")).collect();
    if !cones.is_empty() {
        let smaller: usize = counts.values().skip(SHOWN).sum();
        say!(
            "cones    {}{}",
            cones.join(", "),
            if smaller > 0 { format!(" and {smaller} smaller") } else { String::new() }
        );
    }
    for (order, cliques) in problem.sparse_matrices() {
        say!(
            "chose    {cliques} cliques for a matrix of order {order}, as they are clearly cheaper; its dual is on its pattern"
        );
    }
}

pub fn objectives_and_errors<T: Real>(objectives: [Option<T>; 2], errors: [f64; 6]) {
    for (name, objective) in ["primal objective", "dual objective"].into_iter().zip(objectives) {
        objective.iter().for_each(|value| say!("{name:<18}{}", value.to_decimal()));
    }
    let label = if objectives[0].is_some() { "DIMACS errors" } else { "certificate errors" };
    say!("{label:<17} {}", errors.map(|error| format!("{error:.1e}")).join("  "));
}

pub fn summarize<T: Real>(solution: &Solution<T>) {
    say!("{:<18}{}", "status", solution.status);
    solution.remark.iter().for_each(|remark| say!("{:<18}{remark}", "remark"));
    objectives_and_errors([solution.primal_objective, solution.dual_objective], solution.errors);
    let bound = solution.iteration_bound.map_or(String::new(), |bound| format!(" (proven bound {bound:.0})"));
    say!("{:<18}{}{bound}", "iterations", solution.iterations);
    say!("{:<18}{:.3} s", "time", solution.solve_time.as_secs_f64());
}
