//! The normal form of a spec, by the subset construction of Roscoe's "Model-checking CSP" (1994). It is
//! made lazily, for the traces that the process has, and is not minimised.
//!
//! A *node* is the set of states that the spec may be in after a trace, closed under silent steps. It
//! keeps their minimal *acceptances*, which are what the stable ones offer. Take
//! `a -> b -> STOP [] a -> c -> STOP`:
//!
//! | after | states | acceptances |
//! |---|---|---|
//! | `<>` | the spec | {a} |
//! | `<a>` | `b -> STOP`, `c -> STOP` | {b}, {c} |
//! | `<a, b>` or `<a, c>` | `STOP` | {} |
//!
//! A trace leads to at most one node, so a search can keep the node as one more field of its key.
//!
//! A process is deterministic if each stable state offers all that is possible after its trace. So it
//! is checked against its own normal form, in which each node's one acceptance is all its offers.
//!
//! The steps that a batch of the search wants are taken together. The threads take the events (`steps`),
//! expand the spec's states (`machine`) and follow the silent steps (`closure`).
//! Nodes are numbered afterwards, in an order that the threads do not affect.
//!
//! Where the source left events out, the node says so. Nothing is held against the process on a guess,
//! and the search does not pass.

mod closure;
mod machine;
mod rows;
mod sites;
mod steps;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::context::Context;
use crate::{Fault, Halt, Label, Listing, Model, Term, limits};
use closure::{Closer, Closure, Description, Job};
use machine::Machine;
use steps::{Sets, Stepped};

/// What a node demands of a stable state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    /// What the model demands of a refinement.
    Refinement(Model),
    /// That it offers everything which is possible after the trace.
    Determinism,
}

impl Demand {
    /// A state's refusals are read off its state at rest.
    fn needs_rests(self) -> bool {
        matches!(self, Self::Refinement(Model::Failures | Model::FailuresDivergences))
    }
}

/// Where an event leads the normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NextNode {
    Node(u32),
    Refused,
    /// The spec diverges, which allows anything from here on.
    Chaos,
    Broken(Fault),
}

/// Few nodes differ in these, so they share them.
type Acceptances = Arc<[Box<[Label]>]>;

pub(crate) struct Node {
    /// Those that have been asked for, in order.
    edges: SmallVec<[(Label, NextNode); 3]>,
    /// A stable state must offer all of one of these. Each is in order.
    pub acceptances: Acceptances,
    pub can_end: bool,
    /// The spec may have offers besides those that are known.
    pub has_more_offers: bool,
}

impl Node {
    #[inline(always)]
    pub fn after(&self, label: Label) -> Option<NextNode> {
        let at = self.edges.binary_search_by_key(&label, |&(it, _)| it).ok()?;
        Some(self.edges[at].1)
    }

    pub fn is_met_by(&self, offered: &[Label]) -> bool {
        self.acceptances.iter().any(|required| is_subset(required, offered))
    }
}

fn is_subset(few: &[Label], many: &[Label]) -> bool {
    let mut many = many.iter();
    few.iter().all(|label| many.find(|&it| it >= label) == Some(label))
}

type States = SmallVec<[u32; 4]>;

pub(crate) struct Normal {
    pub nodes: Vec<Node>,
    machine: Machine,
    demand: Demand,
    sets: Sets,
    acceptances: FxHashSet<Acceptances>,
    /// The states of all the nodes that have been stepped from, once for each event.
    handled: usize,
    jobs: Vec<Job>,
}

impl Normal {
    /// With where it starts.
    pub fn new(cx: &mut Context, spec: Term, demand: Demand) -> Result<(Self, NextNode), Halt> {
        let is_traces = demand == Demand::Refinement(Model::Traces);
        let listing = if is_traces { Listing::Silent } else { Listing::Whole };
        let most = match demand {
            // These are the states of the process itself, so the cap on the search is theirs.
            Demand::Determinism => cx.limits.states,
            Demand::Refinement(_) => cx.limits.states.max(cx.limits.component_states),
        };
        let mut normal = Self {
            nodes: Vec::new(),
            machine: Machine::new(cx, spec, listing, most)?,
            demand,
            sets: Sets::default(),
            acceptances: FxHashSet::default(),
            handled: 0,
            jobs: Vec::new(),
        };
        match normal.close(cx, &[States::from_slice(&[normal.machine.start()])])?[0] {
            NextNode::Broken(fault) => Err(Halt::Fault(fault)),
            start => Ok((normal, start)),
        }
    }

