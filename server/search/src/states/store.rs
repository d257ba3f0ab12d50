//! A set of keys in shards, which threads fill side by side. Their order never depends on the threads.

use super::{Full, Layout, Table, Width, hash, with_width};
use crate::limits;
use crate::workers::Workers;

/// How many keys each shard held at some moment.
pub(crate) type Mark = Box<[u32]>;

#[inline(always)]
fn shard_of(key: &[u64], shards: usize) -> usize {
    (hash(key) >> 56) as usize & (shards - 1)
}

/// Keys on their way to a store, by shard.
#[derive(Default)]
pub(crate) struct Buckets(Vec<Vec<u64>>);

impl Buckets {
    pub fn reset(&mut self, shards: usize) {
        self.0.resize_with(shards, Vec::new);
        self.0.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    pub fn push(&mut self, width: impl Width, key: &[u64]) {
        let (key, shards) = (&key[..width.words()], self.0.len());
        self.0[shard_of(key, shards)].extend_from_slice(key);
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }

    pub fn shard(&self, shard: usize) -> &[u64] {
        &self.0[shard]
    }

    pub fn memory(&self) -> usize {
        self.0.iter().map(|keys| 8 * keys.capacity()).sum()
    }
}

pub(crate) struct Store {
    pub shards: Vec<Table>,
    pub words: usize,
}

impl Store {
    /// `shards` is a power of two.
    pub fn new(words: usize, shards: usize) -> Self {
        Self { shards: (0..shards).map(|_| Table::default()).collect(), words }
    }

    pub fn len(&self) -> usize {
        self.shards.iter().map(Table::len).sum()
    }

    pub fn memory(&self) -> usize {
        self.shards.iter().map(Table::memory).sum()
    }

    pub fn mark(&self) -> Mark {
        self.shards.iter().map(|shard| shard.len() as u32).collect()
    }

    /// The shard and the position of a key.
    pub fn find(&self, key: &[u64]) -> Option<(usize, usize)> {
        let shard = shard_of(key, self.shards.len());
        Some((shard, self.shards[shard].find(key)?))
    }

    /// The same for those of several keys that are there.
    pub fn find_all<'s>(&'s self, all: &'s [u64]) -> impl Iterator<Item = (usize, usize)> {
        let keys = || all.chunks_exact(self.words);
        for with_key in [false, true] {
            let touch = |key| self.shards[shard_of(key, self.shards.len())].touch(key, with_key);
            std::hint::black_box(keys().fold(0, |sum, key| sum ^ touch(key)));
        }
        keys().filter_map(|key| self.find(key))
    }

    /// The keys that came between two marks, shard by shard.
    pub fn between<'s>(&'s self, from: &'s Mark, to: &'s Mark) -> impl Iterator<Item = &'s [u64]> {
        let ranges = from.iter().zip(to);
        self.shards.iter().zip(ranges).map(|(shard, (&from, &to))| {
            &shard.keys()[from as usize * self.words..to as usize * self.words]
        })
    }

    /// Adds about `count` keys; `keys` gives those of one shard.
    pub fn insert<'k, Keys: Iterator<Item = &'k [u64]>>(
        &mut self,
        workers: &Workers,
        count: usize,
        keys: impl Fn(usize) -> Keys + Sync,
    ) -> Result<(), Full> {
        let words = self.words;
        workers.each(count / limits::INSERTS_PER_EXPANSION, &mut self.shards, |at, shard| {
            with_width!(words, |width| keys(at).try_for_each(|keys| shard.insert_all(width, keys)))
        })
    }

    /// Like [`Self::insert`], but only the first shard looks for repeats. It shows whether that is worth it.
    pub fn append<'k, Keys: Iterator<Item = &'k [u64]>>(
        &mut self,
        workers: &Workers,
        count: usize,
        keys: impl Fn(usize) -> Keys + Sync,
    ) -> Result<(), Full> {
        let words = self.words;
        workers.each(count / limits::INSERTS_PER_EXPANSION, &mut self.shards, |at, shard| {
            keys(at).try_for_each(|keys| match at {
                0 => shard.insert_all(words, keys),
                _ => shard.append(words, keys),
            })
        })
    }

    /// Drops keys that came after `mark` until only `most` are left. Says whether it dropped any.
    pub fn truncate(&mut self, mark: &Mark, most: usize) -> bool {
        let mut excess = self.len().saturating_sub(most);
        let has_excess = excess > 0;
        for (shard, &kept) in self.shards.iter_mut().zip(mark).rev() {
            let dropped = excess.min(shard.len() - kept as usize);
            shard.truncate(shard.len() - dropped);
            excess -= dropped;
        }
        has_excess
    }

    /// Changes the layout or the number of shards. `marks`, which are in order, go on parting the same keys.
    pub fn repack<'m, E: From<Full>>(
        &mut self,
        (old, new): (&Layout, &Layout),
        shards: usize,
        marks: impl Iterator<Item = &'m mut Mark>,
        workers: &Workers,
        poll: impl Fn() -> Result<(), E>,
    ) -> Result<(), E> {
        let mut was = std::mem::replace(self, Self::new(new.words, shards));
        was.shards.iter_mut().for_each(Table::drop_slots);
        let (mut from, mut end) = (vec![0; was.shards.len()].into(), was.mark());
        let mut jobs: Vec<Buckets> = Vec::new();
        for mark in marks.map(|mark| &mut *mark).chain([&mut end]) {
            let pieces = was
                .between(&from, mark)
                .flat_map(|keys| keys.chunks(limits::STATES_IN_JOB * old.words));
            for pieces in pieces.collect::<Vec<_>>().chunks(limits::JOBS_IN_BATCH) {
                poll()?;
                let count = pieces.iter().map(|piece| piece.len() / old.words).sum();
                jobs.resize_with(jobs.len().max(pieces.len()), Buckets::default);
                let jobs = &mut jobs[..pieces.len()];
                workers.each(count, jobs, |at, buckets| {
                    let mut keys = Vec::new();
                    new.convert(old, pieces[at], &mut keys);
                    buckets.reset(shards);
                    keys.chunks_exact(new.words).for_each(|key| buckets.push(new.words, key));
                    Ok(())
                })?;
                self.insert(workers, count, |at| jobs.iter().map(move |job| job.shard(at)))?;
            }
            from = std::mem::replace(mark, self.mark());
        }
        Ok(())
    }
}
