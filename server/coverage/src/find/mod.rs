//! Finding traces that hit sites.
//!
//! Three things are tried in turn, each only while some site is still wanted:
//!
//! | module | finds | can show that |
//! |---|---|---|
//! | `breadth` | the shortest traces | no trace counts for a site, if it was whole |
//! | the caller's search of the process's states | no trace, but is far faster | nothing reaches a site, if it was whole |
//! | `walks` | deep sites, by seeded random walks whose traces are then shortened | nothing |
//!
//! Every trace is one that was followed, so it hits what it is said to. Nothing depends on time or on
//! addresses, so the same input gives the same traces.

mod breadth;
mod suite;
mod walks;

use cspe_engine::explore::Breadth;
use cspe_engine::{Engine, Moves, Reaction, SiteId, Successor, Takers, Ways};
use cspe_eval::{Cancel, Env, ErrorKind, Event, Limits, Result, Value};
use cspe_model::{ExprId, ExprKind, Program};
use indexmap::IndexSet;

use crate::limits::{FIRST_SHARE, LISTING};
use crate::values::literals;
use crate::{SiteKind, Sites};
use breadth::Frontier;
pub use suite::{Expectation, Miss, Suite, Test};

/// How a trace comes to a site. Of two for one purpose, the earlier is the better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Arrival {
    /// The trace is accepted, and its coverage has the site.
    Accepted,
    /// A `FAIL` rejects its last event, and its coverage has the site.
    Rejected,
    /// Some step on its last event hits the site.
    Event,
    /// Some silent step after it does.
    Silence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Tests,
    AnyStep,
}

/// What a search of the process's states made of the sites that it was asked for.
pub struct Reach {
    pub is_hit: Vec<bool>,
    pub is_whole: bool,
}

/// It is given an engine with sites, and which of them are wanted.
type Search<'a> = &'a dyn Fn(&Engine, Vec<bool>) -> Reach;

pub enum TraceTo {
    Found {
        trace: Vec<Event>,
        /// Otherwise a silent step after the trace hits the site.
        is_by_last_event: bool,
    },
    Unreachable,
    /// The process reaches a `FAIL` before any event, so it has no traces.
    Doomed,
    NotFound,
}

pub struct Finder<'p> {
    pub sites: Sites,
    pub engine: Engine<'p>,
    /// A doomed process has none.
    start: Option<Ways>,
    literals: IndexSet<Value>,
    purpose: Purpose,
    /// For each site, whether a better trace than the one in `found` is still looked for.
    is_wanted: Vec<bool>,
    found: Vec<Option<(Arrival, Vec<Event>)>>,
}

/// What came of trying an event.
struct Step {
    next: Option<Ways>,
    arrivals: Vec<(SiteId, Arrival)>,
}

impl<'p> Finder<'p> {
    pub fn new(
        program: &'p Program,
        (process, env): (ExprId, &Env),
        limits: Limits,
        cancel: &Cancel,
    ) -> Result<Self> {
        let sites = Sites::of(program, [process]);
        sites.require_distinct()?;
        let engine = sites.engine(program, limits, cancel);
        Ok(Self {
            start: Ways::start(&engine, process, env)?,
            literals: literals(program, process),
            purpose: Purpose::Tests,
            is_wanted: vec![false; sites.len()],
            found: vec![None; sites.len()],
            sites,
            engine,
        })
    }

    /// A trace to some step that hits the site, whether or not the trace's coverage would count it.
    pub fn trace_to(&mut self, site: SiteId, search: Search) -> Result<TraceTo> {
        (self.purpose, self.is_wanted[site as usize]) = (Purpose::AnyStep, true);
        let (reach, _) = self.run(search)?;
        Ok(match self.found[site as usize].take() {
            Some((arrival, trace)) => {
                TraceTo::Found { trace, is_by_last_event: arrival == Arrival::Event }
            }
            None if self.start.is_none() => TraceTo::Doomed,
            None if reach.is_whole && !reach.is_hit[site as usize] => TraceTo::Unreachable,
            None => TraceTo::NotFound,
        })
    }

