//! The processes of a large parallel, found by their keys.
//!
//! Processes with the same keys form a group. Most steps keep a process in its group, and so leave the index alone.

use imbl::GenericVector;
use imbl::shared_ptr::RcK;

use super::counts::{Counts, Map};
use super::keys::{Key, Signature};
use super::term::Term;

/// The number of a group.
pub(super) type Slot = u32;

#[derive(Clone, Debug, Default)]
pub(super) struct Groups {
    groups: GenericVector<Group, RcK>,
    vacant: GenericVector<Slot, RcK>,
    index: Map<Key, Counts<Slot>>,
}

#[derive(Clone, Debug)]
struct Group {
    /// What the group is filed under in the index.
    signature: Option<Signature>,
    members: Counts<Term>,
}

impl Groups {
    /// How many slots there are, in use or not.
    pub fn capacity(&self) -> usize {
        self.groups.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Term, u64)> {
        self.groups.iter().flat_map(|group| group.members.iter())
    }

    /// Visits the members that are filed under a key. Gives whether there are any.
    #[inline]
    pub fn each_under<'a>(&'a self, key: Key, mut visit: impl FnMut(Slot, &'a Term)) -> bool {
        let slots = self.index.get(&key);
        slots
            .inspect(|slots| {
                slots.each(|&slot| {
                    self.groups[slot as usize].members.each(|member| visit(slot, member))
                })
            })
            .is_some()
    }

    pub fn members(&self, slot: Slot) -> &Counts<Term> {
        &self.groups[slot as usize].members
    }

    #[inline]
    pub fn members_mut(&mut self, slot: Slot) -> &mut Counts<Term> {
        &mut self.groups[slot as usize].members
    }

    pub fn find(&self, signature: &Signature) -> Option<Slot> {
        let mut rarest: Option<&Counts<Slot>> = None;
        for key in signature.keys() {
            let slots = self.index.get(key)?;
            rarest = rarest.filter(|rarest| rarest.distinct() <= slots.distinct()).or(Some(slots));
            if slots.distinct() == 1 {
                break;
            }
        }
        rarest?
            .iter()
            .map(|(&slot, _)| slot)
            .find(|&slot| self.groups[slot as usize].signature.as_ref() == Some(signature))
    }

    /// The group for a signature. A new one takes over `emptied`, which saves filing the keys that the two share.
    pub fn find_or_add(&mut self, signature: &Signature, emptied: Option<Slot>) -> Slot {
        self.find(signature).unwrap_or_else(|| {
            let slot = emptied.or_else(|| self.vacant.pop_back()).unwrap_or_else(|| {
                self.groups.push_back(Group { signature: None, members: Counts::Empty });
                self.groups.len() as Slot - 1
            });
            self.file(slot, Some(signature.clone()));
            slot
        })
    }

    /// Frees a slot if its group is empty.
    pub fn release(&mut self, slot: Slot) {
        if let Group { signature: Some(_), members: Counts::Empty } = self.groups[slot as usize] {
            self.file(slot, None);
            self.vacant.push_back(slot);
        }
    }

    fn file(&mut self, slot: Slot, signature: Option<Signature>) {
        let before =
            std::mem::replace(&mut self.groups[slot as usize].signature, signature.clone());
        let [old, new] =
            [&before, &signature].map(|it| it.as_ref().map_or(&[][..], Signature::keys));
        for key in old.iter().filter(|key| new.binary_search(key).is_err()) {
            let mut slots =
                self.index.remove(key).expect("a group is filed under each of its keys");
            slots.remove(&slot, 1);
            if slots.distinct() > 0 {
                self.index.insert(*key, slots);
            }
        }
        for &key in new.iter().filter(|key| old.binary_search(key).is_err()) {
            if let Some(mut others) = self.index.insert(key, Counts::One(slot, 1)) {
                others.add(slot, 1);
                self.index.insert(key, others);
            }
        }
    }
}
