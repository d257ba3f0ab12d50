//! A last look for a flaw, depth first, once the breadth-first search has met a limit.
//!
//! Eleven philosophers deadlock after 22 events, which is past millions of shorter traces, but a search
//! that never turns back gets there among a few hundred states. For a deadlock it goes on from whichever
//! state came of the fewest moves, and otherwise from the newest.
//!
//! Every state that it meets is reachable, so a flaw is a true one, though its trace may not be the
//! shortest. Finding none says nothing. It does not look for loops of silent steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::job::{Finding, Job, Want};
use super::levels::Search;
use super::path::Steps;
use crate::context::Context;
use crate::network::Parts;
use crate::states::{Packer, Table};
use crate::{Counterexample, Flaw, Halt, Label, limits};

impl Search {
    /// This search must be new. One that was cut may have been stopped in the middle of anything.
    pub(super) fn look_deep(&mut self, cx: &mut Context) -> Result<Option<Counterexample>, Halt> {
        tracing::debug!("the search was cut, so it looks depth first");
        self.packer = Packer::new(&self.roomy_sizes());
        self.lay_out(true);
        let (mut states, mut parents) = (Table::default(), vec![0]);
        states.insert(&vec![0; self.packer.layout.words])?;
        let found = match self.descend(cx, &mut states, &mut parents) {
            Err(Halt::Cancelled) => return Err(Halt::Cancelled),
            found => found.ok().flatten(),
        };
        let Some((state, found)) = found else { return Ok(None) };
        let back = std::iter::successors(Some(state), |&it| (it > 0).then(|| parents[it]));
        let mut path: Vec<_> = back.map(|it| states.key(it)).collect();
        path.reverse();
        let found = self.counterexample(cx, self.shortened(&path), found.event, found.what, 0)?;
        Ok(Some(Counterexample { is_shortest: false, ..found }))
    }

    /// With room for any number, keys are repacked only when a format adds fields.
    fn roomy_sizes(&self) -> Vec<usize> {
        vec![usize::MAX >> (usize::BITS - 30); self.sizes().len()]
    }

    fn descend(
        &mut self,
        cx: &mut Context,
        states: &mut Table,
        parents: &mut Vec<usize>,
    ) -> Result<Option<(usize, Finding<Flaw>)>, Halt> {
        let (mut waiting, mut job) = (BinaryHeap::from([(Reverse(0), 0)]), Job::default());
        while let Some((_, state)) = waiting.pop() {
            let most = limits::WORDS_LOOKED_DEEP / self.packer.layout.words.max(8);
            if states.len() > most.min(cx.limits.states) {
                break;
            }
            loop {
                job.reset(1);
                self.expander().run(self.packer.layout.words, states.key(state), &mut job);
                if job.wants.is_empty() || job.findings.here.is_some() {
                    break;
                }
                for &want in &job.wants {
                    match (want, &mut self.spec) {
                        (Want::Network(need), _) => self.network.supply(cx, need)?,
                        (Want::Spec(node, label), Some(spec)) => _ = spec.after(cx, node, label)?,
                        (Want::Spec(..), None) => return Ok(None),
                    }
                }
                let has_moved = self.packer.refit(&self.roomy_sizes(), states)?;
                self.lay_out(has_moved);
            }
            if let Some(found) = job.findings.here.take().or(job.findings.next.take()) {
                return Ok(Some((state, found)));
            }
            let moves = if self.sought.deadlock { job.transitions } else { 0 };
            let words = self.packer.layout.words;
            let successors = [&job.by_event, &job.by_silence].map(|it| it.shard(0));
            for key in successors.into_iter().flat_map(|keys| keys.chunks_exact(words).rev()) {
                if states.insert(key)? == parents.len() {
                    waiting.push((Reverse(moves), parents.len()));
                    parents.push(state);
                }
            }
            cx.table_memory = states.memory() + 24 * parents.len();
            cx.charge(0)?;
        }
        Ok(None)
    }

    /// The steps along a path, each to the furthest of its states that one step reaches.
    fn shortened(&self, path: &[&[u64]]) -> Steps {
        let positions: FxHashMap<&[u64], usize> = path.iter().copied().zip(0..).collect();
        let (expander, mut steps, mut position) = (self.expander(), Steps::new(), 0);
        let mut at = Parts::default();
        while position + 1 < path.len() {
            let mut furthest = (position, Label::SILENT);
            expander.each_known(path[position], &mut at, |candidate, next| {
                furthest = furthest.max((*positions.get(next).unwrap_or(&0), candidate.label));
            });
            assert!(furthest.0 > position, "each state of a path leads to the next");
            position = furthest.0;
            steps.push((furthest.1, path[position].to_vec()));
        }
        steps
    }
}