    pub fn is_split(&self) -> bool {
        self.machine.is_split()
    }

    pub fn after(&mut self, cx: &mut Context, node: u32, label: Label) -> Result<NextNode, Halt> {
        self.supply(cx, &[(node, label)])?;
        Ok(self.nodes[node as usize].after(label).expect("it has just been supplied"))
    }

    /// Works out where each label leads from its node.
    pub fn supply(&mut self, cx: &mut Context, wants: &[(u32, Label)]) -> Result<(), Halt> {
        let mut wants = wants.iter().peekable();
        while wants.peek().is_some() {
            self.machine.compress_if_slow(cx, self.handled)?;
            let (mut steps, mut taken, before) = (Vec::new(), FxHashSet::default(), self.handled);
            while let Some(&(node, label)) =
                wants.next_if(|_| self.handled < before + limits::SPEC_STATES_IN_BATCH)
            {
                // Many states of the process may want one step.
                if self.nodes[node as usize].after(label).is_none() && taken.insert((node, label)) {
                    self.handled += self.sets.of_nodes[node as usize].len().max(1);
                    steps.push((node, label, None));
                }
            }
            if cx.missing.is_none() {
                let (sets, rows) = (&self.sets, &self.machine.rows);
                let in_job = steps.len().div_ceil(limits::JOBS_IN_BATCH).max(1);
                let work = (self.handled - before) / limits::SPEC_STATES_PER_EXPANSION;
                cx.workers.each(
                    work,
                    &mut Vec::from_iter(steps.chunks_mut(in_job)),
                    |_, steps| {
                        steps.iter_mut().for_each(|it| it.2 = sets.step(rows, it.0, it.1));
                        Ok(())
                    },
                )?;
            }
            self.add_edges(cx, steps)?;
        }
        Ok(())
    }

    /// Finishes these steps, and makes an edge of each.
    fn add_edges(
        &mut self,
        cx: &mut Context,
        steps: Vec<(u32, Label, Option<Stepped>)>,
    ) -> Result<(), Halt> {
        // Each target, or the position of its seeds.
        let (mut edges, mut all_seeds) = (Vec::new(), IndexSet::<_, FxBuildHasher>::default());
        for (node, label, stepped) in steps {
            match stepped.map_or_else(|| self.ask_source(cx, node, label), Ok)? {
                Stepped::Known(target) => edges.push((node, label, Ok(target))),
                Stepped::Seeds(seeds) => {
                    edges.push((node, label, Err(all_seeds.insert_full(seeds).0)))
                }
            }
        }
        let targets = self.close(cx, &Vec::from_iter(all_seeds))?;
        for of_node in edges.chunk_by(|one, other| one.0 == other.0) {
            let known = &mut self.nodes[of_node[0].0 as usize].edges;
            if known.is_empty() {
                known.reserve_exact(of_node.len());
            }
            for &(_, label, target) in of_node {
                if let Err(at) = known.binary_search_by_key(&label, |it| it.0) {
                    known.insert(at, (label, target.unwrap_or_else(|seeds| targets[seeds])));
                }
            }
            let bytes = if known.spilled() { 24 * of_node.len() } else { 0 };
            cx.charge(bytes)?;
        }
        Ok(())
    }

