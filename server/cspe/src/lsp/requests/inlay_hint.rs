use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::{Context, Encoded};
use crate::lsp::server::Server;

pub async fn answer(server: &Server, params: InlayHintParams) -> Result<Option<Encoded>> {
    let job = move |cx: &Context| {
        let hints = editing::inlay_hints(cx.analysis, cx.file, cx.text_range(params.range));
        let hints = hints.into_iter().map(|hint| InlayHint {
            position: cx.convert.positions(cx.file).position(hint.offset),
            label: hint.label.into(),
            kind: Some(InlayHintKind::TYPE),
            text_edits: None,
            tooltip: None,
            padding_left: None,
            padding_right: None,
            data: None,
        });
        Some(Encoded::list(hints))
    };
    server.state.answer(&params.text_document.uri, job).await
}
