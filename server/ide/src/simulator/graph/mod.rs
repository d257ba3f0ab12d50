//! State graphs: that of a process from its start, and the neighbourhood of a run's current state.
//!
//! A state with a transition that is not drawn is always marked as cut, so no drawing has a false dead end.

mod labels;
mod near;

use cspe_engine::explore::{Breadth, Destination, Gaps, Space, StateId};
use cspe_engine::{Alternatives, Doom, Engine};
use cspe_eval::{Event, Result};
use cspe_model::{ExprId, Span, plural};
use cspe_simulate::explain::{self, Names};
use cspe_simulate::steps::Tree;
use rustc_hash::FxHashMap;

use super::protocol::{Edge, Graph, Kind, Node, Place};
use super::resolved::ResolvedProcess;
use crate::simulator::limits::LONGEST_TRACE;
pub(super) use near::near;

#[derive(Clone, Copy, Debug)]
pub struct GraphSize {
    pub states: usize,
    pub breadth: Breadth,
    pub steps: u64,
}

/// A step that the run took.
type Step = (StateId, Event, Destination);

struct Drawing<'a> {
    engine: &'a Engine<'a>,
    names: Names<'a>,
    space: Space<'a>,
    graph: Graph,
    /// The states drawn, in the order of their nodes, which come before those of `FAIL`s.
    drawn: Vec<StateId>,
    nodes: FxHashMap<StateId, usize>,
    fails: FxHashMap<Option<ExprId>, usize>,
    place: &'a mut dyn FnMut(Span) -> Option<Place>,
}

/// The graph of a process from its start. That of a doomed one is a lone `FAIL`.
pub fn graph(resolved: &ResolvedProcess, size: GraphSize) -> Result<Graph> {
    let Ok(start) = Alternatives::start(resolved.engine, resolved.expr, &resolved.env)? else {
        let label = "FAIL".to_owned();
        let node = Node { detail: label.clone(), label, kind: Kind::Failed, ..Node::default() };
        return Ok(Graph {
            nodes: vec![node],
            note: "The process is doomed.".to_owned(),
            ..Graph::default()
        });
    };
    let mut nowhere = |_| None;

    let engine = resolved.engine;
    let mut drawing = Drawing::new(engine, start, size.breadth, &mut nowhere);
    drawing.space.explore(usize::MAX, size.states, size.steps)?;
    let drawn = 0..drawing.space.states().len().min(size.states.max(1));
    drawn.clone().for_each(|id| _ = drawing.include(id));
    engine.eval.within_budget(size.steps, || {
        drawn.clone().rev().try_for_each(|id| drawing.space.expand(id))
    })?;
    drawing.add_nodes(resolved, size.steps);
    for id in drawn {
        let trace = Some(drawing.space.trace_to(id)).filter(|it| it.len() <= LONGEST_TRACE);
        drawing.graph.nodes[id].trace =
            trace.map(|it| it.iter().map(|event| engine.eval.show_event(event)).collect());
    }
    drawing.add_edges(&[], |_| true);
    Ok(drawing.graph)
}

impl<'a> Drawing<'a> {
    fn new(
        engine: &'a Engine<'a>,
        start: Alternatives,
        breadth: Breadth,
        place: &'a mut dyn FnMut(Span) -> Option<Place>,
    ) -> Self {
        let (space, names) = (Space::new(engine, start, breadth), Names::new(engine));
        let (graph, drawn, nodes, fails) = Default::default();
        Self { engine, names, space, graph, drawn, nodes, fails, place }
    }

    /// Gives a state a node, and says whether it had none.
    fn include(&mut self, id: StateId) -> bool {
        let is_new = !self.nodes.contains_key(&id);
        if is_new {
            self.nodes.insert(id, self.drawn.len());
            self.drawn.push(id);
        }
        is_new
    }

    fn add_nodes(&mut self, resolved: &ResolvedProcess, steps: u64) {
        let (first, steps) = (self.lane_states(0), steps / self.drawn.len() as u64);
        let node =
            |&id: &StateId| self.engine.eval.within_budget(steps, || self.state_node(id, &first));
        self.graph.nodes = self.drawn.iter().map(node).collect();
        self.graph.nodes[0].label = resolved.title();
    }

