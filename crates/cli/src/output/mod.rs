//! The files that a command writes: tested before the solve, and written whole or not at all.

mod draft;
mod place;
mod replace;

use crate::{Refusal, console};
use flate2::write::GzEncoder;
use place::Place;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use symcone_formats::Error;

/// Whether a name ends in this extension, or in it and `.gz`.
pub fn has_inner_extension(path: &Path, extension: &str) -> bool {
    has_extension(path, extension)
        || has_extension(path, "gz") && has_extension(&path.with_extension(""), extension)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Refusal {
    let name = if path == "-" { "the standard output".into() } else { path.to_string_lossy() };
    Refusal(format!("cannot write {name}: {cause}"))
}

/// A place that is known to be writable.
pub struct Output {
    given: PathBuf,
    place: Place,
}

impl Output {
    /// Fails now if writing would fail later, or would destroy the input or an earlier output.
    /// With `-`, the lines that the program prints make way for the file.
    pub fn new(path: &Path, input: &Path, earlier: &[&Path]) -> Result<Self, Refusal> {
        let place = Place::of(path).map_err(|error| cannot_write(path, error))?;
        let collides = |&other: &&Path| match place {
            Place::File(_) => place::is_same_file(path, other),
            _ => path == "-" && other == "-",
        };
        if place::is_input(path, input) || earlier.iter().any(collides) {
            return Err(cannot_write(path, "this command already uses that file"));
        }
        if let Place::File(target) = &place {
            replace::test(target).map_err(|error| cannot_write(path, error))?;
        }
        if path == "-" {
            console::divert();
        }
        Ok(Self { given: path.to_owned(), place })
    }

    /// Whether it is an ordinary file, which each write replaces.
    pub fn is_file(&self) -> bool {
        matches!(self.place, Place::File(_))
    }

    /// Writes the file, compressed if its name ends in `.gz`.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> Result<(), Error>) -> Result<(), Refusal> {
        let fill = |sink: &mut dyn Write| -> Result<(), Error> {
            let mut out = BufWriter::new(sink);
            if has_extension(&self.given, "gz") {
                let mut packed = BufWriter::new(GzEncoder::new(&mut out, flate2::Compression::default()));
                content(&mut packed)?;
                packed.into_inner().map_err(io::Error::from)?.finish()?;
            } else {
                content(&mut out)?;
            }
            Ok(out.flush()?)
        };
        let write = || match &self.place {
            Place::StandardOutput => fill(&mut io::stdout().lock()),
            Place::StandardError => fill(&mut io::stderr().lock()),
            Place::Stream => fill(&mut File::options().append(true).open(&self.given)?),
            Place::File(target) => replace::with(target, fill),
        };
        match write() {
            // As for the log, a reader that has gone away is no reason to fail.
            Err(Error::Io(error))
                if self.given == Path::new("-") && error.kind() == io::ErrorKind::BrokenPipe =>
            {
                Ok(())
            }
            result => result.map_err(|error| cannot_write(&self.given, error)),
        }
    }

    pub fn write_text(&self, text: &str) -> Result<(), Refusal> {
        self.write(|out| Ok(out.write_all(text.as_bytes())?))
    }
}
