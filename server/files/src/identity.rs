//! One file can have several names, through links.

use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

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

/// A file, and a name that leads to it.
#[derive(Clone, PartialEq)]
pub struct Named {
    pub file: PathBuf,
    pub name: PathBuf,
}

impl Named {
    pub fn new(name: &Path) -> Self {
        let (file, tidy) = (identity(name), without_dots(name));
        // `link/..` is not where the link is.
        let name = if tidy == name || identity(&tidy) == file { tidy } else { file.clone() };
        Self { file, name }
    }
}

/// The names under which each file has been reached, by its identity, in the order of finding.
#[derive(Clone, Default)]
pub struct Aliases(FxHashMap<PathBuf, Vec<PathBuf>>);

impl Aliases {
    pub fn of(&self, file: &Path) -> &[PathBuf] {
        self.0.get(file).map_or(&[], Vec::as_slice)
    }

    pub fn add(&mut self, file: &Path, name: PathBuf) {
        let names = self.0.entry(file.to_owned()).or_default();
        if names.len() < crate::limits::MOST_ALIASES && !names.contains(&name) {
            names.push(name);
        }
    }

    /// What `from` includes: the file beside `from` itself, or if there is none, the one beside a link
    /// to it.
    pub fn follow(&self, from: &Path, written: &str) -> Named {
        let beside = |name: &Path| name.parent().unwrap_or(name).join(written);
        let own = beside(from);
        let mut linked = self.of(from).iter().map(|name| beside(name));
        let name = match own.exists() {
            true => linked.find(|it| *it == own || identity(it) == identity(&own)),
            false => linked.find(|it| it.exists()),
        };
        Named::new(&name.unwrap_or(own))
    }
}

fn without_dots(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match part {
            Component::ParentDir => drop(tidy.pop()),
            _ => tidy.push(part),
        }
    }
    tidy
}
