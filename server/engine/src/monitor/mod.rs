//! The monitor: it follows every alternative at once, and rejects an event when no viable one is left.

mod bag;
mod change;
mod counts;
mod explain;
mod groups;
mod keys;
mod menu;
mod step;
pub(crate) mod term;
pub(crate) mod unfold;

use std::cell::{Cell, RefCell};

use cspe_model::{DefId, ExprId};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::hash::{Fingerprinted, hash_by_fingerprint};
use crate::{Engine, Env, Event, Result};
pub use explain::Refusal;
use step::Move;
pub use term::Status;
use term::Term;
pub use unfold::Doom;
use unfold::Unfolded;

/// What all the terms of one engine share.
pub(crate) struct Shared {
    /// Processes without parameters, unfolded once.
    named: RefCell<FxHashMap<DefId, Unfolded>>,
    /// The layout of each choice met so far, if it is a menu.
    menus: RefCell<FxHashMap<ExprId, Option<std::rc::Rc<menu::Layout>>>>,
    /// For each channel, the sets of field positions that keys have been made from.
    known_fields: RefCell<FxHashMap<DefId, SmallVec<[u32; 4]>>>,
    /// Stands where a part has been taken out to be edited.
    placeholder: Term,
    /// A spare buffer, to save an allocation for each event.
    moves: Cell<Vec<Move>>,
}

impl Default for Shared {
    fn default() -> Self {
        let placeholder = Term::idle(Status::WAITS);
        Self {
            named: RefCell::default(),
            menus: RefCell::default(),
            known_fields: RefCell::default(),
            placeholder,
            moves: Cell::default(),
        }
    }
}

/// The viable terms that a process may be after some trace: at least one, and no two equal.
/// It belongs to the engine that made it. Cloning one is cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Monitor {
    /// In the order of their fingerprints.
    pub(crate) alternatives: SmallVec<[Term; 1]>,
}

hash_by_fingerprint!(Monitor);

#[derive(Clone, Debug)]
pub enum Outcome {
    Accepted,
    /// Some alternative takes the event, and it dooms every one that does.
    Failed(Doom),
    /// Nothing takes the event.
    Refused,
}

impl Monitor {
    fn fingerprint(&self) -> u64 {
        self.alternatives.iter().fold(0, |sum, term| term.fingerprint().wrapping_add(sum))
    }

    pub(crate) fn of(term: Term) -> Self {
        Self { alternatives: smallvec![term] }
    }

    pub fn status(&self) -> Status {
        self.alternatives.iter().fold(Status::DOOMED, |status, term| status.choice(term.status))
    }

    /// A monitor for each alternative alone.
    pub fn alternatives(&self) -> impl ExactSizeIterator<Item = Self> {
        self.alternatives.iter().cloned().map(Self::of)
    }
}

impl Engine<'_> {
    /// A monitor for a process, unless it is doomed.
    pub fn start(&self, process: ExprId, env: &Env) -> Result<std::result::Result<Monitor, Doom>> {
        self.begin();
        Ok(self.unfold(process, env)?.map(Monitor::of))
    }

    /// Offers an event whose fields are in their types. Only an accepted one changes the monitor.
    pub fn advance(&self, monitor: &mut Monitor, event: &Event) -> Result<Outcome> {
        self.begin();
        let mut moves = self.terms.moves.take();
        let outcome = self.advance_with(monitor, event, &mut moves);
        moves.clear();
        self.terms.moves.set(moves);
        outcome
    }

    fn advance_with(
        &self,
        monitor: &mut Monitor,
        event: &Event,
        moves: &mut Vec<Move>,
    ) -> Result<Outcome> {
        let mut doom: Option<Doom> = None;
        let mut next = IndexSet::<Term, Fingerprinted>::default();
        let mut forked = 0;
        for position in 0..monitor.alternatives.len() {
            self.moves(&monitor.alternatives[position], event, moves)?;
            if monitor.alternatives.len() == 1
                && let [Move::Viable(_)] = moves.as_slice()
                && let (Some(Move::Viable(change)), Some(only)) =
                    (moves.pop(), monitor.alternatives.pop())
            {
                monitor.alternatives.push(self.apply(only, change));
                return Ok(Outcome::Accepted);
            }
            let (term, before) = (&monitor.alternatives[position], next.len());
            for found in moves.drain(..) {
                match found {
                    Move::Viable(change) => drop(next.insert(self.apply(term.clone(), change))),
                    Move::Doomed(more) => doom.get_or_insert_default().add(more),
                    Move::Broken(error) => return Err(error),
                }
                self.meter.spend(4)?;
                if next.len() > before + 1 {
                    forked = position;
                }
                if next.len() > self.limits().alternatives {
                    return Err(self.blame_fork(&monitor.alternatives[forked], event));
                }
            }
        }
        if next.is_empty() {
            return Ok(doom.map_or(Outcome::Refused, Outcome::Failed));
        }
        monitor.alternatives = next.into_iter().collect();
        monitor.alternatives.sort_by_key(Term::fingerprint);
        Ok(Outcome::Accepted)
    }

    /// What an event would do, and the monitor after it.
    pub fn peek(&self, monitor: &Monitor, event: &Event) -> Result<(Outcome, Monitor)> {
        let mut next = monitor.clone();
        Ok((self.advance(&mut next, event)?, next))
    }
}
