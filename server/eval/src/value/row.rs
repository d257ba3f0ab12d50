//! Values in a row: an array while they are few, a persistent vector after that.

use super::Value;
use crate::limits::ARRAY_ITEMS;

type Vector = imbl::GenericVector<Value, imbl::shared_ptr::RcK>;

#[derive(Clone, Debug)]
pub(super) enum Row {
    Few(Vec<Value>),
    /// With how many of the first are no longer in the row.
    Many(Vector, usize),
}

impl Default for Row {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

impl Row {
    pub fn len(&self) -> usize {
        match self {
            Self::Few(items) => items.len(),
            Self::Many(items, skipped) => items.len() - skipped,
        }
    }

    pub fn get(&self, index: usize) -> Option<&Value> {
        match self {
            Self::Few(items) => items.get(index),
            Self::Many(items, skipped) => items.get(index.checked_add(*skipped)?),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Value> {
        let (few, many) = match self {
            Self::Few(items) => (items.as_slice(), None),
            Self::Many(items, skipped) => (&[][..], Some(Box::new(items.iter().skip(*skipped)))),
        };
        few.iter().chain(many.into_iter().flatten())
    }

    pub fn push(&mut self, item: Value) {
        match self {
            Self::Few(items) if items.len() < ARRAY_ITEMS => items.push(item),
            Self::Few(items) => *self = Self::Many(items.drain(..).chain([item]).collect(), 0),
            Self::Many(items, _) => items.push_back(item),
        }
    }

    /// The row is not empty.
    pub fn remove_first(&mut self) {
        match self {
            Self::Few(items) => drop(items.remove(0)),
            Self::Many(_, skipped) if *skipped < ARRAY_ITEMS => *skipped += 1,
            Self::Many(items, skipped) => remove_front(items, std::mem::take(skipped) + 1),
        }
    }

    pub fn pop_back(&mut self) -> Option<Value> {
        match self {
            Self::Few(items) => items.pop(),
            Self::Many(items, skipped) if items.len() == *skipped => None,
            Self::Many(items, _) => items.pop_back(),
        }
    }

    /// Takes time in proportion to the shorter side, or to a few.
    pub fn join(&self, other: &Self) -> Self {
        let both = || self.iter().chain(other.iter()).cloned();
        match (self, other) {
            (Self::Few(left), Self::Few(right)) if left.len() + right.len() <= ARRAY_ITEMS => {
                Self::Few([&left[..], right].concat())
            }
            _ if self.len() + other.len() <= ARRAY_ITEMS => Self::Few(both().collect()),
            (Self::Many(left, skipped), _) if self.len() >= other.len() => {
                let mut items = left.clone();
                other.iter().for_each(|item| items.push_back(item.clone()));
                Self::Many(items, *skipped)
            }
            (_, Self::Many(right, skipped)) => {
                let mut items = right.clone();
                remove_front(&mut items, *skipped);
                self.iter().rev().for_each(|item| items.push_front(item.clone()));
                Self::Many(items, 0)
            }
            _ => Self::Many(both().collect(), 0),
        }
    }
}

fn remove_front(items: &mut Vector, count: usize) {
    (0..count).for_each(|_| drop(items.pop_front()));
}
