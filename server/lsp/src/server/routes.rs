//! Which handler each message goes to.

use std::sync::Arc;

use serde_json::Value;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;
use tower_lsp::{ClientSocket, LanguageServer, LspService};

use super::state::State;
use super::verdicts::{self, Wait};
use super::{configuration, notifications};
use crate::checks::Standing;
use crate::requests::session::Session;
use crate::requests::{
    Context, QUICK, Subject, assertions, check_commands, code_action, code_lens, completion,
    coverage, definition, document_highlight, document_link, document_symbol, execute_command,
    folding_range, formatting, hover, inlay_hint, on_type_formatting, range_formatting, references,
    rename, save_trace, selection_range, semantic_tokens, session_at, signature_help, simulate,
    workspace_symbol,
};
use crate::wire::transport::encoded::{self, Encoded};

pub struct Server {
    pub state: Arc<State>,
}

pub fn service() -> (LspService<Server>, ClientSocket) {
    LspService::build(|client| Server { state: State::new(client) })
        .custom_method("window/workDoneProgress/cancel", Server::cancel_progress)
        .custom_method("cspe/assertions", Server::assertions)
        .custom_method("cspe/coverage", Server::coverage)
        .custom_method("cspe/findTrace", Server::find_trace)
        .custom_method("cspe/saveTrace", Server::save_trace)
        .custom_method("cspe/sessionAt", Server::session_at)
        .custom_method("cspe/simulate", Server::simulate)
        .custom_method(encoded::CODE_LENS, Server::code_lens)
        .custom_method(encoded::DOCUMENT_SYMBOL, Server::document_symbol)
        .custom_method(encoded::FOLDING_RANGE, Server::folding_range)
        .custom_method(encoded::FORMATTING, Server::formatting)
        .custom_method(encoded::INLAY_HINT, Server::inlay_hint)
        .custom_method(encoded::RANGE_FORMATTING, Server::range_formatting)
        .custom_method(encoded::SEMANTIC_TOKENS, Server::semantic_tokens)
        .finish()
}

