//! The members of a parallel: a multiset, in which an event finds the few members that may take it.
//!
//! A small bag is a list, whose members are asked one by one. A large one is in [`Groups`], filed by the
//! members' [keys](crate::keys). With `Session(1)` to `Session(1000)` each waiting at `close.i`, the
//! event `close.7` has one key, under which there is one member.
//!
//! These always hold: the counts and the sum are those of the members; no two entries are equal; and in
//! a large bag, each member is in the one group of its signature. Two bags are equal if they have the same
//! members, however each stores them.

use cspe_eval::Event;
use smallvec::SmallVec;

use super::counts::Counts;
use super::groups::{Groups, Slot};
use crate::Engine;
use crate::keys::{Keys, each_event_key, event_keys, filter_of};
use crate::limits::{BAG_WITHOUT_INDEX, BAG_WITHOUT_KEYS};
use crate::term::{Kind, Term};

#[derive(Clone, Debug, Default)]
pub struct Bag {
    store: Store,
    distinct: usize,
    /// How many members there are, counting copies; and of those, how many have each property.
    pub(super) total: u64,
    pub(super) not_ending: u64,
    pub(super) not_waiting: u64,
    pub(super) maybe_unstable: u64,
    /// Of the members' fingerprints, so that their order does not matter.
    sum: u64,
}

#[derive(Clone, Debug)]
enum Store {
    Few(Vec<(Term, u64)>),
    Many(Box<Groups>),
}

impl Default for Store {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

pub(super) type Candidates<'a> = SmallVec<[(Slot, &'a Term); 4]>;

impl Bag {
    pub(super) fn fingerprint(&self) -> u64 {
        self.sum
    }

    pub(super) fn distinct(&self) -> usize {
        self.distinct
    }

    /// Each different member, with its number of copies.
    pub fn iter(&self) -> impl Iterator<Item = (&Term, u64)> {
        let (few, many) = match &self.store {
            Store::Few(members) => (members.as_slice(), None),
            Store::Many(groups) => (&[][..], Some(Box::new(groups.iter()))),
        };
        few.iter().map(|(member, copies)| (member, *copies)).chain(many.into_iter().flatten())
    }

    pub(crate) fn is_indexed(&self) -> bool {
        matches!(self.store, Store::Many(_))
    }

    /// About the memory of an indexed bag that shares nothing but its members.
    pub(crate) fn bytes(&self) -> usize {
        self.distinct * size_of::<[(Term, u64); 8]>()
    }

    fn copies(&self, member: &Term) -> u64 {
        self.iter().find(|(it, _)| *it == member).map_or(0, |(_, copies)| copies)
    }

