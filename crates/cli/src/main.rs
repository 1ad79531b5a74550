//! The `symcone` program.

#![forbid(unsafe_code)]

mod arguments;
mod check;
mod compare;
mod convert;
mod files;
mod interrupt;
mod log;
mod plot;
mod solve;
mod trace;

use arguments::{Arguments, Command, Precision};
use clap::Parser;
use ipm::DoubleDouble;
use std::io::Write;
use std::process::ExitCode;
use std::sync::OnceLock;

/// Bad input or usage, with a message for the user.
struct Refusal(String);

impl From<ipm::Error> for Refusal {
    fn from(error: ipm::Error) -> Self {
        Self(error.to_string())
    }
}

/// Whether a command reached a definite answer.
type Outcome = Result<bool, Refusal>;

/// Why the standard output could not be written. The files are still due, so it is reported last.
static PRINT_FAILURE: OnceLock<std::io::Error> = OnceLock::new();

/// Prints a line. A reader that has gone away, as `head` does, is no reason to fail.
fn print_line(line: std::fmt::Arguments) {
    if let Err(error) = writeln!(std::io::stdout(), "{line}")
        && error.kind() != std::io::ErrorKind::BrokenPipe
    {
        PRINT_FAILURE.get_or_init(|| error);
    }
}

macro_rules! say {
    ($($text:tt)*) => { $crate::print_line(format_args!($($text)*)) };
}
use say;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Solve(arguments) if arguments.options.precision == Precision::Double => {
            solve::run::<f64>(&arguments)
        }
        Command::Solve(arguments) => solve::run::<DoubleDouble>(&arguments),
        Command::Compare(arguments) if arguments.options.precision == Precision::Double => {
            compare::run::<f64>(&arguments)
        }
        Command::Compare(arguments) => compare::run::<DoubleDouble>(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Convert(arguments) if arguments.precision == Precision::Double => {
            convert::run::<f64>(&arguments)
        }
        Command::Convert(arguments) => convert::run::<DoubleDouble>(&arguments),
    };
    let unprinted =
        PRINT_FAILURE.get().map(|error| Refusal(format!("cannot write the standard output: {error}")));
    match outcome.and_then(|is_definite| unprinted.map_or(Ok(is_definite), Err)) {
        Ok(is_definite) => ExitCode::from(u8::from(!is_definite)),
        Err(Refusal(message)) => {
            writeln!(std::io::stderr(), "error: {message}").ok();
            ExitCode::from(2)
        }
    }
}
