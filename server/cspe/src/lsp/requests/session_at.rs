//! `cspe/sessionAt`.

use serde::Deserialize;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Range, TextDocumentIdentifier};

use super::Context;
use super::simulate::Session;
use crate::lsp::server::Server;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    text_document: TextDocumentIdentifier,
    range: Range,
}

pub async fn answer(server: &Server, params: Params) -> Result<Option<Session>> {
    let job = move |cx: &Context| {
        let session =
            cspe_ide::simulator::session_at(cx.analysis, cx.file, cx.text_range(params.range));
        Some(Session::new(cx, session?))
    };
    server.state.answer(&params.text_document.uri, job).await
}
