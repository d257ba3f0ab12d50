//! A set of keys that keeps their order: an open-addressed table of positions, beside the keys themselves.
//!
//! Buckets are probed linearly. As in a Swiss table, a slot carries some bits of its key's hash, so most
//! keys that differ are never read. With 4 buckets of 8 slots, the low 5 bits of a slot are a position
//! plus one, and the other 27 are hash.
//!
//! The hash only says where to look. A key counts as present only once it has been compared in full, so
//! this is no bitstate hashing or hash compaction, and no state is ever lost.

use super::Width;
use super::block::Block;
use crate::limits::{self, KEYS_PROBED_TOGETHER};

/// A bucket fills one 256-bit vector.
const SLOTS: usize = 8;

/// Slots that are compared at once, filled from the first. An empty one is 0. In any other, the low bits
/// hold a position plus one, and the rest a part of the key's hash.
type Bucket = [u32; SLOTS];

/// The system has no more memory to give.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Full;

#[derive(Default)]
pub(crate) struct Table {
    buckets: Block<Bucket>,
    keys: Block<u64>,
    len: usize,
    /// Of the keys.
    words: usize,
    /// Whether the buckets have been touched.
    has_slots: bool,
}

/// The low bits choose a bucket, and the top ones a shard.
#[inline(always)]
pub(crate) fn hash(key: &[u64]) -> u64 {
    key.iter().fold(0x243f_6a88_85a3_08d3, |hash, &word| {
        let wide = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (wide as u64 ^ (wide >> 64) as u64).wrapping_mul(0xa409_3822_299f_31d1).rotate_left(32)
    })
}

#[inline(always)]
fn differences(one: &[u64], other: &[u64]) -> u64 {
    one.iter().zip(other).fold(0, |differences, (a, b)| differences | a ^ b)
}

/// The bits of a slot that hold a position.
#[inline(always)]
fn position_mask(buckets: &[Bucket]) -> u32 {
    (buckets.len() * SLOTS - 1) as u32
}

#[inline(always)]
fn home(buckets: &[Bucket], hash: u32) -> usize {
    hash as usize & (buckets.len() - 1)
}

#[inline(always)]
fn filled(bucket: &Bucket) -> usize {
    bucket.iter().map(|&slot| u32::from(slot != 0)).sum::<u32>() as usize
}

/// The position plus one in the slot that has this hash, or 0. With several such slots it is nonsense.
#[inline(always)]
fn likely(bucket: &Bucket, hash: u32, mask: u32) -> u32 {
    let matching = |slot: u32| if (slot ^ hash) & !mask == 0 { slot } else { 0 };
    bucket.iter().fold(0, |found, &slot| found | matching(slot)) & mask
}

/// The key's position, or the bucket that has room for it.
#[inline(always)]
fn probe(buckets: &[Bucket], keys: &[u64], key: &[u64], hash: u32) -> Result<usize, usize> {
    let (mask, mut at) = (position_mask(buckets), home(buckets, hash));
    loop {
        let bucket = &buckets[at];
        if likely(bucket, hash, mask) != 0 {
            for slot in bucket.iter().filter(|&&slot| slot != 0 && (slot ^ hash) & !mask == 0) {
                let position = (slot & mask) as usize - 1;
                if differences(&keys[position * key.len()..][..key.len()], key) == 0 {
                    return Ok(position);
                }
            }
        }
        if bucket[SLOTS - 1] == 0 {
            return Err(at);
        }
        at = (at + 1) & (buckets.len() - 1);
    }
}

/// The key's position, which is `len` if it is new. There is room for it.
#[inline(always)]
fn put(buckets: &mut [Bucket], keys: &mut [u64], len: &mut usize, key: &[u64], hash: u32) -> usize {
    probe(buckets, keys, key, hash).unwrap_or_else(|at| {
        keys[*len * key.len()..][..key.len()].copy_from_slice(key);
        *len += 1;
        buckets[at][filled(&buckets[at]) % SLOTS] = hash & !position_mask(buckets) | *len as u32;
        *len - 1
    })
}

