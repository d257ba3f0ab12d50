use rustc_hash::FxHashSet;
use serde::Deserialize;
use tower_lsp::lsp_types::{CodeLens, Range, TextDocumentIdentifier};

use super::check_commands::Choice;
use super::context::Context;
use super::session::Session;
use crate::checks::Standing;
use crate::wire::transport::encoded::Encoded;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    /// Beyond LSP: only the lenses here are wanted.
    pub range: Option<Range>,
}

pub fn answer(cx: &Context, standings: &[Standing], range: Option<Range>) -> Encoded {
    let reports: Vec<_> = standings.iter().map(|it| it.report.as_deref().cloned()).collect();
    let lenses = cspe_ide::lenses::lenses(cx.analysis, cx.file, &reports).into_iter();
    let range = range.map(|it| cx.text_range(it));
    let lenses = lenses.filter(|it| range.is_none_or(|range| range.contains(it.span.start())));
    let program = &cx.analysis.program;
    let cancelled = program.assertions.iter().zip(standings).filter(|(_, it)| it.was_cancelled);
    let cancelled: FxHashSet<_> = cancelled.map(|(it, _)| program[it.item].span).collect();
    let lenses = lenses.map(|lens| {
        // The specification wants a lens on one line.
        let range = cx.range(cx.first_line_of(lens.span.range));
        let command = match cancelled.contains(&lens.span) {
            true => Choice { uri: cx.uri.clone(), ranges: Some(vec![range]) }.command(lens.title),
            false => Session::new(cx, lens.session).command(lens.title),
        };
        CodeLens { range, command: Some(command), data: None }
    });
    Encoded::list(lenses)
}