    /// Gives what is known of the sites that got no trace, and whether every trace was tried.
    fn run(&mut self, search: Search) -> Result<(Reach, bool)> {
        let mut reach = Reach { is_hit: vec![false; self.sites.len()], is_whole: true };
        let Some(start) = self.start.clone() else { return Ok((reach, true)) };
        for (site, arrival) in self.silent_arrivals(&start)? {
            self.record(site, arrival, Vec::new);
        }
        let work = self.engine.eval.limits().search_steps();
        let mut frontier = Frontier::new(start.clone(), LISTING);
        frontier.extend(self, work / FIRST_SHARE)?;
        let lacks = self.is_wanted.iter().zip(&self.found);
        let lacks: Vec<_> = lacks.map(|(&is_wanted, found)| is_wanted && found.is_none()).collect();
        if lacks.contains(&true) {
            reach = search(&self.engine, lacks.clone());
            reach.is_whole &= !self.engine.may_have_missed_sites();
            for (site, _) in lacks.iter().enumerate().filter(|it| *it.1 && reach.is_whole) {
                self.is_wanted[site] = reach.is_hit[site];
            }
            // The search has listed every field, so those that were sampled here are only large.
            if reach.is_whole && frontier.has_gaps {
                let states = self.engine.eval.limits().states;
                let breadth = Breadth {
                    listed: states.max(LISTING.listed),
                    per_channel: states.max(LISTING.per_channel),
                    ..LISTING
                };
                frontier = Frontier::new(start.clone(), breadth);
            }
        }
        if !frontier.has_gaps {
            frontier.extend(self, work)?;
        }
        let is_whole = frontier.is_whole();
        drop(frontier);
        if !is_whole {
            self.walk(&start)?;
        }
        Ok((reach, is_whole && !self.engine.may_have_missed_sites()))
    }

    fn wants_more(&self) -> bool {
        self.is_wanted.contains(&true)
    }

    fn is_better(&self, site: SiteId, arrival: Arrival) -> bool {
        let known = self.found[site as usize].as_ref();
        self.is_wanted[site as usize] && known.is_none_or(|(known, _)| arrival < *known)
    }

    fn record(&mut self, site: SiteId, arrival: Arrival, trace: impl FnOnce() -> Vec<Event>) {
        if self.is_better(site, arrival) {
            // A prefix that a rejected trace has hit may yet be in an accepted one.
            self.is_wanted[site as usize] =
                arrival == Arrival::Rejected && self.may_be_accepted(site);
            self.found[site as usize] = Some((arrival, trace()));
        }
    }

    fn may_be_accepted(&self, site: SiteId) -> bool {
        let (program, site) = (self.engine.program, self.sites[site as usize]);
        let next = program[site.expr].kind.prefix().map(|prefix| &program[prefix.next].kind);
        site.kind == SiteKind::Prefix && !matches!(next, Some(ExprKind::Fail(_)))
    }

    fn step(&self, ways: &Ways, event: &Event) -> Result<Step> {
        let (mut next, mut arrivals) = (ways.clone(), Vec::new());
        let reaction = next.advance(&self.engine, event)?;
        let mut count = |hits: [&Takers; 2], arrival| {
            arrivals.extend(
                hits.into_iter().flat_map(Takers::counts).map(|&(site, _)| (site, arrival)),
            );
        };
        match (&reaction, self.purpose) {
            (Reaction::Refused, _) => {}
            (Reaction::Accepted(settled), Purpose::Tests) => {
                count([settled, &next.hits()], Arrival::Accepted)
            }
            (Reaction::Failed { sites, before }, Purpose::Tests) => {
                count([sites, before], Arrival::Rejected)
            }
            (_, Purpose::AnyStep) => {
                for state in ways.states() {
                    for (target, takers) in state.taken_after(&self.engine, event)? {
                        arrivals
                            .extend(self.sites_of(&target, &takers).map(|it| (it, Arrival::Event)));
                    }
                }
            }
        }
        let next = matches!(reaction, Reaction::Accepted(_)).then_some(next);
        if let Some(next) = &next {
            arrivals.extend(self.silent_arrivals(next)?);
        }
        Ok(Step { next, arrivals })
    }

    fn silent_arrivals(&self, ways: &Ways) -> Result<Vec<(SiteId, Arrival)>> {
        let mut moves = Moves::default();
        for state in ways.states().take_while(|_| self.purpose == Purpose::AnyStep) {
            state.add_silent_moves(&self.engine, &mut moves)?;
        }
        let steps = moves.silent.iter().zip(&moves.takers);
        let sites = steps.flat_map(|((_, target), takers)| self.sites_of(target, takers));
        Ok(sites.map(|site| (site, Arrival::Silence)).collect())
    }

    fn sites_of(&self, target: &Successor, takers: &Takers) -> impl Iterator<Item = SiteId> {
        let fails = target.as_ref().err().map(|doom| self.engine.fail_sites(doom));
        takers.all().chain(fails.into_iter().flatten())
    }
}

/// An error in one event leaves the others to be tried. Only cancelling ends it all.
fn unless_broken<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind != ErrorKind::Cancelled => {
            tracing::trace!(error = error.message, "an event is left out");
            Ok(None)
        }
        result => result.map(Some),
    }
}
