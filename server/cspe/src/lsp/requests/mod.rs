//! One file for each request.

pub mod assertions;
pub mod code_action;
pub mod code_lens;
pub mod completion;
pub mod definition;
pub mod document_highlight;
pub mod document_link;
pub mod document_symbol;
mod everywhere;
pub mod execute_command;
pub mod folding_range;
pub mod formatting;
pub mod hover;
pub mod inlay_hint;
pub mod references;
pub mod rename;
pub mod save_trace;
pub mod selection_range;
pub mod semantic_tokens;
pub mod session_at;
pub mod signature_help;
pub mod simulate;
mod subject;
pub mod workspace_symbol;

pub use execute_command::Transcripts;
use subject::{Context, QUICK, SIMULATING, Subject};
use tower_lsp::jsonrpc::{Error, ErrorCode};
use tower_lsp::lsp_types::{MarkupContent, MarkupKind};

use super::transport::encoded::Encoded;

/// The reply to a request that is well formed but cannot be granted.
fn refusal(reason: impl Into<String>) -> Error {
    const REQUEST_FAILED: i64 = -32803;
    Error { message: reason.into().into(), ..Error::new(ErrorCode::ServerError(REQUEST_FAILED)) }
}

fn markup(is_markdown: bool, markdown: String, plain: String) -> MarkupContent {
    match is_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: markdown },
        false => MarkupContent { kind: MarkupKind::PlainText, value: plain },
    }
}
