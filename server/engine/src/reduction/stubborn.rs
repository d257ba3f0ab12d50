//! Stubborn sets (Valmari, 1990), of processes and not of transitions.
//!
//! A set of processes is *closed* if it has, for each silent event that one of them offers now, every
//! process that may share that event now or after silent steps; and with whatever takes over, its
//! forerunners. Then a silent step that involves the set involves no one else, and the steps of the others
//! can neither enable nor disable it. So on any way, the first step that involves the set can be moved to the front.
//!
//! - A way to an event involves a process that may take it. So the steps of the closed set around those
//!   processes are enough to start with.
//! - Suppose that a closed set can neither take a visible event nor end, and would be closed even after any
//!   visible events. If all its steps lead to one state, that step is *sure*: it keeps all the traces.
//!
//! Three clients overlap at a register, each as `lin!op?r -> ret.p.r -> SKIP`. Before `ret.2.Done`, the set
//! starts with client 2. If that has taken its hidden `lin`, the set is closed, and has no step. If not, the
//! register joins it, and with that all the clients that still wait at `lin`.

use cspe_eval::{Event, Result};

use super::Goal;
use super::handshakes::Handshake;
use super::outline::{Outline, Process};
use super::prospects::{Offer, Passage, Prospects};
use crate::Cause;
use crate::limits::{OFFERS_IN_STEP, SURE_STEP_PROCESSES};
use crate::moves::Move;
use crate::operators::link::linked_events;
use crate::operators::two_sided::TwoSided;
use crate::silent::Endings;
use crate::term::{Kind, Term, Unfolded};

type Steps = Vec<(Cause, Term)>;

