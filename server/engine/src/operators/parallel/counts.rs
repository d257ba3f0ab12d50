//! A persistent multiset that seldom has two different members.

use std::hash::Hash;

use cspe_eval::hash::Fingerprinted;

type Map<K, V> = imbl::GenericHashMap<K, V, Fingerprinted, imbl::shared_ptr::RcK>;

#[derive(Clone, Debug, Default)]
pub(super) enum Counts<T: Clone + Eq + Hash> {
    #[default]
    Empty,
    One(T, u64),
    Several(Box<Map<T, u64>>),
}

impl<T: Clone + Eq + Hash> Counts<T> {
    pub fn distinct(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::One(..) => 1,
            Self::Several(items) => items.len(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&T, u64)> {
        let (one, several) = match self {
            Self::Empty => (None, None),
            Self::One(item, copies) => (Some((item, *copies)), None),
            Self::Several(items) => {
                (None, Some(Box::new(items.iter().map(|(item, copies)| (item, *copies)))))
            }
        };
        one.into_iter().chain(several.into_iter().flatten())
    }

    #[inline]
    pub fn each<'a>(&'a self, mut visit: impl FnMut(&'a T)) {
        match self {
            Self::Empty => {}
            Self::One(item, _) => visit(item),
            Self::Several(items) => items.keys().for_each(visit),
        }
    }

    pub fn copies(&self, item: &T) -> u64 {
        match self {
            Self::One(only, copies) if only == item => *copies,
            Self::Several(items) => items.get(item).copied().unwrap_or(0),
            _ => 0,
        }
    }

    /// Gives whether the item is new.
    pub fn add(&mut self, item: T, more: u64) -> bool {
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
    pub fn remove(&mut self, item: &T, fewer: u64) -> bool {
        let copies = match self {
            Self::One(_, copies) => Some(copies),
            Self::Several(items) => items.get_mut(item),
            Self::Empty => None,
        };
        let copies = copies.expect("only members are removed");
        *copies -= fewer;
        let is_gone = *copies == 0;
        match self {
            Self::Several(items) if is_gone => {
                items.remove(item);
                if let Some((last, &copies)) =
                    (items.len() == 1).then(|| items.iter().next()).flatten()
                {
                    *self = Self::One(last.clone(), copies);
                }
            }
            _ if is_gone => *self = Self::Empty,
            _ => {}
        }
        is_gone
    }
}
