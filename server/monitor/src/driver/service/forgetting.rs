//! Dropping a key that has been silent for too long, by the log's time.
//!
//! A key *expires* when the time passes that of its last record by the span. The timeline stops there as it
//! does at a record, so the key has had all its ticks, and the outcome does not depend on when bytes arrive.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use cspe_engine::Engine;
use cspe_logs::Nanos;
use cspe_simulate::session::Subject;
use rustc_hash::FxHashMap;

use crate::driver::merge::DUSK;
use crate::driver::order::Run;
use crate::driver::{Driver, Halt, Key, Rejection};

/// A key that was dropped though it could not end.
#[derive(Clone)]
struct Unfinished {
    key: Option<Key>,
    file: u32,
    line: usize,
    run: Run,
}

#[derive(Clone, Default)]
pub struct Forgetting {
    /// The time of each key's last record.
    seen: FxHashMap<Rc<str>, Nanos>,
    /// Each of those keys once, at that time or an earlier one.
    queue: BinaryHeap<Reverse<(Nanos, Rc<str>)>>,
    /// Keys from a state that had no time for them. They count as seen at the next record.
    undated: Vec<Rc<str>>,
    unfinished: Option<Unfinished>,
    pub count: usize,
    /// One of them had stopped, or could not end.
    pub has_unended: bool,
}

impl Forgetting {
    pub fn seen(&self, key: &str) -> Option<Nanos> {
        self.seen.get(key).copied()
    }

    /// Takes note of a record.
    pub fn see(&mut self, key: &Rc<str>, time: Nanos) {
        while let Some(undated) = self.undated.pop() {
            self.date(undated, time);
        }
        self.date(key.clone(), time);
    }

    /// Takes up a key of a state. Its time says nothing of the keys that have none.
    pub fn resume(&mut self, key: &Rc<str>, time: Option<Nanos>) {
        match time {
            Some(time) => self.date(key.clone(), time),
            None => self.undated.push(key.clone()),
        }
    }

    fn date(&mut self, key: Rc<str>, time: Nanos) {
        if self.seen.insert(key.clone(), time).is_none() {
            self.queue.push(Reverse((time, key)));
        }
    }

    /// The time of the key that has been silent longest, if that is before `limit`. That key is then first.
    fn earliest_before(&mut self, limit: Nanos) -> Option<Nanos> {
        loop {
            let mut first = self.queue.peek_mut().filter(|it| it.0.0 < limit)?;
            let seen = self.seen[&first.0.1];
            if seen == first.0.0 {
                return Some(seen);
            }
            first.0.0 = seen;
        }
    }
}

impl Driver {
    /// When the next key expires, if that is before `time`.
    #[inline]
    pub(in crate::driver) fn expiry_before(&mut self, time: Nanos) -> Option<Nanos> {
        // Within the skew, its last record is still in question.
        let span = self.policy.forget?.max(self.settings.skew);
        let time = if time == DUSK { self.input.latest() } else { time };
        self.forgetting.earliest_before(time - span).map(|seen| seen + span)
    }

    /// Drops the key that has just expired. Gives whether it must be reported.
    pub(in crate::driver) fn forget(&mut self, engine: &Engine) -> Result<bool, Halt> {
        let Some(Reverse((seen, value))) = self.forgetting.queue.pop() else { return Ok(false) };
        self.forgetting.seen.remove(&value);
        let at = self.keys.find(&value);
        for _ in 0..self.timeline.drop_turns(&value) {
            self.advance(engine, at)?;
        }
        let wanted = (self.may_end, true);
        if self.keys.slices[at].run.as_ref().is_some_and(|it| it.can_end().is_none()) {
            self.work_on(engine, at, |run, context, found| run.conclude(context, wanted, found))?;
        }
        let Some((_, slice)) = self.keys.slices.swap_remove_index(at) else { return Ok(false) };
        self.input.forget(&value, seen);
        self.journals.remove(&value);
        if !self.rejected_ticks.is_empty() {
            self.rejected_ticks.retain(|it| it.0 != value);
        }
        self.bytes = self.bytes.saturating_sub(slice.run.as_ref().map_or(0, |it| it.bytes()));
        let can_end = slice.run.as_ref().is_some_and(|it| it.can_end() == Some(true));
        let (key, file, line) = (self.keys.key(&value), slice.file, slice.line);
        let Forgetting { unfinished, count, has_unended, .. } = &mut self.forgetting;
        *unfinished = slice.run.filter(|_| !can_end).map(|run| Unfinished { key, file, line, run });
        (*count, *has_unended) = (*count + 1, *has_unended || !can_end);
        Ok(unfinished.is_some())
    }

    pub(super) fn take_unfinished(&mut self, subject: Subject) -> Option<Box<Rejection>> {
        let Unfinished { key, file, line, run } = self.forgetting.unfinished.take()?;
        let file = self.name(file as usize).map(str::to_owned);
        Some(Box::new(Rejection { key, file, line, ..self.explainer.unfinished(subject, &run) }))
    }

    /// How many keys have been forgotten.
    pub fn forgotten(&self) -> usize {
        self.forgetting.count
    }
}
