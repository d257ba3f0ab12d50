//! The hits of the sites so far.

use std::cell::Cell;

use cspe_engine::{Engine, Reaction, SiteId, Takers, Ways};
use cspe_eval::{Cancel, Env, Event, Limits};
use cspe_model::{ExprId, Program};
use indexmap::IndexMap;

use crate::{Site, Sites};

/// Those of one site.
#[derive(Clone, Copy)]
pub struct Hits {
    pub by_traces: u64,
    pub by_search: bool,
}

impl Hits {
    /// All the searches together add one at most.
    pub fn total(self) -> u64 {
        self.by_traces.saturating_add(self.by_search.into())
    }
}

pub struct Recorder<'p> {
    pub sites: Sites,
    pub engine: Engine<'p>,
    by_traces: Vec<Cell<u64>>,
    by_searches: Vec<Cell<bool>>,
    is_cut: Cell<bool>,
}

impl<'p> Recorder<'p> {
    /// For the sites that these processes can call.
    pub fn new(
        program: &'p Program,
        processes: impl IntoIterator<Item = ExprId>,
        limits: Limits,
        cancel: &Cancel,
    ) -> Self {
        let sites = Sites::of(program, processes);
        Self {
            engine: sites.engine(program, limits, cancel),
            by_traces: vec![Cell::new(0); sites.len()],
            by_searches: vec![Cell::new(false); sites.len()],
            is_cut: Cell::new(false),
            sites,
        }
    }

    pub fn hits(&self) -> impl Iterator<Item = (&Site, Hits)> {
        let counts = self.by_traces.iter().zip(&self.by_searches);
        let counts = counts
            .map(|(traces, search)| Hits { by_traces: traces.get(), by_search: search.get() });
        self.sites.iter().zip(counts)
    }

    /// Otherwise the hits are a lower bound.
    pub fn is_exhaustive(&self) -> bool {
        !self.is_cut.get() && !self.engine.may_have_missed_sites()
    }

    /// Records that some hits may be missing.
    pub fn note_cut(&self, why: &str) {
        tracing::debug!(why, "coverage is only a lower bound");
        self.is_cut.set(true);
    }

    /// For each site, whether these processes can call it and no search has hit it yet.
    pub fn unsearched(&self, processes: impl IntoIterator<Item = ExprId>) -> Vec<bool> {
        let mut wanted = vec![false; self.sites.len()];
        for site in Sites::of(self.engine.program, processes).iter() {
            if let Some(number) = self.sites.number(site.span) {
                wanted[number as usize] = !self.by_searches[number as usize].get();
            }
        }
        wanted
    }

    pub fn hit_by_search(&self, site: SiteId) {
        self.by_searches[site as usize].set(true);
    }

    #[inline]
    fn add(&self, hits: &Takers) {
        for &(site, count) in hits.counts() {
            let total = &self.by_traces[site as usize];
            total.set(total.get().saturating_add(count));
        }
    }

    /// Starts to follow a trace, or a log, of a process.
    pub fn runs(&self, process: ExprId, env: &Env) -> Runs<'_> {
        let start =
            self.sites.require_distinct().and_then(|()| Ways::start(&self.engine, process, env));
        let start = start.inspect_err(|error| self.note_cut(&error.message)).ok().flatten();
        Runs { recorder: self, start, by_key: IndexMap::new(), last: 0 }
    }
}

/// A run of one process for each key. It is told the events whose verdicts a monitor has given, in
/// their order. Where there is one run, its key is empty.
pub struct Runs<'r> {
    recorder: &'r Recorder<'r>,
    start: Option<Ways>,
    /// A run has no ways once it has stopped.
    by_key: IndexMap<Box<str>, Option<Ways>>,
    /// The position of the last key, which most logs have again.
    last: usize,
}

impl Runs<'_> {
    #[inline]
    fn ways(&mut self, key: &str) -> &mut Option<Ways> {
        if self.by_key.get_index(self.last).is_none_or(|(last, _)| **last != *key) {
            let known = self.by_key.get_index_of(key);
            self.last =
                known.unwrap_or_else(|| self.by_key.insert_full(key.into(), self.start.clone()).0);
        }
        &mut self.by_key[self.last]
    }

    #[inline]
    pub fn accepted(&mut self, key: &str, event: &Event) {
        if self.offer(key, event, true) == Some(false) {
            self.give_up(key, "no way takes an event that the monitor accepted");
        }
    }

    pub fn rejected(&mut self, key: &str, event: &Event, goes_on: bool) {
        if self.offer(key, event, goes_on) == Some(true) {
            self.give_up(key, "a way takes an event that the monitor rejected");
        }
    }

    /// Gives whether the event is accepted, unless the run has stopped. A run that `goes_on` drops a
    /// rejected event, and may yet go another way than the one that failed.
    #[inline]
    pub fn offer(&mut self, key: &str, event: &Event, goes_on: bool) -> Option<bool> {
        let (recorder, run) = (self.recorder, self.ways(key));
        match run.as_mut()?.advance(&recorder.engine, event) {
            Ok(Reaction::Accepted(hits)) => {
                recorder.add(&hits);
                return Some(true);
            }
            Ok(Reaction::Refused) if goes_on => {}
            Ok(Reaction::Refused) => recorder.add(&run.take()?.hits()),
            Ok(Reaction::Failed { sites, .. }) if goes_on => recorder.add(&sites),
            Ok(Reaction::Failed { sites, before }) => {
                [sites, before].iter().for_each(|hits| recorder.add(hits));
                *run = None;
            }
            Err(error) => {
                self.give_up(key, &error.message);
                return None;
            }
        }
        Some(false)
    }

    /// Which way the run would have gone is not known, so only its settled hits count.
    #[cold]
    pub fn give_up(&mut self, key: &str, why: &str) {
        self.recorder.note_cut(why);
        *self.ways(key) = None;
    }

    /// Starts the run of a key before its first event, since it may have none and yet have to end.
    pub fn begin(&mut self, key: &str) {
        self.ways(key);
    }

    /// Ends every run. One that `must_end` counts the way by which it does, if there is one.
    pub fn finish(self, must_end: bool) {
        self.by_key.values().flatten().for_each(|ways| self.count_last_way(ways, must_end));
    }

    fn count_last_way(&self, ways: &Ways, must_end: bool) {
        let ending = must_end.then(|| ways.hits_to_end()).flatten();
        self.recorder.add(&ending.unwrap_or_else(|| ways.hits()));
    }
}
