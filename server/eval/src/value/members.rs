//! Values in order, without repeats: an array while they are few, a persistent tree after that.

use smallvec::SmallVec;

use super::deferred::{Deferred, Edit};
use super::{Event, Value};
use crate::hash::mix;
use crate::limits::ARRAY_ITEMS;

#[derive(Clone, Debug, Default)]
pub(super) struct Members {
    store: Store,
    /// The sum of the members' scrambled fingerprints.
    sum: u64,
}

#[derive(Clone, Debug)]
enum Store {
    Few(SmallVec<[Value; 8]>),
    Many(Box<Deferred<Tree>>),
}

type Tree = imbl::GenericOrdSet<Value, imbl::shared_ptr::RcK>;

impl Edit for Tree {
    /// A value, and whether to put it in or to take it out.
    type Change = (Value, bool);

    fn edit(&mut self, (value, is_member): Self::Change) {
        drop(if is_member { self.insert(value) } else { self.remove(&value) });
    }
}

impl Deferred<Tree> {
    /// Gives whether that changes anything.
    fn set(&mut self, value: &Value, is_member: bool) -> bool {
        let changes = self.contains(value) != is_member;
        if changes {
            self.defer((value.clone(), is_member));
            self.length = if is_member { self.length + 1 } else { self.length - 1 };
        }
        changes
    }
}

impl Default for Store {
    fn default() -> Self {
        Self::Few(SmallVec::new())
    }
}

/// Where a value is, or would go. Counting through a few numbers has no branch to mispredict.
#[inline]
fn find(values: &[Value], value: &Value) -> Result<usize, usize> {
    let Value::Int(number) = value else { return values.binary_search(value) };
    let at = values.iter().filter(|it| matches!(it, Value::Int(other) if other < number)).count();
    if values.get(at).is_some_and(|it| it.is(value)) { Ok(at) } else { Err(at) }
}

fn share(value: &Value) -> u64 {
    mix(4, value.fingerprint())
}

impl Members {
    pub fn fingerprint(&self) -> u64 {
        self.sum
    }

    #[inline]
    pub fn len(&self) -> usize {
        match &self.store {
            Store::Few(values) => values.len(),
            Store::Many(values) => values.length,
        }
    }

    pub fn contains(&self, value: &Value) -> bool {
        match (&self.store, value) {
            (Store::Few(values), Value::Int(number)) => {
                values.iter().fold(false, |is_found, it| {
                    is_found | matches!(it, Value::Int(it) if it == number)
                })
            }
            (Store::Few(values), _) => values.binary_search(value).is_ok(),
            (Store::Many(values), _) => values.contains(value),
        }
    }

    /// Like `contains`, with no need to allocate for a few.
    #[inline(always)]
    pub fn has_event(&self, event: &Event) -> bool {
        self.len() > 0 && self.search_event(event)
    }

    fn search_event(&self, event: &Event) -> bool {
        match &self.store {
            Store::Few(values) => {
                values.iter().any(|value| matches!(value, Value::Event(it) if **it == *event))
            }
            Store::Many(values) => values.contains(&Value::from(event.clone())),
        }
    }

    /// Whether dropping it may have to drop other sets.
    pub fn may_nest(&self) -> bool {
        !matches!(&self.store, Store::Few(values) if matches!(values.first(), None | Some(Value::Int(_))))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        let (few, many) = match &self.store {
            Store::Few(values) => (values.as_slice(), None),
            Store::Many(values) => (&[][..], Some(values)),
        };
        few.iter().chain(many.map(|values| Box::new(values.iter())).into_iter().flatten())
    }

    /// The members from `least` up.
    pub fn starting_at(&self, least: Value) -> Box<dyn Iterator<Item = &Value> + '_> {
        match &self.store {
            Store::Few(values) => {
                Box::new(values[values.partition_point(|value| *value < least)..].iter())
            }
            Store::Many(values) => Box::new(values.range(least..)),
        }
    }

    /// The least member and the greatest.
    pub fn ends(&self) -> Option<(&Value, &Value)> {
        match &self.store {
            Store::Few(values) => values.first().zip(values.last()),
            Store::Many(values) => values.get_min().zip(values.get_max()),
        }
    }

    /// The least member from `least` up.
    pub fn first_from(&self, least: &Value) -> Option<&Value> {
        match &self.store {
            Store::Few(values) => values.get(values.partition_point(|value| value < least)),
            Store::Many(values) => values.get_next(least),
        }
    }

    pub fn insert(&mut self, value: Value) {
        let share = share(&value);
        let is_new = match &mut self.store {
            Store::Many(values) => values.set(&value, true),
            Store::Few(values) => {
                let is_new = find(values, &value).map_err(|at| values.insert(at, value)).is_err();
                if values.len() > ARRAY_ITEMS {
                    let tree = values.drain(..).collect();
                    self.store = Store::Many(Box::new(Deferred::new(tree, ARRAY_ITEMS + 1)));
                }
                is_new
            }
        };
        if is_new {
            self.sum = self.sum.wrapping_add(share);
        }
    }

    pub fn remove(&mut self, value: &Value) {
        let was_there = match &mut self.store {
            Store::Few(values) => find(values, value).map(|at| values.remove(at)).is_ok(),
            Store::Many(values) => values.set(value, false),
        };
        if was_there {
            self.sum = self.sum.wrapping_sub(share(value));
        }
    }

    pub fn compare(&self, other: &Self) -> std::cmp::Ordering {
        match (&self.store, &other.store) {
            (Store::Few(ours), Store::Few(theirs)) => ours.cmp(theirs),
            _ => self.iter().cmp(other.iter()),
        }
    }
}

impl FromIterator<Value> for Members {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let mut values: SmallVec<[Value; 8]> = values.into_iter().collect();
        if !values.is_sorted_by(|one, other| one < other) {
            values.sort();
            values.dedup_by(|one, other| (*one).cmp(other).is_eq());
        }
        let (sum, length) = (values.iter().map(share).fold(0, u64::wrapping_add), values.len());
        if length > ARRAY_ITEMS {
            let tree = values.into_iter().collect();
            return Self { store: Store::Many(Box::new(Deferred::new(tree, length))), sum };
        }
        values.shrink_to_fit();
        Self { store: Store::Few(values), sum }
    }
}

impl PartialEq for Members {
    fn eq(&self, other: &Self) -> bool {
        self.sum == other.sum
            && match (&self.store, &other.store) {
                (Store::Few(ours), Store::Few(theirs)) => ours == theirs,
                (Store::Many(ours), Store::Many(theirs)) => Tree::eq(ours, theirs),
                _ => self.iter().eq(other.iter()),
            }
    }
}
