//! A new file that no other process has, and that does not outlive its use.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

/// Removed when it is dropped, unless it was renamed.
pub struct Draft {
    pub file: File,
    pub path: PathBuf,
}

impl Draft {
    /// A private draft is for its owner alone; another gets the permissions of any new file.
    pub fn new(folder: &Path, is_private: bool) -> io::Result<Self> {
        // Process ids repeat between containers that share a folder, so the name is random.
        let path = folder.join(format!(".symcone-{:016x}.part", RandomState::new().hash_one(())));
        let mut options = File::options();
        if is_private {
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        Ok(Self { file: options.read(true).write(true).create_new(true).open(&path)?, path })
    }

    /// A file without a name, which vanishes however the program ends.
    pub fn nameless(folder: &Path) -> io::Result<File> {
        Self::new(folder, true)?.file.try_clone()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}
