//! Values in order, without repeats: an array while they are few, a persistent tree after that.

use smallvec::SmallVec;

use super::{Event, Value};
use crate::hash::mix;

const FEW: usize = 24;

#[derive(Clone, Debug, Default)]
pub(super) struct Members {
    store: Store,
    /// The sum of the members' scrambled fingerprints.
    sum: u64,
}

#[derive(Clone, Debug)]
enum Store {
    Few(SmallVec<[Value; 8]>),
    Many(imbl::OrdSet<Value>),
}

impl Default for Store {
    fn default() -> Self {
        Self::Few(SmallVec::new())
    }
}

fn share(value: &Value) -> u64 {
    mix(4, value.fingerprint())
}

impl Members {
    pub fn fingerprint(&self) -> u64 {
        self.sum
    }

    pub fn len(&self) -> usize {
        match &self.store {
            Store::Few(values) => values.len(),
            Store::Many(values) => values.len(),
        }
    }

    pub fn contains(&self, value: &Value) -> bool {
        match &self.store {
            Store::Few(values) => values.binary_search(value).is_ok(),
            Store::Many(values) => values.contains(value),
        }
    }

    /// Like `contains`, with no need to allocate for a few.
    #[inline]
    pub fn has_event(&self, event: &Event) -> bool {
        match &self.store {
            Store::Few(values) => {
                values.iter().any(|value| matches!(value, Value::Event(it) if **it == *event))
            }
            Store::Many(values) => values.contains(&Value::from(event.clone())),
        }
    }

    pub fn first(&self) -> Option<&Value> {
        match &self.store {
            Store::Few(values) => values.first(),
            Store::Many(values) => values.get_min(),
        }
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

    pub fn insert(&mut self, value: Value) {
        let share = share(&value);
        let is_new = match &mut self.store {
            Store::Many(values) => values.insert(value).is_none(),
            Store::Few(values) => {
                let is_new =
                    values.binary_search(&value).map_err(|at| values.insert(at, value)).is_err();
                if values.len() > FEW {
                    self.store = Store::Many(values.drain(..).collect());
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
            Store::Few(values) => values.binary_search(value).map(|at| values.remove(at)).is_ok(),
            Store::Many(values) => values.remove(value).is_some(),
        };
        if was_there {
            self.sum = self.sum.wrapping_sub(share(value));
        }
    }
}

impl FromIterator<Value> for Members {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let mut members = Self::default();
        values.into_iter().for_each(|value| members.insert(value));
        members
    }
}

impl PartialEq for Members {
    fn eq(&self, other: &Self) -> bool {
        self.sum == other.sum
            && match (&self.store, &other.store) {
                (Store::Few(ours), Store::Few(theirs)) => ours == theirs,
                (Store::Many(ours), Store::Many(theirs)) => ours == theirs,
                _ => self.iter().eq(other.iter()),
            }
    }
}
