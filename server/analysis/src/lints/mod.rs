//! Diagnostics that take evaluation, or knowing what is doomed. Where one cannot tell, it is silent.

mod allow;
mod blocked;
mod cases;
mod copies;
mod doomed;
mod evaluation;
mod layout;
mod masked;
mod minus;
mod portability;
mod standing;
mod unused;

use cspe_eval::Cancel;
use cspe_model::{Diagnostic, ExprId};

use crate::Analysis;
use crate::doom::Dooms;
use crate::probe::Probe;
pub(crate) use allow::Allowed;
pub use doomed::why_doomed;

struct Context<'a> {
    analysis: &'a Analysis,
    dooms: &'a Dooms,
    probe: &'a Probe<'a>,
}

/// What is doomed, and the diagnostics of every lint.
pub(crate) fn run(analysis: &Analysis, cancel: &Cancel) -> (Dooms, Vec<Diagnostic>) {
    let probe = Probe::new(analysis.engine(cancel));
    let (program, copies) = (&analysis.program, copies::Copies::of(&analysis.program));
    let mut dooms = Dooms::find(&probe, &analysis.parents);
    copies.keep_common(&mut dooms.outermost, |&it| (program[it].span, ()));
    let mut found = evaluation::check(analysis, &dooms, &probe);
    let mut warnings = Context { analysis, dooms: &dooms, probe: &probe }.warnings();
    copies.keep_common(&mut warnings, |it| (it.span, it.code));
    found.extend(warnings);
    found.extend(layout::misleading_layout(program));
    found.extend(minus::unary_minus(program));
    found.extend(unused::unused(program));
    (dooms, found)
}

impl Context<'_> {
    fn warnings(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        doomed::check(self, &mut found);
        masked::check(self, &mut found);
        blocked::check(self, &mut found);
        portability::check(self, &mut found);
        cases::check(&self.analysis.program, &mut found);
        found
    }

    /// Whether `expr` is sound, and has no `doomed` warning around it that says all there is to say.
    fn is_live(&self, expr: ExprId) -> bool {
        let program = &self.analysis.program;
        !program[program[expr].item].has_error
            && !self.dooms.is_inside_doomed(expr)
            && !self.dooms.is_doomed(expr)
    }
}