    /// Draws the steps of the run, and the transitions of each open state that lead to a state that is drawn.
    fn add_edges(&mut self, path: &[Step], is_open: impl Fn(StateId) -> bool) {
        let (engine, mut gaps) = (self.engine, Gaps::default());
        let is_among = |steps: &[Step], from, event: &Event| {
            steps.iter().any(|it| it.0 == from && it.1 == *event)
        };
        for (at, (from, event, to)) in path.iter().enumerate() {
            let is_same = |it: &Step| matches!((&it.2, to), (Destination::State(ours), Destination::State(theirs)) if ours == theirs);
            if !path[..at].iter().any(|it| it.0 == *from && it.1 == *event && is_same(it)) {
                self.edge(*from, engine.eval.show_event(event), to, true);
            }
        }
        for id in self.drawn.clone() {
            gaps.add(&self.space[id].gaps);
            for edge in self.space[id].edges.clone() {
                let is_drawn = match &edge.target {
                    Destination::State(to) => self.nodes.contains_key(to),
                    Destination::Fail(_) => true,
                };
                if is_among(path, id, &edge.event) {
                    continue;
                } else if is_drawn && is_open(id) {
                    self.edge(id, engine.eval.show_event(&edge.event), &edge.target, false);
                } else {
                    self.graph.nodes[self.nodes[&id]].more += 1;
                }
            }
            if let Some((cause, doom)) = self.space[id].unseen.failure.clone() {
                self.edge(id, format!("τ {}", cause.show(engine)), &Destination::Fail(doom), false);
            }
        }
        let is_cut = self.graph.nodes.iter().any(|it| it.cut || it.more > 0);
        self.graph.nodes.iter_mut().for_each(|it| it.cut |= it.more > 0 || it.sampled);
        let (drawn, states) = (self.drawn.len(), plural(self.drawn.len(), "state"));
        self.graph.note = match (is_cut, self.graph.states.filter(|&all| all > drawn)) {
            (true, Some(all)) => {
                format!("Cut at {drawn} of {all} states; the marked ones lead further.")
            }
            (true, None) => format!("Cut at {states}; the marked ones lead further."),
            (false, _) if !gaps.sampled.is_empty() => format!("{states}."),
            (false, _) => format!("The whole graph: {states}."),
        };
        self.graph.note.extend(
            gaps.sampled_sets(engine.program).map(|sets| format!(" Values of {sets} are sampled.")),
        );
    }

    fn state_node(&self, id: StateId, first: &[Vec<String>]) -> Node {
        let (engine, state, number) = (self.engine, &self.space[id], self.nodes[&id]);
        let states = self.space.alternatives(id).states();
        let more =
            states.len().checked_sub(3).filter(|&more| more > 0).map(|more| format!("{more} more"));
        let text = |tree: Tree| {
            tree.show(engine, 72, 600).into_iter().map(|piece| piece.text).collect::<String>()
        };
        let texts =
            states.take(3).map_while(|it| Tree::of_state(engine, &it).ok()).map(text).chain(more);
        let mut detail = texts.collect::<Vec<_>>().join("\nor\n");
        let kind = match &state.error {
            Some((_, error)) => {
                detail += &format!("\nerror: {}", error.message);
                Kind::Error
            }
            None if !state.is_expanded && state.can_end => Kind::CanEnd,
            None if state.is_stuck => Kind::Stuck,
            None if state.can_end && state.edges.is_empty() && state.gaps.is_empty() => Kind::Ended,
            None if state.can_end => Kind::CanEnd,
            None => Kind::Running,
        };
        let label = self.label(id, first).unwrap_or_else(|| number.to_string());
        let (cut, sampled) =
            (state.gaps.is_cut || !state.is_expanded, !state.gaps.sampled.is_empty());
        let diverges = state.unseen.divergence.is_some();
        Node { id: number, label, detail, kind, cut, sampled, diverges, ..Node::default() }
    }

    fn edge(&mut self, from: StateId, label: String, to: &Destination, taken: bool) {
        let from = self.nodes[&from];
        let (to, fatal) = match to {
            Destination::State(id) => (self.nodes[id], false),
            Destination::Fail(doom) => (self.fail_node(doom), true),
        };
        // No trace leads to a `FAIL` that a silent step reaches.
        if fatal && self.graph.nodes[to].trace.is_none() && !label.starts_with("τ ") {
            let before = self.graph.nodes[from].trace.as_ref();
            self.graph.nodes[to].trace =
                before.map(|trace| [trace.as_slice(), std::slice::from_ref(&label)].concat());
        }
        self.graph.edges.push(Edge { from, to, label, fatal, taken });
    }

    fn fail_node(&mut self, doom: &Doom) -> usize {
        let (program, fail) = (self.engine.program, doom.fails.first().map(|(fail, _)| *fail));
        *self.fails.entry(fail).or_insert_with(|| {
            let (id, span) = (self.graph.nodes.len(), fail.map(|fail| program[fail].span));
            let label = span.map_or("FAIL".to_owned(), |span| {
                format!("FAIL, {}", explain::line_of(program, span))
            });
            let place = span.and_then(|span| (self.place)(span));
            self.graph.nodes.push(Node {
                id,
                detail: label.clone(),
                label,
                kind: Kind::Failed,
                place,
                ..Node::default()
            });
            id
        })
    }
}
