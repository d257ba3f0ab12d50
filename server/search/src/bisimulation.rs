//! Minimising a transition system by signature refinement (Blom and Orzan), with the inductive
//! signatures of Blom and van de Pol for branching bisimulation.
//!
//! All states start in one class. In each round a state's *signature* is the set of its labels, each
//! with its target's class, and a class is split by its members' signatures. When no class splits, the
//! classes are the new states. For branching bisimulation, a silent step inside a class is *inert*: it
//! adds its target's signature instead of itself.
//!
//! Take `0 -τ-> 1`, `1 -a-> 2` and `0 -a-> 2`. In the first round the silent step is inert, so 0 and 1
//! both have {(a, 0)}, and 2 has {}. The second round splits nothing, which leaves `0 -a-> 1`.
//!
//! Ending, fatal moves and divergence must survive, so each is an edge to a target that is no state.
//! A cycle of silent steps is first merged into one state with such an edge. Signatures are compared
//! whole.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{Equivalence, Halt, Label, Moves, Watcher, cycles, limits};

/// Targets that are no state. Whether a state ends or diverges, and its fatal moves, are all labels to keep.
const FATAL: u32 = u32::MAX;
const ITSELF: u32 = u32::MAX - 1;

type Edge = (Label, u32);

/// The first state stays first.
pub(crate) fn minimise(
    states: Vec<Moves>,
    equivalence: Equivalence,
    watcher: &dyn Watcher,
) -> Result<Vec<Moves>, Halt> {
    let is_branching = equivalence == Equivalence::Branching;
    let (nodes, start) = merge_silent_cycles(states, is_branching);
    let size: usize = nodes.iter().map(|edges| edges.len() + 1).sum();
    let (mut class, mut count, mut work) = (vec![0; nodes.len()], 1, 0);
    loop {
        let mut signatures = IndexSet::<(u32, Box<[Edge]>), FxBuildHasher>::default();
        let (mut refined, mut signature) = (Vec::<u32>::with_capacity(nodes.len()), Vec::new());
        for (node, edges) in nodes.iter().enumerate() {
            if node % limits::STATES_IN_JOB == 0 && watcher.is_cancelled() {
                return Err(Halt::Cancelled);
            }
            signature.clear();
            for &(label, to) in edges {
                match class.get(to as usize) {
                    // A silent step that changes nothing. Its target has a lower number, so it is done.
                    Some(&it) if is_branching && label == Label::SILENT && it == class[node] => {
                        signature.extend(&signatures[refined[to as usize] as usize].1);
                    }
                    it => signature.push((label, it.copied().unwrap_or(to))),
                }
            }
            work += signature.len();
            if work > limits::MINIMISING_WORK {
                tracing::debug!(states = nodes.len(), "a part is left unminimised");
                return Ok(as_states(nodes, start));
            }
            signature.sort_unstable();
            signature.dedup();
            refined.push(signatures.insert_full((class[node], signature[..].into())).0 as u32);
        }
        if signatures.len() == count {
            // Classes are numbered by their first members, so the numbers have not changed either.
            let edges = signatures.into_iter().map(|(_, edges)| edges.into_vec());
            return Ok(as_states(edges.collect(), class[start as usize]));
        }
        (class, count, work) = (refined, signatures.len(), work + 4 * size);
    }
}

/// The edges of each node, and the first. If cycles are merged, silent steps lead only to lower numbers.
fn merge_silent_cycles(states: Vec<Moves>, merges: bool) -> (Vec<Vec<Edge>>, u32) {
    let silent = |state: u32| {
        let steps = states[state as usize].viable();
        steps.filter(move |&(label, _)| merges && label == Label::SILENT).map(|(_, to)| to)
    };
    let node = cycles::components(states.len(), silent);
    let mut nodes = vec![Vec::new(); node.iter().max().map_or(0, |&last| last as usize + 1)];
    for (moves, &from) in states.into_iter().zip(&node) {
        let edges = moves.steps.iter().map(|&(label, to)| match to.map(|to| node[to as usize]) {
            Some(to) if merges && label == Label::SILENT && to == from => (label, ITSELF),
            to => (label, to.unwrap_or(FATAL)),
        });
        nodes[from as usize].extend(edges.chain(moves.can_end.then_some((Label::END, ITSELF))));
    }
    (nodes, node[0])
}

/// The nodes as states, with `start` first.
fn as_states(mut nodes: Vec<Vec<Edge>>, start: u32) -> Vec<Moves> {
    nodes.swap(0, start as usize);
    let moves = |(edges, state): (Vec<Edge>, u32)| {
        let target = |to| match to {
            FATAL => None,
            ITSELF => Some(state),
            0 => Some(start),
            _ => Some(if to == start { 0 } else { to }),
        };
        let steps = edges.iter().filter(|&&(label, _)| label != Label::END);
        let mut steps: Vec<_> = steps.map(|&(label, to)| (label, target(to))).collect();
        steps.sort_unstable();
        steps.dedup();
        let can_end = edges.iter().any(|&(label, _)| label == Label::END);
        Moves { steps, can_end, ..Moves::default() }
    };
    nodes.into_iter().zip(0..).map(moves).collect()
}
