//! The part of a view that tells what has happened.

use cspe_simulate::session::{Replay, Stop};
use cspe_simulate::steps::Way;

use super::protocol::*;
use super::viewer::Viewer;

impl Viewer<'_> {
    pub(super) fn history(&mut self, replay: &Replay) {
        if replay.skipped == 0 {
            let branches = replay.start.iter().map(|start| self.branch(start)).collect();
            self.view.history.push(Entry {
                state: EntryState::Taken,
                branches,
                ..Entry::default()
            });
        }
        for (position, (event, derivations)) in (replay.skipped + 1..).zip(&replay.derivations) {
            let branches: Vec<_> =
                derivations.branches.iter().map(|branch| self.branch(branch)).collect();
            let message = branches
                .is_empty()
                .then(|| "The term is too large to show this step's derivation.".to_owned());
            self.view.history.push(Entry {
                position,
                event: Some(event.clone()),
                origin: replay.origins.get(&position).cloned(),
                state: EntryState::Taken,
                message,
                place: branches.first().and_then(|branch| branch.rules.first()?.place),
                branches,
                more_branches: derivations.more_branches,
                ..Entry::default()
            });
        }
        let ahead = (replay.position() + 1..).zip(&replay.ahead);
        self.view.history.extend(ahead.map(|(position, event)| Entry {
            position,
            event: Some(event.clone()),
            origin: replay.origins.get(&position).cloned(),
            ..Entry::default()
        }));
    }

    pub(super) fn entry(&mut self, position: usize) -> Option<&mut Entry> {
        let first = self.view.history.first()?.position;
        self.view.history.get_mut(position.checked_sub(first)?)
    }

    /// Says who took part in each step of one way, and puts its silent steps after their events.
    pub(super) fn past_steps(&mut self, replay: &Replay, way: &Way) {
        let first = self.view.history.first().map_or(0, |entry| entry.position);
        let mut fatal =
            replay.fatal.as_ref().filter(|_| matches!(replay.stop, Some(Stop::Fatal(..))));
        for past in way.past_steps().take_while(|past| past.position >= first) {
            let Some(cause) = &past.cause else {
                let lanes = past.lanes.iter().map(|lane| lane.id()).collect();
                if let Some(entry) = self.entry(past.position) {
                    entry.lanes = lanes;
                }
                continue;
            };
            let spread = fatal
                .take()
                .and_then(|derivations| derivations.branches.first())
                .map(|it| self.branch(it));
            let Some(step) = self.silent(cause, past.lanes.iter(), &past.derivation) else {
                continue;
            };
            let step = SilentOffer { fatal: spread.is_some(), ..step };
            let hidden =
                Hidden { step, rules: self.rules(&past.derivation), spread, possible: false };
            if let Some(entry) = self.entry(past.position) {
                entry.hidden.push(hidden);
            }
        }
        self.view.history.iter_mut().for_each(|entry| entry.hidden.reverse());
    }
}
