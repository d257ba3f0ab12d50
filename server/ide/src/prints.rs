//! The values of `print` declarations, and of expressions from outside the files.

use cspe_analysis::Analysis;
use cspe_engine::Engine;
use cspe_eval::{Cancel, Env};
use cspe_model::{Diagnostic, ExprId, Span};
use cspe_simulate::explain;

use crate::limits::{ANSWER_STEPS, LINE_WIDTH};

/// An expression with no free variables, as the language spells its value.
pub fn value(engine: &Engine, expr: ExprId) -> Result<String, Diagnostic> {
    let value = engine.eval.evaluate(expr, &Env::default());
    value
        .and_then(|value| engine.eval.show_whole(value, &engine.program.type_of(expr)))
        .map_err(|error| explain::error(&error, engine.program[expr].span))
}

fn runnable(analysis: &Analysis) -> Vec<ExprId> {
    let program = &analysis.program;
    let mut prints: Vec<_> =
        program.prints.iter().copied().filter(|&it| program.can_run(it)).collect();
    prints.sort_by_key(|&expr| program[expr].span.order());
    prints
}

/// In the order of the text, but for those that depend on an error. They end when that is cancelled.
pub fn all<'a>(
    analysis: &'a Analysis,
    cancel: &'a Cancel,
) -> impl Iterator<Item = (Span, Result<String, Diagnostic>)> {
    let engine = analysis.engine(cancel);
    runnable(analysis)
        .into_iter()
        .map(move |expr| (analysis.program[expr].span, value(&engine, expr)))
        .take_while(|_| !cancel.is_cancelled())
}

/// The start of each value that is quick to find, with the place of its whole declaration.
pub(crate) fn glimpses(
    analysis: &Analysis,
    is_wanted: impl Fn(Span) -> bool,
) -> impl Iterator<Item = (Span, String)> {
    let (program, engine) = (&analysis.program, analysis.engine(&Cancel::default()));
    runnable(analysis).into_iter().filter_map(move |expr| {
        let span = Some(program[program[expr].item].span).filter(|&span| is_wanted(span))?;
        let steps = (ANSWER_STEPS / 4).min(ANSWER_STEPS.saturating_sub(engine.eval.work()));
        let mut text = engine.eval.within_budget(steps, || value(&engine, expr)).ok()?;
        if let Some((end, _)) = text.char_indices().nth(LINE_WIDTH) {
            text.replace_range(end.., "…");
        }
        Some((span, text))
    })
}
