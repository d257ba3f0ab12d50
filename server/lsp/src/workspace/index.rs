//! What is kept from one snapshot to the next: parsed files, and the projects in use.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use cspe_files::Aliases;
use cspe_model::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};

use super::buffers::Buffers;
use super::document::Document;
use super::inputs::Inputs;
use super::layout::{Files, Layout};
use super::nested;
use super::project::Project;
use super::scan::{Depth, Scan};
use super::source::{Linked, Source};
use super::watch::{Stamp, Watch};

enum Origin {
    Buffer { revision: u64 },
    Disk(Stamp),
}

struct Entry {
    origin: Origin,
    linked: Linked,
}

#[derive(Default)]
pub struct Index {
    workspace: Scan,
    /// An includer may also lie beside a document that is in no workspace.
    neighbours: Scan,
    entries: FxHashMap<PathBuf, Entry>,
    projects: Vec<Arc<Project>>,
}

impl Index {
    pub fn lay_out(&mut self, inputs: Arc<Inputs>, watch: &Watch) -> Layout {
        let needs_scan = watch.changes.needs_scan.swap(false, Ordering::Relaxed);
        self.scan(&inputs, needs_scan, watch);
        let (guess, dialect) =
            (Buffers::new(&inputs, &Aliases::default()), inputs.settings.dialect);
        let mut files = self.gather((&guess, dialect), needs_scan, watch);
        // Only now is it known under which of its names a file is included.
        let buffers = Buffers::new(&inputs, &files.included);
        if !buffers.is_same(&guess) {
            files = self.gather((&buffers, dialect), false, watch);
        }
        let layout = Layout::new(inputs, buffers, files, &self.projects);
        self.projects.clone_from(&layout.projects);
        layout
    }

    fn scan(&mut self, inputs: &Inputs, is_stale: bool, watch: &Watch) {
        let trees: Vec<_> = inputs.folders.iter().map(|it| it.path.clone()).collect();
        self.workspace.refresh(&trees, Depth::Deep, is_stale, watch);
        let files = inputs.documents.values().filter(|it| it.uri.scheme() == "file");
        let mut beside: Vec<_> =
            files.filter_map(|it| Some(it.file.parent()?.to_owned())).collect();
        beside.sort();
        beside.dedup();
        self.neighbours.refresh(&beside, Depth::Shallow, is_stale, watch);
    }

    /// What an open document includes is checked on disk each time. The rest waits for an event,
    /// unless `asks_disk`.
    fn gather(
        &mut self,
        (buffers, dialect): (&Buffers, Dialect),
        asks_disk: bool,
        watch: &Watch,
    ) -> Files {
        let (mut files, mut aliases, mut waiting) =
            (Files::default(), Aliases::default(), Vec::new());
        buffers.all().for_each(|(path, it)| aliases.add(path, it.name.clone()));
        for found in self.workspace.specs.iter().chain(&self.neighbours.specs) {
            if found.name != found.file {
                aliases.add(&found.file, found.name.clone());
            }
            waiting.push((found.file.clone(), asks_disk));
        }
        waiting.extend(buffers.paths().map(|path| (path.clone(), true)));

        let mut earlier = std::mem::take(&mut self.entries);
        let mut followed = FxHashSet::default();
        while let Some((path, asks_disk)) = waiting.pop().or_else(|| {
            waiting = nested::follow(&mut files, buffers, &mut followed, asks_disk, dialect);
            waiting.pop()
        }) {
            if self.entries.contains_key(&path) {
                continue;
            }
            let document = buffers.of(&path).first();
            let mut entry = match earlier.remove(&path) {
                Some(entry) if entry.is_current(document, asks_disk) => entry,
                stale => Entry::read(&path, document, stale, watch),
            };
            if asks_disk || entry.linked.includes.is_empty() {
                entry.linked.follow_includes(&aliases);
            }
            for included in entry.linked.includes.values() {
                aliases.add(&included.file, included.name.clone());
                files.included.add(&included.file, included.name.clone());
                files.graph.add(&path, &included.file);
                waiting.push((included.file.clone(), asks_disk));
            }
            files.sources.0.insert(path.clone(), entry.linked.clone());
            self.entries.insert(path, entry);
        }
        files
    }
}

impl Entry {
    fn read(path: &Path, document: Option<&Document>, stale: Option<Self>, watch: &Watch) -> Self {
        let (origin, source) = match document {
            Some(&Document { revision, ref text, .. }) => {
                let earlier = stale.as_ref().map(|it| &*it.linked.source);
                (Origin::Buffer { revision }, Source::of_text(path, text.into(), earlier))
            }
            None => (Origin::Disk(watch.stamp(path)), Source::on_disk(path)),
        };
        Self { origin, linked: Linked { source: Arc::new(source), includes: Arc::default() } }
    }

    fn is_current(&self, document: Option<&Document>, asks_disk: bool) -> bool {
        match (&self.origin, document) {
            (Origin::Buffer { revision }, Some(document)) => *revision == document.revision,
            (Origin::Disk(stamp), None) if asks_disk => !stamp.is_stale(),
            (Origin::Disk(stamp), None) => !stamp.is_touched(),
            _ => false,
        }
    }
}
