//! The states that a process can reach, found as they are asked for. Each trace leads to one state.

use cspe_eval::hash::Fingerprinted;
use cspe_eval::{Error, ErrorKind, Event, Result};
use indexmap::IndexMap;

use super::{Breadth, Gaps};
use crate::{Alternatives, Doom, Engine, SilentBehaviour};

/// States are numbered as they are found; the start is 0.
pub type StateId = usize;

#[derive(Clone, Debug)]
pub enum Destination {
    State(StateId),
    Fail(Doom),
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub event: Event,
    pub target: Destination,
}

/// What is known of a state.
#[derive(Debug, Default)]
pub struct Node {
    /// The state and the edge of it by which this one was first reached.
    parent: Option<(StateId, usize)>,
    pub depth: usize,
    pub can_end: bool,
    pub is_expanded: bool,
    pub edges: Vec<Edge>,
    pub gaps: Gaps,
    /// It is certain that nothing takes any event here, and that it can neither end nor diverge.
    pub is_stuck: bool,
    pub unseen: SilentBehaviour,
    /// An evaluation error or a limit here, with the event that meets it if one does.
    pub error: Option<(Option<Event>, Box<Error>)>,
}

pub struct Space<'a> {
    engine: &'a Engine<'a>,
    breadth: Breadth,
    states: IndexMap<Alternatives, Node, Fingerprinted>,
}

impl<'a> Space<'a> {
    pub fn new(engine: &'a Engine<'a>, start: Alternatives, breadth: Breadth) -> Self {
        let mut space = Self { engine, breadth, states: IndexMap::default() };
        space.add(start);
        space
    }

    /// The number of a state, which is added with no parent if it is new.
    pub fn add(&mut self, alternatives: Alternatives) -> StateId {
        self.reach(alternatives, None, 0)
    }

    fn reach(
        &mut self,
        alternatives: Alternatives,
        parent: Option<(StateId, usize)>,
        depth: usize,
    ) -> StateId {
        let can_end = alternatives.status().ends;
        let entry = self.states.entry(alternatives);
        let id = entry.index();
        entry.or_insert_with(|| Node { parent, depth, can_end, ..Node::default() });
        id
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = &Node> {
        self.states.values()
    }

    pub fn alternatives(&self, id: StateId) -> &Alternatives {
        self.states.get_index(id).expect("states are never removed").0
    }

    /// Finds the edges of a state, if that has not been done.
    pub fn expand(&mut self, id: StateId) -> Result<()> {
        if self[id].is_expanded {
            return Ok(());
        }
        let mut offers = self.alternatives(id).offers(self.engine, self.breadth, None, None)?;
        let unseen = match self.alternatives(id).silent_behaviour(self.engine) {
            Err(error) if error.kind == ErrorKind::Cancelled => return Err(error),
            unseen => unseen.inspect_err(|_| offers.gaps.is_cut = true).unwrap_or_default(),
        };
        let is_silent = offers.is_dead_end() && offers.events.is_empty();
        let is_stuck = is_silent && !self[id].can_end && unseen.divergence.is_none();
        let depth = self[id].depth + 1;
        let edges = offers.events.into_iter().enumerate().map(|(position, offer)| Edge {
            event: offer.event,
            target: offer.next.map_or_else(Destination::Fail, |next| {
                Destination::State(self.reach(next, Some((id, position)), depth))
            }),
        });
        let edges = edges.collect();
        let state = &mut self.states[id];
        *state = Node {
            is_expanded: true,
            edges,
            gaps: offers.gaps,
            is_stuck,
            unseen,
            error: offers.error,
            ..*state
        };
        Ok(())
    }

    /// Expands states nearest first, while they are less than `depth` events in, fewer than `most` have
    /// been found, and `steps` of work are not used up.
    pub fn explore(&mut self, depth: usize, most: usize, steps: u64) -> Result<()> {
        let engine = self.engine;
        let ends = engine.eval.work().saturating_add(steps);
        let mut next = 0;
        while next < self.states.len()
            && self[next].depth < depth
            && self.states.len() < most.max(2)
            && engine.eval.work() < ends
        {
            engine.eval.within_budget(ends - engine.eval.work(), || self.expand(next))?;
            next += 1;
        }
        Ok(())
    }

    /// The states and edges by which a state was first reached. After `explore` the way is a shortest one.
    fn way_to(&self, id: StateId) -> impl Iterator<Item = (StateId, usize)> {
        let back: Vec<_> =
            std::iter::successors(self[id].parent, |&(from, _)| self[from].parent).collect();
        back.into_iter().rev()
    }

    /// The position of each edge on the way to a state.
    pub fn path_to(&self, id: StateId) -> Vec<usize> {
        self.way_to(id).map(|(_, edge)| edge).collect()
    }

    pub fn trace_to(&self, id: StateId) -> Vec<&Event> {
        self.way_to(id).map(|(from, edge)| &self[from].edges[edge].event).collect()
    }
}

impl std::ops::Index<StateId> for Space<'_> {
    type Output = Node;

    fn index(&self, id: StateId) -> &Node {
        &self.states[id]
    }
}
