//! Sequences, with a polynomial fingerprint that follows `^` and `tail` in constant time.

use std::cmp::Ordering;

use cspe_model::recurse;

use super::Value;
use super::row::Row;
use crate::hash::mix;

const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
const BASE_INVERSE: u64 = 0xf1de_83e1_9937_733d;
const _: () = assert!(BASE.wrapping_mul(BASE_INVERSE) == 1);

#[derive(Clone, Debug)]
pub struct Sequence {
    items: Row,
    /// The sum of each item's fingerprint times `BASE` to the power of its position.
    sum: u64,
    /// `BASE` to the power of the length.
    scale: u64,
    unlisted: usize,
}

impl Sequence {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        self.items.iter()
    }

    pub fn get(&self, index: usize) -> Option<&Value> {
        self.items.get(index)
    }

    pub(crate) fn slice(&self, range: std::ops::Range<usize>) -> Self {
        let mut part = self.clone();
        for _ in 0..range.start {
            part.pop_front();
        }
        while part.len() > range.len() {
            let Some(last) = part.items.pop_back() else { break };
            part.scale = part.scale.wrapping_mul(BASE_INVERSE);
            part.sum = part.sum.wrapping_sub(mix(3, last.fingerprint()).wrapping_mul(part.scale));
            part.unlisted -= usize::from(!last.is_listed());
        }
        part
    }

    pub(super) fn fingerprint(&self) -> u64 {
        self.sum
    }

    pub(super) fn is_listed(&self) -> bool {
        self.unlisted == 0
    }

    fn pop_front(&mut self) {
        let Some(head) = self.items.get(0) else { return };
        self.sum = self.sum.wrapping_sub(mix(3, head.fingerprint())).wrapping_mul(BASE_INVERSE);
        self.scale = self.scale.wrapping_mul(BASE_INVERSE);
        self.unlisted -= usize::from(!head.is_listed());
        self.items.remove_first();
    }

    /// Takes time in proportion to the shorter side.
    pub fn join(&self, other: &Self) -> Self {
        Self {
            items: self.items.join(&other.items),
            sum: self.sum.wrapping_add(other.sum.wrapping_mul(self.scale)),
            scale: self.scale.wrapping_mul(other.scale),
            unlisted: self.unlisted + other.unlisted,
        }
    }
}

impl FromIterator<Value> for Sequence {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        let mut sequence = Self { items: Row::default(), sum: 0, scale: 1, unlisted: 0 };
        for item in items {
            sequence.sum =
                sequence.sum.wrapping_add(mix(3, item.fingerprint()).wrapping_mul(sequence.scale));
            sequence.scale = sequence.scale.wrapping_mul(BASE);
            sequence.unlisted += usize::from(!item.is_listed());
            sequence.items.push(item);
        }
        sequence
    }
}

impl PartialEq for Sequence {
    fn eq(&self, other: &Self) -> bool {
        self.sum == other.sum && self.cmp(other).is_eq()
    }
}

impl Eq for Sequence {}

impl PartialOrd for Sequence {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Sequence {
    fn cmp(&self, other: &Self) -> Ordering {
        if std::ptr::eq(self, other) {
            Ordering::Equal
        } else {
            recurse(|| self.iter().cmp(other.iter()))
        }
    }
}

impl Drop for Sequence {
    fn drop(&mut self) {
        recurse(|| drop(std::mem::take(&mut self.items)));
    }
}
