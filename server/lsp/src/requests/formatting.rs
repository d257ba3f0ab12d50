use std::time::Instant;

use cspe_model::{TextRange, TextSize};
use similar::{Algorithm, DiffTag, DiffableStr};
use tower_lsp::lsp_types::TextEdit;

use super::context::Context;
use crate::limits::UNNOTICED_WAIT;
use crate::wire::transport::encoded::Encoded;

/// A file with a syntax error is left alone. Its diagnostic says why.
pub fn answer(cx: &Context) -> Option<Encoded> {
    cx.require_open().ok()?;
    let formatted = cx.analysis.program[cx.file].parse.format(cx.text()).ok()?;
    Some(Encoded::of(&changed_lines(cx, &formatted)))
}

/// Lines that stay keep their marks, folds and cursor.
fn changed_lines(cx: &Context, formatted: &str) -> Vec<TextEdit> {
    let (old, new) = (cx.text().tokenize_lines(), formatted.tokenize_lines());
    let lines = &cx.analysis.program[cx.file].lines;
    let start = |line| lines.start(line).unwrap_or(TextSize::of(cx.text()));
    let deadline = Some(Instant::now() + UNNOTICED_WAIT);
    (similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline).iter())
        .map(similar::DiffOp::as_tag_tuple)
        .filter(|(tag, ..)| *tag != DiffTag::Equal)
        .map(|(_, replaced, written)| {
            let range = TextRange::new(start(replaced.start), start(replaced.end));
            TextEdit::new(cx.range(range), new[written].concat())
        })
        .collect()
}
