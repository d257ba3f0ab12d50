//! The records of one run that are not yet behind every way through it, and which may come next.
//!
//! They are held in the order of their time stamps, and numbered in that order. Within a source that is
//! the order in which they were written. Between sources, `r` must come before `s` exactly when
//! `time(r) + skew < time(s)`.
//!
//! ```text
//! number   0      1      2      3          With a skew of 20, from the start, 0 or 1 may come next.
//! source   a      b      a      b          After 1, only 0 may, since 3 is later than 0 by more than
//! time     100    105    110    130        the skew. That cut is `{ low: 0, ahead: [1] }`.
//! ```

use std::collections::VecDeque;

use cspe_logs::Nanos;
use smallvec::SmallVec;

use crate::driver::record::{Record, SourceId};
use crate::limits::IDLE_SOURCES;

/// A place in each source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cut {
    /// The first record that has not been taken.
    pub low: usize,
    /// The last one taken of each source that has gone past `low`, in order.
    ahead: SmallVec<[usize; 2]>,
}

pub type Numbers = SmallVec<[usize; 4]>;

#[derive(Clone, Default)]
pub struct Window {
    /// Each with whether the caller has heard what became of it.
    records: VecDeque<(Record, bool)>,
    /// The number of the first of those.
    first: usize,
    /// The numbers of each source's.
    sources: Vec<(SourceId, VecDeque<usize>)>,
    /// After fewer records than this, in any order, all that may come next are here.
    pub ready: usize,
    /// The run's first record, if ticks are here that may come before it.
    opening: Option<usize>,
    pub bytes: usize,
}

impl Window {
    /// Says that so many ticks will be pushed, and then the run's first record.
    pub fn before_first_record(&mut self, ticks: usize) {
        self.opening = Some(self.end() + ticks);
    }

    pub fn push(&mut self, record: Record) {
        let number = self.end();
        match self.sources.iter_mut().find(|it| it.0 == record.source) {
            Some((_, numbers)) => numbers.push_back(number),
            None => self.sources.push((record.source, [number].into())),
        }
        self.bytes += record.bytes();
        self.records.push_back((record, false));
    }

    /// The number that the next record will have.
    pub fn end(&self) -> usize {
        self.first + self.records.len()
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The records that may come next, the earliest first.
    pub fn permitted(&self, cut: &Cut, skew: Nanos) -> Numbers {
        let earliest = &self[cut.low];
        // With no skew, a tick comes before the records of its own time.
        let last = earliest.time + skew - Nanos::from(skew == 0 && earliest.is_tick());
        if cut.low + 1 == self.end() || self[cut.low + 1].time > last {
            return Numbers::from_elem(cut.low, 1);
        }
        let mut heads = self.heads(cut);
        match heads.iter().find(|&&it| self[it].continues) {
            Some(&rest_of_record) => heads = Numbers::from_elem(rest_of_record, 1),
            None => heads.retain(|it| self[*it].time <= last),
        }
        heads
    }

    /// Whether there is a choice after so many records in the order of their time stamps.
    pub fn is_ambiguous(&self, depth: usize, skew: Nanos) -> bool {
        self.permitted(&Cut { low: depth, ahead: SmallVec::new() }, skew).len() > 1
    }

    /// How many of its records, ticks aside, the caller has not heard of.
    pub fn untold(&self) -> usize {
        self.records.iter().filter(|(record, is_told)| !is_told && !record.is_tick()).count()
    }

    pub fn get(&self, number: usize) -> Option<&Record> {
        self.records.get(number.checked_sub(self.first)?).map(|it| &it.0)
    }

    /// The next record of each source, the earliest first.
    pub fn heads(&self, cut: &Cut) -> Numbers {
        let head = |(source, numbers): &(SourceId, VecDeque<usize>)| {
            let from = self.last_taken(cut, *source).map_or(cut.low, |last| last + 1);
            numbers.get(numbers.partition_point(|&it| it < from)).copied()
        };
        let mut heads: Numbers = self.sources.iter().filter_map(head).collect();
        heads.sort_unstable();
        heads
    }

    fn last_taken(&self, cut: &Cut, source: SourceId) -> Option<usize> {
        cut.ahead.iter().copied().find(|&it| self[it].source == source)
    }

    fn is_taken(&self, cut: &Cut, number: usize) -> bool {
        number < cut.low || self.last_taken(cut, self[number].source).is_some_and(|it| number <= it)
    }

    /// The cut after a record that may come next.
    pub fn after(&self, cut: &Cut, number: usize) -> Cut {
        let (mut next, source) = (cut.clone(), self[number].source);
        next.ahead.retain(|it| self[*it].source != source);
        next.ahead.insert(next.ahead.partition_point(|&it| it < number), number);
        while next.ahead.last().is_some_and(|&it| it >= next.low) && self.is_taken(&next, next.low)
        {
            next.low += 1;
        }
        let low = next.low;
        next.ahead.retain(|it| *it > low);
        next
    }

    /// Whether the run has had a record by then. Until it has, it is given no tick.
    pub fn has_begun(&self, cut: &Cut) -> bool {
        self.opening
            .is_none_or(|it| cut.low > it || cut.ahead.iter().any(|&it| !self[it].is_tick()))
    }

    /// The first tick that has not been taken. Of two cuts as far in, the one with the earlier has more records.
    pub fn next_tick(&self, cut: &Cut) -> usize {
        self.heads(cut).into_iter().find(|&it| self[it].is_tick()).unwrap_or(usize::MAX)
    }

    /// The record, unless the caller has heard of it already.
    pub fn tell(&mut self, number: usize) -> Option<&Record> {
        let (record, is_told) = self.records.get_mut(number.checked_sub(self.first)?)?;
        (!std::mem::replace(is_told, true)).then_some(record)
    }

    /// The numbers of those before a cut that are still here.
    pub fn taken(&self, cut: &Cut) -> Numbers {
        let end = cut.ahead.last().map_or(cut.low, |last| last + 1);
        (self.first..end).filter(|&it| self.is_taken(cut, it)).collect()
    }

    pub fn before(&self, low: usize) -> std::ops::Range<usize> {
        self.first..low
    }

    /// Lets go of the records before `low` that the caller has heard of.
    pub fn release(&mut self, low: usize) {
        while self.first < low
            && self.records[0].1
            && let Some((record, _)) = self.records.pop_front()
        {
            self.first += 1;
            self.bytes -= record.bytes();
            let Some(at) = self.sources.iter().position(|it| it.0 == record.source) else {
                continue;
            };
            self.sources[at].1.pop_front();
            if self.sources[at].1.is_empty() && self.sources.len() > IDLE_SOURCES {
                self.sources.swap_remove(at);
            }
        }
    }
}

impl std::ops::Index<usize> for Window {
    type Output = Record;

    fn index(&self, number: usize) -> &Record {
        &self.records[number - self.first].0
    }
}
