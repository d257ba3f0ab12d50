//! Diagnostics that took evaluation to find, in a form that follows their text through edits.

use cspe_eval::Error;
use cspe_model::{Diagnostic, ExprId, ItemId, Program, Span, SpanAnchor};
use cspe_simulate::explain;

/// Its words must name no line.
#[derive(Clone, Debug)]
pub(crate) struct KeptDiagnostic {
    diagnostic: Diagnostic,
    /// One for each of its places.
    anchors: Vec<SpanAnchor>,
}

fn places(diagnostic: &mut Diagnostic) -> impl Iterator<Item = &mut Span> {
    let Diagnostic { span, related, fixes, code: _, message: _ } = diagnostic;
    let edits = fixes.iter_mut().flat_map(|it| &mut it.edits);
    let others = related.iter_mut().map(|it| &mut it.span).chain(edits.map(|it| &mut it.span));
    std::iter::once(span).chain(others)
}

impl KeptDiagnostic {
    /// `item` is the one that it was found for.
    pub fn new(program: &Program, item: ItemId, mut diagnostic: Diagnostic) -> Option<Self> {
        let anchors = places(&mut diagnostic).map(|span| SpanAnchor::new(program, item, *span));
        Some(Self { anchors: anchors.collect::<Option<_>>()?, diagnostic })
    }

    pub fn has_its_places(&self, program: &Program) -> bool {
        self.anchors.iter().all(|it| it.find(program).is_some())
    }

    pub fn restore(&self, program: &Program) -> Option<Diagnostic> {
        let mut diagnostic = self.diagnostic.clone();
        for (span, anchor) in places(&mut diagnostic).zip(&self.anchors) {
            *span = anchor.find(program)?;
        }
        Some(diagnostic)
    }
}

/// What evaluating an expression came to.
#[derive(Clone, Debug)]
pub(crate) struct KeptError {
    /// The expression, by its position in its item.
    pub position: u32,
    pub diagnostic: KeptDiagnostic,
    pub is_in_type: bool,
    /// It comes from a call of `error`.
    pub is_raised: bool,
}

impl KeptError {
    pub fn new(program: &Program, expr: ExprId, error: &Error) -> Option<Self> {
        let item = program[expr].item;
        Some(Self {
            position: expr.within(&program[item]),
            diagnostic: KeptDiagnostic::new(
                program,
                item,
                explain::error(error, program[expr].span),
            )?,
            is_in_type: error.is_in_type,
            is_raised: error.is_raised,
        })
    }
}
