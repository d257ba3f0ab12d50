//! The hidden events of two parties, such as a client and a register.
//!
//! What the two do together depends on no one else, so it is worked out once for each pair of terms.
//!
//! A handshake that leaves one party as it was is a *glance*: the other has only looked. If a glance takes
//! `P` to `Q`, then the state with `P [] Q` has the same traces as that with `P`. It has all of them, and
//! any other is a trace of the state with `Q`, since every operator of an outline distributes over choice.
//! So glances are not branched on. With `Reg(3)`, the client `lin.Read?r -> ret.r -> SKIP` just gains the
//! branch `ret.(Val.3) -> SKIP`, and n waiting readers make one state and not 2ⁿ.

use std::rc::Rc;

use cspe_eval::{ErrorKind, Event, Result};

use super::outline::{Outline, Process};
use super::prospects::{Offer, Passage};
use crate::Engine;
use crate::initials::initials_of_all;
use crate::limits::SMALL_TERM;
use crate::operators::choice::Choice;
use crate::term::{Kind, Term};

pub(super) struct Handshake {
    pub event: Event,
    /// What the process becomes, and its partner.
    pub after: [Term; 2],
    /// If it is a glance: the process, with the branches that it gains.
    pub widened: Option<Term>,
}

/// The viable ones. There is no list if they are infinitely many, or if one party meets an error, which
/// counts only if the other takes part.
pub(super) type Handshakes = Option<Vec<Handshake>>;

/// The parallel at which an offer meets its one partner.
pub(super) struct Meeting<'t> {
    pub parallel: usize,
    pub partner: &'t Term,
}

impl<'t> Outline<'t> {
    pub fn meeting(&self, process: &Process, offer: &Offer) -> Option<Meeting<'t>> {
        let (Passage::Paired(depth), None) = (offer.passage, &process.forerunners) else {
            return None;
        };
        let parallel = self.around(process, depth);
        let Kind::Parallel(it) = &self.nodes[parallel].term.kind else { return None };
        let ours = self.nodes[self.child_towards(parallel, process.node)].term;
        let partner = it.pair()?.into_iter().find(|it| !it.is(ours))?;
        Some(Meeting { parallel, partner })
    }

    /// Whether the partner is a network, whose processes each have the one process as theirs.
    pub fn is_left_to_partner(&self, process: &Process, meeting: &Meeting) -> bool {
        self.nodes[process.node].parent == meeting.parallel
            && matches!(meeting.partner.kind, Kind::Parallel(_))
            && self.nodes[process.node].depth < crate::limits::OUTLINE_DEPTH
    }

    pub fn handshakes(
        &self,
        process: &Process,
        start: &Event,
        partner: &Term,
    ) -> Result<Rc<Handshakes>> {
        let (engine, term) = (self.engine, self.nodes[process.node].term);
        let key = (term.clone(), partner.clone(), start.clone());
        engine.caches.outlines.handshakes.get_or(key, || {
            match list(engine, [term, partner], start) {
                Err(error) if matches!(error.kind, ErrorKind::Evaluation | ErrorKind::Limit) => {
                    Ok(None)
                }
                listed => listed.map(Some),
            }
        })
    }

    /// The state in which each process has the branches of its glances, unless it has them already.
    pub fn after_glances(&self) -> Result<Option<Term>> {
        // A glance needs its partner as it is. So of each parallel, only one side glances at a time.
        let (mut changes, mut glancing_sides) = (Vec::new(), Vec::<(usize, usize)>::new());
        for process in self.processes.iter().filter(|it| !it.summary.is_mute) {
            let term = self.nodes[process.node].term;
            for offer in &process.summary.prospects.now {
                let (Some(start), Some(hidden)) = (&offer.start, self.hidden_at(process, offer))
                else {
                    continue;
                };
                let meeting = self.meeting(process, offer);
                let Some(meeting) = meeting.filter(|it| !self.is_left_to_partner(process, it))
                else {
                    continue;
                };
                let side = self.child_towards(meeting.parallel, process.node);
                if glancing_sides.iter().any(|it| it.0 == meeting.parallel && it.1 != side) {
                    continue;
                }
                let handshakes = self.handshakes(process, start, meeting.partner)?;
                let mut all = handshakes.iter().flatten();
                let is_new =
                    |it: &&Handshake| it.widened.as_ref().is_some_and(|wider| wider != term);
                if let Some(glance) = all.find(|it| is_new(it) && hidden.has_event(&it.event)) {
                    changes.extend(glance.widened.clone().map(|wider| (process.node, wider)));
                    glancing_sides.push((meeting.parallel, side));
                    break;
                }
            }
        }
        if changes.is_empty() { Ok(None) } else { Ok(self.with_changes(changes)?.ok()) }
    }
}

fn list(engine: &Engine, [term, partner]: [&Term; 2], start: &Event) -> Result<Vec<Handshake>> {
    let mut found = Vec::new();
    for event in initials_of_all(engine, &[term, partner], start)? {
        let viable = |it: &Term| -> Result<Vec<_>> {
            Ok(it.after(engine, &event)?.into_iter().filter_map(|(next, _)| next.ok()).collect())
        };
        let theirs = viable(partner)?;
        for ours in if theirs.is_empty() { Vec::new() } else { viable(term)? } {
            engine.eval.meter.spend(8 * theirs.len())?;
            found.extend(theirs.iter().map(|theirs| Handshake {
                event: event.clone(),
                widened: (theirs == partner).then(|| either(engine, term, &ours)).flatten(),
                after: [ours.clone(), theirs.clone()],
            }));
        }
    }
    Ok(found)
}

/// The choice of two choices between a few prefixes. It is the first, if that has all of them.
fn either(engine: &Engine, term: &Term, other: &Term) -> Option<Term> {
    let [ours, theirs] = [term, other].map(|it| prefixes(engine, it));
    let (ours, theirs) = (ours?, theirs?);
    if theirs.iter().all(|it| ours.contains(it)) {
        return Some(term.clone());
    }
    let mut all = [ours, theirs].concat();
    all.sort();
    all.dedup();
    (all.len() <= SMALL_TERM).then(|| Choice::between(all))
}

/// Those of a term that can do nothing but take one of a few prefixes.
pub(super) fn prefixes<'t>(engine: &Engine, term: &'t Term) -> Option<&'t [cspe_eval::Closure]> {
    let choice = term.as_choice(engine).filter(|it| it.others.is_empty() && !term.status.ends)?;
    (choice.prefixes.len() <= SMALL_TERM).then_some(&choice.prefixes)
}
