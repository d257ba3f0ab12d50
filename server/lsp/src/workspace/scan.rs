//! Finding the specs of a workspace.

use std::collections::VecDeque;
use std::path::PathBuf;

use cspe_files::{Named, is_spec};

use super::skipped::is_skipped;
use super::watch::Watch;
use crate::limits::{MOST_ENTRIES_SCANNED, MOST_WATCHED_FOLDERS};

/// The specs in some folders, as of the last search.
#[derive(Default)]
pub struct Scan {
    folders: Vec<PathBuf>,
    pub specs: Vec<Named>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    Shallow,
    Deep,
}

impl Scan {
    pub fn refresh(&mut self, folders: &[PathBuf], depth: Depth, is_stale: bool, watch: &Watch) {
        if is_stale || self.folders != folders {
            *self = Self { folders: folders.to_vec(), specs: search(folders, depth, watch) };
        }
    }
}

fn search(folders: &[PathBuf], depth: Depth, watch: &Watch) -> Vec<Named> {
    let mut waiting: VecDeque<_> = folders.iter().cloned().collect();
    let (mut specs, mut entries_left, mut watched) = (Vec::new(), MOST_ENTRIES_SCANNED, 0);
    while let Some(folder) = waiting.pop_front().filter(|_| entries_left > 0) {
        // A new spec is most likely to appear near the top.
        if watched < MOST_WATCHED_FOLDERS && folder.is_dir() {
            watch.folder(&folder);
            watched += 1;
        }
        for entry in folder.read_dir().into_iter().flatten().flatten().take(entries_left) {
            entries_left -= 1;
            let (path, Ok(kind)) = (entry.path(), entry.file_type()) else { continue };
            if kind.is_dir() {
                if depth == Depth::Deep && !is_skipped(&path) {
                    waiting.push_back(path);
                }
            } else if is_spec(&path) && path.is_file() {
                specs.push(match kind.is_symlink() {
                    true => Named::new(&path),
                    false => Named { file: path.clone(), name: path },
                });
            }
        }
    }
    specs
}
