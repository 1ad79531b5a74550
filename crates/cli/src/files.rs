//! Reading the problem, and writing files whole or not at all.

use crate::Refusal;
use flate2::write::GzEncoder;
use ipm::Real;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use symcone_formats::{Error, Problem};

pub fn about(path: &Path, cause: impl std::fmt::Display) -> Refusal {
    Refusal(format!(
        "{}: {cause}",
        if path == "-" { "standard input".into() } else { path.to_string_lossy() }
    ))
}

/// Reads a problem and prints its warnings.
pub fn read_problem<T: Real>(path: &Path) -> Result<Problem<T>, Refusal> {
    let problem =
        if path == "-" { Problem::from_reader(io::stdin().lock(), None) } else { Problem::read(path) };
    let problem = problem.map_err(|error| about(path, error))?;
    problem
        .warnings
        .iter()
        .for_each(|warning| _ = writeln!(io::stderr(), "warning: {}", about(path, warning).0));
    Ok(problem)
}

/// The bytes of a file, or for `-` of the standard input.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Refusal> {
    let mut piped = Vec::new();
    let bytes = if path == "-" { io::stdin().read_to_end(&mut piped).map(|_| piped) } else { fs::read(path) };
    bytes.map_err(|error| about(path, error))
}

/// Whether a name ends in this extension, or in it and `.gz`.
pub fn has_inner_extension(path: &Path, extension: &str) -> bool {
    has_extension(path, extension)
        || has_extension(path, "gz") && has_extension(&path.with_extension(""), extension)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A file that is known to be writable. It is written beside its place and then moved there.
pub struct Output {
    given: PathBuf,
    /// With links followed.
    target: PathBuf,
    /// None for a device or a pipe, which cannot be replaced.
    draft: Option<PathBuf>,
}

impl Output {
    /// Fails now if writing would fail later, or would destroy one of the other files.
    pub fn new(path: &Path, others: &[&Path]) -> Result<Self, Refusal> {
        let refuse =
            |cause: &dyn std::fmt::Display| Refusal(format!("cannot write {}: {cause}", path.display()));
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| found.is_dir()) || path.to_string_lossy().ends_with('/') {
            return Err(refuse(&"it is a folder"));
        }
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self { given: path.to_owned(), target: path.to_owned(), draft: None });
        }
        let target = resolved(path).map_err(|error| refuse(&error))?;
        if others.iter().any(|other| resolved(other).is_ok_and(|other| other == target)) {
            return Err(refuse(&"this command already uses that file"));
        }
        if existing.is_some() {
            File::options().append(true).open(&target).map_err(|error| refuse(&error))?;
        }
        let draft = target.with_file_name(format!(".symcone-{}.part", std::process::id()));
        File::create(&draft).and_then(|_| fs::remove_file(&draft)).map_err(|error| refuse(&error))?;
        Ok(Self { given: path.to_owned(), target, draft: Some(draft) })
    }

    /// Writes the file, compressed if its name ends in `.gz`.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> Result<(), Error>) -> Result<(), Refusal> {
        let write = || -> Result<(), Error> {
            let mut file = BufWriter::new(File::create(self.draft.as_ref().unwrap_or(&self.target))?);
            if has_extension(&self.given, "gz") {
                let mut packed = BufWriter::new(GzEncoder::new(&mut file, flate2::Compression::default()));
                content(&mut packed)?;
                packed.into_inner().map_err(io::Error::from)?.finish()?;
            } else {
                content(&mut file)?;
            }
            let file = file.into_inner().map_err(io::Error::from)?;
            let Some(draft) = &self.draft else { return Ok(()) };
            if let Ok(old) = fs::metadata(&self.target) {
                file.set_permissions(old.permissions())?;
            }
            file.sync_all()?;
            Ok(fs::rename(draft, &self.target)?)
        };
        write().map_err(|error| {
            self.draft.iter().for_each(|draft| _ = fs::remove_file(draft));
            Refusal(format!("cannot write {}: {error}", self.given.display()))
        })
    }

    pub fn write_text(&self, text: &str) -> Result<(), Refusal> {
        self.write(|out| Ok(out.write_all(text.as_bytes())?))
    }
}

/// The absolute place of a file, which need not exist, though its folder must.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let is_missing = error.kind() == io::ErrorKind::NotFound;
        let name = path.file_name().filter(|_| is_missing).ok_or(error)?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        Ok(folder.unwrap_or(Path::new(".")).canonicalize()?.join(name))
    })
}
