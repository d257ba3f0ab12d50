use cspe_ide::editing;
use tower_lsp::lsp_types::*;

use super::context::Context;

pub fn answer(cx: &Context, at: Position) -> Option<GotoDefinitionResponse> {
    let definition = editing::definition(cx.analysis, cx.file, cx.offset(at))?;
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
}
