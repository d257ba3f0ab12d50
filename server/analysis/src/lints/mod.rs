//! The warnings and hints, item by item. Where a lint cannot tell, it is silent.
//!
//! Some lints evaluate, and two of them follow names into other items: `masked-failure` and `blocked-event`.
//! Their diagnostics are kept, with a list of the items that they have read.
//!
//! The others are cheap, but their words and fixes depend on the text around an item: its line, its
//! indentation, the comment above it. Of them it is only kept that an item has nothing to report.
//! An item that has is read again after every edit, which costs no more than publishing it does.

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
mod reach;
mod standing;
mod unused;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use cspe_model::{Changes, Diagnostic, ExprId, ItemId, Operator, Program};

use crate::by_item::{Sparse, carried, carried_set, sorted};
use crate::doom::{Dooms, is_deliberate};
use crate::kept::KeptDiagnostic;
use crate::limits::{SHARED_VISITS, VISITS_PER_EXPRESSION};
use crate::probe::{Probe, Resources};
pub(crate) use allow::Allowed;
pub use doomed::why_doomed;
pub(crate) use evaluation::Errors;
use masked::Surroundings;

#[derive(Debug, Default)]
pub(crate) struct Lints {
    /// Those of the lints that evaluate.
    kept: Sparse<Arc<[KeptDiagnostic]>>,
    /// An item, and another that they have read for it.
    reads: Vec<(ItemId, ItemId)>,
    /// The items for which they have read too many to list. Any change makes these due.
    far_readers: BTreeSet<ItemId>,
    surroundings: Surroundings,
    /// The items for which one of the cheap lints may have something to report.
    suspects: BTreeSet<ItemId>,
    /// For each item whose layout could mislead, the columns at which it starts.
    columns: Sparse<[usize; 2]>,
    unused_channels: unused::Channels,
}

/// What the lints that evaluate have, for one item.
struct Context<'a, 'p> {
    dooms: Dooms<'a>,
    probe: Probe<'p>,
    item: ItemId,
    read: RefCell<Vec<ItemId>>,
}

impl Context<'_, '_> {
    /// Whether `expr` is sound, and has no `doomed` warning around it that says all there is to say.
    fn is_live(&self, expr: ExprId) -> bool {
        !self.dooms.program[self.item].has_error
            && !self.dooms.is_inside_doomed(expr)
            && !self.dooms.is_doomed(expr)
    }

    /// Notes that the answer depends on the item that holds `expr`.
    fn reads(&self, expr: ExprId) {
        self.read.borrow_mut().push(self.dooms.program[expr].item);
    }
}

/// Whether an operator makes some events of its operands silent.
fn hides_events(operator: Operator) -> bool {
    use Operator::*;
    match operator {
        Linked(_) => true,
        Choice | InternalChoice | Timeout | Interrupt | SharedChoice(_) | SharedInterrupt(_)
        | Sequence | Throw(_) | Interleave | Parallel(_) | Alphabetised(..) | EachAlphabet(_) => {
            false
        }
    }
}

