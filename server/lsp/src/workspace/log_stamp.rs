//! The logs of an assertion as they were just before they were read: a file, a folder or a pattern.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cspe_files::logs::runs::{Listing, listing};

use super::watch::{Stamp, Watch};

/// All of them are watched while this lives.
pub struct LogStamp {
    path: PathBuf,
    listing: Option<Listing>,
    files: Vec<Stamp>,
    _folders: Option<Arc<Vec<PathBuf>>>,
}

impl LogStamp {
    pub fn new(watch: &Watch, path: &Path) -> Self {
        let found = listing(path);
        let folders = found.as_ref().map(|it| watch.lists(&it.folders));
        let files = match &found {
            Some(found) => found.files.iter().map(|it| watch.stamp(it)).collect(),
            None => vec![watch.stamp(path)],
        };
        let stamp = Self { path: path.to_owned(), listing: found, files, _folders: folders };
        // What came before its folder was watched is never reported.
        if stamp.has_other_files() {
            watch.changes.happened.notify_one();
        }
        stamp
    }

    fn has_other_files(&self) -> bool {
        listing(&self.path) != self.listing
    }

    pub fn is_stale(&self) -> bool {
        self.files.iter().any(Stamp::is_stale) || self.has_other_files()
    }

    pub fn has_grown(&self) -> bool {
        self.files.iter().any(Stamp::has_grown) && !self.has_other_files()
    }
}
