//! The lines that the program prints.

use crate::Refusal;
use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// Why a line could not be printed. The files are still due, so it is reported last.
static FAILURE: OnceLock<Refusal> = OnceLock::new();

static IS_DIVERTED: AtomicBool = AtomicBool::new(false);

/// Prints to the standard error from now on, because a file takes the standard output.
pub fn divert() {
    IS_DIVERTED.store(true, Ordering::Relaxed);
}

/// Prints a line. A reader that has gone away, as `head` does, is no reason to fail.
pub fn print_line(line: std::fmt::Arguments) {
    if IS_DIVERTED.load(Ordering::Relaxed) {
        writeln!(io::stderr(), "{line}").ok();
    } else if let Err(error) = writeln!(io::stdout(), "{line}")
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        FAILURE.get_or_init(|| Refusal(format!("cannot write the standard output: {error}")));
    }
}

/// Fails if some line was lost.
pub fn finish() -> Result<(), Refusal> {
    FAILURE.get().cloned().map_or(Ok(()), Err)
}

macro_rules! say {
    ($($text:tt)*) => { $crate::console::print_line(format_args!($($text)*)) };
}
pub(crate) use say;
