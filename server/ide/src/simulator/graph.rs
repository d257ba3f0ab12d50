//! The state graph: the states nearest the start, and the way that the run took.

use cspe_engine::explore::{Breadth, Destination as To, Gaps, Offers, Space, StateId};
use cspe_engine::{Alternatives, Doom, Engine, Outcome};
use cspe_eval::{Event, Result};
use cspe_model::{ExprId, Span, plural};
use cspe_simulate::explain::{self, Names};
use cspe_simulate::lanes::Lanes;
use cspe_simulate::session::{Replay, Stop};
use cspe_simulate::steps::Tree;
use rustc_hash::{FxHashMap, FxHashSet};

use super::protocol::{Edge, Graph, Kind, Node, Place};
use super::target::Target;
use super::viewer::{BREADTH, MAX_OFFERS, STEPS, Viewer};

/// A run longer than this is not drawn, only where it stands.
const LONGEST_PATH: usize = 30;
/// Past this many states, the events on offer along the run lead to one node for all the others.
const CROWDED: usize = 80;
const LABEL_ROOM: usize = 48;

#[derive(Clone, Copy, Debug)]
pub struct GraphSize {
    pub states: usize,
    pub breadth: Breadth,
    pub steps: u64,
}

const PANEL: GraphSize = GraphSize {
    states: 30,
    breadth: Breadth { listed: 16, tried: 6, kept: 1, per_channel: 32 },
    steps: STEPS,
};

/// An edge that is drawn whatever the budget.
type Step = (StateId, Event, To);

struct Drawing<'a> {
    engine: &'a Engine<'a>,
    names: Names<'a>,
    space: Space<'a>,
    graph: Graph,
    /// The states drawn, in the order of their nodes, which come before those of `FAIL`s.
    drawn: Vec<StateId>,
    nodes: FxHashMap<StateId, usize>,
    fails: FxHashMap<Option<ExprId>, usize>,
    others: Option<usize>,
    place: &'a mut dyn FnMut(Span) -> Option<Place>,
}

/// The graph of a process from its start. That of a doomed one is a lone `FAIL`.
pub fn graph(target: &Target, size: GraphSize) -> Result<Graph> {
    let Ok(start) = Alternatives::start(target.engine, target.expr, &target.env)? else {
        let label = "FAIL".to_owned();
        let node = Node { detail: label.clone(), label, kind: Kind::Failed, ..Node::default() };
        return Ok(Graph {
            nodes: vec![node],
            edges: Vec::new(),
            note: "The process is doomed.".to_owned(),
        });
    };
    let mut nowhere = |_| None;
    let mut drawing = Drawing::new(target.engine, start, size, &mut nowhere)?;
    drawing.draw(target, size, &[])?;
    Ok(drawing.graph)
}

/// `offers` are those that the view lists.
pub(super) fn around(
    viewer: &mut Viewer,
    replay: &Replay,
    offers: Option<&Offers>,
) -> Option<Graph> {
    let (target, session, current) =
        (viewer.target, viewer.view.session.clone(), &replay.run.as_ref()?.monitor);
    let engine = target.engine;
    let mut monitor = Alternatives::start(engine, target.expr, &target.env).ok()?.ok()?;
    let mut place = |span| viewer.place(span);
    let mut drawing = Drawing::new(engine, monitor.clone(), PANEL, &mut place).ok()?;
    let is_drawn = session.log.is_none() && replay.accepted <= LONGEST_PATH;
    let (mut steps, mut passed) = (Vec::new(), vec![0]);
    for text in session.trace.iter().take(if is_drawn { replay.accepted } else { 0 }) {
        let event = engine.eval.read_event(text).ok()?;
        monitor.advance(engine, &event).ok()?;
        let to = drawing.include(monitor.clone());
        steps.push((*passed.last()?, event, To::State(to)));
        passed.push(to);
    }
    // Picks narrow the run, but a node stands for all that its trace reaches.
    let here = if is_drawn { *passed.last()? } else { drawing.include(current.clone()) };
    let mut failed = None;
    if let Some(Stop::Rejected(event, Outcome::Failed(doom))) = &replay.stop {
        steps.push((here, event.clone(), failed.insert(To::Fail(doom.clone())).clone()));
    }
    let on_offer = offers.iter().flat_map(|it| &it.events).map(|offer| offer.event.clone());
    drawing.add_steps(here, on_offer.collect(), &mut steps);
    for &state in passed.iter().rev() {
        let offers = engine.eval.within_budget(STEPS / 8, || {
            drawing.space.alternatives(state).offers(engine, BREADTH, None, None)
        });
        let events = offers.ok()?.events.into_iter().take(MAX_OFFERS).map(|offer| offer.event);
        drawing.add_steps(state, events.collect(), &mut steps);
    }
    drawing.draw(target, PANEL, &steps).ok()?;
    let node = drawing.node_of(&failed.unwrap_or(To::State(here)))?;
    drawing.graph.nodes[node].current = true;
    drawing.graph.note.extend((!is_drawn).then_some(" The run is too long to draw."));
    Some(drawing.graph)
}

