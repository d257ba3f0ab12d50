//! `cspe.simulate`, for an editor that has no simulator.

use std::io;
use std::sync::Arc;

use cspe_ide::simulator::View;
use serde_json::{Value, json};
use tempfile::TempDir;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{ExecuteCommandParams, MessageType, ShowDocumentParams, Url};

use super::simulate::{COMMAND, Session};
use super::{Context, SIMULATING};
use crate::logs::Files;
use crate::lsp::server::Server;
use crate::lsp::state::State;
use crate::lsp::work::Lock;

const EVENTS_IN_A_MESSAGE: usize = 12;

pub async fn answer(server: &Server, params: ExecuteCommandParams) -> Result<Option<Value>> {
    if params.command != COMMAND {
        return Err(Error::invalid_params(format!("there is no command {}", params.command)));
    }
    let session = Session::from_json(params.arguments.into_iter().next().unwrap_or_default())?;
    let subject = session.subject(server).await?;
    let job = move |cx: &Context| {
        let logs = Files::new(|_, _| ());
        cspe_ide::simulator::transcript(cx.analysis, session.inner, &logs, cx.cancel)
    };
    let (transcript, view) =
        subject.run(&SIMULATING, job).await?.map_err(|_| Error::request_cancelled())?;
    // Detached, because tower-lsp panics if a handler that awaits the editor is cancelled.
    tokio::spawn(show(server.state.clone(), transcript.clone(), one_line(&view)));
    let status = json!({ "kind": view.status.kind, "message": view.status.message });
    Ok(Some(json!({ "transcript": transcript, "trace": view.session.trace, "status": status })))
}

async fn show(state: Arc<State>, transcript: String, summary: String) {
    if state.offered().show_document {
        match state.transcripts.write(&transcript) {
            Ok(uri) => {
                let params = ShowDocumentParams {
                    uri,
                    external: None,
                    take_focus: Some(true),
                    selection: None,
                };
                if state.client.show_document(params).await == Ok(true) {
                    return;
                }
            }
            Err(error) => crate::lsp::log(format_args!("cannot write a transcript: {error}")),
        }
    }
    state.tell(MessageType::INFO, summary);
}

/// A message of several lines blocks some editors, and is flattened by others.
fn one_line(view: &View) -> String {
    let mut events: Vec<_> =
        view.session.trace.iter().map(String::as_str).take(EVENTS_IN_A_MESSAGE).collect();
    if view.length > events.len() {
        events.insert(if view.session.log.is_some() { 0 } else { events.len() }, "…");
    }
    let line = format!("{} after <{}>: {}", view.title, events.join(", "), view.status.message);
    line.replace(['\r', '\n'], " ")
}

/// The files that the editor is shown. They last as long as the server.
#[derive(Default)]
pub struct Transcripts(Lock<(Option<TempDir>, u64)>);

impl Transcripts {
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
