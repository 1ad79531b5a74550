//! `--checkpoint` and `--resume`.

mod file;
mod identity;

use crate::Refusal;
use crate::input::{about, read_bytes};
use crate::output::Output;
use ipm::Checkpoint;
use std::io::{self, Write};
use std::path::Path;

pub use identity::Identity;

/// Reads a checkpoint, if it is of this problem and these settings.
pub fn read(path: &Path, own: &Identity) -> Result<Checkpoint, Refusal> {
    let (Identity { problem, settings }, checkpoint) =
        file::read(&read_bytes(path)?).map_err(|cause| about(path, cause))?;
    // The precision changes the numbers that are read, so the settings come first.
    if settings != own.settings {
        let cause = format!("the checkpoint was made with `{settings}`, and not with `{}`", own.settings);
        return Err(about(path, cause));
    }
    if problem != own.problem {
        return Err(about(path, "the checkpoint is of another problem"));
    }
    Ok(checkpoint)
}

/// Keeps the file up to date.
pub struct Keeper<'a> {
    output: &'a Output,
    identity: &'a Identity,
    /// Of the last write.
    pub outcome: Result<(), Refusal>,
}

impl<'a> Keeper<'a> {
    pub fn new(output: &'a Output, identity: &'a Identity) -> Self {
        Self { output, identity, outcome: Ok(()) }
    }

    /// A failure leaves the last checkpoint as it was, and is no reason to give up the solve.
    pub fn write(&mut self, checkpoint: &Checkpoint) {
        let outcome = self.output.write(|out| Ok(file::write(self.identity, checkpoint, out)?));
        if let (Ok(()), Err(Refusal(message))) = (&self.outcome, &outcome) {
            writeln!(io::stderr(), "warning: {message}").ok();
        }
        self.outcome = outcome;
    }
}
