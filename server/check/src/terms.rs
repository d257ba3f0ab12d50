//! The engine's states and events, numbered for a search.
//!
//! `cspe_search` knows a state only by its number, which it calls a `Term`, and asks here for its
//! transitions. Equal states have one number, and a number is never reused. A state's *rest* is what it
//! becomes when all the sides of its parallels that can end have ended; its refusals are read off that.

use std::rc::Rc;
use std::time::{Duration, Instant};

use cspe_engine::explore::{Breadth, Gaps, Role};
use cspe_engine::{Engine, Observer, Rivalry, State, Successor, Takers};
use cspe_eval::{Error, ErrorKind, Event, Value};
use cspe_model::ExprId;
use cspe_search::{
    Cut, Halt, Label, Listing, Minimised, Moves, Rank, Routes, Shape, Source, StepSite, Term,
    Unsettled,
};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::shapes::{Operator, has_network};
use crate::limits::{BYTES_IN_EVENT, BYTES_IN_STATE, EVENTS_OF_PART};
use crate::listings::{Listed, Listings};
use crate::{CompressedParts, SearchSettings};

pub(super) struct Terms<'a> {
    pub engine: &'a Engine<'a>,
    states: IndexSet<State, FxBuildHasher>,
    events: IndexSet<Event, FxBuildHasher>,
    /// Each with a state that has it outermost. Parts are put back under it for the same observer.
    pub operators: IndexMap<(Operator, Observer), State, FxBuildHasher>,
    /// The first choice that was taken apart into each branch and rival. It may have its branches as they are
    /// written, where putting it together would sort them, and a counterexample's steps would not be the engine's.
    pub choices: FxHashMap<(u32, [Term; 2]), Term>,
    /// The set of the events that are above each.
    ranks: IndexSet<Value, FxBuildHasher>,
    faults: Vec<(Option<Event>, Box<Error>)>,
    /// The spec, whose values are worth sampling too.
    pub peer: Option<State>,
    compressed: Option<&'a CompressedParts>,
    listings: Rc<Listings>,
    part_breadth: Breadth,
    /// Where the networks that have been asked about are written.
    places: IndexSet<Option<ExprId>, FxBuildHasher>,
    /// What was left out of the moves of whole processes.
    pub gaps: Gaps,
    /// The time that the engine has been asked for, if that is counted.
    pub evaluating: Option<Duration>,
    work_ends: u64,
}

impl<'a> Terms<'a> {
    pub fn new(engine: &'a Engine<'a>, settings: &SearchSettings) -> Self {
        let listed = settings.lists_up_to;
        let mut terms = Self {
            engine,
            states: IndexSet::default(),
            events: IndexSet::default(),
            operators: IndexMap::default(),
            choices: FxHashMap::default(),
            ranks: IndexSet::default(),
            faults: Vec::new(),
            peer: None,
            compressed: None,
            listings: Rc::default(),
            part_breadth: Breadth { listed, tried: 0, kept: 0, per_channel: EVENTS_OF_PART },
            places: IndexSet::default(),
            gaps: Gaps::default(),
            evaluating: None,
            work_ends: 0,
        };
        terms.allow_work(100);
        terms
    }

    /// Uses what other searches have worked out, and adds to it.
    pub fn share(&mut self, compressed: Option<&'a CompressedParts>) {
        self.compressed = compressed;
        self.listings = compressed.map(|it| it.listings.clone()).unwrap_or_default();
    }

    pub fn term(&mut self, state: State) -> Term {
        self.states.insert_full(state).0 as Term
    }

    pub fn state(&self, term: Term) -> &State {
        &self.states[term as usize]
    }

    pub fn event(&self, event: cspe_search::Event) -> &Event {
        &self.events[event as usize]
    }

