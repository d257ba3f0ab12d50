//! What `masked-failure` must know of the whole program: whatever may be put around a choice.

use std::collections::BTreeSet;
use std::sync::Arc;

use cspe_model::{Changes, ExprKind, ItemId, Operator, Prefix, Program, Wrapper};

use crate::by_item::{Sparse, carried};
use crate::doom::Dooms;
use crate::lints::hides_events;
use crate::probe::Resources;

/// What one item does to the processes in it, or all items together.
#[derive(Clone, Debug, Default, PartialEq)]
struct Effects {
    /// Some `;` has a right side that may be doomed, so an alternative that only ends may not survive.
    may_fail_after_ending: bool,
    /// The names of the channels that may be hidden.
    hidden: BTreeSet<String>,
    may_hide_any: bool,
    renames: bool,
}

#[derive(Debug, Default)]
pub(in crate::lints) struct Surroundings {
    by_item: Sparse<Arc<Effects>>,
    all: Arc<Effects>,
}

impl Surroundings {
    pub fn revised<'a>(
        &self,
        resources: &'a Resources<'a>,
        dooms: Dooms,
        changes: &Changes,
        due: &[ItemId],
    ) -> Self {
        let mut by_item = carried(&self.by_item, changes);
        for &item in due {
            let effects = dooms.program.has_fail().then(|| Effects::of(resources, dooms, item));
            match effects.filter(|it| *it != Effects::default()) {
                Some(effects) => by_item.insert(item, Arc::new(effects)),
                None => by_item.remove(&item),
            };
        }
        if by_item == self.by_item {
            return Self { by_item, all: self.all.clone() };
        }
        let mut all = Effects::default();
        for one in by_item.values() {
            all.may_fail_after_ending |= one.may_fail_after_ending;
            all.hidden.extend(one.hidden.iter().cloned());
            all.may_hide_any |= one.may_hide_any;
            all.renames |= one.renames;
        }
        // Any event may be renamed to a hidden one.
        all.may_hide_any |= all.renames && !all.hidden.is_empty();
        Self { by_item, all: Arc::new(all) }
    }

    pub fn are_like(&self, other: &Self) -> bool {
        self.all == other.all
    }

    pub(super) fn is_ending_safe(&self) -> bool {
        !self.all.may_fail_after_ending
    }

    /// One fatal step on a hidden event fails `never fails`, whatever the other alternatives do.
    pub(super) fn stays_visible(&self, program: &Program, prefix: &Prefix) -> bool {
        let Effects { hidden, may_hide_any, .. } = &*self.all;
        let is_visible =
            |channel: cspe_model::DefId| !hidden.contains(program[channel].name.as_str());
        !may_hide_any && prefix.channel.map_or(hidden.is_empty(), is_visible)
    }
}

impl Effects {
    fn of<'a>(resources: &'a Resources<'a>, dooms: Dooms, item: ItemId) -> Self {
        let (program, probe) = (dooms.program, resources.probe(item));
        let (mut effects, mut hidden) = (Self::default(), Vec::new());
        for id in program[item].exprs() {
            let (operator, last) = match program[id].kind {
                ExprKind::Compose(operator, _, right) => (operator, right),
                ExprKind::Replicated(ref it) => (it.operator, it.body),
                ExprKind::Wrap(wrapper, _) => {
                    match wrapper {
                        Wrapper::Hide(set) => match probe.closed_set(set) {
                            Some(set) => set.channels(&mut hidden),
                            None => effects.may_hide_any = true,
                        },
                        Wrapper::Project(_) => effects.may_hide_any = true,
                        Wrapper::Rename(_) => effects.renames = true,
                    }
                    continue;
                }
                _ => continue,
            };
            effects.may_hide_any |= hides_events(operator);
            effects.may_fail_after_ending |= operator == Operator::Sequence
                && !dooms.possible(last).surely(|it| !it.is_doomed());
        }
        effects.hidden.extend(hidden.into_iter().map(|channel| program[channel].name.to_string()));
        effects
    }
}
