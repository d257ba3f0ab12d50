use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Hover, HoverContents, HoverParams};

use super::{Context, markup};
use crate::lsp::server::Server;

pub async fn answer(server: &Server, params: HoverParams) -> Result<Option<Hover>> {
    let at = params.text_document_position_params;
    let job = move |cx: &Context| {
        crate::lsp::work::panic_if_asked("CSPE_PANIC_IN_HOVER", cx.text());
        let hover =
            cspe_ide::hover::hover(cx.analysis, cx.file, cx.offset(at.position), cx.cancel)?;
        let contents = markup(cx.offered.markdown_hover, hover.markdown, hover.plain);
        let range = Some(cx.range(hover.span.range));
        Some(Hover { contents: HoverContents::Markup(contents), range })
    };
    server.state.answer(&at.text_document.uri, job).await
}
