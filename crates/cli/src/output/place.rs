//! What a path stands for, behind its links.

use same_file::Handle;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Linux follows no more links than this in one path.
const MOST_LINKS: usize = 40;

pub enum Place {
    /// Written through the descriptor that the program has, to keep its position and its order.
    StandardOutput,
    StandardError,
    /// A device, a pipe or an open descriptor such as `/dev/fd/3`, which can only be added to.
    Stream,
    /// An ordinary file, which need not exist, by its absolute path without links.
    File(PathBuf),
}

impl Place {
    pub fn of(path: &Path) -> io::Result<Self> {
        if path == "-" {
            return Ok(Self::StandardOutput);
        }
        if path.is_dir() || path.to_string_lossy().ends_with('/') {
            return Err(io::Error::other("it is a folder"));
        }
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Ok(Self::Stream);
        }
        match handle(path) {
            Some(file) if Handle::stdout().is_ok_and(|out| out == file) => Ok(Self::StandardOutput),
            Some(file) if Handle::stderr().is_ok_and(|out| out == file) => Ok(Self::StandardError),
            _ => Self::behind_links(path),
        }
    }

    /// Follows links one by one, since the last may dangle or stand for a descriptor.
    fn behind_links(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..=MOST_LINKS {
            let (folder, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::NotFound)?;
            let folder = folder.canonicalize()?;
            if folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd") {
                return fs::metadata(&path).map(|_| Self::Stream);
            }
            match fs::read_link(&path) {
                Ok(next) => path = folder.join(next),
                Err(_) => return Ok(Self::File(folder.join(name))),
            }
        }
        Err(io::Error::other("its links form a loop"))
    }
}

/// The identity of an ordinary file. Nothing else is opened, as that could block.
fn handle(path: &Path) -> Option<Handle> {
    let open = || File::open(path).or_else(|_| File::options().write(true).open(path));
    path.is_file().then(|| open().and_then(Handle::from_file).ok())?
}

/// Whether two outputs are one ordinary file, now or once it is made.
pub fn is_same_file(first: &Path, second: &Path) -> bool {
    match (Place::of(first), Place::of(second)) {
        (Ok(Place::File(first)), Ok(Place::File(second))) if first == second => true,
        _ => second != "-" && handle(first).is_some_and(|first| Some(first) == handle(second)),
    }
}

/// Whether an output is the ordinary file that is read, by any name or as a standard stream.
pub fn is_input(output: &Path, input: &Path) -> bool {
    let identity = |path: &Path, standard: fn() -> io::Result<Handle>| match path == "-" {
        true => {
            standard().ok().filter(|stream| stream.as_file().metadata().is_ok_and(|found| found.is_file()))
        }
        false => handle(path),
    };
    identity(input, Handle::stdin).is_some_and(|input| Some(input) == identity(output, Handle::stdout))
}