    /// A step from states whose moves are not all listed, or whose sites are wanted.
    fn ask_source(&self, cx: &mut Context, node: u32, label: Label) -> Result<Stepped, Halt> {
        let (states, rows) = (&self.sets.of_nodes[node as usize], &self.machine.rows);
        let mut seeds = Vec::new();
        let stepped = match cx.missing {
            Some(_) => sites::hit_matches(cx, rows, states, label, &mut seeds),
            None => states.iter().map(|&state| rows.of(state)).try_for_each(|row| {
                match row.has_all_events {
                    true => seeds.extend(row.steps_by(label).flatten()),
                    false => seeds.extend(cx.source.after(row.state, label.0)?),
                }
                Ok(())
            }),
        };
        match stepped {
            Err(Halt::Fault(fault)) => Ok(Stepped::Known(NextNode::Broken(fault))),
            Err(halt) => Err(halt),
            // Coverage follows the process on, beside a spec that has no state left.
            Ok(()) if seeds.is_empty() && cx.missing.is_none() => {
                Ok(Stepped::Known(NextNode::Refused))
            }
            Ok(()) => Ok(self.sets.settle(rows, States::from_slice(&seeds))),
        }
    }

    /// For each set of seeds, the node of those and of all that silent steps reach from them.
    fn close(&mut self, cx: &mut Context, all_seeds: &[States]) -> Result<Vec<NextNode>, Halt> {
        let (first, states) = (self.machine.rows.len(), all_seeds.iter().flatten().copied());
        self.machine.work_out(cx, states.collect(), self.demand.needs_rests())?;
        if self.demand == Demand::Refinement(Model::FailuresDivergences) {
            self.machine.rows.mark_loops(first);
        }
        let mut targets = vec![NextNode::Refused; all_seeds.len()];
        let in_job = all_seeds.len().div_ceil(limits::JOBS_IN_BATCH).max(1);
        let mut pieces: Vec<_> = all_seeds.chunks(in_job).zip(targets.chunks_mut(in_job)).collect();
        let mut jobs = std::mem::take(&mut self.jobs);
        jobs.resize_with(jobs.len().max(pieces.len()), Job::default);
        while !pieces.is_empty() {
            let closer =
                Closer { rows: &self.machine.rows, sets: &self.sets.of_nodes, demand: self.demand };
            // Closures are about as large as those before them.
            let size = self.handled.div_ceil(self.nodes.len().max(1)).max(1);
            let work = pieces.iter().map(|it| it.0.len()).sum::<usize>().saturating_mul(size);
            cx.workers.each(
                work / limits::SPEC_STATES_PER_EXPANSION,
                &mut jobs[..pieces.len()],
                |at, job| {
                    closer.run(pieces[at].0, job);
                    Ok(())
                },
            )?;
            for ((seeds, targets), job) in pieces.iter_mut().zip(&mut jobs) {
                let done = job.closures.len();
                for (at, closure) in job.closures.drain(..).enumerate() {
                    targets[at] = self.number(cx, closure)?;
                    cx.charge(self.sets.note(&self.machine.rows, &seeds[at], targets[at]))?;
                }
                (*seeds, *targets) = (&seeds[done..], &mut std::mem::take(targets)[done..]);
            }
            pieces.retain(|it| !it.0.is_empty());
        }
        self.jobs = jobs;
        Ok(targets)
    }

    fn number(&mut self, cx: &mut Context, closure: Closure) -> Result<NextNode, Halt> {
        let (states, Description { acceptances, can_end, has_more_offers }) = match closure {
            Closure::Known(target) => return Ok(target),
            Closure::New(states, description) => (states, description),
        };
        let mut bytes = size_of::<Node>() + 64 + size_of_val(&states[..]);
        let (number, is_new) = self.sets.of_nodes.insert_full(states);
        if is_new {
            let acceptances =
                self.acceptances.get(&acceptances[..]).cloned().unwrap_or_else(|| {
                    bytes += 64 + acceptances.iter().map(|set| 32 + 4 * set.len()).sum::<usize>();
                    let shared: Acceptances = acceptances.into_iter().collect();
                    self.acceptances.insert(shared.clone());
                    shared
                });
            self.nodes.push(Node { edges: SmallVec::new(), acceptances, can_end, has_more_offers });
            cx.charge(bytes)?;
        }
        Ok(NextNode::Node(number as u32))
    }
}
