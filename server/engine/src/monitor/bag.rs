//! The processes of a parallel: a multiset, indexed by their keys once it is large.

use smallvec::SmallVec;

use super::keys::{Key, Signature};
use super::term::Term;
use crate::hash::Fingerprinted;
use crate::{Engine, Event};

type Map<K, V> = imbl::GenericHashMap<K, V, Fingerprinted, imbl::shared_ptr::RcK>;

/// Up to this many different members are searched one by one.
const FEW: usize = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Bag {
    store: Store,
    distinct: usize,
    /// How many members there are, and how many of them cannot end, counting copies.
    pub total: u64,
    pub unending: u64,
    sum: u64,
}

#[derive(Clone, Debug)]
enum Store {
    Few(Vec<(Term, u64)>),
    /// Members with equal keys form a group. Most steps keep a process in its group, and so leave the index alone.
    Many {
        groups: Map<Signature, Counts<Term>>,
        index: Map<Key, Counts<Signature>>,
    },
}

impl Default for Store {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

/// A multiset that seldom has two different members.
#[derive(Clone, Debug, Default)]
enum Counts<T: Clone + Eq + std::hash::Hash> {
    #[default]
    Empty,
    One(T, u64),
    Several(Box<Map<T, u64>>),
}

impl<T: Clone + Eq + std::hash::Hash> Counts<T> {
    fn iter(&self) -> impl Iterator<Item = (&T, u64)> {
        let (one, several) = match self {
            Self::Empty => (None, None),
            Self::One(item, copies) => (Some((item, *copies)), None),
            Self::Several(items) => {
                (None, Some(Box::new(items.iter().map(|(item, copies)| (item, *copies)))))
            }
        };
        one.into_iter().chain(several.into_iter().flatten())
    }

    fn copies(&self, item: &T) -> u64 {
        match self {
            Self::One(only, copies) if only == item => *copies,
            Self::Several(items) => items.get(item).copied().unwrap_or(0),
            _ => 0,
        }
    }

    /// Gives whether the item is new.
    fn add(&mut self, item: T, more: u64) -> bool {
        match self {
            Self::Empty => *self = Self::One(item, more),
            Self::One(only, copies) if *only == item => {
                *copies += more;
                return false;
            }
            Self::One(only, copies) => {
                *self = Self::Several(Box::new(
                    [(only.clone(), *copies), (item, more)].into_iter().collect(),
                ));
            }
            Self::Several(items) => {
                let copies = items.entry(item).or_insert(0);
                *copies += more;
                return *copies == more;
            }
        }
        true
    }

