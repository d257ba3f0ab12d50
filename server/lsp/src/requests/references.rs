use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::context::Context;
use super::everywhere::{self, Occurrence};
use super::subject::World;

pub async fn answer(world: &World, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
    let job = |cx: &Context, offset| {
        let found = editing::references(cx.analysis, cx.file, offset).into_iter();
        Ok(found.map(|it| (it.span, it.is_declaration)).collect())
    };
    let asked = params.text_document_position.text_document.uri.clone();
    let here = world.layout.path(&asked);
    let mut found = everywhere::search(world, params.text_document_position, job).await?;
    found.retain(|it| !it.payload || params.context.include_declaration);
    let locate = |Occurrence { path, range, .. }| {
        let uri = if path == here { asked.clone() } else { world.layout.uri(&path)? };
        Some(Location::new(uri, range))
    };
    Ok(Some(found.into_iter().filter_map(locate).collect()))
}
