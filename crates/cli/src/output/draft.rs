//! A new file that no other process has, and that does not outlive its use.

use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

/// Removed when it is dropped, unless it was renamed.
pub struct Draft {
    pub file: File,
    path: PathBuf,
    /// Where the file system allows, it gets its name only when it is whole, so that not even SIGKILL
    /// leaves half a file.
    has_name: bool,
}

impl Draft {
    /// A private draft is for its owner alone; another gets the permissions of any new file.
    pub fn new(folder: &Path, is_private: bool) -> io::Result<Self> {
        // Process ids repeat between containers that share a folder, so the name is random.
        let path = folder.join(format!(".symcone-{:016x}.part", RandomState::new().hash_one(())));
        let mut options = File::options();
        options.read(true).write(true);
        if is_private {
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        Ok(match unnamed::open(folder, options.clone()) {
            Some(file) => Self { file, path, has_name: false },
            None => Self { file: options.create_new(true).open(&path)?, path, has_name: true },
        })
    }

    /// A file without a name, which vanishes however the program ends.
    pub fn nameless(folder: &Path) -> io::Result<File> {
        Self::new(folder, true)?.file.try_clone()
    }

    pub fn rename(self, target: &Path) -> io::Result<()> {
        if !self.has_name {
            unnamed::link(&self.file, &self.path)?;
        }
        fs::rename(&self.path, target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

#[cfg(target_os = "linux")]
mod unnamed {
    use super::{File, OpenOptions, Path, io};
    use rustix::fs::{AtFlags, CWD, OFlags, linkat};
    use std::ffi::CString;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::OpenOptionsExt;

    fn path_of(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn open(folder: &Path, mut options: OpenOptions) -> Option<File> {
        let file = options.custom_flags(OFlags::TMPFILE.bits() as i32).open(folder).ok();
        file.filter(|file| Path::new(&path_of(file)).exists())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let (old, new) = (CString::new(path_of(file))?, CString::new(name.as_os_str().as_bytes())?);
        linkat(CWD, old.as_c_str(), CWD, new.as_c_str(), AtFlags::SYMLINK_FOLLOW)
            .map_err(|error| io::Error::from_raw_os_error(error.raw_os_error()))
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, OpenOptions, Path, io};

    pub fn open(_: &Path, _: OpenOptions) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
