//! Minimising a transition system by signature refinement (Blom and Orzan), with the inductive
//! signatures of Blom and van de Pol for branching bisimulation.
//!
//! All states start in one class. A state's *signature* is the set of its labels, each with its target's
//! class, and in each round a class is split by its members' signatures. When no class splits, the
//! classes are the new states. For branching bisimulation, a silent step inside a class is *inert*: it
//! adds its target's signature instead of itself.
//!
//! Take `0 -τ-> 1`, `1 -a-> 2` and `0 -a-> 2`. In the first round the silent step is inert, so 0 and 1
//! both have {(a, 0)}, and 2 has {}. The second round splits nothing, which leaves `0 -a-> 1`.
//!
//! A clock takes a round for each tick, so a round looks only at the *stale* states, whose signatures may
//! have changed: those with a target that has changed its class, and those that inherit from one. All
//! others have the signature that is kept for their class. As in Hopcroft's algorithm, the largest part
//! of a class keeps its number, so a state changes its class only a logarithmic number of times.
//!
//! Ending, fatal moves and divergence must survive, so each is an edge to a target that is no state.
//! A cycle of silent steps is first merged into one state with such an edge. Signatures are compared
//! whole.

use std::hash::BuildHasher;
use std::iter::repeat;

use indexmap::IndexMap;
use indexmap::map::raw_entry_v1::{RawEntryApiV1, RawEntryMut};
use rustc_hash::FxBuildHasher;

use crate::context::Context;
use crate::{Equivalence, Halt, Label, Moves, cycles, limits};

/// Targets that are no state. Whether a state ends or diverges, and its fatal moves, are all labels to keep.
const FATAL: u32 = u32::MAX;
const ITSELF: u32 = u32::MAX - 1;
/// In place of a node's part: it is not stale.
const FRESH: u32 = u32::MAX;

type Edge = (Label, u32);
/// The parts into which a round splits the classes: by class and signature, the stale nodes that have it.
type Parts = IndexMap<(u32, Box<[Edge]>), Vec<u32>, FxBuildHasher>;

#[derive(Default)]
struct Class {
    /// That of its members that are not stale.
    signature: Box<[Edge]>,
    size: usize,
    /// Among others that have left it since.
    members: Vec<u32>,
}

/// For each node, the nodes with an edge to it, and whether that is silent.
struct Sources {
    /// Where those of each node start, and where the last end.
    starts: Vec<usize>,
    all: Vec<(u32, bool)>,
}

impl Sources {
    fn of(nodes: &[Vec<Edge>]) -> Self {
        let edges = || {
            let edges = nodes.iter().zip(0..).flat_map(|(it, from)| it.iter().zip(repeat(from)));
            edges.filter(|((_, to), _)| *to < ITSELF)
        };
        // Each entry first says where its node's sources end, and is counted down as they are placed.
        let (mut starts, mut total) = (vec![0; nodes.len() + 1], 0);
        edges().for_each(|(&(_, to), _)| starts[to as usize] += 1);
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut all = vec![(0, false); total];
        edges().for_each(|(&(label, to), from)| {
            starts[to as usize] -= 1;
            all[starts[to as usize]] = (from, label == Label::SILENT);
        });
        Self { starts, all }
    }