    pub fn trace(&self, events: &[cspe_search::Event]) -> Vec<Event> {
        events.iter().map(|&event| self.event(event).clone()).collect()
    }

    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.events.iter()
    }

    /// With the event that meets it, if one does.
    pub fn fault(&self, fault: cspe_search::Fault) -> (Option<Event>, Box<Error>) {
        self.faults[fault as usize].clone()
    }

    pub fn number(&mut self, event: Event) -> cspe_search::Event {
        self.events.insert_full(event).0 as u32
    }

    fn note_fault(&mut self, fault: (Option<Event>, Box<Error>)) -> cspe_search::Fault {
        self.faults.push(fault);
        self.faults.len() as u32 - 1
    }

    /// Asks the engine, within what is left of the budget.
    pub fn ask<T>(&mut self, task: impl FnOnce(&Self) -> cspe_eval::Result<T>) -> Result<T, Halt> {
        let left = self.work_ends.saturating_sub(self.engine.eval.work());
        if left == 0 {
            return Err(Halt::Cut(Cut::Work));
        }
        let eval = &self.engine.eval;
        let started = self.evaluating.map(|so_far| (so_far, Instant::now()));
        let answer = eval.within_budget(left, || eval.recalling(|| task(self)));
        self.evaluating = started.map(|(so_far, started)| so_far + started.elapsed());
        answer.map_err(|error| match error.kind {
            ErrorKind::Cancelled => Halt::Cancelled,
            ErrorKind::Budget => Halt::Cut(Cut::Work),
            _ => Halt::Fault(self.note_fault((None, error))),
        })
    }

    /// There are takers only on an engine with sites.
    fn add_step(
        &mut self,
        moves: &mut Moves,
        label: Label,
        next: Successor,
        takers: Option<Takers>,
    ) {
        let next = next.map(|next| self.term(next));
        let target = next.as_ref().ok().copied();
        moves.steps.push((label, target));
        if let Some(takers) = takers {
            let fails = next.err().map(|doom| self.engine.fail_sites(&doom));
            let sites = takers.all().chain(fails.into_iter().flatten());
            moves.sites.extend(sites.map(|site| StepSite { label, target, site }));
        }
    }

    /// The search knows a broken move's event as the whole process sees it, so none is kept with the error.
    fn unsettled(&mut self, found: cspe_engine::explore::Unsettled) -> Option<Box<Unsettled>> {
        let mut unsettled = Unsettled::default();
        for (event, error) in found.broken {
            unsettled.broken.push((Label::of(self.number(event)), self.note_fault((None, error))));
        }
        unsettled.awaited.extend(found.awaited.into_iter().map(|start| self.number(start)));
        (unsettled.broken.len() + unsettled.awaited.len() > 0).then(|| Box::new(unsettled))
    }

    fn listed(&self, state: &State, listing: Listing) -> cspe_eval::Result<Listed> {
        let (engine, before) = (self.engine, self.engine.eval.work());
        let rests = || if state.can_end() { Ok(Vec::new()) } else { state.at_rest(engine) };
        match listing {
            Listing::Silent => {
                let mut moves = cspe_engine::Moves::default();
                state.add_silent_moves(engine, &mut moves).map(|()| (moves, Vec::new()))
            }
            Listing::Part => self.listings.recall(state).map(Ok).unwrap_or_else(|| {
                let rests = rests()?;
                let listed = (state.moves_as(engine, self.part_breadth, Role::Part)?, rests);
                if !engine.eval.meter.is_cancelled() {
                    self.listings.note(state, &listed, engine.eval.work().saturating_sub(before));
                }
                Ok(listed)
            }),
            Listing::Whole => {
                let (rests, breadth) = (rests()?, Breadth::search(engine.eval.limits().states));
                Ok((state.moves(engine, breadth, self.peer.as_ref())?, rests))
            }
        }
    }
}

impl Drop for Terms<'_> {
    fn drop(&mut self) {
        self.engine.forget_recalled();
    }
}

