//! Breadth-first searches for a shortest counterexample.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Breadth, Gaps};
use crate::{Doom, Engine, Error, ErrorKind, Event, Monitor, Outcome};

pub enum Search {
    /// For an event that dooms every alternative which takes it.
    Failure,
    /// For an alternative that can neither end nor go on.
    Deadlock,
    /// For something that the process does and this spec does not.
    Refinement(Monitor),
}

#[derive(Clone, Debug)]
pub enum Flaw {
    /// The last event reaches `FAIL`: in the spec, if this is a refinement. With no event, it is doomed.
    Fails(Doom),
    Deadlocks,
    /// The spec does not take the last event.
    SpecRefuses,
    /// The process can end after the trace, and the spec cannot.
    SpecCannotEnd,
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub trace: Vec<Event>,
    pub flaw: Flaw,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Found(Counterexample),
    /// None was found. That proves there is none only if there are no gaps.
    Nothing {
        states: usize,
        gaps: Gaps,
    },
}

/// An error, and the trace that reached it.
#[derive(Clone, Debug)]
pub struct Stopped {
    pub error: Box<Error>,
    pub trace: Vec<Event>,
}

/// The process, and the spec if there is one.
type Pair = (Monitor, Option<Monitor>);

struct Searcher<'a> {
    engine: &'a Engine<'a>,
    search: &'a Search,
    /// Each with the state and the event that first led to it.
    states: IndexMap<Pair, Option<(usize, Event)>, FxBuildHasher>,
    gaps: Gaps,
}

impl Engine<'_> {
    pub fn search(&self, start: Monitor, search: &Search) -> Result<Finding, Stopped> {
        let mut searcher =
            Searcher { engine: self, search, states: IndexMap::default(), gaps: Gaps::default() };
        let steps = self.limits().search_steps();
        let ends = self.work().saturating_add(steps);
        let found = match self.within_budget(steps, || searcher.run(start, ends)) {
            Err(stopped) if stopped.error.kind == ErrorKind::Budget => {
                searcher.gaps.is_cut = true;
                None
            }
            found => found?,
        };
        Ok(found.map_or(
            Finding::Nothing { states: searcher.states.len(), gaps: searcher.gaps },
            Finding::Found,
        ))
    }
}

impl Searcher<'_> {
    fn trace(&self, state: Option<usize>, last: Option<&Event>) -> Vec<Event> {
        let first = state.and_then(|state| self.states[state].as_ref());
        let steps = std::iter::successors(first, |(from, _)| self.states[*from].as_ref());
        let mut trace: Vec<_> =
            last.into_iter().chain(steps.map(|(_, event)| event)).cloned().collect();
        trace.reverse();
        trace
    }

    fn run(&mut self, start: Monitor, work_ends: u64) -> Result<Option<Counterexample>, Stopped> {
        let spec =
            if let Search::Refinement(spec) = self.search { Some(spec.clone()) } else { None };
        let mut found = self.reach(start, spec, None);
        let mut next = 0;
        while found.is_none() && next < self.states.len() {
            if self.engine.work() >= work_ends {
                self.gaps.is_cut = true;
                break;
            }
            found = self.expand(next)?;
            next += 1;
        }
        Ok(found)
    }

    fn reach(
        &mut self,
        process: Monitor,
        spec: Option<Monitor>,
        by: Option<(usize, &Event)>,
    ) -> Option<Counterexample> {
        if process.status().ends && spec.as_ref().is_some_and(|spec| !spec.status().ends) {
            let (from, event) = by.unzip();
            return Some(Counterexample {
                trace: self.trace(from, event),
                flaw: Flaw::SpecCannotEnd,
            });
        }
        // Only a failure depends on all the alternatives together.
        let parts = if matches!(self.search, Search::Failure) {
            vec![process]
        } else {
            process.alternatives().collect()
        };
        for part in parts {
            let pair = (part, spec.clone());
            if self.states.len() < self.engine.limits().states {
                self.states
                    .entry(pair)
                    .or_insert_with(|| by.map(|(from, event)| (from, event.clone())));
            } else {
                self.gaps.is_cut |= !self.states.contains_key(&pair);
            }
        }
        None
    }

    fn expand(&mut self, id: usize) -> Result<Option<Counterexample>, Stopped> {
        let engine = self.engine;
        let (process, spec) =
            self.states.get_index(id).expect("states are never removed").0.clone();
        let stopped = |this: &Self, error, event: Option<&Event>| Stopped {
            error,
            trace: this.trace(Some(id), event),
        };
        let found = |this: &Self, flaw, event: Option<&Event>| {
            Ok(Some(Counterexample { trace: this.trace(Some(id), event), flaw }))
        };
        let offers =
            engine.offers(&process, Breadth::search(engine.limits().states), None, spec.as_ref());
        let offers = offers.map_err(|error| stopped(self, error, None))?;
        if matches!(self.search, Search::Deadlock) && offers.is_dead_end() && !process.status().ends
        {
            return found(self, Flaw::Deadlocks, None);
        }
        if let Some((event, error)) = offers.error {
            return Err(stopped(self, error, event.as_ref()));
        }
        self.gaps.add(&offers.gaps);
        for offer in offers.events {
            let event = &offer.event;
            let next = match offer.next {
                Ok(next) => next,
                Err(doom) if matches!(self.search, Search::Failure) => {
                    return found(self, Flaw::Fails(doom), Some(event));
                }
                Err(_) => continue,
            };
            let spec = spec.as_ref().map(|spec| engine.peek(spec, event)).transpose();
            let spec = match spec.map_err(|error| stopped(self, error, Some(event)))? {
                Some((Outcome::Failed(doom), _)) => {
                    return found(self, Flaw::Fails(doom), Some(event));
                }
                Some((Outcome::Refused, _)) => return found(self, Flaw::SpecRefuses, Some(event)),
                accepted => accepted.map(|(_, spec)| spec),
            };
            if let Some(counterexample) = self.reach(next, spec, Some((id, event))) {
                return Ok(Some(counterexample));
            }
        }
        Ok(None)
    }
}
