use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::context::Context;
use super::everywhere;
use super::subject::World;
use crate::wire::notice::refusal;
use crate::workspace::edits;

pub fn prepare(cx: &Context, at: Position) -> Option<Result<PrepareRenameResponse>> {
    let offset = cx.offset(at);
    match editing::prepare_rename(cx.analysis, cx.file, offset) {
        Ok(range) => Some(Ok(PrepareRenameResponse::Range(cx.range(range)))),
        // Where there is no name, the protocol's answer is `null`.
        Err(reason) => is_on_a_name(cx, offset).then(|| Err(refusal(reason))),
    }
}

pub async fn answer(world: &World, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
    let RenameParams { text_document_position: at, new_name, .. } = params;
    edits::require_open(&world.layout, &at.text_document.uri).map_err(refusal)?;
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
    let found = everywhere::search(world, at, job).await?;
    if found.is_empty() {
        return Ok(None);
    }
    let mut files = found.chunk_by(|a, b| a.path == b.path).map(|it| &it[0].path);
    if let Some(path) = files.find(|it| world.layout.buffers.disagree(it)) {
        let name = world.layout.buffers.of(path)[0].name.display();
        return Err(refusal(format!(
            "{name} is also open under another name, with a different text. Save one and reload the other, then rename."
        )));
    }
    let changes = found.into_iter().map(|it| (it.path, TextEdit::new(it.range, it.payload)));
    edits::workspace_edit(&world.layout, world.offered, changes).map(Some).map_err(refusal)
}

fn is_on_a_name(cx: &Context, offset: cspe_model::TextSize) -> bool {
    !editing::highlights(cx.analysis, cx.file, offset).is_empty()
}
