//! The `symcone` program.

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

/// Bad input or usage, with a message for the user.
struct Refusal(String);

impl From<ipm::Error> for Refusal {
    fn from(error: ipm::Error) -> Self {
        Self(error.to_string())
    }
}

/// Whether a command reached a definite answer.
type Outcome = Result<bool, Refusal>;

/// Prints a line. A reader that has gone away, as `head` does, is no reason to fail.
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write;
        writeln!(std::io::stdout(), $($text)*).ok();
    }};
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
    match outcome {
        Ok(is_definite) => ExitCode::from(u8::from(!is_definite)),
        Err(Refusal(message)) => {
            writeln!(std::io::stderr(), "error: {message}").ok();
            ExitCode::from(2)
        }
    }
}