impl Lints {
    /// Also gives the items for which it has evaluated. If `is_postponed`, those that are `due` are left without.
    pub fn revised<'a>(
        &self,
        resources: &'a Resources<'a>,
        dooms: Dooms,
        changes: &Changes,
        due: &[ItemId],
        is_postponed: bool,
    ) -> (Self, Vec<ItemId>) {
        let program = resources.program;
        let mut lints = Self {
            kept: carried(&self.kept, changes),
            reads: Vec::with_capacity(self.reads.len()),
            far_readers: carried_set(&self.far_readers, changes),
            surroundings: self.surroundings.revised(resources, dooms, changes, due),
            suspects: carried_set(&self.suspects, changes),
            columns: carried(&self.columns, changes),
            unused_channels: self.unused_channels.revised(program, changes),
        };
        let outdated = lints.outdated(self, program, changes, due);
        let mut visits = SHARED_VISITS + VISITS_PER_EXPRESSION * program.exprs().len();
        for &item in &outdated {
            lints.kept.remove(&item);
            lints.far_readers.remove(&item);
            if is_postponed || resources.quota.get() == 0 {
                resources.postponed.borrow_mut().insert(item);
            } else {
                let read = RefCell::default();
                lints.evaluate(
                    Context { dooms, probe: resources.probe(item), item, read },
                    &mut visits,
                );
            }
        }
        for &item in due.iter().filter(|_| !is_postponed) {
            lints.suspects.insert(item);
            lints.columns.extend(layout::columns_if_suspect(program, item).map(|it| (item, it)));
        }
        for (&item, columns) in &mut lints.columns {
            let now = layout::columns(program, program[item].span);
            lints.suspects.extend((std::mem::replace(columns, now) != now).then_some(item));
        }
        (lints, outdated)
    }

    /// The items to evaluate for, in order. Takes over the list of what the others have read.
    fn outdated(
        &mut self,
        earlier: &Self,
        program: &Program,
        changes: &Changes,
        due: &[ItemId],
    ) -> Vec<ItemId> {
        if !self.surroundings.are_like(&earlier.surroundings) {
            return program.items().map(|it| it.0).collect();
        }
        let mut is_due = vec![false; program.items().len()];
        due.iter().for_each(|item| is_due[item.index()] = true);
        // An item that has changed is due, so where it has kept its id there is nothing to look up.
        let now = |item| if changes.keeps_ids { Some(item) } else { changes.new_id(item) };
        let mut outdated = due.to_vec();
        for &(reader, read) in &earlier.reads {
            match now(read).filter(|it| !is_due[it.index()]) {
                Some(read) => self.reads.extend(now(reader).map(|reader| (reader, read))),
                None => outdated.extend(now(reader)),
            }
        }
        let has_its_places =
            |all: &[KeptDiagnostic]| all.iter().all(|it| it.has_its_places(program));
        outdated.extend(self.kept.iter().filter(|(_, all)| !has_its_places(all)).map(|it| *it.0));
        if !outdated.is_empty() || !changes.keeps_ids {
            outdated.extend(&self.far_readers);
        }
        outdated.iter().for_each(|item| is_due[item.index()] = true);
        self.reads.retain(|(reader, _)| !is_due[reader.index()]);
        sorted(outdated)
    }

    fn evaluate(&mut self, context: Context, shared_visits: &mut usize) {
        let (program, item, mut found) = (context.dooms.program, context.item, Vec::new());
        masked::check(&context, &self.surroundings, &mut found);
        portability::check(&context, &mut found);
        if blocked::check(&context, shared_visits, &mut found) {
            self.far_readers.insert(item);
        } else {
            let read = sorted(context.read.into_inner());
            self.reads.extend(read.into_iter().filter(|&it| it != item).map(|it| (item, it)));
        }
        if !found.is_empty() {
            let kept = found.into_iter().filter_map(|it| KeptDiagnostic::new(program, item, it));
            self.kept.insert(item, kept.collect());
        }
    }

    /// The subterms that get a `doomed` warning, and the diagnostics of every lint.
    pub fn diagnostics(
        &mut self,
        dooms: Dooms,
        allowed: &Allowed,
    ) -> (Vec<ExprId>, Vec<Diagnostic>) {
        let program = dooms.program;
        // Those in `found` are about an instance of a module, and must be true of the other instances too.
        let (mut doomed, mut found, mut of_text) = (Vec::new(), Vec::new(), Vec::new());
        self.suspects.retain(|&item| {
            let before = (doomed.len(), found.len(), of_text.len());
            doomed.extend(dooms.outermost(item).filter(|&it| !is_deliberate(program, it)));
            cases::check(program, item, &mut found);
            layout::check(program, item, &mut of_text);
            minus::check(program, item, &mut of_text);
            let has_unused = unused::check(program, item, &mut of_text);
            has_unused || before != (doomed.len(), found.len(), of_text.len())
        });
        let copies = copies::Copies::of(program);
        copies.keep_common(&mut doomed, |&it| (program[it].span, ()));
        doomed::check(dooms, allowed, &doomed, &mut found);
        found.extend(
            self.kept.values().flat_map(|it| it.iter()).filter_map(|it| it.restore(program)),
        );
        copies.keep_common(&mut found, |it| (it.span, it.code));
        found.append(&mut of_text);
        self.unused_channels.report(program, &mut found);
        (doomed, found)
    }
}
