//! From keys to the groups that are filed under them.
//!
//! This is read at every event, so it is flat and small enough for the processor's cache, which a
//! hash trie is not. It is cut into about √n shards, and a copy shares those that it does not change.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::counts::Counts;
use super::groups::Slot;
use crate::keys::{ANY, Key};

/// Stands for the slots of a key that has more than one.
const SEVERAL: Slot = Slot::MAX;

#[derive(Clone, Debug)]
pub(super) struct Index {
    /// Their number is a power of two.
    shards: Rc<[Rc<Shard>]>,
    keys: usize,
    /// Every event asks for the groups under `ANY`, and there seldom are any.
    has_had_any: bool,
}

#[derive(Clone, Debug, Default)]
struct Shard {
    slots: FxHashMap<Key, Slot>,
    several: FxHashMap<Key, Counts<Slot>>,
}

impl Default for Index {
    fn default() -> Self {
        Self { shards: [Rc::default()].into(), keys: 0, has_had_any: false }
    }
}

impl Index {
    #[inline]
    fn shard(&self, key: Key) -> &Shard {
        &self.shards[key as usize & (self.shards.len() - 1)]
    }

    fn shard_mut(&mut self, key: Key) -> &mut Shard {
        let shards = Rc::make_mut(&mut self.shards);
        Rc::make_mut(&mut shards[key as usize & (shards.len() - 1)])
    }

    pub fn count(&self, key: Key) -> usize {
        let shard = self.shard(key);
        shard
            .slots
            .get(&key)
            .map_or(0, |&slot| if slot == SEVERAL { shard.several[&key].distinct() } else { 1 })
    }

    /// Gives whether the key has any slot.
    #[inline(always)]
    pub fn each(&self, key: Key, mut visit: impl FnMut(Slot)) -> bool {
        if key == ANY && !self.has_had_any {
            return false;
        }
        let shard = self.shard(key);
        match shard.slots.get(&key) {
            None => return false,
            Some(&SEVERAL) => shard.several[&key].each(|&slot| visit(slot)),
            Some(&slot) => visit(slot),
        }
        true
    }

    pub fn add(&mut self, key: Key, slot: Slot) {
        self.has_had_any |= key == ANY;
        let shard = self.shard_mut(key);
        let Some(before) = shard.slots.insert(key, slot) else {
            self.keys += 1;
            if self.keys > 8 * self.shards.len().pow(2) {
                self.split();
            }
            return;
        };
        shard.slots.insert(key, SEVERAL);
        shard.several.entry(key).or_insert(Counts::One(before, 1)).add(slot, 1);
    }

    pub fn remove(&mut self, key: Key, slot: Slot) {
        let shard = self.shard_mut(key);
        if let Some(several) = shard.several.get_mut(&key) {
            several.remove(&slot, 1);
            if let Counts::One(last, _) = *several {
                shard.several.remove(&key);
                shard.slots.insert(key, last);
            }
        } else {
            shard.slots.remove(&key);
            self.keys -= 1;
        }
    }

    #[cold]
    fn split(&mut self) {
        let mut shards = vec![Shard::default(); 2 * self.shards.len()];
        let mask = shards.len() - 1;
        for shard in self.shards.iter() {
            shard
                .slots
                .iter()
                .for_each(|(&key, &slot)| _ = shards[key as usize & mask].slots.insert(key, slot));
            shard.several.iter().for_each(|(&key, slots)| {
                _ = shards[key as usize & mask].several.insert(key, slots.clone())
            });
        }
        self.shards = shards.into_iter().map(Rc::new).collect();
    }
}
