//! The `symcone-mpi` program.

#![forbid(unsafe_code)]

mod blas;

use clap::error::ErrorKind;
use clap::{Args, Error, Parser};
use ipm::distributed::{Grid, Ranks};
use std::io::Write;
use std::process::ExitCode;
use symcone_mpi::World;

/// Solves one problem on all the ranks of an MPI job: mpirun -np P symcone-mpi solve FILE
///
/// Rank 0 reads, prints and writes. Its exit code is 0 for an optimum or a certificate of infeasibility,
/// 1 for anything less, and 2 for bad input.
#[derive(Parser)]
#[command(name = "symcone-mpi", version)]
enum Command {
    /// Solve a problem
    #[command(mut_arg("threads", |threads| threads.help("The most threads for each rank [default: 1]")))]
    #[command(mut_arg("method", |method| method.help("As for symcone solve [default: predictor-corrector]")))]
    Solve(Solve),
}

#[derive(Args)]
#[group(skip)]
struct Solve {
    #[command(flatten)]
    shared: symcone::Solve,
    /// Share the KKT system out on this grid of ranks, even if it is small or sparse [default: by cost]
    #[arg(long, value_name = "ROWSxCOLUMNS", value_parser = grid)]
    grid: Option<Grid>,
}

fn grid(text: &str) -> Result<Grid, &'static str> {
    let sides = text.split_once('x').and_then(|(rows, columns)| rows.parse().ok().zip(columns.parse().ok()));
    sides.map(|(rows, columns)| Grid { rows, columns }).ok_or("expected two numbers, as in 2x3")
}

fn with_fitting_grid(solve: Solve, ranks: usize) -> Result<Solve, Error> {
    match solve.grid {
        Some(Grid { rows, columns }) if rows.checked_mul(columns) != Some(ranks) => {
            let message =
                format!("a grid of {rows}x{columns} does not fit the number of ranks, which is {ranks}\n");
            Err(Error::raw(ErrorKind::ValueValidation, message))
        }
        _ => Ok(solve),
    }
}

/// The leader's exit code; nothing on the other ranks.
fn take_part(world: &World, solve: Result<Solve, Error>) -> Option<ExitCode> {
    let solve = solve.and_then(|solve| with_fitting_grid(solve, world.count()));
    world.lead(solve.as_ref().ok().and_then(|solve| solve.grid), |cluster| match &solve {
        Ok(solve) => symcone::solve(&solve.shared, Some(cluster)),
        Err(error) => {
            error.print().ok();
            ExitCode::from(if error.use_stderr() { symcone::REFUSED } else { 0 })
        }
    })
}

fn main() -> ExitCode {
    blas::use_one_thread();
    let mut solve = Command::try_parse().map(|Command::Solve(solve)| solve);
    let threads = solve.as_mut().map_or(1, |solve| *solve.shared.options.threads.get_or_insert(1)).max(1);
    symcone::prepare_process();
    // The other ranks report success, so that the job's exit code is the leader's.
    symcone_mpi::run(threads, |world| take_part(world, solve).unwrap_or(ExitCode::SUCCESS)).unwrap_or_else(
        || {
            writeln!(std::io::stderr(), "error: MPI did not start with support for threads").ok();
            ExitCode::from(symcone::REFUSED)
        },
    )
}
