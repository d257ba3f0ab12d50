//! Noticing changes on disk, with no help from the editor and no polling.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::SystemTime;

use cspe_files::{identity, is_spec};
use notify::event::{EventKind, ModifyKind};
use notify::{RecommendedWatcher, RecursiveMode, Watcher};
use rustc_hash::{FxHashMap, FxHashSet};
use tokio::sync::Notify;

use super::skipped::is_skipped;
use crate::log::log;
use crate::work::Lock;

/// A file as it was just before it was read. The file is watched while this lives.
pub struct Stamp {
    path: PathBuf,
    metadata: Option<(u64, Option<SystemTime>)>,
    /// Two quick writes can leave the same size and time, so events are counted too.
    events: Vec<(Arc<AtomicU64>, u64)>,
}

impl Stamp {
    pub fn is_touched(&self) -> bool {
        self.events.iter().any(|(now, before)| now.load(Ordering::Relaxed) != *before)
    }

    /// Also asks the disk, which is slower but does not wait for an event.
    pub fn is_stale(&self) -> bool {
        self.is_touched() || metadata(&self.path) != self.metadata
    }

    pub fn has_grown(&self) -> bool {
        self.metadata.zip(metadata(&self.path)).is_some_and(|(before, now)| now.0 > before.0)
    }
}

fn metadata(path: &Path) -> Option<(u64, Option<SystemTime>)> {
    path.metadata().ok().map(|it| (it.len(), it.modified().ok()))
}

/// What the watcher's thread shares with the rest.
#[derive(Default)]
pub struct Changes {
    files: Lock<FxHashMap<PathBuf, Weak<AtomicU64>>>,
    folders: Lock<FxHashSet<PathBuf>>,
    /// The folders whose lists of files someone depends on, for as long as that one keeps them.
    listed: Lock<Vec<Weak<Vec<PathBuf>>>>,
    /// There may be specs that the last search of the workspace did not see.
    pub needs_scan: AtomicBool,
    pub happened: Notify,
}

impl Changes {
    /// Takes note that `path` was written; or, if `has_moved`, that it came or went.
    pub fn note(&self, path: &Path, has_moved: bool) {
        let is_new_folder = has_moved && path.is_dir() && !is_skipped(path);
        let mut was_folder = false;
        if has_moved {
            self.folders.lock().retain(|it| {
                was_folder |= it == path;
                !it.starts_with(path)
            });
        }
        let files = self.files.lock();
        let touched: Vec<_> = match has_moved {
            true => files.iter().filter(|it| it.0.starts_with(path)).map(|it| it.1).collect(),
            false => files.get(path).into_iter().collect(),
        };
        let touched: Vec<_> = touched.into_iter().filter_map(Weak::upgrade).collect();
        for events in &touched {
            events.fetch_add(1, Ordering::Relaxed);
        }
        let needs_scan = is_new_folder || was_folder || touched.is_empty() && is_spec(path);
        self.needs_scan.fetch_or(needs_scan, Ordering::Relaxed);
        let holds = |folders: Arc<Vec<PathBuf>>| folders.iter().any(|it| path.starts_with(it));
        let is_listed = has_moved && self.listed.lock().iter().filter_map(Weak::upgrade).any(holds);
        if needs_scan || is_listed || !touched.is_empty() {
            self.happened.notify_one();
        }
    }

    fn on_event(&self, event: &notify::Event) {
        if event.need_rescan() {
            return self.note(Path::new(""), true);
        }
        let has_moved = match event.kind {
            // Our own reading is an event too.
            EventKind::Access(_) => return,
            EventKind::Modify(kind) => matches!(kind, ModifyKind::Name(_)),
            _ => true,
        };
        event.paths.iter().for_each(|path| self.note(path, has_moved));
    }
}

#[derive(Default)]
pub struct Watch {
    pub changes: Arc<Changes>,
    /// Made on first use. The inner `None` is a system that has no watcher to give.
    watcher: Lock<Option<Option<RecommendedWatcher>>>,
}

impl Watch {
    pub fn stamp(&self, path: &Path) -> Stamp {
        // A link can be pointed elsewhere, and what it points at can change.
        let target = identity(path);
        let link = path.parent().zip(path.file_name()).map(|(dir, name)| identity(dir).join(name));
        let link = link.filter(|it| *it != target);
        let watch = |path| {
            let events = self.file(path);
            let before = events.load(Ordering::Relaxed);
            (events, before)
        };
        let events = link.iter().chain([&target]).map(|it| watch(it)).collect();
        Stamp { metadata: metadata(path), path: path.to_owned(), events }
    }

    fn file(&self, path: &Path) -> Arc<AtomicU64> {
        let events = {
            let mut files = self.changes.files.lock();
            if files.len() == files.capacity() {
                files.retain(|_, events| events.strong_count() > 0);
            }
            let events = files.get(path).and_then(Weak::upgrade).unwrap_or_default();
            files.insert(path.to_owned(), Arc::downgrade(&events));
            events
        };
        // The folder, since editors save by renaming, and since the file may not be there yet.
        // A nearer folder may appear before the watch begins, and would never be reported.
        let nearest = || path.ancestors().skip(1).find(|it| it.is_dir());
        let mut watched = None;
        while let Some(folder) = nearest().filter(|&it| Some(it) != watched) {
            self.folder(folder);
            watched = Some(folder);
        }
        events
    }

    /// While the result lives, a file that comes to one of these folders or leaves it is a change.
    pub fn lists(&self, folders: &[PathBuf]) -> Arc<Vec<PathBuf>> {
        let folders = Arc::new(folders.iter().map(|it| identity(it)).collect::<Vec<_>>());
        {
            let mut listed = self.changes.listed.lock();
            listed.retain(|it| it.strong_count() > 0);
            listed.push(Arc::downgrade(&folders));
        }
        folders.iter().for_each(|it| self.folder(it));
        folders
    }

    pub fn folder(&self, folder: &Path) {
        let mut watcher = self.watcher.lock();
        if self.changes.folders.lock().insert(folder.to_owned())
            && let Some(watcher) = watcher.get_or_insert_with(|| self.start())
            && let Err(error) = watcher.watch(folder, RecursiveMode::NonRecursive)
        {
            log(format_args!("cannot watch {}: {error}", folder.display()));
        }
    }

    fn start(&self) -> Option<RecommendedWatcher> {
        let changes = self.changes.clone();
        let on_event =
            move |event: notify::Result<_>| event.iter().for_each(|it| changes.on_event(it));
        notify::recommended_watcher(on_event)
            .inspect_err(|error| {
                log(format_args!("changes on disk show only after an edit: {error}"));
            })
            .ok()
    }
}
