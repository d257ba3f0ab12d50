//! What the editor can do, and what we can.

use tower_lsp::lsp_types::*;

use super::positions::Encoding;
use super::requests::{semantic_tokens, simulate};

/// What the editor offered. We use nothing else.
#[derive(Clone, Copy, Default)]
pub struct Offered {
    pub encoding: Encoding,
    pub related_information: bool,
    pub faded_diagnostics: bool,
    pub markdown_hover: bool,
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub definition_links: bool,
    pub nested_symbols: bool,
    pub new_symbol_kinds: bool,
    pub new_workspace_symbol_kinds: bool,
    pub new_completion_kinds: bool,
    pub snippets: bool,
    pub parameter_offsets: bool,
    pub prepare_rename: bool,
    pub most_folds: Option<usize>,
    pub versioned_edits: bool,
    pub configuration: bool,
    pub configuration_registration: bool,
    pub watcher_registration: bool,
    pub lens_refresh: bool,
    pub token_refresh: bool,
    pub hint_refresh: bool,
    pub progress: bool,
    pub show_document: bool,
    pub did_analyse: bool,
}

impl Offered {
    pub fn new(capabilities: &ClientCapabilities) -> Self {
        // Every level is optional, which paths say more briefly than types do.
        let json = serde_json::to_value(capabilities).unwrap_or_default();
        let flag = |path| json.pointer(path).is_some_and(|it| it == true);
        let has = |path| json.pointer(path).is_some();
        let list = |path| json.pointer(path).and_then(|it| it.as_array()).into_iter().flatten();
        let prefers_markdown = |path| list(path).next().is_some_and(|it| it == "markdown");
        let encodings = capabilities.general.as_ref().and_then(|it| it.position_encodings.as_ref());
        Self {
            encoding: encodings.map(|it| Encoding::choose(it)).unwrap_or_default(),
            related_information: flag("/textDocument/publishDiagnostics/relatedInformation"),
            faded_diagnostics: list("/textDocument/publishDiagnostics/tagSupport/valueSet")
                .any(|it| it == 1),
            markdown_hover: prefers_markdown("/textDocument/hover/contentFormat"),
            action_literals: has("/textDocument/codeAction/codeActionLiteralSupport"),
            preferred_actions: flag("/textDocument/codeAction/isPreferredSupport"),
            definition_links: flag("/textDocument/definition/linkSupport"),
            nested_symbols: flag("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            new_symbol_kinds: has("/textDocument/documentSymbol/symbolKind/valueSet/0"),
            new_workspace_symbol_kinds: has("/workspace/symbol/symbolKind/valueSet/0"),
            new_completion_kinds: has("/textDocument/completion/completionItemKind/valueSet/0"),
            snippets: flag("/textDocument/completion/completionItem/snippetSupport"),
            parameter_offsets: flag(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            prepare_rename: flag("/textDocument/rename/prepareSupport"),
            most_folds: (json.pointer("/textDocument/foldingRange/rangeLimit"))
                .and_then(|it| it.as_u64()?.try_into().ok()),
            versioned_edits: flag("/workspace/workspaceEdit/documentChanges"),
            configuration: flag("/workspace/configuration"),
            configuration_registration: flag(
                "/workspace/didChangeConfiguration/dynamicRegistration",
            ),
            watcher_registration: flag("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            lens_refresh: flag("/workspace/codeLens/refreshSupport"),
            token_refresh: flag("/workspace/semanticTokens/refreshSupport"),
            hint_refresh: flag("/workspace/inlayHint/refreshSupport"),
            progress: flag("/window/workDoneProgress"),
            show_document: flag("/window/showDocument/support"),
            did_analyse: flag("/experimental/cspe"),
        }
    }

    /// What can only be asked for after `initialized`.
    pub fn registrations(self) -> Vec<Registration> {
        let watchers = serde_json::json!({ "watchers": [{ "globPattern": "**/*.cspe" }] });
        let section = serde_json::json!({ "section": "cspe" });
        let wanted = [
            (self.watcher_registration, "workspace/didChangeWatchedFiles", watchers),
            (self.configuration_registration, "workspace/didChangeConfiguration", section),
        ];
        let register = |(_, method, options): (bool, &str, _)| Registration {
            id: method.to_owned(),
            method: method.to_owned(),
            register_options: Some(options),
        };
        wanted.into_iter().filter(|it| it.0).map(register).collect()
    }
}

pub fn ours(offered: Offered) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QUICKFIX, CodeActionKind::EMPTY]),
        ..Default::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(OneOf::Left(true)),
    };
    let tokens = SemanticTokensOptions {
        legend: semantic_tokens::legend(),
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    let work_done_progress_options = WorkDoneProgressOptions::default();
    let each_of = |characters: &str| Some(characters.chars().map(String::from).collect());
    ServerCapabilities {
        position_encoding: Some(offered.encoding.kind()),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        code_action_provider: Some(match offered.action_literals {
            true => actions.into(),
            false => true.into(),
        }),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: vec![simulate::COMMAND.to_owned()],
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        document_link_provider: Some(DocumentLinkOptions {
            resolve_provider: None,
            work_done_progress_options,
        }),
        folding_range_provider: Some(true.into()),
        selection_range_provider: Some(true.into()),
        rename_provider: Some(match offered.prepare_rename {
            true => OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options,
            }),
            false => OneOf::Left(true),
        }),
        completion_provider: Some(CompletionOptions {
            trigger_characters: each_of(".!<,[("),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: each_of("(,.!?"),
            ..Default::default()
        }),
        semantic_tokens_provider: Some(tokens.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            file_operations: None,
        }),
        ..Default::default()
    }
}
