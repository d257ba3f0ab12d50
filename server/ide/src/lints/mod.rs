//! Diagnostics that take evaluation, or knowing what is doomed. Where one cannot tell, it is silent.

mod allow;
mod blocked;
mod doomed;
mod evaluation;
mod masked;

use cspe_engine::Cancel;
use cspe_model::{Diagnostic, ExprId};

use crate::doom::Dooms;
use crate::probe::Probe;
use crate::{Analysis, editing};
pub(crate) use allow::Allowed;
pub(crate) use doomed::why_doomed;

/// About 20,000 lines, from where a person would notice the wait.
const LARGE: usize = 100_000;

struct Context<'a> {
    analysis: &'a Analysis,
    dooms: &'a Dooms,
    probe: &'a Probe<'a>,
}

/// What is doomed, and the diagnostics of every lint.
pub(crate) fn run(analysis: &Analysis, cancel: &Cancel) -> (Dooms, Vec<Diagnostic>) {
    if analysis.program.exprs().len() >= LARGE {
        return run_on_two_threads(analysis, cancel);
    }
    let probe = Probe::new(analysis.engine(cancel));
    let dooms = Dooms::find(&probe, &analysis.parents);
    let reached = evaluation::reach(analysis, &probe);
    let mut found = evaluation::report(&analysis.program, probe.errors.take(), &reached);
    found.extend(Context { analysis, dooms: &dooms, probe: &probe }.warnings());
    found.extend(editing::lints(&analysis.program));
    (dooms, found)
}

/// An engine stays on its thread, so each thread evaluates the constants that it needs.
fn run_on_two_threads(analysis: &Analysis, cancel: &Cancel) -> (Dooms, Vec<Diagnostic>) {
    let program = &analysis.program;
    let about_dooms = || {
        let probe = Probe::new(analysis.engine(cancel));
        let dooms = Dooms::find(&probe, &analysis.parents);
        // The lints meet errors too, by guessing, and those are no errors of the spec.
        let (errors, overruns) = (probe.errors.take(), probe.overruns());
        let context = Context { analysis, dooms: &dooms, probe: &probe };
        let mut found = context.warnings();
        // A lint has too small a ration for a costly constant, unless that is known already.
        if probe.overruns() > overruns {
            evaluation::reach(analysis, &probe);
            found = context.warnings();
        }
        (dooms, errors, found)
    };
    let the_rest = || {
        let probe = Probe::new(analysis.engine(cancel));
        let reached = evaluation::reach(analysis, &probe);
        let mut found = evaluation::report(program, probe.errors.take(), &reached);
        found.extend(editing::lints(program));
        (found, reached)
    };
    let ((dooms, errors, mut found), (more, reached)) = program.both(about_dooms, the_rest);
    found.extend(evaluation::report(program, errors, &reached).into_iter().chain(more));
    (dooms, found)
}

impl Context<'_> {
    fn warnings(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        doomed::check(self, &mut found);
        masked::check(self, &mut found);
        blocked::check(self, &mut found);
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
