//! A nested `include` may name a file from the folder of its root, as FDR reads it. Which file that
//! is depends on the root, so the graph has it as included by the root itself.

use std::path::PathBuf;
use std::sync::Arc;

use cspe_files::Aliases;
use cspe_model::Dialect;
use rustc_hash::FxHashSet;

use super::buffers::Buffers;
use super::layout::Files;

/// Adds such includes to `files`, but for those that are `followed` already.
/// Gives the files that they lead to, each with whether to check it on disk.
pub fn follow(
    files: &mut Files,
    buffers: &Buffers,
    followed: &mut FxHashSet<(PathBuf, String, bool)>,
    asks_disk: bool,
    dialect: Dialect,
) -> Vec<(PathBuf, bool)> {
    let is_open = |path: &_| !buffers.of(path).is_empty();
    let in_use: FxHashSet<_> =
        buffers.paths().flat_map(|path| files.graph.roots(path, is_open)).collect();
    let mut found = Vec::new();
    for (path, linked) in files.sources.0.iter().filter(|(_, it)| !it.includes.is_empty()) {
        let roots = files.graph.roots(path, is_open);
        for root in roots.into_iter().filter(|root| root.parent() != path.parent()) {
            for written in linked.source.includes() {
                let beside = linked.includes.get(written).map(|it| &it.file);
                let is_missing = beside.is_some_and(|it| files.sources.is_missing(it));
                // That both files exist matters only where diagnostics are shown.
                if (is_missing || in_use.contains(root))
                    && followed.insert((root.to_owned(), written.clone(), is_missing))
                {
                    let named = Aliases::default().follow(root, written);
                    let asks_disk = asks_disk || in_use.contains(root);
                    found.push((root.to_owned(), written.clone(), named, is_missing, asks_disk));
                }
            }
        }
    }
    let mut waiting = Vec::new();
    for (root, written, named, is_missing, asks_disk) in found {
        if is_missing || dialect.is_fdr() && named.file.exists() {
            files.included.add(&named.file, named.name.clone());
            files.graph.add(&root, &named.file);
            waiting.push((named.file.clone(), asks_disk));
        }
        // A project is analysed again when its links change, so a rival file has one while it exists.
        let is_linked = is_missing || named.file.exists();
        if let Some(root) = files.sources.0.get_mut(&root).filter(|_| is_linked) {
            Arc::make_mut(&mut root.includes).entry(written).or_insert(named);
        }
    }
    waiting
}
