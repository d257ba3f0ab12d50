//! The specs that the paths of a command line stand for.

use std::path::PathBuf;

use cspe_files::{identity, is_cspe, is_spec};

/// The files that paths stand for, and what went wrong in looking for them.
pub fn expand(paths: &[PathBuf], with_cspm: bool) -> (Vec<PathBuf>, Vec<String>) {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    let is_wanted = if with_cspm { is_spec } else { is_cspe };
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let before = files.len();
        for entry in
            walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible)
        {
            match entry.map(walkdir::DirEntry::into_path) {
                Ok(file) if is_wanted(&file) && file.is_file() => files.push(file),
                Ok(_) => {}
                Err(error) => problems.push(error.to_string()),
            }
        }
        if files.len() == before {
            let folder = path.display();
            problems.push(match with_cspm {
                true => format!("there is no .cspe, .csp, .cspm, .fdr or .fdr2 file in {folder}"),
                false => format!("there is no .cspe file in {folder}; --cspm adds CSPm files"),
            });
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    files.retain(|file| seen.insert(identity(file)));
    (files, problems)
}
