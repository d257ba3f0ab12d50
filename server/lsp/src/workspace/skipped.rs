//! The folders of a workspace in which no spec is looked for.

use std::path::Path;

/// Hidden folders, installed packages, and build output such as Cargo's.
pub fn is_skipped(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().as_encoded_bytes();
    name.starts_with(b".") || name == b"node_modules" || folder.join("CACHEDIR.TAG").exists()
}
