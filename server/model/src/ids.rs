//! A list of ids that needs no allocation while it is short, as most are.
//!
//! Freeing a large program's many small lists cost more than making them. A `SmallVec` would make
//! every expression larger, and could not share a long list.

use std::ops::Deref;
use std::sync::Arc;

/// As many as fit in the room that a pointer and a tag take anyway.
const INLINE: usize = 3;

#[derive(Clone)]
pub struct Ids<T>(Storage<T>);

#[derive(Clone)]
enum Storage<T> {
    Empty,
    Few(u8, [T; INLINE]),
    Many(Arc<Vec<T>>),
}

impl<T: std::fmt::Debug> std::fmt::Debug for Ids<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        (**self).fmt(f)
    }
}

impl<T> Default for Ids<T> {
    fn default() -> Self {
        Self(Storage::Empty)
    }
}

impl<T: PartialEq> PartialEq for Ids<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Clone> Ids<T> {
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        match &mut self.0 {
            Storage::Empty => &mut [],
            Storage::Few(length, ids) => &mut ids[..usize::from(*length)],
            Storage::Many(ids) => Arc::make_mut(ids).as_mut_slice(),
        }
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
