use cspe_ide::editing::{self, FoldKind};
use tower_lsp::lsp_types::*;

use super::context::Context;
use crate::wire::transport::encoded::Encoded;

pub fn answer(cx: &Context) -> Option<Encoded> {
    let folds = editing::folds(cx.analysis, cx.file).into_iter().map(|fold| {
        let Range { start, end } = cx.range(fold.range);
        let kind = match fold.kind {
            FoldKind::Code => None,
            FoldKind::Comment => Some(FoldingRangeKind::Comment),
            FoldKind::Includes => Some(FoldingRangeKind::Imports),
        };
        FoldingRange { start_line: start.line, end_line: end.line, kind, ..Default::default() }
    });
    Some(Encoded::list(folds.take(cx.offered.most_folds.unwrap_or(usize::MAX))))
}
