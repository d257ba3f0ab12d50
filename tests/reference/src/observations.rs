//! What can be seen of the states that a trace reaches.

use std::collections::BTreeSet;

use cspe_eval::Env;
use cspe_model::ExprId;

use crate::terms::TermId;
use crate::transitions::{Cause, Label, Transition};
use crate::{EventId, Reference, Result, Unknown, limits};

/// Every viable state that some trace reaches, with all that silent steps reach from them.
/// There is none after what is no trace, and a doomed process starts with none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct States(pub(crate) BTreeSet<TermId>);

impl States {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Offer {
    Ending,
    Event(EventId),
}

/// What a monitor must say of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reaction {
    Accepted,
    /// Some state takes it, and none survives.
    Failed,
    Refused,
}

impl Reference<'_> {
    pub fn start(&mut self, process: ExprId) -> Result<States> {
        let closure = self.close(process, &Env::default());
        let term = self.unfold(closure)?;
        let viable = if self.is_doomed(term)? { vec![] } else { vec![term] };
        self.with_silent_steps(viable)
    }

    pub fn after(&mut self, states: &States, event: EventId) -> Result<States> {
        let steps = self.steps_of(states)?.into_iter().filter(|it| it.0 == Label::Event(event));
        self.with_silent_steps(steps.filter_map(|it| it.1).collect())
    }

    pub fn reaction(&mut self, states: &States, event: EventId) -> Result<Reaction> {
        let mut steps = self.steps_of(states)?;
        steps.retain(|it| it.0 == Label::Event(event));
        Ok(match steps.iter().any(|it| it.1.is_some()) {
            true => Reaction::Accepted,
            false if steps.is_empty() => Reaction::Refused,
            false => Reaction::Failed,
        })
    }

    /// All that some state can do next.
    pub fn offers(&mut self, states: &States) -> Result<BTreeSet<Offer>> {
        let offer = |(label, next): Transition| match label {
            Label::Event(event) => next.map(|_| Offer::Event(event)),
            Label::Tick => Some(Offer::Ending),
            Label::Tau(_) => None,
        };
        Ok(self.steps_of(states)?.into_iter().filter_map(offer).collect())
    }

    /// What each stable state offers. A state that can end may refuse every event, stable or not.
    pub fn acceptances(&mut self, states: &States) -> Result<BTreeSet<BTreeSet<Offer>>> {
        let mut acceptances = BTreeSet::new();
        for &state in &states.0 {
            let offers = self.offers(&States([state].into()))?;
            if offers.contains(&Offer::Ending) {
                acceptances.insert([Offer::Ending].into());
            } else if self.silent_targets(state)?.is_empty() {
                acceptances.insert(offers);
            }
        }
        Ok(acceptances)
    }

    /// Whether silent steps can go on for ever: whether states remain, however many are taken.
    pub fn diverges(&mut self, states: &States) -> Result<bool> {
        if let Some(&known) = self.divergent.get(states) {
            return Ok(known);
        }
        let mut reached = states.0.clone();
        loop {
            let mut further = BTreeSet::new();
            for &state in &reached {
                further.extend(self.silent_targets(state)?);
            }
            if further == reached {
                self.divergent.insert(states.clone(), !reached.is_empty());
                return Ok(!reached.is_empty());
            }
            reached = further;
        }
    }

    /// Whether a hidden event, an internal choice or a timeout is fatal.
    pub fn fails_silently(&mut self, states: &States) -> Result<bool> {
        let counts = |label| matches!(label, Label::Tau(cause) if cause != Cause::Ending);
        Ok(self.steps_of(states)?.into_iter().any(|(label, next)| counts(label) && next.is_none()))
    }

    /// Whether the process has no more than so many viable states.
    pub fn has_at_most(&mut self, process: ExprId, most: usize) -> Result<bool> {
        let closure = self.close(process, &Env::default());
        let (mut pending, mut seen) = (vec![self.unfold(closure)?], BTreeSet::new());
        while let Some(state) = pending.pop().filter(|_| seen.len() <= most) {
            if seen.insert(state) {
                pending.extend(self.transitions(state)?.iter().filter_map(|it| it.1));
            }
        }
        Ok(seen.len() <= most)
    }

    fn steps_of(&mut self, states: &States) -> Result<Vec<Transition>> {
        let mut steps = Vec::new();
        for &state in &states.0 {
            steps.extend(self.transitions(state)?.iter());
        }
        Ok(steps)
    }

    fn silent_targets(&mut self, state: TermId) -> Result<Vec<TermId>> {
        let steps = self.transitions(state)?;
        Ok(steps.iter().filter(|it| matches!(it.0, Label::Tau(_))).filter_map(|it| it.1).collect())
    }

    pub(crate) fn with_silent_steps(&mut self, mut pending: Vec<TermId>) -> Result<States> {
        let mut states = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if states.insert(state) {
                pending.extend(self.silent_targets(state)?);
            }
            if states.len() > limits::SILENT_STATES {
                return Err(Unknown::TooLarge);
            }
        }
        Ok(States(states))
    }
}
