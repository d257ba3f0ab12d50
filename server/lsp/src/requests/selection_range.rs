use cspe_ide::editing;
use tower_lsp::lsp_types::*;

use super::context::Context;

pub fn answer(cx: &Context, positions: &[Position]) -> Option<Vec<SelectionRange>> {
    let around = |&position| {
        let ranges = editing::selection_ranges(cx.analysis, cx.file, cx.offset(position));
        ranges.into_iter().rev().fold(None, |outer: Option<SelectionRange>, range| {
            Some(SelectionRange { range: cx.range(range), parent: outer.map(Box::new) })
        })
    };
    positions.iter().map(around).collect()
}
