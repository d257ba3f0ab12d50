//! Which handler each message goes to.
//!
//! No handler of a notification awaits anything, so each takes effect before the next is read.

use std::sync::Arc;

use serde_json::Value;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;
use tower_lsp::{ClientSocket, LanguageServer, LspService};

use super::capabilities::{self, Offered};
use super::projects::{self, Folder};
use super::requests::{
    assertions, code_action, code_lens, completion, definition, document_highlight, document_link,
    document_symbol, execute_command, folding_range, formatting, hover, inlay_hint, references,
    rename, save_trace, selection_range, semantic_tokens, session_at, signature_help, simulate,
    workspace_symbol,
};
use super::state::State;
use super::transport::encoded;
use super::work::Task;
use super::{configuration, parent, publish};

pub struct Server {
    pub state: Arc<State>,
}

pub fn service() -> (LspService<Server>, ClientSocket) {
    LspService::build(|client| Server { state: State::new(client) })
        .custom_method("window/workDoneProgress/cancel", Server::cancel_progress)
        .custom_method("cspe/assertions", assertions::answer)
        .custom_method("cspe/saveTrace", save_trace::answer)
        .custom_method("cspe/sessionAt", session_at::answer)
        .custom_method("cspe/simulate", simulate::answer)
        .custom_method(encoded::CODE_LENS, code_lens::answer)
        .custom_method(encoded::DOCUMENT_SYMBOL, document_symbol::answer)
        .custom_method(encoded::FOLDING_RANGE, folding_range::answer)
        .custom_method(encoded::FORMATTING, formatting::answer)
        .custom_method(encoded::INLAY_HINT, inlay_hint::answer)
        .custom_method(encoded::SEMANTIC_TOKENS, semantic_tokens::whole)
        .finish()
}

impl Server {
    async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.state.checks.cancel(&params.token);
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let state = &self.state;
        let offered = *state.offered.get_or_init(|| Offered::new(&params.capabilities));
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
        Ok(InitializeResult {
            capabilities: capabilities::ours(offered),
            server_info: Some(ServerInfo { name: "cspe".to_owned(), version }),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        let (client, registrations) =
            (self.state.client.clone(), self.state.offered().registrations());
        if !registrations.is_empty() {
            tokio::spawn(async move { client.register_capability(registrations).await });
        }
        configuration::changed(&self.state, &Value::Null);
    }

    async fn shutdown(&self) -> Result<()> {
        self.state.background.lock().clear();
        self.state.checks.keep_only(&[]);
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let TextDocumentItem { uri, version, text, .. } = params.text_document;
        self.state.change(|inputs| inputs.open(uri, version, &text));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let VersionedTextDocumentIdentifier { uri, version } = params.text_document;
        let encoding = self.state.offered().encoding;
        self.state.change(|inputs| match inputs.revise(&uri, version) {
            Some(document) => {
                params.content_changes.iter().for_each(|it| document.apply(it, encoding));
            }
            None => super::log(format_args!("ignored a change to {uri}, which is not open")),
        });
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.state.disk_changed();
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.state.change(|inputs| inputs.close(&params.text_document.uri));
        self.state.closed.lock().push(params.text_document.uri);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        configuration::changed(&self.state, &params.settings);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        for FileEvent { uri, typ } in params.changes {
            if let Some(path) = projects::file_path(&uri) {
                let path = crate::files::identity(&path);
                self.state.projects.watch.changes.note(&path, typ != FileChangeType::CHANGED);
            }
        }
        self.state.disk_changed();
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let folders =
            |list: Vec<WorkspaceFolder>| list.into_iter().filter_map(|it| Folder::new(&it.uri));
        self.state.change(|inputs| {
            for removed in folders(params.event.removed) {
                inputs.folders.retain(|it| it.path != removed.path);
            }
            inputs.folders.extend(folders(params.event.added));
        });
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        hover::answer(self, params).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        code_action::answer(self, params).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        execute_command::answer(self, params).await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        definition::answer(self, params).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        references::answer(self, params).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        document_highlight::answer(self, params).await
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<Vec<SymbolInformation>>> {
        workspace_symbol::answer(self, params).await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        document_link::answer(self, params).await
    }

    async fn selection_range(
        &self,
        params: SelectionRangeParams,
    ) -> Result<Option<Vec<SelectionRange>>> {
        selection_range::answer(self, params).await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        rename::prepare(self, params).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        rename::answer(self, params).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        completion::answer(self, params).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        signature_help::answer(self, params).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        semantic_tokens::in_range(self, params).await
    }
}
