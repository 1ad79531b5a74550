//! The commands of the `symcone` program, which `symcone-mpi` shares. This is no public interface.

#![doc(hidden)]
#![forbid(unsafe_code)]

mod analyze;
mod arguments;
mod check;
mod checkpoint;
mod compare;
mod console;
mod convert;
mod explain;
mod input;
mod log;
mod out_of_memory;
mod output;
mod signals;
mod solve;

pub use arguments::Solve;

use arguments::{Arguments, Command, Precision};
use clap::Parser;
use console::say;
use ipm::DoubleDouble;
use ipm::distributed::Cluster;
use std::io::Write;
use std::process::ExitCode;
use std::sync::Arc;

/// The exit code that goes with a [`Refusal`].
pub const REFUSED: u8 = 2;

/// Bad input or usage, with a message for the user.
#[derive(Clone)]
struct Refusal(String);

impl From<ipm::Error> for Refusal {
    fn from(error: ipm::Error) -> Self {
        Self(error.to_string())
    }
}

/// Whether a command reached a definite answer.
type Outcome = Result<bool, Refusal>;

/// Once it has freed a block, glibc takes smaller ones from its heap, and keeps them when they are freed. That
/// spares solves of any length the page faults of their temporary vectors, about 3% of their time.
fn keep_freed_memory() {
    const BLOCK: usize = 8 << 20;
    let mut block = Vec::<u8>::new();
    block.try_reserve_exact(BLOCK).ok();
    drop(std::hint::black_box(block));
}

/// To be called first.
pub fn prepare_process() {
    out_of_memory::exit_instead_of_aborting();
    keep_freed_memory();
}

/// `symcone solve`, on its own or as the leader of a cluster.
pub fn solve(arguments: &Solve, cluster: Option<&Arc<Cluster>>) -> ExitCode {
    conclude(match arguments.options.precision {
        Precision::Double => solve::run::<f64>(arguments, cluster),
        Precision::DoubleDouble => solve::run::<DoubleDouble>(arguments, cluster),
    })
}

/// The `symcone` program.
pub fn main() -> ExitCode {
    prepare_process();
    conclude(match Arguments::parse().command {
        Command::Solve(arguments) => return solve(&arguments, None),
        Command::Compare(arguments) if arguments.options.precision == Precision::Double => {
            compare::run::<f64>(&arguments)
        }
        Command::Compare(arguments) => compare::run::<DoubleDouble>(&arguments),
        Command::Analyze(arguments) => analyze::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Convert(arguments) if arguments.precision == Precision::Double => {
            convert::run::<f64>(&arguments)
        }
        Command::Convert(arguments) => convert::run::<DoubleDouble>(&arguments),
    })
}

fn conclude(outcome: Outcome) -> ExitCode {
    match outcome.and_then(|is_definite| console::finish().map(|()| is_definite)) {
        Ok(is_definite) => ExitCode::from(u8::from(!is_definite)),
        Err(Refusal(message)) => {
            writeln!(std::io::stderr(), "error: {message}").ok();
            ExitCode::from(REFUSED)
        }
    }
}
