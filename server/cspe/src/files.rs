//! Specs on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_model::{Loader, SourceFile};

pub struct Disk;

/// One path for a file, however it is reached. One that is not saved yet keeps it once it is.
pub fn identity(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let through = |existing: &Path| {
        let mut identity = existing.canonicalize().ok()?;
        identity.extend(path.strip_prefix(existing).ok()?);
        Some(identity)
    };
    path.ancestors().find_map(through).unwrap_or_else(|| path.clone())
}

/// Refuses a device or a pipe, which could keep a reader waiting for ever.
pub fn require_regular(path: &Path) -> Result<(), String> {
    match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => Ok(()),
        Ok(metadata) if metadata.is_dir() => Err("it is a folder".to_owned()),
        Ok(_) => Err("it is not a regular file".to_owned()),
        Err(error) => Err(crate::text::describe(&error)),
    }
}

impl Loader for Disk {
    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        identity(&from.parent().unwrap_or(from).join(written))
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        require_regular(path)?;
        Ok(SourceFile::new(path, crate::text::read(path)?))
    }
}
