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
        return run_on_threads(analysis, cancel);
    }
    let probe = Probe::new(analysis.engine(cancel));
    let dooms = Dooms::find(&probe, &analysis.parents);
    let mut found = evaluation::errors(&probe, &evaluation::reach(analysis, &probe));
    let context = Context { analysis, dooms: &dooms, probe: &probe };
    found.extend(context.run(&[doomed::check, masked::check, blocked::check]));
    found.extend(editing::lints(&analysis.program));
    (dooms, found)
}

/// An engine stays on its thread, so each thread evaluates the constants that it needs again.
fn run_on_threads(analysis: &Analysis, cancel: &Cancel) -> (Dooms, Vec<Diagnostic>) {
    let (program, new_probe) = (&analysis.program, || Probe::new(analysis.engine(cancel)));
    let probe = new_probe();
    let about_dooms = || {
        let dooms = Dooms::find(&probe, &analysis.parents);
        let (mut first, second) = program.both(
            || {
                Context { analysis, dooms: &dooms, probe: &probe }
                    .run(&[doomed::check, masked::check])
            },
            || Context { analysis, dooms: &dooms, probe: &new_probe() }.run(&[blocked::check]),
        );
        first.extend(second);
        (dooms, first)
    };
    let the_rest = || {
        let probe = new_probe();
        let reached = evaluation::reach(analysis, &probe);
        let mut found = evaluation::errors(&probe, &reached);
        found.extend(editing::lints(program));
        (found, reached)
    };
    let ((dooms, mut found), (more, reached)) = program.both(about_dooms, the_rest);
    found.extend(evaluation::errors(&probe, &reached).into_iter().chain(more));
    (dooms, found)
}

impl Context<'_> {
    fn run(&self, lints: &[fn(&Context, &mut Vec<Diagnostic>)]) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        lints.iter().for_each(|lint| lint(self, &mut found));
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