impl Source for Terms<'_> {
    fn has_network(&self, term: Term) -> bool {
        has_network(self.state(term))
    }

    fn place(&mut self, term: Term) -> u32 {
        self.places.insert_full(self.state(term).place()).0 as u32
    }

    fn shape(&mut self, term: Term) -> Shape {
        self.shape_of(term).unwrap_or(Shape::Component)
    }

    fn assemble(&mut self, operator: u32, parts: &[Term]) -> Result<Term, Halt> {
        if let Some(&known) = parts.try_into().ok().and_then(|it| self.choices.get(&(operator, it)))
        {
            return Ok(known);
        }
        let mut parts: Vec<_> = parts.iter().map(|&part| (self.state(part).clone(), 1)).collect();
        if let Operator::Rivalry(Rivalry { is_right: true, .. }) = self.operator(operator).0 {
            parts.reverse();
        }
        let whole = self.ask(|it| {
            it.operator(operator).1.assembled(it.engine, &parts)?.map_err(|_| Error::ill_typed())
        })?;
        Ok(self.term(whole))
    }

    fn ended(&mut self) -> Term {
        self.term(State::ended())
    }

    fn routes(&mut self, operator: u32, part: usize, event: u32) -> Option<Routes> {
        self.routes_through(&self.operator(operator).0.clone(), part, event)
    }

    fn routes_of_start(&mut self, operator: u32, part: usize, start: u32) -> Option<Routes> {
        self.routes_of_start_through(&self.operator(operator).0.clone(), part, start)
    }

    fn starts_with(&self, event: u32, start: u32) -> bool {
        self.event(event).starts_with(self.event(start))
    }

    fn at_meeting(&mut self, operator: u32, part: usize, meeting: u32) -> u32 {
        self.at_meeting_of(&self.operator(operator).0.clone(), part, meeting)
    }

    fn seen_as(&mut self, operator: u32, event: u32) -> Vec<u32> {
        self.seen_through_as(&self.operator(operator).0.clone(), event)
    }

    fn rank(&mut self, operator: u32, event: u32) -> Option<Rank> {
        let Operator::Priority(priority) = self.operator(operator).0 else { return None };
        let above = priority.blockers(self.event(event))?;
        Some(self.ranks.insert_full(Value::Set(above)).0 as Rank)
    }

    fn is_above(&self, event: u32, rank: Rank) -> bool {
        matches!(&self.ranks[rank as usize], Value::Set(above) if above.has_event(self.event(event)))
    }

    fn names(&self, operator: u32, event: u32) -> bool {
        matches!(self.operator(operator).0, Operator::Throw(events, _) | Operator::Rivalry(Rivalry { shared: events, .. }) if events.has_event(self.event(event)))
    }

    fn moves(&mut self, term: Term, listing: Listing) -> Result<Moves, Halt> {
        let can_end = self.state(term).can_end();
        let listed = self.ask(|it| it.listed(it.state(term), listing));
        let (found, mut rests) = match listed {
            Err(Halt::Fault(fault)) => return Ok(Moves { fault: Some(fault), ..Moves::default() }),
            listed => listed?,
        };
        if found.gaps.is_cut
            && self.engine.eval.work() >= self.work_ends
            && listing == Listing::Part
        {
            return Err(Halt::Cut(Cut::Work));
        }
        if listing == Listing::Whole {
            self.gaps.add(&found.gaps);
        }
        rests.retain(|rest| rest != self.state(term));
        let mut moves = Moves {
            steps: Vec::with_capacity(found.visible.len() + found.silent.len()),
            can_end,
            rest: (rests.len() == 1).then(|| self.term(rests.remove(0))),
            is_partial: !found.gaps.is_empty(),
            fault: found.error.map(|fault| self.note_fault(fault)),
            unsettled: self.unsettled(found.unsettled),
            sites: Vec::new(),
        };
        let mut takers = found.takers.into_iter();
        for (event, target) in found.visible {
            let label = Label::of(self.number(event));
            self.add_step(&mut moves, label, target, takers.next());
        }
        // Where there are several ways to come to rest, each is a silent step like any other.
        let silent = found.silent.into_iter().map(|(_, target)| target);
        for target in silent.chain(rests.into_iter().map(Ok)) {
            self.add_step(&mut moves, Label::SILENT, target, takers.next());
        }
        Ok(moves)
    }

    fn after(&mut self, term: Term, event: u32) -> Result<Vec<Term>, Halt> {
        let targets = self.ask(|it| it.state(term).after(it.engine, it.event(event)))?;
        Ok(targets.into_iter().flatten().map(|next| self.term(next)).collect())
    }

    fn moves_on(&mut self, term: Term, event: u32) -> Result<Moves, Halt> {
        let mut moves = Moves::default();
        for (next, takers) in
            self.ask(|it| it.state(term).taken_after(it.engine, it.event(event)))?
        {
            self.add_step(&mut moves, Label::of(event), next, Some(takers));
        }
        Ok(moves)
    }

    fn recall(&mut self, term: Term, keeps_silent_steps: bool) -> Option<Minimised> {
        self.compressed?.recall(self, term, keeps_silent_steps)
    }

    fn keep(&mut self, term: Term, keeps_silent_steps: bool, minimised: &Minimised) {
        self.compressed.inspect(|it| it.keep(self, (term, keeps_silent_steps), minimised));
    }

    fn allow_work(&mut self, percent: u64) {
        let steps = self.engine.eval.limits().search_steps() / 100 * percent;
        self.work_ends = self.engine.eval.work().saturating_add(steps);
    }

    fn memory(&self) -> usize {
        self.states.len() * BYTES_IN_STATE
            + self.events.len() * BYTES_IN_EVENT
            + self.faults.len() * BYTES_IN_STATE
    }
}
