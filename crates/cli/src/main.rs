//! The `symcone` program.

#![forbid(unsafe_code)]

mod analyze;
mod arguments;
mod check;
mod compare;
mod console;
mod convert;
mod input;
mod log;
mod out_of_memory;
mod output;
mod plot;
mod signals;
mod solve;
mod trace;

use arguments::{Arguments, Command, Precision};
use clap::Parser;
use console::say;
use ipm::DoubleDouble;
use std::io::Write;
use std::process::ExitCode;

/// The exit code that goes with a [`Refusal`].
const REFUSED: u8 = 2;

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

fn main() -> ExitCode {
    out_of_memory::exit_instead_of_aborting();
    keep_freed_memory();
    let outcome = match Arguments::parse().command {
        Command::Solve(arguments) if arguments.options.precision == Precision::Double => {
            solve::run::<f64>(&arguments)
        }
        Command::Solve(arguments) => solve::run::<DoubleDouble>(&arguments),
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
    };
    match outcome.and_then(|is_definite| console::finish().map(|()| is_definite)) {
        Ok(is_definite) => ExitCode::from(u8::from(!is_definite)),
        Err(Refusal(message)) => {
            writeln!(std::io::stderr(), "error: {message}").ok();
            ExitCode::from(REFUSED)
        }
    }
}
