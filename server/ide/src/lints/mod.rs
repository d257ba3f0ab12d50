//! Diagnostics that take evaluation, or knowing what is doomed. Where one cannot tell, it is silent.

mod allow;
mod blocked;
mod doomed;
mod evaluation;
mod masked;

use cspe_model::{Diagnostic, ExprId};

use crate::Analysis;
use crate::doom::Dooms;
use crate::probe::Probe;
pub(crate) use allow::Allowed;
pub(crate) use doomed::why_doomed;

pub(crate) struct Context<'a> {
    pub analysis: &'a Analysis,
    pub dooms: &'a Dooms,
    pub probe: &'a Probe<'a>,
}

pub(crate) fn run(context: &Context, found: &mut Vec<Diagnostic>) {
    evaluation::check(context, found);
    doomed::check(context, found);
    masked::check(context, found);
    blocked::check(context, found);
}

impl Context<'_> {
    /// Whether `expr` is sound, and has no `doomed` warning around it that says all there is to say.
    fn is_live(&self, expr: ExprId) -> bool {
        let program = &self.analysis.program;
        !program[program[expr].item].has_error
            && !self.dooms.is_inside_doomed(expr)
            && !self.dooms.is_doomed(expr)
    }
}
