//! All that the editor has told us.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cspe_ide::Settings;
use tower_lsp::lsp_types::Url;

use crate::files::identity;
use crate::lsp::document::Document;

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
    pub documents: BTreeMap<PathBuf, Document>,
    pub folders: Vec<Folder>,
    pub settings: Settings,
    revisions: u64,
}

impl Inputs {
    pub fn open(&mut self, uri: Url, version: i32, text: &str) {
        self.close(&uri);
        let mut path = self.path(&uri);
        // One file can be open under two names, and the first stands for it.
        while self.documents.contains_key(&path) {
            path.as_mut_os_string().push(" (again)");
        }
        self.revisions += 1;
        let (revision, text) = (self.revisions, text.into());
        self.documents.insert(path.clone(), Document { uri, path, version, revision, text });
    }

    /// The document, if it is open, ready to be changed.
    pub fn revise(&mut self, uri: &Url, version: i32) -> Option<&mut Document> {
        let document = self.documents.values_mut().find(|it| it.uri == *uri)?;
        self.revisions += 1;
        (document.version, document.revision) = (version, self.revisions);
        Some(document)
    }

    pub fn close(&mut self, uri: &Url) {
        self.documents.retain(|_, it| it.uri != *uri);
    }

    pub fn document(&self, uri: &Url) -> Option<&Document> {
        self.documents.values().find(|it| it.uri == *uri)
    }

    /// The identity of a URI's file. What is no file lies in the first folder, for its includes.
    pub fn path(&self, uri: &Url) -> PathBuf {
        if let Some(document) = self.document(uri) {
            return document.path.clone();
        }
        identity(&file_path(uri).unwrap_or_else(|| {
            let folder = self.folders.first().map_or(Path::new("."), |it| &it.path);
            folder.join(uri.as_str().replace(['/', '\\'], "%2F"))
        }))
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
