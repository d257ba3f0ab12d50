//! The parts that earlier assertions have compressed. A generated file asks several things of each
//! process, and most of the time of each goes to compressing it.
//!
//! A part's table depends only on its state and on whether it is under a priority, and states are
//! compared whole. Only its labels are numbers of one search, so the events are kept with it, and numbered again.

use std::cell::RefCell;
use std::rc::Rc;

use cspe_engine::State;
use cspe_eval::Event;
use cspe_search::{Label, Minimised, Moves, Term};
use rustc_hash::FxHashMap;

use crate::SearchSettings;
use crate::limits::{MEMORY_FOR_COMPRESSED_PARTS, STATES_OF_KEPT_PART};
use crate::listings::Listings;
use crate::terms::Terms;

/// It serves the searches of one engine.
pub struct CompressedParts {
    /// A part that took fewer states is compressed again, so its counterexamples do not depend on others'.
    least_states: usize,
    most_bytes: usize,
    pub(crate) listings: Rc<Listings>,
    parts: RefCell<FxHashMap<(State, bool), Part>>,
}

struct Part {
    minimised: Minimised,
    events: FxHashMap<Label, Event>,
    bytes: usize,
}

impl CompressedParts {
    pub fn new(settings: &SearchSettings) -> Self {
        Self::of_at_least(STATES_OF_KEPT_PART, settings)
    }

    pub fn of_at_least(least_states: usize, settings: &SearchSettings) -> Self {
        let most_bytes = settings.memory / MEMORY_FOR_COMPRESSED_PARTS;
        Self { least_states, most_bytes, listings: Rc::default(), parts: RefCell::default() }
    }

    pub(crate) fn recall(
        &self,
        terms: &mut Terms,
        term: Term,
        keeps_silent_steps: bool,
    ) -> Option<Minimised> {
        let parts = self.parts.borrow();
        let Part { minimised, events, .. } =
            parts.get(&(terms.state(term).clone(), keeps_silent_steps))?;
        let mut labels = FxHashMap::from_iter([(Label::SILENT, Label::SILENT)]);
        let renumbered = |moves: &Moves| {
            let mut moves = moves.clone();
            for (label, _) in &mut moves.steps {
                let number = || Label::of(terms.number(events[label].clone()));
                *label = *labels.entry(*label).or_insert_with(number);
            }
            moves.steps.sort_unstable();
            moves
        };
        let table = minimised.table.as_ref().map(|it| it.iter().map(renumbered).collect());
        Some(Minimised { table, ..*minimised })
    }

    /// Outer parts come last, and are asked for first. So it is the earlier ones that make room.
    pub(crate) fn keep(
        &self,
        terms: &Terms,
        (term, keeps_silent_steps): (Term, bool),
        minimised: &Minimised,
    ) {
        let bytes_of = |moves: &Moves| size_of::<Moves>() + size_of_val(&moves.steps[..]);
        let table = minimised.table.as_deref().unwrap_or_default();
        let bytes = size_of::<Part>() + table.iter().map(bytes_of).sum::<usize>();
        let room = self.most_bytes.checked_sub(bytes);
        // Work that was stopped may have left something out.
        let is_whole = !terms.engine.eval.meter.is_cancelled();
        let Some(room) = room.filter(|_| is_whole && minimised.explored >= self.least_states)
        else {
            return;
        };
        let mut events = FxHashMap::default();
        for &(label, _) in table.iter().flat_map(|moves| &moves.steps) {
            if let Some(event) = label.event() {
                events.entry(label).or_insert_with(|| terms.event(event).clone());
            }
        }
        let mut parts = self.parts.borrow_mut();
        if parts.values().map(|it| it.bytes).sum::<usize>() > room {
            parts.clear();
        }
        let part = Part { minimised: minimised.clone(), events, bytes };
        parts.insert((terms.state(term).clone(), keeps_silent_steps), part);
    }
}
