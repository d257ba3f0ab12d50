//! Which file includes which.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

type Edges = FxHashMap<PathBuf, Vec<PathBuf>>;

#[derive(Default)]
pub struct Graph {
    includes: Edges,
    includers: Edges,
}

impl Graph {
    pub fn add(&mut self, from: &Path, to: &Path) {
        self.includes.entry(from.to_owned()).or_default().push(to.to_owned());
        self.includers.entry(to.to_owned()).or_default().push(from.to_owned());
    }

    /// `file`, and all that it includes, however indirectly.
    pub fn below<'a>(&'a self, file: &'a Path) -> Vec<&'a Path> {
        reach(&self.includes, file, &mut FxHashSet::default())
    }

    /// The outermost files that include `file`, with one for each cycle; itself, if none does.
    /// Those that are `preferred` come first, and stand for their cycle.
    pub fn roots<'a>(&'a self, file: &'a Path, preferred: impl Fn(&Path) -> bool) -> Vec<&'a Path> {
        let mut candidates = reach(&self.includers, file, &mut FxHashSet::default());
        candidates.sort_by_key(|&path| (!preferred(path), path));
        let drop_covered = |candidates: &mut Vec<&'a Path>| {
            let mut covered = FxHashSet::default();
            candidates.retain(|path| !reach(&self.includes, path, &mut covered).is_empty());
            candidates.reverse();
        };
        // Once for those that an earlier one includes, and once for a later one.
        drop_covered(&mut candidates);
        drop_covered(&mut candidates);
        candidates
    }
}

/// The files that `start` leads to and that were not yet `seen`.
fn reach<'a>(edges: &'a Edges, start: &'a Path, seen: &mut FxHashSet<&'a Path>) -> Vec<&'a Path> {
    let (mut found, mut waiting) = (Vec::new(), vec![start]);
    while let Some(path) = waiting.pop() {
        if seen.insert(path) {
            found.push(path);
            waiting.extend(edges.get(path).into_iter().flatten().map(PathBuf::as_path));
        }
    }
    found
}
