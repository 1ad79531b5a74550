//! Gives an ordinary file new content, and changes nothing else about it.

use super::draft::Draft;
use crate::signals;
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;
use symcone_formats::Error;

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

/// The target opened for writing, if it exists.
fn existing(target: &Path) -> io::Result<Option<File>> {
    match File::options().write(true).open(target) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

/// Where the content gathers. A file that exists can be written even if its folder cannot.
fn scratch(target: &Path) -> io::Result<File> {
    Draft::nameless(folder(target)).or_else(|error| match target.exists() {
        true => Draft::nameless(&std::env::temp_dir()).map_err(|_| error),
        false => Err(error),
    })
}

/// Fails if [`with`] would fail for want of a permission.
pub fn test(target: &Path) -> io::Result<()> {
    existing(target).and_then(|_| scratch(target)).map(drop)
}

/// The target is not touched until the content is complete.
pub fn with(target: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<(), Error>) -> Result<(), Error> {
    let mut content = scratch(target)?;
    fill(&mut content)?;
    Ok(signals::uninterrupted(|| match existing(target)? {
        None => rename_onto(target, &mut content, None),
        // Other programs never see a rename half done, so that comes first. It fails on a mount point,
        // in a closed folder, and where the new file could not pass for the old.
        Some(mut old) => rename_onto(target, &mut content, Some(&old.metadata()?))
            .or_else(|_| overwrite(&mut old, &mut content)),
    })?)
}

fn rename_onto(target: &Path, content: &mut File, old: Option<&Metadata>) -> io::Result<()> {
    let mut draft = Draft::new(folder(target), old.is_some())?;
    old.map_or(Ok(()), |old| pass_for(&draft.file, old))?;
    content.rewind()?;
    io::copy(content, &mut draft.file)?;
    draft.file.sync_all()?;
    draft.rename(target)
}

/// Gives a draft the owner, the group and the permissions of the file that it is to replace.
fn pass_for(draft: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if old.nlink() > 1 {
            return Err(io::Error::other("its other names would keep the old content"));
        }
        fchown(draft, Some(old.uid()), Some(old.gid()))?;
    }
    draft.set_permissions(old.permissions())
}

/// The part that makes the file longer goes first, so that a full disk leaves the old content whole.
fn overwrite(old: &mut File, content: &mut File) -> io::Result<()> {
    let (old_length, length) = (old.seek(SeekFrom::End(0))?, content.metadata()?.len());
    content.seek(SeekFrom::Start(old_length))?;
    io::copy(content, old).and_then(|_| old.sync_all()).inspect_err(|_| _ = old.set_len(old_length))?;
    content.rewind()?;
    old.rewind()?;
    io::copy(&mut content.take(old_length), old)?;
    old.set_len(length)?;
    old.sync_all()
}
