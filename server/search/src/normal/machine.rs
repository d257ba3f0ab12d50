//! The states of a spec, each worked out once and only as far as it is asked about.
//!
//! Most specs are networks, whose states are those of a [`Graph`]. One that is a single component is not
//! numbered again: its states are the source's terms, which can be asked about one event at a time. Only
//! where such a term is a network does the graph take over, until the component leaves it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::rows::{IN_GRAPH, Rows};
use crate::compress::compress;
use crate::context::Context;
use crate::graph::Graph;
use crate::network::{Scope, Tree};
use crate::{Cut, Equivalence, Halt, Listing, Moves, Term, limits};

enum States {
    Network(Box<Graph>),
    /// With the term by which each state of the graph was first entered. That term stands for it.
    Terms(Box<Graph>, FxHashMap<u32, Term>),
    Compressed(Rc<[Moves]>),
}

pub(super) struct Machine {
    pub rows: Rows,
    term: Term,
    states: States,
    listing: Listing,
    /// How many rows there may be.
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
            tree if tree.is_whole() => {
                States::Terms(Graph::of(cx, tree)?.into(), Default::default())
            }
            tree => States::Network(Graph::of(cx, tree)?.into()),
        };
        Ok(Self { rows: Rows::default(), term, states, listing, most, source_rows: 0 })
    }

    pub fn is_split(&self) -> bool {
        !matches!(&self.states, States::Terms(graph, _) if !graph.network.is_split())
    }

    pub fn start(&self) -> u32 {
        if matches!(self.states, States::Terms(..)) { self.term } else { 0 }
    }

    /// Compresses the spec, once normalising it has handled each state many times over. No operator
    /// is around a spec, and branching bisimulation keeps all that the three models see.
    pub fn compress_if_slow(&self, cx: &mut Context, handled: usize) -> Result<(), Halt> {
        let is_slow = handled
            > limits::STEPS_PER_SPEC_STATE * self.rows.len() + limits::STEPS_BEFORE_COMPRESSING;
        if !is_slow || cx.missing.is_some() || cx.compressed.contains_key(&(self.term, false)) {
            return Ok(());
        }
        let table = compress(cx, self.term, Equivalence::Branching, self.term, Scope::OUTERMOST)?;
        table.map_or(Ok(()), |_| Err(Halt::Restart))
    }

    /// Gives a row to each of these states, and to all that silent steps reach from them. With `rests`, also to
    /// the states at rest.
    pub fn work_out(
        &mut self,
        cx: &mut Context,
        mut states: Vec<u32>,
        rests: bool,
    ) -> Result<(), Halt> {
        loop {
            states.retain(|&state| self.rows.claim(state));
            if states.is_empty() {
                return Ok(());
            } else if self.rows.len() + states.len() > self.most.saturating_add(1) {
                return Err(Halt::Cut(Cut::States));
            }
            let first = self.rows.len();
            self.add_rows(cx, &states)?;
            states.clear();
            for row in (first..self.rows.len()).map(|at| self.rows.at(at)) {
                states.extend(row.silent_targets().chain(row.rest.filter(|_| rests)));
            }
        }
    }

    fn add_rows(&mut self, cx: &mut Context, states: &[u32]) -> Result<(), Halt> {
        let Self { rows, term: spec, source_rows, .. } = self;
        // Where only traces count, an error may be in an event that never comes.
        let is_lazy = self.listing == Listing::Silent;
        let add_listed = |cx: &mut Context, rows: &mut Rows, state: u32, moves: &Moves| {
            if moves.is_partial || is_lazy && moves.fault.is_some() {
                return Err(Halt::indivisible(*spec, "a spec has an error or unlisted moves"));
            }
            rows.add(cx, state, moves, true)
        };
        let (graph, entered) = match &mut self.states {
            States::Compressed(table) => {
                return (states.iter())
                    .try_for_each(|&state| add_listed(cx, rows, state, &table[state as usize]));
            }
            States::Network(graph) => {
                return graph
                    .expand(cx, states, |cx, _, state, moves| add_listed(cx, rows, state, moves));
            }
            States::Terms(graph, entered) => (graph, entered),
        };
        let (mut in_graph, mut names) = (Vec::new(), Vec::new());
        for &state in states {
            let inside = match state.checked_sub(IN_GRAPH) {
                None if *source_rows >= cx.limits.component_states => {
                    return Err(Halt::Cut(Cut::Component(self.term)));
                }
                None if cx.source.has_network(state) => graph.enter(cx, state)?,
                inside => inside,
            };
            if let Some(inside) = inside {
                if state < IN_GRAPH {
                    entered.entry(inside).or_insert(state);
                }
                in_graph.push(inside);
                names.push((inside, state));
                continue;
            }
            let mut moves = cx.source.moves(state, self.listing)?;
            moves.sort_steps();
            *source_rows += 1;
            rows.add(cx, state, &moves, !moves.is_partial && self.listing != Listing::Silent)?;
        }
        // Several terms may enter the graph at one state.
        names.sort_unstable();
        in_graph.sort_unstable();
        in_graph.dedup();
        graph.expand(cx, &in_graph, |cx, graph, inside, moves| {
            let name = |it: u32| {
                graph.plain_term(it).or_else(|| entered.get(&it).copied()).unwrap_or(IN_GRAPH + it)
            };
            moves.retarget(name);
            let own = names[names.partition_point(|it| it.0 < inside)..].iter();
            own.take_while(|it| it.0 == inside).try_for_each(|it| add_listed(cx, rows, it.1, moves))
        })
    }
}
