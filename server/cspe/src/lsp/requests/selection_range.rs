use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::Context;
use crate::lsp::server::Server;

pub async fn answer(
    server: &Server,
    params: SelectionRangeParams,
) -> Result<Option<Vec<SelectionRange>>> {
    let job = move |cx: &Context| {
        let around = |&position| {
            let ranges = editing::selection_ranges(cx.analysis, cx.file, cx.offset(position));
            ranges.into_iter().rev().fold(None, |outer: Option<SelectionRange>, range| {
                Some(SelectionRange { range: cx.range(range), parent: outer.map(Box::new) })
            })
        };
        params.positions.iter().map(around).collect()
    };
    server.state.answer(&params.text_document.uri, job).await
}