impl<'a> Drawing<'a> {
    fn new(
        engine: &'a Engine<'a>,
        start: Alternatives,
        size: GraphSize,
        place: &'a mut dyn FnMut(Span) -> Option<Place>,
    ) -> Result<Self> {
        let mut space = Space::new(engine, start, size.breadth);
        space.explore(usize::MAX, size.states, size.steps)?;
        let drawn: Vec<_> = (0..space.states().len().min(size.states.max(1))).collect();
        let nodes = drawn.iter().map(|&id| (id, id)).collect();
        let (names, graph, fails) = (Names::new(engine), Graph::default(), FxHashMap::default());
        Ok(Self { engine, names, space, graph, drawn, nodes, fails, others: None, place })
    }

    fn include(&mut self, monitor: Alternatives) -> StateId {
        let id = self.space.add(monitor);
        self.nodes.entry(id).or_insert_with(|| {
            self.drawn.push(id);
            self.drawn.len() - 1
        });
        id
    }

    fn add_steps(&mut self, from: StateId, events: Vec<Event>, steps: &mut Vec<Step>) {
        for event in events {
            let to = match self.space.alternatives(from).peek(self.engine, &event) {
                Ok((Outcome::Accepted, next)) if self.drawn.len() < CROWDED => {
                    To::State(self.include(next))
                }
                Ok((Outcome::Accepted, next)) => To::State(self.space.add(next)),
                Ok((Outcome::Failed(doom), _)) => To::Fail(doom),
                _ => continue,
            };
            steps.push((from, event, to));
        }
    }

    fn node_of(&self, target: &To) -> Option<usize> {
        match target {
            To::State(id) => self.nodes.get(id).copied(),
            To::Fail(doom) => self.fails.get(&doom.fails.first().map(|(fail, _)| *fail)).copied(),
        }
    }

    fn draw(&mut self, target: &Target, size: GraphSize, steps: &[Step]) -> Result<()> {
        let (engine, drawn) = (self.engine, self.drawn.clone());
        let trace = |&id: &StateId| {
            let trace = Some(self.space.trace_to(id))
                .filter(|it| (id == 0 || !it.is_empty()) && it.len() <= 1000);
            trace.map(|it| it.iter().map(|event| engine.eval.show_event(event)).collect())
        };
        let traces: Vec<_> = drawn.iter().map(trace).collect();
        engine.eval.within_budget(size.steps, || {
            drawn.iter().rev().try_for_each(|&id| self.space.expand(id))
        })?;
        let first = self.lane_states(0);
        for (&id, trace) in drawn.iter().zip(traces) {
            let node = engine.eval.within_budget(size.steps / drawn.len() as u64, || {
                self.state_node(id, trace, &first)
            });
            self.graph.nodes.push(node);
        }
        self.graph.nodes[0].label = target.title();
        let (mut gaps, mut seen) = (Gaps::default(), FxHashSet::default());
        for (from, event, to) in
            steps.iter().filter(|(from, event, _)| seen.insert((*from, event.clone())))
        {
            self.edge(*from, event, to, true);
        }
        for &id in &drawn {
            gaps.add(&self.space[id].gaps);
            for edge in self.space[id]
                .edges
                .clone()
                .iter()
                .filter(|it| !seen.contains(&(id, it.event.clone())))
            {
                self.edge(id, &edge.event, &edge.target, false);
            }
            if let Some((cause, doom)) = self.space[id].unseen.failure.clone() {
                let (from, to) = (self.nodes[&id], self.fail_node(&doom));
                self.graph.edges.push(Edge {
                    from,
                    to,
                    label: format!("τ {}", cause.show(engine)),
                    fatal: true,
                });
            }
        }
        let (is_cut, states) =
            (self.graph.nodes.iter().any(|node| node.cut), plural(drawn.len(), "state"));
        self.graph.note = match (is_cut, gaps.sampled.is_empty()) {
            (true, _) => format!("Cut at {states}; the marked ones lead further."),
            (false, true) => format!("The whole graph: {states}."),
            (false, false) => format!("{states}."),
        };
        self.graph.note.extend(
            gaps.sampled_sets(engine.program).map(|sets| format!(" Values of {sets} are sampled.")),
        );
        Ok(())
    }

