//! A list of ids that needs no allocation while it is short, as most are.
//!
//! Freeing a large program's many small lists cost more than making them. A `SmallVec` would make
//! every expression larger, and could not share a long list.

use std::ops::Deref;
use std::sync::Arc;

const INLINE: usize = 3;

#[derive(Clone, Debug)]
pub struct Ids<T>(Storage<T>);

#[derive(Clone, Debug)]
enum Storage<T> {
    Empty,
    Few(u8, [T; INLINE]),
    Many(Arc<Vec<T>>),
}

impl<T> Default for Ids<T> {
    fn default() -> Self {
        Self(Storage::Empty)
    }
}

impl<T> Deref for Ids<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &self.0 {
            Storage::Empty => &[],
            Storage::Few(length, ids) => &ids[..usize::from(*length)],
            Storage::Many(ids) => ids,
        }
    }
}

impl<'a, T> IntoIterator for &'a Ids<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: Copy> FromIterator<T> for Ids<T> {
    fn from_iter<I: IntoIterator<Item = T>>(ids: I) -> Self {
        let mut ids = ids.into_iter();
        let Some(first) = ids.next() else { return Self::default() };
        let (mut few, mut length) = ([first; INLINE], 1);
        while let Some(id) = ids.next() {
            if length == INLINE {
                let all = few.into_iter().chain([id]).chain(ids);
                return Self(Storage::Many(Arc::new(all.collect())));
            }
            few[length] = id;
            length += 1;
        }
        Self(Storage::Few(length as u8, few))
    }
}
