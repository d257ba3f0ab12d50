//! Which open documents stand for which file. Through a link, one file can be open twice.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cspe_files::Aliases;
use tower_lsp::lsp_types::Url;

use super::document::Document;
use super::inputs::Inputs;

/// The documents of each path, which all have the same text.
pub struct Buffers(BTreeMap<PathBuf, Vec<Document>>);

impl Buffers {
    /// Of documents that disagree, the one whose name is `included` stands for the file, or else the
    /// one that changed last. Any other stands alone, under a path that names no file.
    pub fn new(inputs: &Inputs, included: &Aliases) -> Self {
        let mut documents: Vec<_> = inputs.documents.values().collect();
        documents
            .sort_by_key(|it| (!included.of(&it.file).contains(&it.name), Reverse(it.revision)));
        let mut paths = BTreeMap::<_, Vec<Document>>::new();
        for document in documents {
            let mut path = document.file.clone();
            while paths.get(&path).is_some_and(|it| it[0].text != document.text) {
                path.as_mut_os_string().push(" (again)");
            }
            paths.entry(path).or_default().push(document.clone());
        }
        Self(paths)
    }

    pub fn of(&self, path: &Path) -> &[Document] {
        self.0.get(path).map_or(&[], Vec::as_slice)
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    pub fn all(&self) -> impl Iterator<Item = (&Path, &Document)> {
        self.0.iter().flat_map(|(path, documents)| documents.iter().map(|it| (path.as_path(), it)))
    }

    pub fn path(&self, uri: &Url) -> Option<&Path> {
        self.all().find(|(_, it)| it.uri == *uri).map(|(path, _)| path)
    }

    /// Whether the file of `path` is open with two different texts.
    pub fn disagree(&self, path: &Path) -> bool {
        let is_rival =
            |file: &Path| self.all().any(|(other, it)| it.file == *file && other != path);
        self.of(path).first().is_some_and(|it| is_rival(it.file.as_path()))
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.all()
            .map(|(path, it)| (path, &it.uri))
            .eq(other.all().map(|(path, it)| (path, &it.uri)))
    }
}
