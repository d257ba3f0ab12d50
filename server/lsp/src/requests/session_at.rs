//! `cspe/sessionAt`.

use serde::Deserialize;
use tower_lsp::lsp_types::{Range, TextDocumentIdentifier};

use super::context::Context;
use super::session::Session;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    pub range: Range,
}

pub fn answer(cx: &Context, range: Range) -> Option<Session> {
    let session = cspe_ide::simulator::session_at(cx.analysis, cx.file, cx.text_range(range));
    Some(Session::new(cx, session?))
}
