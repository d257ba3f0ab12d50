//! What each run has been given since it was last at its start, from which it can be made again.
//!
//! A run's future depends only on its alternatives and on the records that are in question. So when those
//! alternatives are the ones that it started with, compared in full, all but those records is dropped.
//! With `P = a -> b -> P`, the journal after `a, b, a` is `a`.

use std::rc::Rc;

use cspe_eval::{Error, Event};
use rustc_hash::FxHashMap;

use crate::driver::Driver;
use crate::driver::order::{Context, Finding, Run};
use crate::driver::record::{Record, TICKS};

#[derive(Clone)]
pub enum Act {
    /// Where the order is known: an event that was accepted so many times in a row.
    Took {
        event: Event,
        is_tick: bool,
        times: u64,
    },
    /// Elsewhere, the calls of the run. A rejected record stays, since it bounds the orders of the others.
    Pushed(Box<Record>),
    Advanced {
        was_rejected: bool,
    },
    ExpectedTicks(usize),
}

pub type Journals = FxHashMap<Rc<str>, Vec<Act>>;

impl Driver {
    #[inline(never)]
    pub(in crate::driver) fn journal_event(&mut self, at: usize, event: &Event, is_tick: bool) {
        let acts = self.journals.entry(self.keys.value(at).clone()).or_default();
        match acts.last_mut() {
            Some(Act::Took { event: last, is_tick: was_tick, times })
                if last == event && *was_tick == is_tick =>
            {
                *times += 1
            }
            _ => acts.push(Act::Took { event: event.clone(), is_tick, times: 1 }),
        }
        self.compact(at);
    }

    fn journal(&mut self, at: usize, act: impl FnOnce() -> Act) {
        if self.policy.keeps_journal && !self.is_ordered && self.keys.slices[at].run.is_some() {
            self.journals.entry(self.keys.value(at).clone()).or_default().push(act());
        }
    }

    pub(in crate::driver) fn journal_push(&mut self, at: usize, record: &Record) {
        self.journal(at, || Act::Pushed(Box::new(record.clone())));
    }

    pub(in crate::driver) fn journal_ticks(&mut self, at: usize, ticks: usize) {
        self.journal(at, || Act::ExpectedTicks(ticks));
    }

    pub(in crate::driver) fn journal_advance(&mut self, at: usize) {
        self.journal(at, || Act::Advanced { was_rejected: false });
    }

    pub(in crate::driver) fn journal_rejection(&mut self, at: usize) {
        let last = self.journals.get_mut(self.keys.value(at)).and_then(|it| it.last_mut());
        if let Some(Act::Advanced { was_rejected }) = last {
            *was_rejected = true;
        }
    }

    /// Drops what a run no longer depends on.
    pub(in crate::driver) fn compact(&mut self, at: usize) {
        let Some(acts) = self.journals.get_mut(self.keys.value(at)) else { return };
        let needed = match &self.keys.slices[at].run {
            Some(run) if !is_over(run) => {
                self.keys.start().alternatives().and_then(|it| run.records_since(it))
            }
            _ => Some(0),
        };
        match needed {
            Some(0) => _ = self.journals.remove(self.keys.value(at)),
            Some(count) => {
                acts.retain(|it| matches!(it, Act::Pushed(_)));
                acts.drain(..acts.len().saturating_sub(count));
            }
            None => {}
        }
    }
}

/// Whether it has ended, and has no record in question. All such runs are alike.
pub fn is_over(run: &Run) -> bool {
    matches!(run, Run::Settled(_)) && run.has_ended()
}

/// Does an act again. Gives the event that is rejected now, and was not then.
pub fn replay(context: Context, run: &mut Run, act: &Act) -> Result<Option<Event>, Box<Error>> {
    let advance = |run: &mut Run| {
        let mut findings = Vec::new();
        run.advance(context, &mut findings)?;
        let rejected =
            |it| if let Finding::Rejected(stuck) = it { Some(stuck.record.event) } else { None };
        Ok::<_, Box<Error>>(findings.into_iter().find_map(rejected))
    };
    match *act {
        Act::Took { ref event, is_tick, times } => {
            for _ in 0..times {
                let rejected = match run.take(context, event, is_tick)? {
                    Some(cspe_engine::Outcome::Accepted) => None,
                    Some(_) => Some(event.clone()),
                    None => {
                        let source = if is_tick { TICKS } else { 0 };
                        run.push(context, Record { source, ..Record::untimed(event.clone(), 0) })?;
                        advance(run)?
                    }
                };
                if rejected.is_some() {
                    return Ok(rejected);
                }
            }
        }
        Act::Pushed(ref record) => run.push(context, Record::clone(record))?,
        Act::Advanced { was_rejected } => return Ok(advance(run)?.filter(|_| !was_rejected)),
        Act::ExpectedTicks(ticks) => run.expect_first_record(context, ticks)?,
    }
    Ok(None)
}
