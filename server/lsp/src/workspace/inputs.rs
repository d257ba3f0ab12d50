//! All that the editor has told us.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cspe_analysis::Settings;
use cspe_files::identity;
use tower_lsp::lsp_types::{TextDocumentContentChangeEvent, Url};

use super::document::Document;
use crate::wire::Encoding;

#[derive(Clone)]
pub struct Folder {
    pub path: PathBuf,
    /// The editor may reach it through a link.
    named: PathBuf,
}

impl Folder {
    pub fn new(uri: &Url) -> Option<Self> {
        let named = file_path(uri)?;
        Some(Self { path: identity(&named), named })
    }
}

/// Cheap to clone, since ropes share their text.
#[derive(Clone, Default)]
pub struct Inputs {
    pub documents: BTreeMap<Url, Document>,
    pub folders: Vec<Folder>,
    pub settings: Settings,
    /// The files that the editor changed without opening them, so that we do not know its text.
    unknown: BTreeMap<Url, PathBuf>,
    revisions: u64,
}

impl Inputs {
    pub fn open(&mut self, uri: Url, version: i32, text: &str) {
        self.close(&uri);
        self.revisions += 1;
        let (name, revision, text) = (self.name(&uri), self.revisions, text.into());
        let document = Document { uri, file: identity(&name), name, version, revision, text };
        self.documents.insert(document.uri.clone(), document);
    }

    /// False if the document is not open.
    pub fn change(
        &mut self,
        uri: &Url,
        version: i32,
        changes: &[TextDocumentContentChangeEvent],
        encoding: Encoding,
    ) -> bool {
        let Some(document) = self.documents.get_mut(uri) else {
            self.unknown.insert(uri.clone(), identity(&self.name(uri)));
            return false;
        };
        self.revisions += 1;
        (document.version, document.revision) = (version, self.revisions);
        changes.iter().for_each(|it| document.apply(it, encoding));
        true
    }

    pub fn close(&mut self, uri: &Url) {
        self.documents.remove(uri);
        self.unknown.remove(uri);
    }

    /// Whether the editor has a text for this file that we have not seen.
    pub fn is_unknown(&self, file: &Path) -> bool {
        self.unknown.values().any(|it| it == file)
    }

    /// The path that a URI stands for. What is no file lies in the first folder, for its includes.
    pub fn name(&self, uri: &Url) -> PathBuf {
        file_path(uri).unwrap_or_else(|| {
            let folder = self.folders.first().map_or(Path::new("."), |it| &it.path);
            folder.join(uri.as_str().replace(['/', '\\'], "%2F"))
        })
    }

    /// An editor takes a second name of a file for a second file.
    pub fn as_the_editor_names(&self, path: &Path) -> PathBuf {
        let within = |it: &Folder| Some(it.named.join(path.strip_prefix(&it.path).ok()?));
        self.folders.iter().find_map(within).unwrap_or_else(|| path.to_owned())
    }
}

pub fn file_path(uri: &Url) -> Option<PathBuf> {
    uri.to_file_path().ok().filter(|_| uri.scheme() == "file")
}
