//! What to call a state of a graph.

use cspe_engine::explore::StateId;
use cspe_simulate::lanes::{Lanes, Standing};
use cspe_simulate::steps::Tree;
use cspe_simulate::steps::{Lane, Way};

use super::Drawing;
use crate::simulator::limits::{LONGEST_EXCERPT, MOST_EXAMPLES};
use crate::simulator::protocol::Change;

/// The first few lanes that a step moved, and how many others it did.
pub(super) type Changes = (Vec<Change>, usize);

impl Drawing<'_> {
    /// The states of the lanes of each of the first few alternatives, sorted.
    pub(super) fn lane_states(&self, id: StateId) -> Vec<Vec<String>> {
        let trees = self
            .space
            .alternatives(id)
            .states()
            .take(4)
            .map_while(|it| Tree::of_state(self.engine, &it).ok());
        let states = |tree| {
            let mut states: Vec<_> = Lanes::of(self.engine, &tree)
                .standings
                .values()
                .take(64)
                .map(|it| self.names.state(it))
                .collect();
            states.sort();
            states
        };
        trees.map(states).collect()
    }

    /// The lanes' states; of many lanes, those that are not as at the start.
    pub(super) fn label(&self, id: StateId, first: &[Vec<String>]) -> Option<String> {
        let alternatives = self.lane_states(id).into_iter().map(|mut states| {
            if states.len() > 2
                && states.iter().any(|it| !first.iter().flatten().any(|same| same == it))
            {
                states.retain(|it| !first.iter().flatten().any(|same| same == it));
            }
            states.join(", ").replace(" -> …", "…")
        });
        let mut alternatives: Vec<_> = alternatives.collect();
        alternatives.sort();
        alternatives.dedup();
        let label = alternatives.join(" or ");
        match label.char_indices().nth(LONGEST_EXCERPT) {
            Some((at, _)) => Some(format!("{}…", label[..at].trim_end_matches('…'))),
            None => Some(label).filter(|it| !it.is_empty()),
        }
    }

    /// How the lanes of `after` differ from those of `before`. Where there is one lane, its state says it all.
    pub(super) fn changes(&self, before: &Way, after: &Way) -> Changes {
        let [before, after] = [before, after].map(|it| Lanes::of(self.engine, &it.tree).standings);
        if before.len() == 1 && after.len() == 1 {
            return Changes::default();
        }
        let is_same = |ours: &Standing, theirs: &Standing| {
            let is_same_choice = |(ours, theirs): (&(_, _), &(_, _))| ours.0 == theirs.0;
            (&ours.prefixes, ours.choices.len()) == (&theirs.prefixes, theirs.choices.len())
                && ours.choices.iter().zip(&theirs.choices).all(is_same_choice)
        };
        let moved =
            after.iter().filter(|(lane, now)| before.get(*lane).is_none_or(|it| !is_same(it, now)));
        let gone = before
            .iter()
            .filter(|(lane, it)| !after.contains_key(*lane) && !it.prefixes.is_empty());
        let changed: Vec<_> = moved.map(|it| it.0).chain(gone.map(|it| it.0)).collect();
        let change = |&lane: &&Lane| Change {
            lane: self.names.lane(lane, after.get(lane).or(before.get(lane))).unwrap_or_default(),
            state: after.get(lane).map_or("ended".to_owned(), |it| self.names.state(it)),
        };
        let named = changed.iter().take(MOST_EXAMPLES).map(change);
        (named.collect(), changed.len().saturating_sub(MOST_EXAMPLES))
    }
}
