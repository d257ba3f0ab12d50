//! One version of one file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use cspe_files::{self as files, Aliases, Named};
use cspe_model::{Loader, SourceFile};
use rustc_hash::FxHashMap;

pub struct Source {
    path: PathBuf,
    /// The paths of its includes, as written.
    includes: Vec<String>,
    file: OnceLock<Result<Arc<SourceFile>, String>>,
}

impl Source {
    /// `earlier` is another version of the file, from which to take what is the same.
    pub fn of_text(path: &Path, text: String, earlier: Option<&Self>) -> Self {
        let file = match earlier.and_then(|it| it.file.get()?.as_ref().ok()) {
            Some(earlier) => earlier.revised(text),
            None => SourceFile::new(path, text),
        };
        let includes = file.includes().map(|(written, _)| written).collect();
        Self { path: path.to_owned(), includes, file: Ok(file).into() }
    }

    /// Most files of a workspace matter only for what they include, so they are parsed on first use.
    pub fn on_disk(path: &Path) -> Self {
        let file = match files::read(path).map(|it| it.text) {
            Ok(text) if text.contains("include") => return Self::of_text(path, text, None),
            Ok(_) => OnceLock::new(),
            Err(reason) => Err(reason).into(),
        };
        Self { path: path.to_owned(), includes: Vec::new(), file }
    }

    pub fn includes(&self) -> &[String] {
        &self.includes
    }

    pub fn file(&self) -> Result<&Arc<SourceFile>, &String> {
        self.file.get_or_init(|| read(&self.path)).as_ref()
    }

    fn text(&self) -> Result<&str, &String> {
        self.file().map(|file| file.text.as_str())
    }
}

fn read(path: &Path) -> Result<Arc<SourceFile>, String> {
    Ok(SourceFile::new(path, files::read(path)?.text))
}

/// A source, with the file that each of its includes leads to. A root also has the files in its
/// folder that the includes nested in it name.
#[derive(Clone)]
pub struct Linked {
    pub source: Arc<Source>,
    pub includes: Arc<BTreeMap<String, Named>>,
}

impl Linked {
    pub fn follow_includes(&mut self, aliases: &Aliases) {
        let Source { path, includes, .. } = &*self.source;
        if !includes.is_empty() {
            let follow = |written: &String| (written.clone(), aliases.follow(path, written));
            self.includes = Arc::new(includes.iter().map(follow).collect());
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        (Arc::ptr_eq(&self.source, &other.source) || self.source.text() == other.source.text())
            && self.includes == other.includes
    }
}

/// Files by path. As a loader it reads the disk for any other.
#[derive(Clone, Default)]
pub struct Sources(pub FxHashMap<PathBuf, Linked>);

impl Sources {
    /// Whether a file was looked for and is not there. It parses nothing.
    pub fn is_missing(&self, path: &Path) -> bool {
        let is_unread = |it: &Linked| matches!(it.source.file.get(), Some(Err(_)));
        self.0.get(path).is_some_and(is_unread) && !path.exists()
    }

    pub fn are_same(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self
                .0
                .iter()
                .all(|(path, ours)| other.0.get(path).is_some_and(|it| ours.is_same(it)))
    }
}

impl Loader for Sources {
    fn resolve(&self, from: &Path, written: &str) -> PathBuf {
        let known = self.0.get(from).and_then(|it| it.includes.get(written)).cloned();
        known.unwrap_or_else(|| Aliases::default().follow(from, written)).file
    }

    fn exists(&self, path: &Path) -> bool {
        self.0.get(path).is_some_and(|it| it.source.file().is_ok()) || path.exists()
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, String> {
        match self.0.get(path) {
            Some(linked) => linked.source.file().cloned().map_err(String::clone),
            None => read(path),
        }
    }
}
