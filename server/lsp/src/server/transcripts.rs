//! Showing a simulation in an editor that has no simulator.

use std::io;

use tempfile::TempDir;
use tower_lsp::Client;
use tower_lsp::lsp_types::{ShowDocumentParams, Url};

use crate::log::log;
use crate::work::Lock;

/// The files that the editor is shown. They last as long as the server.
#[derive(Default)]
pub struct Transcripts(Lock<(Option<TempDir>, u64)>);

impl Transcripts {
    /// Whether the editor showed it.
    pub async fn show(&self, client: &Client, transcript: &str) -> bool {
        let written = self.write(transcript);
        let Ok(uri) =
            written.inspect_err(|it| log(format_args!("cannot write a transcript: {it}")))
        else {
            return false;
        };
        let params =
            ShowDocumentParams { uri, external: None, take_focus: Some(true), selection: None };
        client.show_document(params).await == Ok(true)
    }

    /// Each gets a new name, since an editor would show the text that it has already read.
    fn write(&self, transcript: &str) -> io::Result<Url> {
        let (folder, count) = &mut *self.0.lock();
        let folder = match folder {
            Some(folder) if folder.path().is_dir() => folder,
            _ => folder.insert(TempDir::with_prefix("cspe-")?),
        };
        *count += 1;
        let path = folder.path().join(format!("simulation-{count}.txt"));
        std::fs::write(&path, transcript)?;
        Url::from_file_path(path).map_err(|()| io::ErrorKind::InvalidFilename.into())
    }

    pub fn remove(&self) {
        self.0.lock().0.take();
    }
}
