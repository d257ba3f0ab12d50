//! From some states of a spec to a node: all that silent steps reach from them, and what those accept.
//! This is what the threads do, and it changes nothing shared.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::rows::{Row, Rows};
use super::{Demand, NextNode, States, is_subset};
use crate::{Label, Model, limits};

pub(super) enum Closure {
    Known(NextNode),
    /// Another closure of the same batch may have these states too.
    New(States, Description),
}

/// What a node says of its states.
pub(super) struct Description {
    /// Each is in order.
    pub acceptances: SmallVec<[Box<[Label]>; 1]>,
    pub can_end: bool,
    pub has_more_offers: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Closer<'a> {
    pub rows: &'a Rows,
    /// Those of the nodes so far.
    pub sets: &'a IndexSet<States, FxBuildHasher>,
    pub demand: Demand,
}

/// Some closures to be worked out. It stops early if they are large.
#[derive(Default)]
pub(super) struct Job {
    /// One for each of the first seeds.
    pub closures: Vec<Closure>,
    /// Whether each row is in the closure that is being made.
    is_in: Vec<u64>,
}

impl Closer<'_> {
    /// All the states that it can meet have their rows.
    pub fn run(self, all_seeds: &[States], job: &mut Job) {
        let (mut states, mut work) = (Vec::new(), 0);
        job.is_in.resize(self.rows.len().div_ceil(64), 0);
        for seeds in all_seeds {
            self.reach(seeds, &mut job.is_in, &mut states);
            job.closures.push(self.close(&mut states));
            work += states.len();
            if work > limits::SUCCESSORS {
                break;
            }
        }
    }

    /// Leaves in `states` the seeds and all that silent steps reach from them.
    fn reach(self, seeds: &[u32], is_in: &mut [u64], states: &mut Vec<u32>) {
        let bit = |state: u32| {
            let position = self.rows.position(state);
            (position / 64, 1 << (position % 64))
        };
        let mut is_new = |state: &u32| {
            let (word, bit) = bit(*state);
            let is_new = is_in[word] & bit == 0;
            is_in[word] |= bit;
            is_new
        };
        states.clear();
        states.extend(seeds.iter().copied().filter(&mut is_new));
        let mut done = 0;
        while let Some(&state) = states.get(done) {
            states.extend(self.rows.of(state).silent_targets().filter(&mut is_new));
            done += 1;
        }
        states.iter().for_each(|&state| is_in[bit(state).0] = 0);
    }

    fn close(self, states: &mut [u32]) -> Closure {
        let rows = || states.iter().map(|&state| self.rows.of(state));
        if let Some(fault) = rows().find_map(Row::fault) {
            return Closure::Known(NextNode::Broken(fault));
        } else if rows().any(|row| row.is_on_loop) {
            return Closure::Known(NextNode::Chaos);
        }
        let rests = rows().filter(|_| self.demand.needs_rests()).filter_map(|row| row.rest);
        if let Some(fault) = rests.map(|rest| self.rows.of(rest)).find_map(Row::fault) {
            return Closure::Known(NextNode::Broken(fault));
        }
        states.sort_unstable();
        match self.sets.get_index_of(&states[..]) {
            Some(node) => Closure::Known(NextNode::Node(node as u32)),
            None => Closure::New(States::from_slice(states), self.describe(states)),
        }
    }

    fn describe(self, states: &[u32]) -> Description {
        let rows = || states.iter().map(|&state| self.rows.of(state));
        let can_end = rows().any(|row| row.can_end);
        let (mut acceptances, mut has_more_offers) = (SmallVec::new(), false);
        match self.demand {
            Demand::Refinement(Model::Traces) => {}
            Demand::Determinism => {
                has_more_offers = rows().any(|row| row.is_partial);
                let ending = can_end.then_some(Label::END);
                acceptances.push(set_of(rows().flat_map(Row::offers).chain(ending)));
            }
            Demand::Refinement(Model::Failures | Model::FailuresDivergences) => {
                acceptances.extend(can_end.then(|| [Label::END].into()));
                for row in rows().filter(|row| !row.can_end) {
                    let row = row.rest.map_or(row, |rest| self.rows.of(rest));
                    if row.silent_targets().next().is_none() {
                        has_more_offers |= row.is_partial;
                        acceptances.push(set_of(row.offers()));
                    }
                }
            }
        }
        Description { acceptances: minimal(acceptances), can_end, has_more_offers }
    }
}

fn set_of(labels: impl Iterator<Item = Label>) -> Box<[Label]> {
    let mut labels: SmallVec<[Label; 32]> = labels.collect();
    labels.sort_unstable();
    labels.dedup();
    labels[..].into()
}

/// Without the sets that contain another, as far as that is cheap to tell. Whatever meets a set
/// meets its subsets, so neither keeping nor dropping one changes what is met.
fn minimal(mut sets: SmallVec<[Box<[Label]>; 1]>) -> SmallVec<[Box<[Label]>; 1]> {
    sets.sort_unstable_by(|one, other| one.len().cmp(&other.len()).then_with(|| one.cmp(other)));
    sets.dedup();
    let mut kept = SmallVec::<[Box<[Label]>; 1]>::new();
    for set in sets {
        if !kept.iter().take(limits::ACCEPTANCES_COMPARED).any(|smaller| is_subset(smaller, &set)) {
            kept.push(set);
        }
    }
    kept
}
