//! A result for each item. A revision shares with its original all that it does not replace.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

use cspe_model::{Changes, ItemId, Program};

#[derive(Clone, Debug, Default)]
pub(crate) struct ByItem<T: Clone>(imbl::Vector<T>);

impl<T: Clone + Default> ByItem<T> {
    /// The table for a revised program. What it holds for a changed item is to be replaced.
    pub fn carried(&self, program: &Program, changes: &Changes) -> Self {
        if changes.keeps_ids {
            return self.clone();
        }
        let kept = |(item, _)| changes.old_id(item).map(|was| self[was].clone());
        Self(program.items().map(kept).map(Option::unwrap_or_default).collect())
    }
}

impl<T: Clone> Index<ItemId> for ByItem<T> {
    type Output = T;

    fn index(&self, item: ItemId) -> &T {
        &self.0[item.index()]
    }
}

impl<T: Clone> IndexMut<ItemId> for ByItem<T> {
    fn index_mut(&mut self, item: ItemId) -> &mut T {
        &mut self.0[item.index()]
    }
}

/// A result that few items have.
pub(crate) type Sparse<T> = BTreeMap<ItemId, T>;

/// The entries of the unchanged items, under their new ids.
pub(crate) fn carried<T: Clone>(earlier: &Sparse<T>, changes: &Changes) -> Sparse<T> {
    earlier.iter().filter_map(|(&was, it)| Some((changes.new_id(was)?, it.clone()))).collect()
}

pub(crate) fn sorted(mut items: Vec<ItemId>) -> Vec<ItemId> {
    items.sort_unstable();
    items.dedup();
    items
}

/// Those of some items that are unchanged, under their new ids.
pub(crate) fn carried_set(earlier: &BTreeSet<ItemId>, changes: &Changes) -> BTreeSet<ItemId> {
    earlier.iter().filter_map(|&was| changes.new_id(was)).collect()
}
