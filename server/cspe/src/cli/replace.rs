//! Giving a file new contents, and changing nothing else about it.
//!
//! A copy is written beside the file and renamed over it, so that a crash leaves the old text or
//! the new one. That makes another file, so it is done only if the copy can have the same owner,
//! mode and extended attributes, and no other name would stay with the old one. Any other file is
//! overwritten. Signals wait meanwhile, so Ctrl-C leaves neither a copy nor half a text.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// The process must have no other thread, which would take the signals.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    if path.metadata()?.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = File::options().read(true).write(true).open(&path)?;
    uninterrupted(|| match stand_in(&file, path.parent().unwrap_or(&path)) {
        Ok(mut copy) => {
            copy.write_all(bytes)?;
            copy.as_file().sync_all()?;
            // A file that is mounted by itself, as into a container, cannot be renamed over.
            copy.persist(&path).map(drop).or_else(|it| overwrite(&mut file, bytes, &it.error))
        }
        Err(reason) => overwrite(&mut file, bytes, &reason),
    })
}

/// An empty file that nothing but its contents would tell from `file`.
fn stand_in(file: &File, folder: &Path) -> io::Result<NamedTempFile> {
    let (copy, metadata) = (NamedTempFile::new_in(folder)?, file.metadata()?);
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};

        use xattr::FileExt;

        if metadata.nlink() > 1 {
            return Err(io::Error::other("it has several names"));
        }
        fchown(copy.as_file(), Some(metadata.uid()), Some(metadata.gid()))?;
        // Some file systems have no attributes to list.
        for name in file.list_xattr().into_iter().flatten() {
            copy.as_file().set_xattr(&name, &file.get_xattr(&name)?.unwrap_or_default())?;
        }
    }
    copy.as_file().set_permissions(metadata.permissions())?;
    Ok(copy)
}

/// Puts the old bytes back if the new ones cannot be written, as on a full disk.
fn overwrite(file: &mut File, bytes: &[u8], reason: &io::Error) -> io::Result<()> {
    tracing::debug!(%reason, "the file is overwritten, since no copy can stand in for it");
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    let mut write = |bytes: &[u8]| {
        file.seek(SeekFrom::Start(0))?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    };
    write(bytes).inspect_err(|_| drop(write(&old)))
}

#[cfg(unix)]
fn uninterrupted(task: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    use nix::sys::signal::{SigSet, SigmaskHow};

    let before = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
    let result = task();
    before.thread_set_mask()?;
    result
}

#[cfg(not(unix))]
fn uninterrupted(task: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    task()
}
