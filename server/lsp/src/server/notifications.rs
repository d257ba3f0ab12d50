//! What each notification changes. None awaits anything, so each takes effect before the next is read.

use std::sync::Arc;

use serde_json::Value;
use tower_lsp::lsp_types::*;

use super::state::State;
use super::{capabilities, configuration, parent, publish};
use crate::log::log;
use crate::wire::Offered;
use crate::work::Task;
use crate::workspace::{Folder, file_path};

pub fn initialize(state: &Arc<State>, params: InitializeParams) -> InitializeResult {
    let offered = *state
        .offered
        .get_or_init(|| Offered::new(&params.capabilities.experimental.unwrap_or_default()));
    let folders: Vec<_> = match params.workspace_folders.filter(|it| !it.is_empty()) {
        Some(folders) => folders.into_iter().map(|it| it.uri).collect(),
        None => params.root_uri.into_iter().collect(),
    };
    state.change(|inputs| inputs.folders = folders.iter().filter_map(Folder::new).collect());
    configuration::initialise(state, &params.initialization_options.unwrap_or_default());

    let mut background = state.background.lock();
    background.push(Task::spawn(publish::follow_snapshots(state.clone())));
    background.push(Task::spawn(publish::follow_disk(state.clone())));
    if let Some(editor) = params.process_id {
        let state = state.clone();
        tokio::spawn(async move {
            parent::ended(editor).await;
            state.editor_gone.notify_one();
        });
    }
    let version = Some(env!("CARGO_PKG_VERSION").to_owned());
    InitializeResult {
        capabilities: capabilities::ours(offered),
        server_info: Some(ServerInfo { name: "cspe".to_owned(), version }),
    }
}

pub fn initialized(state: &Arc<State>) {
    if let Some(registration) = capabilities::registration(state.offered()) {
        let client = state.client.clone();
        tokio::spawn(async move { client.register_capability(vec![registration]).await });
    }
    configuration::changed(state, &Value::Null);
}

pub fn shutdown(state: &Arc<State>) {
    state.background.lock().clear();
    state.checks.keep_only(&[]);
}

pub fn did_open(state: &Arc<State>, params: DidOpenTextDocumentParams) {
    let TextDocumentItem { uri, version, text, .. } = params.text_document;
    state.change(|inputs| inputs.open(uri, version, &text));
}

pub fn did_change(state: &Arc<State>, params: DidChangeTextDocumentParams) {
    let VersionedTextDocumentIdentifier { uri, version } = params.text_document;
    let encoding = state.offered().encoding;
    state.change(|inputs| {
        if !inputs.change(&uri, version, &params.content_changes, encoding) {
            log(format_args!("{uri} was changed but never opened, so it gets no edits"));
        }
    });
}

pub fn did_close(state: &Arc<State>, params: DidCloseTextDocumentParams) {
    state.change(|inputs| inputs.close(&params.text_document.uri));
    state.closed.lock().push(params.text_document.uri);
}

pub fn did_change_watched_files(state: &Arc<State>, params: DidChangeWatchedFilesParams) {
    for FileEvent { uri, typ } in params.changes {
        if let Some(path) = file_path(&uri) {
            let path = cspe_files::identity(&path);
            state.projects.watch.changes.note(&path, typ != FileChangeType::CHANGED);
        }
    }
    state.disk_changed();
}

pub fn did_change_workspace_folders(state: &Arc<State>, params: DidChangeWorkspaceFoldersParams) {
    let folders =
        |list: Vec<WorkspaceFolder>| list.into_iter().filter_map(|it| Folder::new(&it.uri));
    state.change(|inputs| {
        for removed in folders(params.event.removed) {
            inputs.folders.retain(|it| it.path != removed.path);
        }
        inputs.folders.extend(folders(params.event.added));
    });
}
