use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::{Context, everywhere, refusal};
use crate::lsp::convert::workspace_edit;
use crate::lsp::server::Server;

pub async fn prepare(
    server: &Server,
    at: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>> {
    let job = move |cx: &Context| {
        let offset = cx.offset(at.position);
        match editing::prepare_rename(cx.analysis, cx.file, offset) {
            Ok(range) => Some(Ok(PrepareRenameResponse::Range(cx.range(range)))),
            // Where there is no name, the protocol's answer is `null`.
            Err(reason) => is_on_a_name(cx, offset).then(|| Err(refusal(reason))),
        }
    };
    server.state.answer(&at.text_document.uri, job).await?.transpose()
}

pub async fn answer(server: &Server, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
    let RenameParams { text_document_position: at, new_name, .. } = params;
    let job = move |cx: &Context, offset| {
        if !is_on_a_name(cx, offset) {
            return Ok(Vec::new());
        }
        let edits = editing::rename(cx.analysis, cx.file, offset, &new_name).map_err(|reason| {
            let root = &cx.analysis.program[cspe_model::FileId::ROOT].path;
            match root.file_name().filter(|_| cx.file != cspe_model::FileId::ROOT) {
                Some(root) => refusal(format!("In {}: {reason}", root.display())),
                None => refusal(reason),
            }
        })?;
        Ok(edits.into_iter().map(|it| (it.span, it.text)).collect())
    };
    let (layout, edits) = everywhere::search(&server.state, at, job).await?;
    let edit = |edits| workspace_edit(&layout, server.state.offered(), edits);
    Ok(Some(edits).filter(|it| !it.is_empty()).map(edit))
}

fn is_on_a_name(cx: &Context, offset: cspe_model::TextSize) -> bool {
    !editing::highlights(cx.analysis, cx.file, offset).is_empty()
}
