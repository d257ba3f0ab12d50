//! What we can do.

use tower_lsp::lsp_types::*;

use crate::requests::{check_commands, coverage, on_type_formatting, semantic_tokens, session};
use crate::wire::Offered;

/// What can only be asked for after `initialized`. No watcher is: the server has its own, and some
/// editors would watch every folder for it.
pub fn registration(offered: Offered) -> Option<Registration> {
    let method = "workspace/didChangeConfiguration";
    offered.configuration_registration.then(|| Registration {
        id: method.to_owned(),
        method: method.to_owned(),
        register_options: Some(serde_json::json!({ "section": "cspe" })),
    })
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
    let [first_trigger, more_triggers @ ..] = on_type_formatting::TRIGGERS.map(String::from);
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
            commands: [
                session::COMMAND,
                check_commands::CHECK,
                check_commands::CANCEL,
                coverage::FIND_TRACE,
                coverage::ADD_TESTS,
            ]
            .map(str::to_owned)
            .into(),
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
            trigger_characters: each_of(".!<,[(:{\"/"),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: each_of("(,.!?"),
            ..Default::default()
        }),
        semantic_tokens_provider: Some(tokens.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        document_range_formatting_provider: Some(OneOf::Left(true)),
        document_on_type_formatting_provider: Some(DocumentOnTypeFormattingOptions {
            first_trigger_character: first_trigger,
            more_trigger_character: Some(more_triggers.to_vec()),
        }),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            file_operations: None,
        }),
        ..Default::default()
    }
}
