use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::Context;
use crate::files::identity;
use crate::lsp::server::Server;

pub async fn answer(
    server: &Server,
    params: DocumentLinkParams,
) -> Result<Option<Vec<DocumentLink>>> {
    let job = |cx: &Context| {
        let link = |link: editing::Link| {
            let target = Some(cx.convert.layout.uri(&identity(&link.path))?);
            Some(DocumentLink { range: cx.range(link.range), target, tooltip: None, data: None })
        };
        Some(editing::links(cx.analysis, cx.file).into_iter().filter_map(link).collect())
    };
    server.state.answer(&params.text_document.uri, job).await
}
