//! A report that a flag asks to be written to a file.

use std::path::{Path, PathBuf};

use cspe_files::{identity, is_spec};
use cspe_logs::encoding::describe;

/// An error if the file is plainly an input, as when the flag's own value was left out.
pub fn require_no_input(flag: &str, path: Option<&Path>, inputs: &[PathBuf]) -> Result<(), String> {
    let is_input =
        |path: &&Path| is_spec(path) || inputs.iter().any(|it| identity(it) == identity(path));
    path.filter(is_input).map_or(Ok(()), |path| {
        Err(format!(
            "{flag} would write over {}; give the report a name of its own",
            path.display()
        ))
    })
}

/// Makes its folder too, as a fresh checkout lacks that.
pub fn write(path: &Path, text: &str) -> Result<(), String> {
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    let written = folder.and_then(|()| std::fs::write(path, text));
    written.map_err(|error| format!("cannot write {}: {}", path.display(), describe(&error)))
}
