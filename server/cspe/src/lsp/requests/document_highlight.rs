use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::Context;
use crate::lsp::server::Server;

pub async fn answer(
    server: &Server,
    params: DocumentHighlightParams,
) -> Result<Option<Vec<DocumentHighlight>>> {
    let at = params.text_document_position_params;
    let job = move |cx: &Context| {
        let highlight = |it: editing::Reference| DocumentHighlight {
            range: cx.range(it.span.range),
            kind: Some(match it.is_declaration {
                true => DocumentHighlightKind::WRITE,
                false => DocumentHighlightKind::READ,
            }),
        };
        let found = editing::highlights(cx.analysis, cx.file, cx.offset(at.position));
        Some(found.into_iter().map(highlight).collect())
    };
    server.state.answer(&at.text_document.uri, job).await
}