    /// Gives whether the item is gone.
    fn remove(&mut self, item: &T, fewer: u64) -> bool {
        let copies = match self {
            Self::One(_, copies) => Some(copies),
            Self::Several(items) => items.get_mut(item),
            Self::Empty => None,
        };
        let copies = copies.expect("only members are removed");
        *copies -= fewer;
        let is_gone = *copies == 0;
        match self {
            Self::Several(items) if is_gone && items.len() > 1 => drop(items.remove(item)),
            _ if is_gone => *self = Self::Empty,
            _ => {}
        }
        is_gone
    }
}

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
            Store::Many { groups, .. } => {
                (&[][..], Some(Box::new(groups.values().flat_map(Counts::iter))))
            }
        };
        few.iter().map(|(member, copies)| (member, *copies)).chain(many.into_iter().flatten())
    }

    /// At least the members that take `event`.
    #[inline]
    pub(super) fn candidates(&self, engine: &Engine, event: &Event) -> SmallVec<[&Term; FEW]> {
        let (groups, index) = match &self.store {
            Store::Few(members) => return members.iter().map(|(member, _)| member).collect(),
            Store::Many { groups, index } => (groups, index),
        };
        let (mut found, mut keys_found) = (SmallVec::new(), 0);
        for postings in engine.event_keys(event).iter().filter_map(|key| index.get(key)) {
            keys_found += 1;
            for (signature, _) in postings.iter() {
                groups[signature].iter().for_each(|(member, _)| found.push(member));
            }
        }
        if keys_found > 1 {
            found.sort_by_key(|member: &&Term| member.fingerprint());
            found.dedup();
        }
        found
    }

    pub(super) fn insert(&mut self, engine: &Engine, member: Term, copies: u64) {
        self.total += copies;
        self.unending += if member.status.ends { 0 } else { copies };
        self.sum = self.sum.wrapping_add(member.fingerprint().wrapping_mul(copies));
        self.distinct += usize::from(self.store.insert(engine, member, copies));
    }

    /// Takes copies of a member out. Call `tidy` with the result once all insertions are made.
    #[must_use]
    pub(super) fn remove(&mut self, member: &Term, copies: u64) -> Option<Signature> {
        self.total -= copies;
        self.unending -= if member.status.ends { 0 } else { copies };
        self.sum = self.sum.wrapping_sub(member.fingerprint().wrapping_mul(copies));
        let (is_gone, emptied) = match &mut self.store {
            Store::Few(members) => {
                let at = members
                    .iter()
                    .position(|(it, _)| it == member)
                    .expect("only members are removed");
                members[at].1 -= copies;
                ((members[at].1 == 0).then(|| members.swap_remove(at)).is_some(), None)
            }
            Store::Many { groups, .. } => {
                let signature =
                    member.signature.get().expect("indexed members have their signatures");
                let group = groups.get_mut(signature).expect("only members are removed");
                (
                    group.remove(member, copies),
                    matches!(group, Counts::Empty).then(|| signature.clone()),
                )
            }
        };
        self.distinct -= usize::from(is_gone);
        emptied
    }

    /// Forgets a group that `remove` emptied, unless it has been filled again.
    pub(super) fn tidy(&mut self, signature: &Signature) {
        let Store::Many { groups, index } = &mut self.store else { return };
        if matches!(groups.get(signature), Some(Counts::Empty)) {
            groups.remove(signature);
            for key in signature.keys.iter() {
                let postings = index.get_mut(key).expect("a group is filed under each of its keys");
                postings.remove(signature, 1);
                if matches!(postings, Counts::Empty) {
                    index.remove(key);
                }
            }
        }
    }
}

impl Store {
    /// Gives whether the member is new.
    fn insert(&mut self, engine: &Engine, member: Term, copies: u64) -> bool {
        match self {
            Self::Few(members) => {
                if let Some((_, count)) = members.iter_mut().find(|(it, _)| *it == member) {
                    *count += copies;
                    return false;
                }
                members.push((member, copies));
                if members.len() > FEW {
                    let members = std::mem::take(members);
                    *self = Self::Many { groups: Map::default(), index: Map::default() };
                    members
                        .into_iter()
                        .for_each(|(member, copies)| _ = self.insert(engine, member, copies));
                }
                true
            }
            Self::Many { groups, index } => {
                let signature = engine.signature(&member).clone();
                engine.meter.note(16);
                if let Some(group) = groups.get_mut(&signature) {
                    return group.add(member, copies);
                }
                engine.meter.note(8 * signature.keys.len());
                signature.keys.iter().for_each(|&key| {
                    _ = index.entry(key).or_insert(Counts::Empty).add(signature.clone(), 1)
                });
                groups.insert(signature, Counts::One(member, copies));
                true
            }
        }
    }
}

impl PartialEq for Bag {
    fn eq(&self, other: &Self) -> bool {
        (self.sum, self.total, self.distinct) == (other.sum, other.total, other.distinct)
            && match (&self.store, &other.store) {
                (Store::Many { groups, .. }, Store::Many { .. }) => {
                    other.iter().all(|(member, copies)| {
                        member
                            .signature
                            .get()
                            .and_then(|it| groups.get(it))
                            .is_some_and(|group| group.copies(member) == copies)
                    })
                }
                // Both have few members.
                _ => self.iter().all(|ours| other.iter().any(|theirs| ours == theirs)),
            }
    }
}