impl Outline<'_> {
    pub fn steps_towards(&self, goal: Goal) -> Result<Steps> {
        let all = 0..self.processes.len();
        let takers = |event: &Event| {
            let takes = |it: &Offer| it.silent_at.is_none() && it.may_be(event);
            all.clone()
                .filter(|&at| self.processes[at].summary.prospects.all().any(takes))
                .collect()
        };
        let is_unfinished = |&at: &usize| {
            let process = &self.processes[at];
            process.must_end && !self.nodes[process.node].term.status.ends
        };
        let first: Vec<_> = match goal {
            Goal::Event(event) => takers(event),
            Goal::EventUnlessEnded(event) if self.never_ends() => takers(event),
            Goal::EventUnlessEnded(_) | Goal::Anything => all.collect(),
            Goal::End if self.never_ends() => Vec::new(),
            Goal::End => all.clone().find(is_unfinished).map_or(all.collect(), |it| vec![it]),
        };
        self.steps_of(&self.closed(first, |_, _| true)?.unwrap_or_default())
    }

    /// The state after a sure step, if there is one.
    pub fn sure_step(&self) -> Result<Option<Term>> {
        let is_unseen = |it: &Process| {
            !it.summary.has_visible_offer
                && it.forerunners.is_none()
                && !self.nodes[it.node].term.status.ends
        };
        // A process whose own set has failed would bring that set into any other.
        let mut has_failed =
            smallvec::SmallVec::<[bool; 64]>::from_elem(false, self.processes.len());
        for (seed, process) in self.processes.iter().enumerate().filter(|it| is_unseen(it.1)) {
            if process.summary.prospects.now.is_empty()
                && !self.nodes[process.node].term.may_be_unstable
            {
                continue;
            }
            let admits = |at: usize, size| {
                size < SURE_STEP_PROCESSES && !has_failed[at] && is_unseen(&self.processes[at])
            };
            let set = self.closed(vec![seed], admits)?;
            has_failed[seed] = set.is_none();
            let Some(set) = set.filter(|it| !self.has_rival(it)) else { continue };
            let mut steps = self.steps_of(&set)?.into_iter().map(|(_, next)| next);
            if let Some(next) = steps.next()
                && next != *self.nodes[0].term
                && steps.all(|other| other == next)
            {
                return Ok(Some(next));
            }
        }
        Ok(None)
    }

    /// The closed set around some processes, with those first, unless it needs one that is not admitted.
    fn closed(
        &self,
        mut set: Vec<usize>,
        admits: impl Fn(usize, usize) -> bool,
    ) -> Result<Option<Vec<usize>>> {
        let mut is_in = smallvec::SmallVec::<[bool; 64]>::from_elem(false, self.processes.len());
        set.iter().for_each(|&at| is_in[at] = true);
        let mut next = 0;
        while let Some(process) = set.get(next).map(|&at| &self.processes[at])
            && set.len() < self.processes.len()
        {
            next += 1;
            let mut shared = process.summary.prospects.now.iter().filter(|it| is_shared(it));
            if process.forerunners.is_none() && shared.next().is_none() {
                continue;
            }
            self.engine.eval.meter.spend(self.processes.len() - set.len())?;
            for (at, other) in self.processes.iter().enumerate() {
                let is_forerunner = process.forerunners.as_ref().is_some_and(|it| it.contains(&at));
                if !is_in[at] && (is_forerunner || self.may_be_partner(process, other)) {
                    if !admits(at, set.len()) {
                        return Ok(None);
                    }
                    is_in[at] = true;
                    set.push(at);
                }
            }
        }
        Ok(Some(set))
    }

    /// Whether `other` may come to share a silent event that `process` offers now.
    fn may_be_partner(&self, process: &Process, other: &Process) -> bool {
        let mut ours = process.summary.prospects.now.iter().filter(|it| is_shared(it));
        ours.any(|ours| {
            self.note_reading(&other.summary.prospects);
            let mut theirs = other.summary.prospects.all().filter(|it| is_shared(it));
            theirs.any(|theirs| self.may_meet((process, ours), (other, theirs)))
        })
    }

    /// Whether a process outside a closed set may ever share an event that the set offers now. Or whether
    /// it has such an event now, so that [`Self::steps_of`] would give a step that the set has no part in.
    fn has_rival(&self, set: &[usize]) -> bool {
        let members = set.iter().map(|&at| &self.processes[at]);
        let mut offers =
            members.flat_map(|it| it.summary.prospects.now.iter().map(move |offer| (it, offer)));
        offers.any(|ours| {
            let mut outside = self.processes.iter().enumerate().filter(|it| !set.contains(&it.0));
            ours.1.passage != Passage::Untouched
                && outside.any(|(_, other)| {
                    self.note_reading(&other.summary.prospects);
                    let meets = |theirs| self.may_meet(ours, (other, theirs));
                    let ever = || other.summary.whole_future(self.engine).all();
                    other.summary.prospects.now.iter().any(meets)
                        || is_shared(ours.1) && ever().filter(|it| is_shared(it)).any(meets)
                })
        })
    }

    /// Under many links a process has many offers, and reading them is most of the work.
    fn note_reading(&self, prospects: &Prospects) {
        self.engine.eval.meter.note((prospects.now.len() + prospects.later.len()) / OFFERS_IN_STEP);
    }

    /// Whether one operator may make one event of both offers silent.
    fn may_meet(&self, ours: (&Process, &Offer), theirs: (&Process, &Offer)) -> bool {
        let Some(depth) = ours.1.silent_at else { return false };
        theirs.1.silent_at == Some(depth)
            && ours.1.start.as_ref().is_none_or(|start| theirs.1.may_be(start))
            && self.around(ours.0, depth) == self.around(theirs.0, depth)
    }

    /// At least the viable silent steps that involve these processes, in their order.
    fn steps_of(&self, set: &[usize]) -> Result<Steps> {
        let (engine, mut steps) = (self.engine, Steps::new());
        // The silent events of each operator that has been asked, but for those already taken.
        let mut untaken: Vec<(usize, Vec<[Event; 2]>)> = Vec::new();
        for process in set.iter().map(|&at| &self.processes[at]) {
            let term = self.nodes[process.node].term;
            for step in term.silent_steps(engine, Endings::NeededForTraces)? {
                self.add_step(process.node, step.cause, step.next, &mut steps)?;
            }
            for offer in &process.summary.prospects.now {
                let Some(operator) = offer.silent_at.map(|it| self.around(process, it)) else {
                    continue;
                };
                if let Kind::Hiding(hiding) = &self.nodes[operator].term.kind
                    && offer.passage == Passage::Untouched
                {
                    let events = term.initials_within(engine, &hiding.hidden)?;
                    for event in events.into_iter().filter(|it| offer.may_be(it)) {
                        for (next, _) in term.after(engine, &event)? {
                            let cause = Cause::Hidden(event.clone());
                            self.add_step(process.node, cause, next, &mut steps)?;
                        }
                    }
                    continue;
                }
                if self.add_handshakes(process, offer, &mut steps)? {
                    continue;
                }
                let known = untaken.iter().position(|it| it.0 == operator);
                if known.is_none() {
                    untaken.push((operator, self.silent_events(operator)?));
                }
                let at = known.unwrap_or(untaken.len() - 1);
                for events in untaken[at].1.extract_if(.., |it| offer.may_be(&it[0])) {
                    for next in self.after_silent_event(operator, &events)? {
                        let cause = Cause::Hidden(events[0].clone());
                        self.add_step(operator, cause, next, &mut steps)?;
                    }
                }
            }
        }
        Ok(steps)
    }

    /// Adds the steps of an offer that has one partner, and gives whether it is such an offer.
    fn add_handshakes(&self, process: &Process, offer: &Offer, steps: &mut Steps) -> Result<bool> {
        let known = self.meeting(process, offer).zip(offer.start.as_ref());
        let Some(((meeting, start), hidden)) = known.zip(self.hidden_at(process, offer)) else {
            return Ok(false);
        };
        // The partner's processes are in the closed set too, and each of them adds its steps with this one.
        if self.is_left_to_partner(process, &meeting) {
            return Ok(true);
        }
        let Some(handshakes) = &*self.handshakes(process, start, meeting.partner)? else {
            return Ok(false);
        };
        let Kind::Parallel(parallel) = &self.nodes[meeting.parallel].term.kind else {
            return Ok(false);
        };
        let (term, side) =
            (self.nodes[process.node].term, self.child_towards(meeting.parallel, process.node));
        // The state can do whatever it could after a glance whose branches it has.
        let is_needed =
            |it: &&Handshake| it.widened.as_ref() != Some(term) && hidden.has_event(&it.event);
        for Handshake { event, after: [ours, theirs], .. } in handshakes.iter().filter(is_needed) {
            let Ok(ours) = self.put_back(process.node, ours.clone(), side)? else { continue };
            let changes = [(self.nodes[side].term, ours), (meeting.partner, theirs.clone())];
            let both = parallel.with_members(self.engine, &changes)?;
            self.add_step(meeting.parallel, Cause::Hidden(event.clone()), Ok(both), steps)?;
        }
        Ok(true)
    }

    fn add_step(&self, node: usize, cause: Cause, next: Unfolded, steps: &mut Steps) -> Result<()> {
        self.engine.eval.meter.spend(8)?;
        if let Ok(after) = next
            && let Ok(whole) = self.put_back(node, after, 0)?
        {
            steps.push((cause, whole));
        }
        Ok(())
    }

    /// Those of a hiding or a link, as its left and its right side call them.
    fn silent_events(&self, operator: usize) -> Result<Vec<[Event; 2]>> {
        match &self.nodes[operator].term.kind {
            Kind::Link(it) => linked_events(self.engine, &it.sides, &it.links),
            Kind::Hiding(it) => {
                let events = it.body.initials_within(self.engine, &it.hidden)?;
                Ok(events.into_iter().map(|event| [event.clone(), event]).collect())
            }
            _ => unreachable!("only a hiding or a link makes an event silent"),
        }
    }

    fn after_silent_event(&self, operator: usize, events: &[Event; 2]) -> Result<Vec<Unfolded>> {
        let engine = self.engine;
        match &self.nodes[operator].term.kind {
            Kind::Link(it) => {
                let mut moves = Vec::new();
                it.joint_moves(engine, events.each_ref(), &mut moves)?;
                // A joint move makes a whole new term, so it edits none.
                moves
                    .into_iter()
                    .map(|it: Move| Ok(it.result(engine, &engine.placeholder)?.0))
                    .collect()
            }
            Kind::Hiding(it) => {
                let bodies = it.body.after(engine, &events[0])?.into_iter();
                Ok(bodies.map(|(next, _)| next.map(|body| it.with_body(engine, body))).collect())
            }
            _ => unreachable!("only a hiding or a link makes an event silent"),
        }
    }
}

fn is_shared(offer: &Offer) -> bool {
    offer.silent_at.is_some() && offer.passage.is_shared()
}
