//! The runs that a path stands for.
//!
//! A file is a run, a folder is one run of the files in it, and a pattern is a run for each match.
//! Names that start with a dot are passed over, as a shell does, since editors leave such files about.

use std::path::{Path, PathBuf};

use cspe_logs::encoding::describe;
use cspe_simulate::Run;
use glob::{MatchOptions, Pattern};

pub fn of(path: &Path) -> Result<Vec<Run>, String> {
    match split_pattern(path) {
        Some((folder, pattern)) => matches(folder, pattern)?.iter().map(|it| run(it)).collect(),
        None => Ok(vec![run(path)?]),
    }
}

/// What a pattern matches, or else the path itself.
pub fn expand(path: &Path) -> Vec<PathBuf> {
    match split_pattern(path) {
        Some((folder, pattern)) => matches(folder, pattern).unwrap_or_default(),
        None => vec![path.to_owned()],
    }
}

/// All that the runs of a folder or a pattern depend on.
#[derive(PartialEq, Eq)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    /// Those in which a new file or folder may change the runs.
    pub folders: Vec<PathBuf>,
}

/// It is `None` for a single file.
pub fn listing(path: &Path) -> Option<Listing> {
    let base = split_pattern(path).map(|it| it.0).or(path.is_dir().then_some(path))?;
    let steps = path.ancestors().take_while(|it| it.starts_with(base));
    let mut folders: Vec<_> = steps.flat_map(expand).filter(|it| it.is_dir()).collect();
    folders.extend((!folders.iter().any(|it| it == base)).then(|| base.to_owned()));
    let files = expand(path).into_iter().flat_map(|it| run(&it)).flat_map(|it| it.files).collect();
    Some(Listing { files, folders })
}

/// If a path is a pattern: the part of it that exists as it is written, and the rest.
pub fn split_pattern(path: &Path) -> Option<(&Path, &str)> {
    let exists = |it: &&Path| it.as_os_str().is_empty() || it.symlink_metadata().is_ok();
    let folder = path.ancestors().find(exists)?;
    let rest = path.to_str()?.get(folder.as_os_str().len()..)?;
    rest.contains(['*', '?', '['])
        .then(|| (folder, rest.trim_start_matches(std::path::is_separator)))
}

fn matches(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
    let whole = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let paths = glob::glob_with(&whole.to_string_lossy(), MatchOptions::new())
        .map_err(|error| format!("it is neither a file nor a pattern: {}", error.msg))?;
    let unreadable =
        |it: glob::GlobError| format!("{}: {}", it.path().display(), describe(it.error()));
    let mut found = paths.collect::<Result<Vec<_>, _>>().map_err(unreadable)?;
    // The crate's own option for this panics at a name that is not Unicode.
    let wants_hidden = Path::new(pattern).iter().any(is_hidden);
    found.retain(|it| wants_hidden || !it.iter().rev().take(depth(it, folder)).any(is_hidden));
    found.sort();
    if found.is_empty() { Err("no file matches this pattern".to_owned()) } else { Ok(found) }
}

/// How many names of a match come from the pattern.
fn depth(path: &Path, folder: &Path) -> usize {
    let names = |path: &Path| path.iter().filter(|it| *it != ".").count();
    names(path).saturating_sub(names(folder))
}

fn is_hidden(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".") && name != "." && name != ".."
}

fn run(path: &Path) -> Result<Run, String> {
    if !path.is_dir() {
        return Ok(Run::of_file(path));
    }
    let entries = path.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|error| format!("{}: {}", path.display(), describe(&error)))?;
    let shown = entries.iter().filter(|it| !is_hidden(&it.file_name()));
    let mut files: Vec<_> = shown.map(|it| it.path()).filter(|it| !it.is_dir()).collect();
    files.sort();
    match files.is_empty() {
        true => Err(format!("the folder {} has no file in it", path.display())),
        false => Ok(Run { name: path.to_owned(), files }),
    }
}
