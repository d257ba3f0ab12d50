use cspe_ide::editing;
use tower_lsp::lsp_types::*;

use super::context::Context;

pub fn answer(cx: &Context, at: Position) -> Option<Vec<DocumentHighlight>> {
    let highlight = |it: editing::Reference| DocumentHighlight {
        range: cx.range(it.span.range),
        kind: Some(match it.is_declaration {
            true => DocumentHighlightKind::WRITE,
            false => DocumentHighlightKind::READ,
        }),
    };
    let found = editing::highlights(cx.analysis, cx.file, cx.offset(at));
    Some(found.into_iter().map(highlight).collect())
}