impl Table {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn keys(&self) -> &[u64] {
        &self.keys.items()[..self.len * self.words]
    }

    pub fn key(&self, position: usize) -> &[u64] {
        &self.keys.items()[position * self.words..][..self.words]
    }

    /// Buckets that are about to double count as if they had.
    pub fn memory(&self) -> usize {
        let buckets = self.buckets.items();
        (size_of_val(buckets) << u8::from(self.len > buckets.len() * (SLOTS - 2)))
            + size_of_val(self.keys())
    }

    /// Empties it, keeping about the room that it needed.
    pub fn clear(&mut self) {
        if self.buckets.items().len() > self.len / 2 + KEYS_PROBED_TOGETHER {
            *self = Self::default();
        } else if std::mem::take(&mut self.len) > 0 && self.has_slots {
            self.buckets.items_mut().fill([0; SLOTS]);
        }
    }

    /// Frees all but the keys. It cannot be searched until more are inserted.
    pub fn drop_slots(&mut self) {
        (self.buckets, self.has_slots) = (Block::default(), false);
    }

    pub fn truncate(&mut self, len: usize) {
        if len < self.len {
            self.len = len;
            self.buckets.items_mut().fill([0; SLOTS]);
            self.fill_slots(self.words);
        }
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64]) -> Option<usize> {
        let buckets = Some(self.buckets.items()).filter(|it| !it.is_empty())?;
        probe(buckets, self.keys.items(), key, hash(key) as u32).ok()
    }

    /// Reads what a search for the key will read first, and gives some of it. Many of these in a row wait for
    /// memory together.
    #[inline(always)]
    pub fn touch(&self, key: &[u64], with_key: bool) -> u64 {
        let (buckets, hash) = (self.buckets.items(), hash(key) as u32);
        let Some(bucket) = buckets.get(hash as usize & buckets.len().wrapping_sub(1)) else {
            return 0;
        };
        if !with_key {
            return bucket[0].into();
        }
        let position = likely(bucket, hash, position_mask(buckets)).saturating_sub(1) as usize;
        self.keys().get(position * key.len()).copied().unwrap_or(0)
    }

    /// Leaves in `found` the position of each key that is there.
    pub fn find_all(&self, width: impl Width, all: &[u64], found: &mut Vec<Option<u32>>) {
        found.clear();
        for batch in all.chunks(KEYS_PROBED_TOGETHER * width.words()) {
            let keys = || batch.chunks_exact(width.words()).map(|key| &key[..width.words()]);
            for with_key in [false, true] {
                std::hint::black_box(keys().fold(0, |sum, key| sum ^ self.touch(key, with_key)));
            }
            found.extend(keys().map(|key| self.find(key).map(|position| position as u32)));
        }
    }

    /// The key's position, which is the last if it is new.
    pub fn insert(&mut self, key: &[u64]) -> Result<usize, Full> {
        self.reserve(key.len(), 1)?;
        Ok(put(
            self.buckets.items_mut(),
            self.keys.items_mut(),
            &mut self.len,
            key,
            hash(key) as u32,
        ))
    }

    pub fn insert_all(&mut self, width: impl Width, all: &[u64]) -> Result<(), Full> {
        let words = width.words();
        let (mut hashes, mut found, mut unsure) =
            ([0; KEYS_PROBED_TOGETHER], [0; KEYS_PROBED_TOGETHER], [0_u8; KEYS_PROBED_TOGETHER]);
        for batch in all.chunks(KEYS_PROBED_TOGETHER * words) {
            self.reserve(width, batch.len() / words)?;
            if self.len == 0 {
                self.insert(&batch[..words])?;
            }
            let (buckets, keys) = (self.buckets.items_mut(), self.keys.items_mut());
            let (mask, batch) = (position_mask(buckets), || batch.chunks_exact(words));
            // These loops are short and have no branch that waits for memory, so many loads are under way at once.
            batch().zip(&mut hashes).for_each(|(key, hashed)| *hashed = hash(key) as u32);
            let hashes = &hashes[..batch().len()];
            std::hint::black_box(
                hashes.iter().fold(0, |sum, &it| sum ^ buckets[home(buckets, it)][0]),
            );
            for (&hash, found) in hashes.iter().zip(&mut found) {
                let number = likely(&buckets[home(buckets, hash)], hash, mask);
                *found = (number.saturating_sub(1) as usize).min(self.len - 1) as u64;
            }
            for (key, found) in batch().zip(&mut found) {
                *found = differences(&keys[*found as usize * words..][..words], key);
            }
            let mut count = 0;
            for (at, &found) in found[..hashes.len()].iter().enumerate() {
                unsure[count % KEYS_PROBED_TOGETHER] = at as u8;
                count += usize::from(found != 0);
            }
            for at in unsure[..count].iter().map(|&at| usize::from(at)) {
                let key = batch().nth(at).unwrap_or_default();
                put(buckets, keys, &mut self.len, &key[..words], hashes[at]);
            }
        }
        Ok(())
    }

    #[inline]
    fn reserve(&mut self, width: impl Width, more: usize) -> Result<(), Full> {
        let wanted = self.len + more;
        if wanted > self.buckets.items().len() * (SLOTS - 1) {
            self.grow(width.words(), wanted)?;
        }
        if !std::mem::replace(&mut self.has_slots, true) {
            self.buckets.prefer_huge_pages();
            self.buckets.populate(self.buckets.items().len());
            self.fill_slots(width);
        }
        Ok(())
    }

    /// Adds keys without looking whether they are there. After this, a search may miss any key.
    pub fn append(&mut self, words: usize, keys: &[u64]) -> Result<(), Full> {
        let wanted = self.len + keys.len() / words;
        if wanted > self.buckets.items().len() * (SLOTS - 1) {
            self.grow(words, wanted)?;
        }
        self.keys.items_mut()[self.len * words..][..keys.len()].copy_from_slice(keys);
        self.len = wanted;
        Ok(())
    }

    /// Leaves the buckets empty.
    #[inline(never)]
    fn grow(&mut self, words: usize, wanted: usize) -> Result<(), Full> {
        let buckets = wanted.div_ceil(SLOTS - 1).next_power_of_two();
        u32::try_from(buckets * SLOTS).map_err(|_| Full)?;
        let mut keys = Block::new(buckets * SLOTS * words)?;
        if keys.items().len() >= limits::HUGE_PAGE_WORDS {
            keys.prefer_huge_pages();
        }
        keys.populate(wanted * words);
        keys.items_mut()[..self.keys().len()].copy_from_slice(self.keys());
        (self.buckets, self.keys, self.words) = (Block::new(buckets)?, keys, words);
        self.has_slots = false;
        Ok(())
    }

    fn fill_slots(&mut self, width: impl Width) {
        let (buckets, keys) = (self.buckets.items_mut(), self.keys.items());
        let mask = position_mask(buckets);
        // Counting in the buckets themselves would wait for each one's cache miss.
        let mut counts = vec![0_u8; buckets.len()];
        for (key, number) in keys.chunks_exact(width.words()).take(self.len).zip(1..) {
            let hash = hash(key) as u32;
            let mut at = home(buckets, hash);
            while usize::from(counts[at]) == SLOTS {
                at = (at + 1) & (buckets.len() - 1);
            }
            buckets[at][usize::from(counts[at])] = hash & !mask | number;
            counts[at] += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_kept_once_and_in_order() {
        let keys: Vec<u64> = (0..30_000).flat_map(|at| [at % 7001, 0]).collect();
        let mut table = Table::default();
        table.insert_all(2, &keys).unwrap();
        assert_eq!(table.keys(), &keys[..2 * 7001]);
        table.truncate(100);
        assert_eq!((table.find(&[99, 0]), table.find(&[100, 0])), (Some(99), None));
    }
}