    /// One member of each, if the two bags are equal but for those.
    pub(crate) fn sole_difference<'a>(&'a self, other: &'a Self) -> Option<(&'a Term, &'a Term)> {
        let surplus = |ours: &'a Self, theirs: &Self| {
            let mut members = ours.iter().filter(|&(it, copies)| copies > theirs.copies(it));
            let (member, copies) = members.next()?;
            (copies == theirs.copies(member) + 1 && members.next().is_none()).then_some(member)
        };
        surplus(self, other).zip(surplus(other, self))
    }

    /// Adds at least the members that take `event`, each with its place until the bag next changes.
    pub(super) fn candidates<'a>(
        &'a self,
        engine: &Engine,
        event: &Event,
        found: &mut Candidates<'a>,
    ) {
        if self.each_candidate(engine, event, |slot, member| found.push((slot, member))) {
            found.sort_by_key(|(_, member)| member.fingerprint());
            found.dedup();
        }
    }

    /// The one of those, if there is just one.
    #[inline(always)]
    pub(super) fn sole_candidate(&self, engine: &Engine, event: &Event) -> Option<(Slot, &Term)> {
        let (mut first, mut has_more) = (None, false);
        self.each_candidate(engine, event, |slot, member| {
            has_more |= !first.get_or_insert((slot, member)).1.is(member)
        });
        first.filter(|_| !has_more)
    }

    /// Gives whether it may have visited one twice.
    #[inline(always)]
    fn each_candidate<'a>(
        &'a self,
        engine: &Engine,
        event: &Event,
        mut visit: impl FnMut(Slot, &'a Term),
    ) -> bool {
        match &self.store {
            Store::Few(members) if members.len() <= BAG_WITHOUT_KEYS => {
                for (slot, (member, _)) in members.iter().enumerate() {
                    if !matches!(&member.kind, Kind::GuardedChoice(it) if !it.may_use(event.channel))
                    {
                        visit(slot as Slot, member);
                    }
                }
                false
            }
            Store::Few(members) => {
                let mut keys = Keys::new();
                event_keys(engine, event, &mut keys);

                let (keys, wanted) = (keys.as_slice(), filter_of(&keys));
                for (slot, (member, _)) in members.iter().enumerate() {
                    match member.signature.get() {
                        Some(it)
                            if it.filter & wanted == 0
                                || !keys.iter().any(|key| it.keys().contains(key)) =>
                        {
                            continue;
                        }
                        Some(_) => {}
                        // The event's keys were made without this member's in mind, so it is asked.
                        None => _ = member.signature(engine),
                    }
                    visit(slot as Slot, member);
                }
                false
            }
            Store::Many(groups) => {
                let mut hits = 0;
                each_event_key(engine, event, |key| {
                    hits += usize::from(groups.each_under(key, &mut visit))
                });
                hits > 1
            }
        }
    }

    #[inline]
    fn count(&mut self, member: &Term, copies: i64) {
        self.total = self.total.wrapping_add_signed(copies);
        self.not_ending =
            self.not_ending.wrapping_add_signed(if member.status.ends { 0 } else { copies });
        if member.may_be_unstable {
            self.maybe_unstable = self.maybe_unstable.wrapping_add_signed(copies);
        }
        if !member.status.waits {
            self.not_waiting = self.not_waiting.wrapping_add_signed(copies);
        }
        self.sum = self.sum.wrapping_add(member.fingerprint().wrapping_mul(copies as u64));
    }

    /// `emptied` is a group that `remove` has just left empty, and that the member may well belong in.
    #[inline]
    pub(super) fn insert(
        &mut self,
        engine: &Engine,
        member: Term,
        copies: u64,
        emptied: Option<Slot>,
    ) {
        self.count(&member, copies as i64);
        match &mut self.store {
            Store::Few(members) => {
                if let Some((_, count)) = members.iter_mut().find(|(it, _)| *it == member) {
                    *count += copies;
                    return;
                }
                members.push((member, copies));
                self.distinct += 1;
                if self.distinct > BAG_WITHOUT_INDEX {
                    self.rebuild(engine);
                }
            }
            Store::Many(groups) => {
                let signature = member.signature(engine);
                engine.eval.meter.note(16 + 8 * signature.keys().len());
                let slot = groups.find_or_add(signature, emptied);
                self.distinct += usize::from(groups.members_mut(slot).add(member, copies));
            }
        }
    }

    /// Puts `after` in the place of one copy of `before`, if that takes no filing. Otherwise it is given back.
    #[inline]
    pub(super) fn replace(
        &mut self,
        engine: &Engine,
        slot: Slot,
        before: &Term,
        after: Term,
    ) -> Result<(), Term> {
        let groups = match &mut self.store {
            Store::Few(members)
                if members[slot as usize].1 == 1
                    && members.iter().all(|(it, _)| it.fingerprint() != after.fingerprint()) =>
            {
                members[slot as usize].0 = after.clone();
                self.count(before, -1);
                self.count(&after, 1);
                return Ok(());
            }
            Store::Many(groups) if before.signature(engine).is(after.signature(engine)) => groups,
            _ => return Err(after),
        };
        engine.eval.meter.note(8);
        let members = groups.members_mut(slot);
        match members {
            Counts::One(only, 1) => *only = after.clone(),
            _ => {
                self.distinct = self.distinct - usize::from(members.remove(before, 1))
                    + usize::from(members.add(after.clone(), 1))
            }
        }
        self.count(before, -1);
        self.count(&after, 1);
        Ok(())
    }

    /// Tries a change that keeps a member's status, if the member is the only one of its kind and is not
    /// in an index. Gives whether it was made.
    #[inline]
    pub(super) fn edit(
        &mut self,
        engine: &Engine,
        slot: Slot,
        change: impl FnOnce(&mut Term) -> cspe_eval::Result<bool>,
    ) -> cspe_eval::Result<bool> {
        let Store::Few(members) = &mut self.store else { return Ok(false) };
        let (member, 1) = &mut members[slot as usize] else { return Ok(false) };
        let before = member.fingerprint();
        let is_changed = change(member)?;
        let after = member.fingerprint();
        self.sum = self.sum.wrapping_sub(before).wrapping_add(after);
        if is_changed && members.iter().filter(|(it, _)| it.fingerprint() == after).nth(1).is_some()
        {
            self.rebuild(engine);
        }
        Ok(is_changed)
    }

    /// Takes one copy of a member out. Give a group that this empties to `tidy`.
    #[must_use]
    #[inline]
    pub(super) fn remove(&mut self, member: &Term, slot: Slot) -> Option<Slot> {
        self.count(member, -1);
        let (is_gone, emptied) = match &mut self.store {
            Store::Few(members) => {
                members[slot as usize].1 -= 1;
                (
                    (members[slot as usize].1 == 0)
                        .then(|| members.swap_remove(slot as usize))
                        .is_some(),
                    None,
                )
            }
            Store::Many(groups) => {
                let members = groups.members_mut(slot);
                (members.remove(member, 1), (members.distinct() == 0).then_some(slot))
            }
        };
        self.distinct -= usize::from(is_gone);
        emptied
    }

    /// Forgets a group that is still empty, and shrinks if most are.
    #[inline]
    pub(super) fn tidy(&mut self, engine: &Engine, emptied: Option<Slot>) {
        if let (Store::Many(groups), Some(slot)) = (&mut self.store, emptied) {
            groups.release(slot);
            if groups.capacity() > 4 * self.distinct {
                self.rebuild(engine);
            }
        }
    }

    #[cold]
    fn rebuild(&mut self, engine: &Engine) {
        let store = if self.distinct > BAG_WITHOUT_INDEX {
            Store::Many(Box::default())
        } else {
            Store::default()
        };
        let old = std::mem::replace(self, Self { store, ..Self::default() });
        old.iter().for_each(|(member, copies)| self.insert(engine, member.clone(), copies, None));
    }
}

impl PartialEq for Bag {
    fn eq(&self, other: &Self) -> bool {
        (self.sum, self.total, self.distinct) == (other.sum, other.total, other.distinct)
            && match (&self.store, &other.store) {
                (Store::Many(groups), Store::Many(_)) => other.iter().all(|(member, copies)| {
                    let slot = member.signature.get().and_then(|signature| groups.find(signature));
                    slot.is_some_and(|slot| groups.members(slot).copies(member) == copies)
                }),
                (Store::Few(ours), Store::Few(theirs)) => {
                    ours.iter().all(|member| theirs.contains(member))
                }
                // Both have few members.
                _ => self.iter().all(|ours| other.iter().any(|theirs| ours == theirs)),
            }
    }
}
