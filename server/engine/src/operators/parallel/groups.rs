//! The processes of a large parallel, found by their keys.
//!
//! Processes with the same keys form a group. Most steps keep a process in its group, and so leave the index alone.

use std::rc::Rc;

use imbl::GenericVector;
use imbl::shared_ptr::RcK;

use super::counts::Counts;
use super::index::Index;
use crate::keys::{Key, Signature};
use crate::limits::GROUPS_IN_PAGE as PAGE;
use crate::term::Term;

/// The number of a group, or in a small bag, the position of a member.
pub(crate) type Slot = u32;

#[derive(Clone, Debug, Default)]
pub(super) struct Groups {
    /// In pages that copies share. Finding one is two steps, where a general persistent vector takes many.
    pages: Rc<Vec<Rc<[Group; PAGE]>>>,
    capacity: usize,
    vacant: GenericVector<Slot, RcK>,
    index: Index,
}

#[derive(Clone, Debug, Default)]
struct Group {
    /// What the group is filed under in the index.
    signature: Option<Signature>,
    members: Counts<Term>,
}

impl Groups {
    /// How many slots there are, in use or not.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline]
    fn group(&self, slot: Slot) -> &Group {
        &self.pages[slot as usize / PAGE][slot as usize % PAGE]
    }

    #[inline]
    fn group_mut(&mut self, slot: Slot) -> &mut Group {
        &mut Rc::make_mut(&mut Rc::make_mut(&mut self.pages)[slot as usize / PAGE])
            [slot as usize % PAGE]
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Term, u64)> {
        self.pages.iter().flat_map(|page| page.iter()).flat_map(|group| group.members.iter())
    }

    /// Visits the members that are filed under a key. Gives whether there are any.
    #[inline(always)]
    pub fn each_under<'a>(&'a self, key: Key, mut visit: impl FnMut(Slot, &'a Term)) -> bool {
        self.index.each(key, |slot| self.members(slot).each(|member| visit(slot, member)))
    }

    pub fn members(&self, slot: Slot) -> &Counts<Term> {
        &self.group(slot).members
    }

    #[inline]
    pub fn members_mut(&mut self, slot: Slot) -> &mut Counts<Term> {
        &mut self.group_mut(slot).members
    }

    pub fn find(&self, signature: &Signature) -> Option<Slot> {
        let mut rarest = (usize::MAX, 0);
        for &key in signature.keys() {
            rarest = rarest.min((self.index.count(key), key));
            if rarest.0 == 0 {
                return None;
            }
        }
        let mut found = None;
        self.index.each(rarest.1, |slot| {
            found = found.or_else(|| {
                (self.group(slot).signature.as_ref() == Some(signature)).then_some(slot)
            });
        });
        found
    }

    /// The group for a signature. A new one takes over `emptied`, which saves filing the keys that the two share.
    pub fn find_or_add(&mut self, signature: &Signature, emptied: Option<Slot>) -> Slot {
        self.find(signature).unwrap_or_else(|| {
            let slot = emptied.or_else(|| self.vacant.pop_back()).unwrap_or_else(|| {
                if self.capacity.is_multiple_of(PAGE) {
                    Rc::make_mut(&mut self.pages).push(Rc::default());
                }
                self.capacity += 1;
                self.capacity as Slot - 1
            });
            self.file(slot, Some(signature.clone()));
            slot
        })
    }

    /// Frees a slot if its group is empty.
    pub fn release(&mut self, slot: Slot) {
        if let Group { signature: Some(_), members: Counts::Empty } = self.group(slot) {
            self.file(slot, None);
            self.vacant.push_back(slot);
        }
    }

    fn file(&mut self, slot: Slot, signature: Option<Signature>) {
        let before = std::mem::replace(&mut self.group_mut(slot).signature, signature.clone());
        let [old, mut new] =
            [&before, &signature].map(|it| it.as_ref().map_or(&[][..], Signature::keys));
        // Both are sorted, so one pass finds the keys that only one has.
        for &key in old {
            while let Some(&added) = new.first().filter(|&&it| it < key) {
                self.index.add(added, slot);
                new = &new[1..];
            }
            match new.strip_prefix(&[key]) {
                Some(rest) => new = rest,
                None => self.index.remove(key, slot),
            }
        }
        new.iter().for_each(|&key| self.index.add(key, slot));
    }
}
