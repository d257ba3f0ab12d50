//! What is kept of each item's dooms. It holds positions and anchors, so edits elsewhere leave it true.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use cspe_model::{Changes, ExprAnchor, ExprId, ExprKind, ItemId, Program};

use super::outside::{Answers, Outside};
use super::surroundings::KeptPremise;
use super::{Dooms, Possible, context, structure};
use crate::by_item::{ByItem, Sparse, carried};
use crate::kept::KeptError;
use crate::probe::Resources;

#[derive(Debug, Default)]
pub(crate) struct DoomTable {
    pub(super) items: ByItem<ItemDooms>,
    pub(super) notes: Sparse<Arc<Notes>>,
}

/// Its expressions go by their positions. It is empty until the item is looked at.
#[derive(Clone, Debug, Default)]
pub(super) struct ItemDooms {
    pub possible: Vec<Possible>,
    pub fails: BTreeMap<u32, Arc<[ExprAnchor]>>,
    pub is_inside: Vec<bool>,
    pub outermost: Vec<u32>,
    /// One more than the greatest among the items that it needs before any event. Those that need
    /// each other have the same.
    pub height: u32,
}

/// What few items have.
#[derive(Clone, Debug, Default)]
pub(super) struct Notes {
    /// The subterms that take their variables' values to be seen as doomed.
    pub in_context: BTreeMap<u32, InContext>,
    pub errors: BTreeMap<u32, KeptError>,
    pub answers: Answers,
}

#[derive(Clone, Debug)]
pub(super) struct InContext {
    pub fails: Arc<[ExprAnchor]>,
    pub premises: Vec<KeptPremise>,
}

impl DoomTable {
    pub fn of<'a>(&'a self, program: &'a Program) -> Dooms<'a> {
        Dooms { program, table: self }
    }

    pub fn carried(&self, program: &Program, changes: &Changes) -> Self {
        Self { items: self.items.carried(program, changes), notes: carried(&self.notes, changes) }
    }

    pub(super) fn notes_mut(&mut self, item: ItemId) -> &mut Notes {
        Arc::make_mut(self.notes.entry(item).or_default())
    }

    /// The unchanged items whose notes rest on something that they do not use, and that has changed.
    pub fn outdated(&self, changes: &Changes, outside: &Outside) -> Vec<ItemId> {
        let program = outside.program;
        let named = changes.changed.iter().flat_map(|&item| &program.uses(item).named);
        let callees: BTreeSet<_> = named.take_while(|_| !self.notes.is_empty()).collect();
        let holds = |item: ItemId, notes: &Notes| {
            let mut premises = notes.in_context.values().flat_map(|it| &it.premises);
            notes.answers.hold(outside, item, !changes.keeps_uses || callees.contains(&item))
                && premises.all(|it| it.has_its_place(program))
                && notes.errors.values().all(|it| it.diagnostic.has_its_places(program))
        };
        self.notes.iter().filter(|(item, notes)| !holds(**item, notes)).map(|it| *it.0).collect()
    }

    /// Adds the items that some of `due` need, and that need them, before any event. What is found
    /// for such a cycle depends on where it is entered, so it is only ever looked at whole.
    pub fn with_whole_cycles(&self, program: &Program, mut due: Vec<ItemId>) -> Vec<ItemId> {
        let (mut pending, mut added) = (due.clone(), BTreeSet::new());
        while let Some(item) = pending.pop() {
            for &used in &program.uses(item).unguarded {
                if due.binary_search(&used).is_err()
                    && self.items[used].height == self.items[item].height
                    && added.insert(used)
                {
                    pending.push(used);
                }
            }
        }
        due.extend(added);
        due.sort_unstable();
        due
    }

    pub fn forget(&mut self, item: ItemId) {
        self.items[item] = ItemDooms::default();
        self.notes.remove(&item);
    }

    /// Looks at some forgotten items, which are sorted.
    pub fn find<'a>(&mut self, resources: &'a Resources<'a>, outside: &Outside, due: &[ItemId]) {
        let program = resources.program;
        structure::find(self, resources, due);
        for &item in due.iter().take_while(|_| program.has_fail()) {
            let found = context::find(&resources.probe(item), self.of(program), outside, item);
            let answers = outside.take_answers();
            if !found.is_empty() || !answers.is_empty() {
                let notes = self.notes_mut(item);
                (notes.in_context, notes.answers) = (found, answers);
            }
            self.mark_outermost(program, item);
        }
    }

    fn mark_outermost(&mut self, program: &Program, item: ItemId) {
        let (dooms, at) = (self.of(program), |id: ExprId| id.within(&program[item]));
        // What lowering made for some sugar has no text of its own to warn of.
        let is_marked = |id: ExprId| {
            let expr = &program[id];
            dooms.is_doomed(id)
                && (!expr.handle.is_empty() || matches!(expr.kind, ExprKind::Match(_)))
        };
        let (mut is_inside, mut outermost) = (vec![false; program[item].exprs().len()], Vec::new());
        for id in program[item].exprs().rev() {
            if program.parent(id).is_some_and(|it| is_inside[at(it) as usize] || is_marked(it)) {
                is_inside[at(id) as usize] = true;
            } else if is_marked(id) {
                outermost.push(at(id));
            }
        }
        if !outermost.is_empty() {
            let row = &mut self.items[item];
            (row.is_inside, row.outermost) = (is_inside, outermost);
        }
    }
}
