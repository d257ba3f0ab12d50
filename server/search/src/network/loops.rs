//! Which rules could be in a loop of silent steps. In most networks none can, and no state need be
//! looked at.
//!
//! The rules that remain are a greatest fixed point: start from all the silent ones, and drop those
//! that cannot be in a loop made of the rest. In `(P [| {a} |] Q) \ {a}` with `P = a -> b -> P`, P's `a`
//! is on no cycle without the visible `b`. So its rule is dropped, and the network cannot diverge.
//!
//! A rule of a true loop is never dropped, so this can only keep too many, which costs time.

use rustc_hash::FxHashSet;

use super::moves::UNNUMBERED;
use super::{Candidate, Network};
use crate::{Label, cycles};

impl Network {
    /// In a loop each component that moves comes back to where it was. So each port of a rule that is
    /// in one lies on a cycle of its own component, made only of such ports.
    pub fn rules_that_may_loop(&self) -> FxHashSet<u32> {
        let ports_of = |rule: &Candidate| &self.tables.ports[rule.rule as usize..rule.end as usize];
        let mut rules: Vec<_> = self.rules.iter().filter(|it| it.label == Label::SILENT).collect();
        let mut allowed: Vec<Option<Vec<bool>>> = vec![None; self.port_counts.len()];
        while !rules.is_empty() {
            let mut used: Vec<_> =
                self.port_counts.iter().map(|&count| vec![false; count as usize]).collect();
            for port in rules.iter().flat_map(|rule| ports_of(rule)) {
                used[port.leaf as usize][port.number as usize] = true;
            }
            for (leaf, used) in used.into_iter().enumerate() {
                if allowed[leaf].as_ref() != Some(&used) {
                    allowed[leaf] = Some(self.ports_on_cycles(leaf, used));
                }
            }
            let before = rules.len();
            rules.retain(|rule| {
                ports_of(rule).iter().all(|port| {
                    allowed[port.leaf as usize].as_ref().is_some_and(|it| it[port.number as usize])
                })
            });
            if rules.len() == before {
                break;
            }
        }
        rules.into_iter().map(|rule| rule.rule).collect()
    }

    fn ports_on_cycles(&self, leaf: usize, used: Vec<bool>) -> Vec<bool> {
        if !used.contains(&true) {
            return used;
        }
        let states = &self.tables.components[leaf];
        let edges = |from: u32| {
            let moves = states[from as usize].moves.iter();
            moves
                .map(|&(port, slot)| (port as usize, self.tables.numbers[slot as usize]))
                .filter(|&(port, to)| used[port] && to < UNNUMBERED)
        };
        let component = cycles::components(states.len(), |from| edges(from).map(|(_, to)| to));
        let mut is_on_cycle = vec![false; used.len()];
        for from in 0..states.len() {
            for (port, to) in edges(from as u32) {
                is_on_cycle[port] |= component[from] == component[to as usize];
            }
        }
        is_on_cycle
    }
}
