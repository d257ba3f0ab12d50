//! Bringing what is known of a program up to date: which items are looked at again, and when.
//!
//! Once complete, findings are the same however the program was arrived at. Before that they may
//! lack some warnings, but hold none that is untrue of the present text.
//!
//! An item is *due* if it has changed, or if evaluating it up to its first events can come to one
//! that has. With `N = 2`, `P = N > 1 & FAIL`, `Q = a -> P` and `R = b -> Q`, editing `N` makes `P`
//! due, and `Q` for its part `P`. `R` is not: whatever `N` is, `Q` offers `a`.
//!
//! A quick pass *postpones* what would take long, so that errors are shown first. A postponed item
//! counts as changed in the next pass. A new program is one in which every item has changed.

use std::collections::BTreeSet;

use cspe_eval::{Cancel, Cancelled, Limits};
use cspe_model::{Baseline, Depth, Diagnostic, ExprId, ItemId, Program};

use crate::by_item::carried_set;
use crate::doom::{DoomTable, Outside};
use crate::limits::{QUICK_EXPRESSIONS, QUICK_STEPS};
use crate::lints::{Allowed, Errors, Lints};
use crate::probe::Resources;

#[derive(Debug, Default)]
pub(crate) struct Findings {
    baseline: Baseline,
    pub dooms: DoomTable,
    errors: Errors,
    lints: Lints,
    postponed: BTreeSet<ItemId>,
    costly: BTreeSet<ItemId>,
    /// Some costly item has come, gone or been looked at again, so all must be redone together.
    must_redo_costly: bool,
    /// The doomed subterms that are in no other, and are no deliberate `FAIL`.
    pub doomed: Vec<ExprId>,
    /// With those of the program itself, in order.
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub program: &'a Program,
    pub limits: Limits,
    pub allowed: &'a Allowed,
}

impl Findings {
    pub fn is_complete(&self) -> bool {
        self.postponed.is_empty() && !self.must_redo_costly
    }

    /// Those of a revised program, as far as they can be had at once.
    pub fn quick(&self, subject: Subject) -> Self {
        self.pass(subject, true, &Cancel::default())
    }

    pub fn completed(&self, subject: Subject, cancel: &Cancel) -> Result<Self, Cancelled> {
        let mut findings = self.pass(subject, false, cancel);
        if !findings.is_complete() && !cancel.is_cancelled() {
            tracing::debug!("an item has turned out to be costly, so all costly items are redone");
            findings = findings.pass(subject, false, cancel);
        }
        if cancel.is_cancelled() { Err(Cancelled) } else { Ok(findings) }
    }

    fn pass(&self, subject: Subject, is_quick: bool, cancel: &Cancel) -> Self {
        let Subject { program, limits, allowed } = subject;
        let changes = program.changes_since(&self.baseline);
        let mut costly = carried_set(&self.costly, &changes);
        let mut must_redo_costly = self.must_redo_costly || costly.len() < self.costly.len();
        let may_share = !is_quick && (must_redo_costly || costly.is_empty());
        let resources = Resources::new(program, limits, cancel, may_share);
        let (mut dooms, outside) = (self.dooms.carried(program, &changes), Outside::new(program));

        let mut outdated = Vec::from_iter(carried_set(&self.postponed, &changes));
        outdated.extend(dooms.outdated(&changes, &outside));
        if may_share {
            outdated.extend(std::mem::take(&mut costly));
            must_redo_costly = false;
        }
        let due = dooms.with_whole_cycles(program, changes.affected(&outdated, Depth::FirstEvent));
        if is_quick {
            let size: usize = due.iter().map(|&item| program[item].exprs().len()).sum();
            resources.quota.set(if size > QUICK_EXPRESSIONS { 0 } else { QUICK_STEPS });
        }
        due.iter().for_each(|&item| dooms.forget(item));
        let is_postponed = resources.quota.get() == 0;
        match is_postponed {
            true => resources.postponed.borrow_mut().extend(&due),
            false => dooms.find(&resources, &outside, &due),
        }

        let view = dooms.of(program);
        let (errors, evaluated) = self.errors.revised(&resources, view, &changes, &due);
        let (mut lints, linted) =
            self.lints.revised(&resources, view, &changes, &due, is_postponed);
        let (doomed, warnings) = lints.diagnostics(view, allowed);
        let diagnostics =
            in_order(subject, errors.diagnostics(program).into_iter().chain(warnings));

        let (postponed, newly_costly) = (resources.postponed.take(), resources.costly.take());
        let is_disturbed = evaluated.iter().chain(&linted).any(|item| costly.contains(item));
        must_redo_costly |= is_disturbed || !may_share && !newly_costly.is_empty();
        costly.extend(newly_costly);
        tracing::debug!(
            due = due.len(),
            postponed = postponed.len(),
            "analysed the items that were due"
        );
        let baseline = changes.baseline;
        Self {
            baseline,
            dooms,
            errors,
            lints,
            postponed,
            costly,
            must_redo_costly,
            doomed,
            diagnostics,
        }
    }
}

fn in_order(subject: Subject, found: impl Iterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    let Subject { program, allowed, .. } = subject;
    let mut all: Vec<_> = program.diagnostics.iter().cloned().chain(found).collect();
    all.extend(cspe_logs::check_regexes(program));
    all.retain(|diagnostic| !allowed.silences(program, diagnostic));
    // What encloses comes before what it encloses.
    all.sort_by_key(|it| {
        (it.span.file, it.span.start(), std::cmp::Reverse(it.span.range.end()), it.code)
    });
    all.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
    all
}
