//! The states of a spec, each worked out once and only as far as it is asked about.

use std::rc::Rc;

use crate::compress::compress;
use crate::context::Context;
use crate::graph::Graph;
use crate::nests::{NESTED, Nests, is_nested};
use crate::network::{Scope, Tree};
use crate::{Cut, Equivalence, Event, Halt, Label, Listing, Moves, Term, limits};

enum States {
    Network(Box<Graph>),
    Terms(Nests),
    Compressed(Rc<[Moves]>),
}

/// What is known of one state.
pub(super) struct Row {
    pub state: u32,
    /// In the order of their labels. The fatal ones are kept only for coverage.
    pub moves: Moves,
    /// Otherwise an event that is not in `moves` may still be possible, so the source is asked.
    pub has_all_events: bool,
}

pub(super) struct Machine {
    term: Term,
    states: States,
    listing: Listing,
    /// By state, with nested ones apart. Neighbours have near numbers, which a hash would scatter.
    rows: [Vec<Option<Rc<Row>>>; 2],
    /// How many rows there are, and how many there may be.
    known: usize,
    most: usize,
    /// How many of the rows are of the source's terms.
    source_rows: usize,
}

impl Machine {
    /// With [`Listing::Silent`], a spec that is one component is unfolded only by the events that come.
    pub fn new(cx: &mut Context, term: Term, listing: Listing, most: usize) -> Result<Self, Halt> {
        let states = match Tree::of(cx, term, Scope::OUTERMOST)? {
            // The spec was written as a compression, or `compress_if_slow` made this table and
            // began the search again.
            _ if matches!(cx.compressed.get(&(term, false)), Some(Some(_))) => {
                States::Compressed(cx.compressed[&(term, false)].clone().unwrap_or_default())
            }
            tree if tree.is_whole() => States::Terms(Nests::new(term, Scope::OUTERMOST)),
            tree => States::Network(Box::new(Graph::of(tree)?)),
        };
        Ok(Self { term, states, listing, rows: Default::default(), known: 0, most, source_rows: 0 })
    }

    pub fn is_split(&self) -> bool {
        !matches!(&self.states, States::Terms(nests) if nests.is_empty())
    }

    pub fn start(&self) -> u32 {
        if matches!(self.states, States::Terms(_)) { self.term } else { 0 }
    }

    /// Compresses the spec, once normalising it has handled each state many times over. No operator
    /// is around a spec, and branching bisimulation keeps all that the three models see.
    pub fn compress_if_slow(&self, cx: &mut Context, handled: usize) -> Result<(), Halt> {
        let is_slow =
            handled > limits::STEPS_PER_SPEC_STATE * self.known + limits::STEPS_BEFORE_COMPRESSING;
        if !is_slow || cx.missing.is_some() || cx.compressed.contains_key(&(self.term, false)) {
            return Ok(());
        }
        let table = compress(cx, self.term, Equivalence::Branching, self.term, Scope::OUTERMOST)?;
        table.map_or(Ok(()), |_| Err(Halt::Minimised))
    }

    pub fn row(&mut self, cx: &mut Context, state: u32) -> Result<Rc<Row>, Halt> {
        let (kind, at) = (usize::from(is_nested(state)), (state % NESTED) as usize);
        if let Some(Some(known)) = self.rows[kind].get(at) {
            return Ok(known.clone());
        }
        let (mut moves, is_network) = match &mut self.states {
            _ if self.known > self.most => return Err(Halt::Cut(Cut::States)),
            States::Compressed(table) => (table[state as usize].clone(), true),
            States::Network(graph) => (graph.moves(cx, state)?, true),
            _ if self.source_rows >= cx.limits.component_states && !is_nested(state) => {
                return Err(Halt::Cut(Cut::Component(self.term)));
            }
            States::Terms(nests) => nests.moves(cx, state, self.listing)?,
        };
        match moves.fault {
            // It may be in an event that never comes.
            _ if is_network && (moves.is_partial || moves.fault.is_some()) => {
                return Err(Halt::indivisible(self.term, "a spec has an error or unlisted moves"));
            }
            Some(fault) => return Err(Halt::Fault(fault)),
            None => self.source_rows += usize::from(!is_network),
        }
        moves.steps.retain(|(_, target)| target.is_some() || cx.missing.is_some());
        moves.sites.retain(|it| cx.is_missing(it.site));
        moves.steps.sort_unstable();
        moves.steps.shrink_to_fit();
        cx.charge(128 + 12 * moves.steps.len() + size_of_val(&moves.sites[..]))?;
        let is_silent = self.listing == Listing::Silent;
        let row =
            Row { state, has_all_events: is_network || !moves.is_partial && !is_silent, moves };
        let rows = &mut self.rows[kind];
        rows.resize(rows.len().max(at + 1), None);
        self.known += 1;
        Ok(rows[at].insert(row.into()).clone())
    }
}

impl Row {
    pub fn after(
        &self,
        cx: &mut Context,
        event: Event,
        targets: &mut Vec<u32>,
    ) -> Result<(), Halt> {
        match self.has_all_events {
            true => targets.extend(self.targets_by(Label::of(event))),
            false => targets.extend(cx.source.after(self.state, event)?),
        }
        Ok(())
    }

    pub fn targets_by(&self, label: Label) -> impl Iterator<Item = u32> {
        let steps = &self.moves.steps;
        let from = &steps[steps.partition_point(|&(it, _)| it < label)..];
        from.iter().take_while(move |&&(it, _)| it == label).filter_map(|&(_, target)| target)
    }
}
