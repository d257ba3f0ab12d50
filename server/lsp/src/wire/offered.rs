//! What the editor can do.

use serde_json::Value;

use super::positions::Encoding;

/// What the editor offered. We use nothing else.
#[derive(Clone, Copy, Default)]
pub struct Offered {
    pub encoding: Encoding,
    pub related_information: bool,
    pub faded_diagnostics: bool,
    pub markdown_hover: bool,
    /// It runs a `command:` link in a hover.
    pub command_links: bool,
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub definition_links: bool,
    pub nested_symbols: bool,
    pub new_symbol_kinds: bool,
    pub new_workspace_symbol_kinds: bool,
    pub new_completion_kinds: bool,
    pub snippets: bool,
    pub prepare_rename: bool,
    pub most_folds: Option<usize>,
    pub versioned_edits: bool,
    pub configuration: bool,
    pub configuration_registration: bool,
    pub lens_refresh: bool,
    pub token_refresh: bool,
    pub hint_refresh: bool,
    pub progress: bool,
    pub show_document: bool,
    pub did_analyse: bool,
}

impl Offered {
    pub fn new(json: &Value) -> Self {
        // Every level is optional, which paths say more briefly than types do.
        let flag = |path| json.pointer(path).is_some_and(|it| it == true);
        let has = |path| json.pointer(path).is_some_and(|it| !it.is_null());
        let list = |path| json.pointer(path).and_then(|it| it.as_array()).into_iter().flatten();
        let prefers_markdown = |path| list(path).next().is_some_and(|it| it == "markdown");
        Self {
            encoding: Encoding::choose(
                list("/general/positionEncodings").filter_map(Value::as_str),
            ),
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
            prepare_rename: flag("/textDocument/rename/prepareSupport"),
            most_folds: (json.pointer("/textDocument/foldingRange/rangeLimit"))
                .and_then(|it| it.as_u64()?.try_into().ok()),
            versioned_edits: flag("/workspace/workspaceEdit/documentChanges"),
            configuration: flag("/workspace/configuration"),
            configuration_registration: flag(
                "/workspace/didChangeConfiguration/dynamicRegistration",
            ),
            lens_refresh: flag("/workspace/codeLens/refreshSupport"),
            token_refresh: flag("/workspace/semanticTokens/refreshSupport"),
            hint_refresh: flag("/workspace/inlayHint/refreshSupport"),
            progress: flag("/window/workDoneProgress"),
            show_document: flag("/window/showDocument/support"),
            command_links: flag("/experimental/commandLinks"),
            did_analyse: flag("/experimental/cspe"),
        }
    }
}
