//! `symcone analyze`.

use crate::arguments::Analyze;
use crate::input::{about, read_problem};
use crate::{Outcome, log, say};
use ipm::{Attempt, Solver};
use symcone_formats::Storage;

pub fn run(arguments: &Analyze) -> Outcome {
    let problem = read_problem::<f64>(&arguments.file, &Storage::Sparse)?;
    log::describe(&arguments.file, &problem);
    let analysis =
        Solver::default().analyze(&problem.model).map_err(|error| about(&arguments.file, error))?;
    let Some(Attempt { reductions, choices, is_dualized, rows, columns, rank, .. }) = analysis else {
        say!("found    a sign that it is infeasible or unbounded, which a solve would check");
        return Ok(true);
    };
    if reductions.is_empty() {
        say!("found    no subalgebra that would make it cheaper");
    }
    for reduction in &reductions {
        say!("found    {reduction} ({})", reduction.kind);
        for same in reduction.ideals.chunk_by(|a, b| a == b) {
            say!("         {:>6} × {}", same.len(), same[0]);
        }
    }
    choices.iter().for_each(|choice| say!("chose    {choice}"));
    let form = if is_dualized { "the dual" } else { "the primal" };
    say!("left     {form}: {rows} equations, {columns} coordinates, rank {rank}");
    Ok(true)
}