    fn at(&self, node: u32) -> &[(u32, bool)] {
        &self.all[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

struct Partition<'a> {
    nodes: &'a [Vec<Edge>],
    is_branching: bool,
    sources: Sources,
    class_of: Vec<u32>,
    classes: Vec<Class>,
    /// [`FRESH`] unless the node is stale. That of a stale one is its part, once this round has signed it.
    part_of: Vec<u32>,
    /// The edges of all the signatures so far.
    work: usize,
}

/// The first state stays first.
pub(crate) fn minimise(
    cx: &mut Context,
    states: Vec<Moves>,
    equivalence: Equivalence,
) -> Result<Vec<Moves>, Halt> {
    let is_branching = equivalence == Equivalence::Branching;
    let (nodes, start) = merge_silent_cycles(states, is_branching);
    let Some(partition) = Partition::new(&nodes, is_branching).refined(cx)? else {
        return Ok(as_states(nodes, start));
    };
    // Classes are numbered by their first members, so that the order of the states is kept.
    let Partition { class_of, classes, .. } = partition;
    let order: indexmap::IndexSet<u32, FxBuildHasher> = class_of.iter().copied().collect();
    let number = |class: u32| order.get_index_of(&class).map_or(class, |at| at as u32);
    let edges = |&class: &u32| {
        classes[class as usize].signature.iter().map(|&(label, to)| (label, number(to))).collect()
    };
    Ok(as_states(order.iter().map(edges).collect(), number(class_of[start as usize])))
}

/// The class of each state, unless that is too much work. One whose moves are not given is like no other.
pub(crate) fn strong_classes(
    cx: &mut Context,
    states: impl Iterator<Item = Option<Moves>>,
) -> Result<Option<Vec<u32>>, Halt> {
    // No move has the label of ending, so with a target that is a state it can mark coming to rest.
    // No search has so many events that their numbers meet those of the states, counted from the top.
    let edges = |(moves, state): (Option<Moves>, u32)| match moves {
        None => vec![(Label(Label::END.0 - 1 - state), ITSELF)],
        Some(moves) => {
            let steps = moves.steps.iter().map(|&(label, to)| (label, to.unwrap_or(FATAL)));
            let ending = moves.can_end.then_some(ITSELF).or(moves.rest);
            steps.chain(ending.map(|to| (Label::END, to))).collect()
        }
    };
    let nodes: Vec<_> = states.zip(0..).map(edges).collect();
    Ok(Partition::new(&nodes, false).refined(cx)?.map(|it| it.class_of))
}

impl<'a> Partition<'a> {
    fn new(nodes: &'a [Vec<Edge>], is_branching: bool) -> Self {
        let (count, sources) = (nodes.len(), Sources::of(nodes));
        let all = Class { size: count, members: (0..count as u32).collect(), ..Class::default() };
        let (class_of, part_of) = (vec![0; count], vec![0; count]);
        Self { nodes, is_branching, sources, class_of, classes: vec![all], part_of, work: 0 }
    }

    /// There is none past the limit on work.
    fn refined(mut self, cx: &mut Context) -> Result<Option<Self>, Halt> {
        let mut stale = Vec::from_iter(0..self.nodes.len() as u32);
        while !stale.is_empty() {
            let Some(parts) = self.sign(cx, &stale)? else {
                tracing::debug!(states = self.nodes.len(), "a part is left unminimised");
                return Ok(None);
            };
            let moved = self.split(parts);
            stale.iter().for_each(|&node| self.part_of[node as usize] = FRESH);
            stale = self.made_stale(&moved);
        }
        Ok(Some(self))
    }

    /// The parts of the stale nodes, which are in order. There are none past the limit on work.
    fn sign(&mut self, cx: &mut Context, stale: &[u32]) -> Result<Option<Parts>, Halt> {
        let (mut parts, mut signature) = (Parts::default(), Vec::new());
        for &node in stale {
            let class = self.class_of[node as usize];
            signature.clear();
            for &(label, to) in &self.nodes[node as usize] {
                match self.class_of.get(to as usize) {
                    // A silent step that changes nothing. Its target has a lower number, so it is done.
                    Some(&it) if self.is_branching && label == Label::SILENT && it == class => {
                        let part = parts.get_index(self.part_of[to as usize] as usize);
                        let kept = &self.classes[class as usize].signature;
                        signature.extend_from_slice(part.map_or(kept, |((_, it), _)| it));
                    }
                    it => signature.push((label, it.copied().unwrap_or(to))),
                }
            }
            self.work += 1 + signature.len();
            if self.work > limits::MINIMISING_WORK {
                return Ok(None);
            }
            cx.charge(0)?;
            signature.sort_unstable_by_key(|&(label, to)| u64::from(label.0) << 32 | u64::from(to));
            signature.dedup();
            // Most signatures have been met, so they are looked up before they are copied.
            let hash = FxBuildHasher.hash_one((class, &signature[..]));
            let is_same =
                |(other, theirs): &(u32, Box<[Edge]>)| *other == class && **theirs == signature;
            let part = parts.raw_entry_mut_v1().from_hash(hash, is_same);
            self.part_of[node as usize] = part.index() as u32;
            match part {
                RawEntryMut::Occupied(part) => part.into_mut().push(node),
                RawEntryMut::Vacant(part) => {
                    part.insert_hashed_nocheck(hash, (class, signature[..].into()), vec![node]);
                }
            }
        }
        Ok(Some(parts))
    }

    /// Gives the nodes that have changed their class.
    fn split(&mut self, parts: Parts) -> Vec<u32> {
        let (mut parts, mut moved) = (Vec::from_iter(parts), Vec::new());
        // The stale nodes whose signature is as it was belong with those that are not stale.
        for (_, same) in
            parts.extract_if(.., |((class, it), _)| self.classes[*class as usize].signature == *it)
        {
            same.iter().for_each(|&node| self.part_of[node as usize] = FRESH);
        }
        parts.sort_by_key(|((class, _), members)| (*class, members.len()));
        for changed in parts.chunk_by_mut(|one, other| one.0.0 == other.0.0) {
            let (number, count) =
                (changed[0].0.0, changed.iter().map(|it| it.1.len()).sum::<usize>());
            let class = &mut self.classes[number as usize];
            let Some(((_, signature), largest)) = changed.last_mut() else { continue };
            if largest.len() > class.size - count {
                // The largest part takes over the class. By the swaps, those that have not changed take
                // its place among the parts, and leave with the others below.
                class.members.retain(|&it| {
                    self.class_of[it as usize] == number && self.part_of[it as usize] == FRESH
                });
                std::mem::swap(&mut class.members, largest);
                std::mem::swap(&mut class.signature, signature);
            }
            for ((_, signature), members) in changed.iter_mut().filter(|it| !it.1.is_empty()) {
                let (signature, members) = (std::mem::take(signature), std::mem::take(members));
                members
                    .iter()
                    .for_each(|&it| self.class_of[it as usize] = self.classes.len() as u32);
                moved.extend_from_slice(&members);
                self.classes[number as usize].size -= members.len();
                self.classes.push(Class { signature, size: members.len(), members });
            }
        }
        moved
    }

    /// In order. A node that has moved is among them if silent steps may be inert, since its own may no
    /// longer be.
    fn made_stale(&mut self, moved: &[u32]) -> Vec<u32> {
        let (mut stale, mut followed) = (Vec::new(), 0);
        let mut add = |stale: &mut Vec<u32>, node: u32| {
            if std::mem::replace(&mut self.part_of[node as usize], 0) == FRESH {
                stale.push(node);
            }
        };
        for &node in moved {
            self.sources.at(node).iter().for_each(|&(from, _)| add(&mut stale, from));
            if self.is_branching {
                add(&mut stale, node);
            }
        }
        while let Some(&node) = stale.get(followed).filter(|_| self.is_branching) {
            for &(from, is_silent) in self.sources.at(node) {
                if is_silent && self.class_of[from as usize] == self.class_of[node as usize] {
                    add(&mut stale, from);
                }
            }
            followed += 1;
        }
        stale.sort_unstable();
        stale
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
