use cspe_ide::editing;
use tower_lsp::lsp_types::*;

use super::context::Context;
use crate::wire::transport::encoded::Encoded;

pub fn answer(cx: &Context, range: Range) -> Option<Encoded> {
    let hints = editing::inlay_hints(cx.analysis, cx.file, cx.text_range(range));
    let hints = hints.into_iter().map(|hint| InlayHint {
        position: cx.convert.positions(cx.file).position(hint.offset),
        label: hint.label.into(),
        kind: Some(InlayHintKind::TYPE),
        text_edits: None,
        tooltip: None,
        padding_left: None,
        padding_right: None,
        data: None,
    });
    Some(Encoded::list(hints))
}
