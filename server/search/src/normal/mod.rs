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
//! Where the source left events out, the node says so. Nothing is held against the process on a guess,
//! and the search does not pass.

mod machine;
mod sites;

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::context::Context;
use crate::{Fault, Halt, Label, Listing, Model, Moves, Term, cycles, limits};
use machine::{Machine, Row};

/// What a node demands of a stable state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    /// What the model demands of a refinement.
    Refinement(Model),
    /// That it offers everything which is possible after the trace.
    Determinism,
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

#[derive(Default)]
pub(crate) struct Node {
    /// Those that have been asked for, in order.
    edges: SmallVec<[(Label, NextNode); 3]>,
    /// A stable state must offer all of one of these. Each is in order.
    pub acceptances: Box<[Box<[Label]>]>,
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
    /// For each node, its states.
    sets: IndexSet<States, FxBuildHasher>,
    /// Where states lead once silent steps are followed, if they have any. The key is all that
    /// [`Self::close`] is given, and a state's row never changes.
    closures: FxHashMap<States, NextNode>,
    /// The node that was last asked about, and its states. It is seldom asked about just one event.
    last: (Option<u32>, Vec<Rc<Row>>),
    /// The states of all the nodes that have been stepped from, once for each event.
    handled: usize,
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
            sets: IndexSet::default(),
            closures: FxHashMap::default(),
            last: (None, Vec::new()),
            handled: 0,
        };
        let start = normal.close(cx, vec![normal.machine.start()])?;
        Ok((normal, start))
    }

    pub fn is_split(&self) -> bool {
        self.machine.is_split()
    }

    pub fn after(&mut self, cx: &mut Context, node: u32, label: Label) -> Result<NextNode, Halt> {
        let edges = &self.nodes[node as usize].edges;
        let at = match edges.binary_search_by_key(&label, |&(it, _)| it) {
            Ok(at) => return Ok(edges[at].1),
            Err(at) => at,
        };
        let target = match self.step(cx, node, label) {
            Err(Halt::Fault(fault)) => NextNode::Broken(fault),
            target => target?,
        };
        self.nodes[node as usize].edges.insert(at, (label, target));
        cx.charge(24)?;
        Ok(target)
    }

    fn step(&mut self, cx: &mut Context, node: u32, label: Label) -> Result<NextNode, Halt> {
        let (states, mut targets) = (&self.sets[node as usize], Vec::new());
        self.handled += states.len();
        self.machine.compress_if_slow(cx, self.handled)?;
        if self.last.0 != Some(node) {
            let rows = states.iter().map(|&state| self.machine.row(cx, state));
            self.last = (Some(node), rows.collect::<Result<_, _>>()?);
        }
        match cx.missing {
            Some(_) => sites::hit_matches(cx, &self.last.1, label, &mut targets)?,
            None => self.last.1.iter().try_for_each(|row| row.after(cx, label.0, &mut targets))?,
        }
        // Coverage follows the process on, beside a spec that has no state left.
        let is_refused = targets.is_empty() && cx.missing.is_none();
        if is_refused { Ok(NextNode::Refused) } else { self.close(cx, targets) }
    }

    /// The node of `seeds` and all that silent steps reach from them.
    fn close(&mut self, cx: &mut Context, mut seeds: Vec<u32>) -> Result<NextNode, Halt> {
        seeds.sort_unstable();
        seeds.dedup();
        let key = States::from_vec(seeds);
        let node = self.sets.get_index_of(&key).map(|node| NextNode::Node(node as u32));
        if let Some(known) = node.or_else(|| self.closures.get(&key).copied()) {
            return Ok(known);
        }
        let mut states: IndexSet<u32, FxBuildHasher> = key.iter().copied().collect();
        let mut moves = Vec::new();
        while let Some(&state) = states.get_index(moves.len()) {
            let found = self.machine.row(cx, state)?;
            states.extend(found.targets_by(Label::SILENT));
            moves.push(found);
            cx.charge(0)?;
        }
        let silent = |at: u32| {
            let targets = moves[at as usize].targets_by(Label::SILENT);
            targets.filter_map(|to| Some(states.get_index_of(&to)? as u32))
        };
        let target = if self.demand == Demand::Refinement(Model::FailuresDivergences)
            && cycles::has_cycle(states.len(), silent)
        {
            NextNode::Chaos
        } else {
            let mut sorted: States = states.iter().copied().collect();
            sorted.sort_unstable();
            if !self.sets.contains(&sorted) {
                let node = self.node(cx, &moves)?;
                cx.charge(2 * size_of::<Node>() + 64 + 4 * states.len())?;
                self.nodes.push(node);
            }
            NextNode::Node(self.sets.insert_full(sorted).0 as u32)
        };
        if states.len() > key.len() || target == NextNode::Chaos {
            cx.charge(80 + 4 * key.len())?;
            self.closures.insert(key, target);
        }
        Ok(target)
    }

    fn node(&mut self, cx: &mut Context, states: &[Rc<Row>]) -> Result<Node, Halt> {
        let can_end = states.iter().any(|row| row.moves.can_end);
        let (mut acceptances, mut has_more_offers) = (Vec::new(), false);
        match self.demand {
            Demand::Refinement(Model::Traces) => {}
            Demand::Determinism => {
                has_more_offers = states.iter().any(|row| row.moves.is_partial);
                acceptances.push(offers(states.iter().map(|row| &row.moves), can_end));
            }
            Demand::Refinement(_) => {
                acceptances.extend(can_end.then(|| [Label::END].into()));
                for row in states.iter().filter(|row| !row.moves.can_end) {
                    let rest = row.moves.rest.map(|rest| self.machine.row(cx, rest)).transpose()?;
                    let row = rest.as_ref().unwrap_or(row);
                    if row.targets_by(Label::SILENT).next().is_none() {
                        has_more_offers |= row.moves.is_partial;
                        acceptances.push(offers([&row.moves], false));
                    }
                }
            }
        }
        let acceptances = minimal(acceptances);
        cx.charge(acceptances.iter().map(|set| 32 + 4 * set.len()).sum())?;
        Ok(Node { acceptances, can_end, has_more_offers, ..Node::default() })
    }
}

fn offers<'m>(states: impl IntoIterator<Item = &'m Moves>, can_end: bool) -> Box<[Label]> {
    let labels = states.into_iter().flat_map(Moves::viable).map(|(label, _)| label);
    let mut labels: Vec<_> = labels.filter(|&label| label != Label::SILENT).collect();
    labels.extend(can_end.then_some(Label::END));
    labels.sort_unstable();
    labels.dedup();
    labels.into()
}

/// Without the sets that contain another, as far as that is cheap to tell. Whatever meets a set
/// meets its subsets, so neither keeping nor dropping one changes what is met.
fn minimal(mut sets: Vec<Box<[Label]>>) -> Box<[Box<[Label]>]> {
    sets.sort_unstable_by(|one, other| one.len().cmp(&other.len()).then_with(|| one.cmp(other)));
    sets.dedup();
    let mut kept: Vec<Box<[Label]>> = Vec::new();
    for set in sets {
        if !kept.iter().take(limits::ACCEPTANCES_COMPARED).any(|smaller| is_subset(smaller, &set)) {
            kept.push(set);
        }
    }
    kept.into()
}
