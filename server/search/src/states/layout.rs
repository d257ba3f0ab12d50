//! Where each component's state lies in a key.
//!
//! Components with 3, 2 and 200 states so far need fields of 2, 1 and 8 bits. They fit one word, and
//! share out its other 53. Components grow as the search goes, so when one outgrows its field, there is
//! a new layout and every key is converted. Writing a value that does not fit would spoil its neighbour.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Full, Table, Width};
use crate::limits;

/// The bits above are those that mark a target as fatal or unnumbered.
const WIDEST: u32 = 30;

/// Bits that lie within one word.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    #[inline(always)]
    pub fn get(self, width: impl Width, key: &[u64]) -> u32 {
        ((key[width.index(self.word)] & self.mask) >> self.shift) as u32
    }

    #[inline(always)]
    pub fn set(self, width: impl Width, key: &mut [u64], value: u32) {
        let word = &mut key[width.index(self.word)];
        *word = *word & !self.mask | u64::from(value) << self.shift;
    }

    pub fn holds(self, values: usize) -> bool {
        values as u64 <= (self.mask >> self.shift) + 1
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub fields: Vec<Field>,
    pub words: usize,
}

impl Layout {
    /// Fields for so many values each, with `spare` more bits, in few words. What is left of a word is
    /// shared out among its fields, so that they are seldom outgrown.
    /// Those that have outgrown the `old` layout are served first.
    pub fn new(values: &[usize], spare: u32, old: &Self) -> Self {
        let needed = |&count: &usize| count.max(2).next_power_of_two().ilog2();
        let mut bits: Vec<u32> = values.iter().map(|it| (needed(it) + spare).min(WIDEST)).collect();
        let mut words = (bits.iter().sum::<u32>() as usize).div_ceil(64).max(1);
        let members = loop {
            match share_out(&bits, words) {
                Some(members) => break members,
                None => words += 1 + words / 16,
            }
        };
        let mut fields = vec![Field::default(); bits.len()];
        for (word, members) in members.iter().enumerate() {
            let mut left = 64 - members.iter().map(|&at| bits[at]).sum::<u32>();
            for &at in members {
                if old.fields.get(at).is_some_and(|field| !field.holds(values[at])) {
                    let more = bits[at].min(left / 2).min(WIDEST - bits[at]);
                    (bits[at], left) = (bits[at] + more, left - more);
                }
            }
            // A field that is wide already is the likeliest to grow, and gains most in each round.
            while left > 0 && members.iter().any(|&at| bits[at] < WIDEST) {
                for &at in members {
                    let more = (1 + bits[at] / 4).min(left).min(WIDEST - bits[at]);
                    (bits[at], left) = (bits[at] + more, left - more);
                }
            }
            let mut shift = 0;
            for &at in members {
                let mask = ((1 << bits[at]) - 1) << shift;
                fields[at] = Field { word: word as u32, shift, mask };
                shift += bits[at];
            }
        }
        Self { fields, words }
    }

    pub fn holds(&self, values: &[usize]) -> bool {
        self.fields.len() == values.len()
            && self.fields.iter().zip(values).all(|(field, &count)| field.holds(count))
    }

    /// Appends `keys`, which are in the layout `old`, to `out` in this one. Its further fields are 0.
    pub fn convert(&self, old: &Self, keys: &[u64], out: &mut Vec<u64>) {
        // Each word is put together before it is written.
        let mut by_word = vec![Vec::new(); self.words];
        for (field, &was) in self.fields.iter().zip(&old.fields) {
            by_word[field.word as usize].push((was, field.shift));
        }
        out.reserve(keys.len() / old.words * self.words);
        for key in keys.chunks_exact(old.words) {
            let moved = |&(was, shift): &(Field, u32)| u64::from(was.get(old.words, key)) << shift;
            out.extend(
                by_word.iter().map(|it| it.iter().map(moved).fold(0, |word, bits| word | bits)),
            );
        }
    }
}

/// A layout that is widened when a component outgrows its bits.
pub(crate) struct Packer {
    pub layout: Layout,
    spare: u32,
    /// The keys that have been converted since `spare` was last raised.
    converted: usize,
}

impl Packer {
    pub fn new(values: &[usize]) -> Self {
        Self { layout: Layout::new(values, 0, &Layout::default()), spare: 0, converted: 0 }
    }

    /// Makes room for so many values in each field. If the layout changes, gives the one that the `keys` are in.
    pub fn fit(&mut self, values: &[usize], keys: usize) -> Option<Layout> {
        if self.layout.holds(values) {
            return None;
        }
        // Where many fields are outgrown one after another, spare bits are cheaper than repacking for each. A
        // layout costs about as much to make as 16 keys do to convert. Spare bits do nothing for a field that is added.
        if !self.layout.holds(&values[..self.layout.fields.len()]) {
            self.converted += keys + 16;
        }
        if self.converted
            > limits::REPACKINGS * keys + limits::FIELDS_REPACKED_FREELY / values.len()
        {
            (self.spare, self.converted) = (self.spare + 1, 0);
        }
        let wider = Layout::new(values, self.spare, &self.layout);
        Some(std::mem::replace(&mut self.layout, wider))
    }

    /// Likewise, and converts the keys, which keep their positions. Says whether it has.
    pub fn refit(&mut self, values: &[usize], keys: &mut Table) -> Result<bool, Full> {
        let Some(old) = self.fit(values, keys.len()) else { return Ok(false) };
        let mut converted = Vec::new();
        self.layout.convert(&old, std::mem::take(keys).keys(), &mut converted);
        keys.insert_all(self.layout.words, &converted).map(|()| true)
    }
}

/// The fields of each word, widest first, if they fit.
fn share_out(bits: &[u32], words: usize) -> Option<Vec<Vec<usize>>> {
    let mut order: Vec<_> = (0..bits.len()).collect();
    order.sort_by_key(|&at| Reverse(bits[at]));
    let mut members = vec![Vec::new(); words];
    let mut emptiest: BinaryHeap<_> = (0..words).map(|word| (64, Reverse(word))).collect();
    for at in order {
        let (room, Reverse(word)): (u32, _) = emptiest.pop()?;
        emptiest.push((room.checked_sub(bits[at])?, Reverse(word)));
        members[word].push(at);
    }
    Some(members)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_survive_a_wider_layout() {
        let counts: Vec<usize> = (1..40).map(|at| at * at * at).collect();
        let narrow = Layout::new(&counts, 0, &Layout::default());
        let wide = Layout::new(&counts, 3, &narrow);
        assert!(narrow.holds(&counts) && narrow.words < wide.words);
        let mut key = vec![0; narrow.words];
        for (field, &count) in narrow.fields.iter().zip(&counts) {
            field.set(narrow.words, &mut key, count as u32 - 1);
        }
        let mut converted = Vec::new();
        wide.convert(&narrow, &key, &mut converted);
        let read = wide.fields.iter().map(|field| field.get(wide.words, &converted) as usize + 1);
        assert_eq!(read.collect::<Vec<_>>(), counts);
    }
}
