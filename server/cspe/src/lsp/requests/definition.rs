use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::Context;
use crate::lsp::server::Server;

pub async fn answer(
    server: &Server,
    params: GotoDefinitionParams,
) -> Result<Option<GotoDefinitionResponse>> {
    let at = params.text_document_position_params;
    let job = move |cx: &Context| {
        let definition = editing::definition(cx.analysis, cx.file, cx.offset(at.position))?;
        let name = cx.convert.location(definition.name)?;
        if !cx.offered.definition_links {
            return Some(name.into());
        }
        Some(GotoDefinitionResponse::Link(vec![LocationLink {
            origin_selection_range: Some(cx.range(definition.origin)),
            target_uri: name.uri,
            target_range: cx.convert.range(definition.whole),
            target_selection_range: name.range,
        }]))
    };
    server.state.answer(&at.text_document.uri, job).await
}
