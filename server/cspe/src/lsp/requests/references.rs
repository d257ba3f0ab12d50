use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::{Context, everywhere};
use crate::lsp::server::Server;

pub async fn answer(server: &Server, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
    let job = |cx: &Context, offset| {
        let found = editing::references(cx.analysis, cx.file, offset).into_iter();
        Ok(found.map(|it| (it.span, it.is_declaration)).collect())
    };
    let (_, found) = everywhere::search(&server.state, params.text_document_position, job).await?;
    let wanted =
        found.into_iter().filter(|(_, declares)| !declares || params.context.include_declaration);
    Ok(Some(wanted.map(|(location, _)| location).collect()))
}
