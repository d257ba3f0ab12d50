//! The processes of a parallel: a multiset, indexed by their keys once it is large.

use smallvec::SmallVec;

use super::counts::Counts;
use super::groups::{Groups, Slot};
use super::keys::{Keys, filter_of};
use super::term::{Kind, Term};
use crate::{Engine, Event};

/// Up to this many different members are searched one by one.
const FEW: usize = 16;
/// Up to this many are all asked about an event, since that is cheaper than finding their keys.
const ASKED: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Bag {
    store: Store,
    distinct: usize,
    /// How many members there are, and how many of them are so, counting copies.
    pub total: u64,
    pub unending: u64,
    pub unwaiting: u64,
    pub restless: u64,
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
    pub fn fingerprint(&self) -> u64 {
        self.sum
    }

    pub fn distinct(&self) -> usize {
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

    /// Adds at least the members that take `event`, each with its place until the bag next changes.
    #[inline(always)]
    pub(super) fn candidates<'a>(
        &'a self,
        engine: &Engine,
        event: &Event,
        found: &mut Candidates<'a>,
    ) {
        match &self.store {
            Store::Few(members) if members.len() <= ASKED => {
                for (slot, (member, _)) in members.iter().enumerate() {
                    if !matches!(&member.kind, Kind::Menu(menu) if menu.dishes_on(event.channel).next().is_none())
                    {
                        found.push((slot as Slot, member));
                    }
                }
            }
            Store::Few(members) => {
                let mut keys = Keys::new();
                engine.event_keys(event, &mut keys);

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
                        None => _ = engine.signature(member),
                    }
                    found.push((slot as Slot, member));
                }
            }
            Store::Many(groups) => {
                let mut keys = Keys::new();
                engine.event_keys(event, &mut keys);
                let mut hits = 0;
                for &key in &keys {
                    let add = |slot, member| found.push((slot, member));
                    hits += usize::from(groups.each_under(key, add));
                }
                if hits > 1 {
                    found.sort_by_key(|(_, member)| member.fingerprint());
                    found.dedup();
                }
            }
        }
    }

    #[inline]
    fn count(&mut self, member: &Term, copies: i64) {
        self.total = self.total.wrapping_add_signed(copies);
        self.unending =
            self.unending.wrapping_add_signed(if member.status.ends { 0 } else { copies });
        if member.is_restless {
            self.restless = self.restless.wrapping_add_signed(copies);
        }
        if !member.status.waits {
            self.unwaiting = self.unwaiting.wrapping_add_signed(copies);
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
                if self.distinct > FEW {
                    self.rebuild(engine);
                }
            }
            Store::Many(groups) => {
                let signature = engine.signature(&member);
                engine.meter.note(16 + 8 * signature.keys().len());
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
            Store::Many(groups) if engine.signature(before).is(engine.signature(&after)) => groups,
            _ => return Err(after),
        };
        engine.meter.note(8);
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
        change: impl FnOnce(&mut Term) -> crate::Result<bool>,
    ) -> crate::Result<bool> {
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
        let store =
            if self.distinct > FEW { Store::Many(Box::default()) } else { Store::default() };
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