impl Server {
    /// Answers a quick request about one document.
    async fn about<T: Send + 'static>(
        &self,
        document: &TextDocumentIdentifier,
        answer: impl FnOnce(&Context) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        match self.state.world().await?.subject(&document.uri).await? {
            Some(subject) => subject.run(&QUICK, answer).await,
            None => Ok(None),
        }
    }

    async fn at<T: Send + 'static>(
        &self,
        at: TextDocumentPositionParams,
        answer: fn(&Context, Position) -> Option<T>,
    ) -> Result<Option<T>> {
        self.about(&at.text_document, move |cx| answer(cx, at.position)).await
    }

    async fn with_verdicts<T: Send + 'static>(
        &self,
        document: &TextDocumentIdentifier,
        wait: Wait,
        answer: impl FnOnce(&Context, &[Standing]) -> T + Send + 'static,
    ) -> Result<Option<T>> {
        let Some((subject, standings)) = verdicts::of(&self.state, &document.uri, wait).await?
        else {
            return Ok(None);
        };
        subject.run(&QUICK, move |cx| Some(answer(cx, &standings))).await
    }

    async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.state.checks.cancel(&params.token);
    }

    async fn assertions(&self, params: assertions::Params) -> Result<Vec<assertions::Assertion>> {
        let wait = if params.wait == Some(true) { Wait::ForAll } else { Wait::Never };
        Ok(self
            .with_verdicts(&params.text_document, wait, assertions::answer)
            .await?
            .unwrap_or_default())
    }

    async fn coverage(&self, params: check_commands::Choice) -> Result<coverage::Coverage> {
        coverage::measure(&self.state.world().await?, params).await
    }

    async fn find_trace(&self, params: coverage::Place) -> Result<coverage::Found> {
        coverage::find_trace(&self.state.world().await?, params).await
    }

    async fn save_trace(&self, params: save_trace::Params) -> Result<save_trace::Saved> {
        save_trace::answer(&self.state.world().await?, params).await
    }

    async fn session_at(&self, params: session_at::Params) -> Result<Option<Session>> {
        self.about(&params.text_document, move |cx| session_at::answer(cx, params.range)).await
    }

    async fn simulate(&self, params: simulate::Params) -> Result<Value> {
        let world = self.state.world().await?;
        let standings =
            |it: &Subject| self.state.standings(&world.layout, &it.project, &it.analysis);
        simulate::answer(&world, params, standings).await
    }

    async fn code_lens(&self, params: code_lens::Params) -> Result<Option<Encoded>> {
        let answer = move |cx: &Context, it: &[Standing]| code_lens::answer(cx, it, params.range);
        self.with_verdicts(&params.text_document, Wait::Briefly, answer).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<Encoded>> {
        self.about(&params.text_document, document_symbol::answer).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Encoded>> {
        self.about(&params.text_document, folding_range::answer).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Encoded>> {
        self.about(&params.text_document, formatting::answer).await
    }

    async fn range_formatting(
        &self,
        params: DocumentRangeFormattingParams,
    ) -> Result<Option<Encoded>> {
        self.about(&params.text_document, move |cx| range_formatting::answer(cx, params.range))
            .await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Encoded>> {
        self.about(&params.text_document, move |cx| inlay_hint::answer(cx, params.range)).await
    }

    async fn semantic_tokens(&self, params: SemanticTokensParams) -> Result<Option<Encoded>> {
        let answer = |cx: &Context| Some(Encoded::of(&semantic_tokens::answer(cx, None)));
        self.about(&params.text_document, answer).await
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        Ok(notifications::initialize(&self.state, params))
    }

    async fn initialized(&self, _: InitializedParams) {
        notifications::initialized(&self.state);
    }

    async fn shutdown(&self) -> Result<()> {
        notifications::shutdown(&self.state);
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        notifications::did_open(&self.state, params);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        notifications::did_change(&self.state, params);
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.state.disk_changed();
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        notifications::did_close(&self.state, params);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        configuration::changed(&self.state, &params.settings);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        notifications::did_change_watched_files(&self.state, params);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        notifications::did_change_workspace_folders(&self.state, params);
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } =
            params.text_document_position_params;
        let answer = move |cx: &Context, it: &[Standing]| hover::answer(cx, it, position);
        Ok(self.with_verdicts(&text_document, Wait::Never, answer).await?.flatten())
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let document = params.text_document.clone();
        self.with_verdicts(&document, Wait::Never, |cx, it| code_action::answer(cx, it, params))
            .await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        if let Some(command) = check_commands::read(&params) {
            let (order, choice) = command?;
            return verdicts::order(&self.state, order, &choice).await.map(|()| None);
        }
        let params = match params.command.as_str() {
            coverage::ADD_TESTS => {
                return super::coverage::add_tests(&self.state, &params).await.map(Some);
            }
            coverage::FIND_TRACE => super::coverage::find_trace(&self.state, params).await?,
            _ => Some(params),
        };
        let Some(params) = params else { return Ok(None) };
        let execute_command::Simulation { reply, transcript, summary } =
            execute_command::answer(&self.state.world().await?, params).await?;
        let state = self.state.clone();
        // Detached, because tower-lsp panics if a handler that awaits the editor is cancelled.
        tokio::spawn(async move {
            if !(state.offered().show_document
                && state.transcripts.show(&state.client, &transcript).await)
            {
                state.tell(MessageType::INFO, summary);
            }
        });
        Ok(Some(reply))
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.at(params.text_document_position_params, definition::answer).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        references::answer(&self.state.rescanned_world().await?, params).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, document_highlight::answer).await
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<Vec<SymbolInformation>>> {
        workspace_symbol::answer(&self.state.world().await?, params).await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.about(&params.text_document, document_link::answer).await
    }

    async fn selection_range(
        &self,
        params: SelectionRangeParams,
    ) -> Result<Option<Vec<SelectionRange>>> {
        self.about(&params.text_document, move |cx| selection_range::answer(cx, &params.positions))
            .await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.at(params, rename::prepare).await?.transpose()
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        rename::answer(&self.state.rescanned_world().await?, params).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let trigger = params.context.and_then(|it| it.trigger_character);
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        self.about(&text_document, move |cx| completion::answer(cx, position, trigger.as_deref()))
            .await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.at(params.text_document_position_params, signature_help::answer).await
    }

    async fn on_type_formatting(
        &self,
        params: DocumentOnTypeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        Ok(on_type_formatting::answer(&self.state.snapshots.borrow().inputs, &params))
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let answer =
            move |cx: &Context| Some(semantic_tokens::answer(cx, Some(params.range)).into());
        self.about(&params.text_document, answer).await
    }
}