    /// The states of the lanes of each of the first few alternatives, sorted.
    fn lane_states(&self, id: StateId) -> Vec<Vec<String>> {
        let trees = self
            .space
            .alternatives(id)
            .states()
            .take(4)
            .map_while(|it| Tree::of_state(self.engine, &it).ok());
        let states = |tree| {
            let mut states: Vec<_> = Lanes::of(self.engine, &tree)
                .standings
                .values()
                .take(64)
                .map(|it| self.names.state(it))
                .collect();
            states.sort();
            states
        };
        trees.map(states).collect()
    }

    /// The lanes' states; of many lanes, those that are not as at the start.
    fn label(&self, id: StateId, first: &[Vec<String>]) -> Option<String> {
        let alternatives = self.lane_states(id).into_iter().map(|mut states| {
            if states.len() > 2
                && states.iter().any(|it| !first.iter().flatten().any(|same| same == it))
            {
                states.retain(|it| !first.iter().flatten().any(|same| same == it));
            }
            states.join(", ").replace(" -> …", "…")
        });
        let mut alternatives: Vec<_> = alternatives.collect();
        alternatives.sort();
        alternatives.dedup();
        let label = alternatives.join(" or ");
        match label.char_indices().nth(LABEL_ROOM) {
            Some((at, _)) => Some(format!("{}…", label[..at].trim_end_matches('…'))),
            None => Some(label).filter(|it| !it.is_empty()),
        }
    }

    fn state_node(&self, id: StateId, trace: Option<Vec<String>>, first: &[Vec<String>]) -> Node {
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
            None if state.is_stuck => Kind::Stuck,
            None if state.can_end && state.edges.is_empty() && state.gaps.is_empty() => Kind::Ended,
            None if state.can_end => Kind::CanEnd,
            None => Kind::Running,
        };
        let label = self.label(id, first).unwrap_or_else(|| number.to_string());
        let (cut, diverges) = (state.gaps.is_cut, state.unseen.divergence.is_some());
        Node { id: number, label, detail, kind, cut, diverges, trace, ..Node::default() }
    }

    fn edge(&mut self, from: StateId, event: &Event, to: &To, is_needed: bool) {
        let (from, label) = (self.nodes[&from], self.engine.eval.show_event(event));
        let node = match (to, self.node_of(to)) {
            (To::Fail(doom), _) => self.fail_node(doom),
            (_, Some(node)) => node,
            (_, None) if is_needed => self.others_node(),
            (_, None) => return self.graph.nodes[from].cut = true,
        };
        if self.graph.nodes[node].trace.is_none() && Some(node) != self.others {
            let before = self.graph.nodes[from].trace.as_ref();
            self.graph.nodes[node].trace =
                before.map(|trace| [trace.as_slice(), std::slice::from_ref(&label)].concat());
        }
        self.graph.edges.push(Edge { from, to: node, label, fatal: matches!(to, To::Fail(_)) });
    }

    fn others_node(&mut self) -> usize {
        *self.others.get_or_insert_with(|| {
            let (id, label) = (self.graph.nodes.len(), "other states".to_owned());
            self.graph.nodes.push(Node {
                id,
                detail: label.clone(),
                label,
                kind: Kind::Running,
                cut: true,
                ..Node::default()
            });
            id
        })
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
