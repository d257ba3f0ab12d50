//! The state graph: the states nearest the start, and the way that the run took.

use cspe_engine::explore::{Breadth, Gaps, Space, StateId, Target as To};
use cspe_engine::steps::Run;
use cspe_engine::{Doom, Engine, Event, Monitor, Outcome, Result};
use cspe_model::{ExprId, Span, plural};
use rustc_hash::FxHashMap;

use super::replay::{Replay, Stop};
use super::view::{STEPS, Viewer};
use super::{Edge, Graph, Kind, Node, Place, Session, Target};
use crate::explain;

/// A run longer than this is not drawn, only where it stands.
const LONGEST_PATH: usize = 30;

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

struct Drawing<'a> {
    engine: &'a Engine<'a>,
    space: Space<'a>,
    graph: Graph,
    /// The states drawn, in the order of their nodes, which come before those of `FAIL`s.
    drawn: Vec<StateId>,
    nodes: FxHashMap<StateId, usize>,
    fails: FxHashMap<Option<ExprId>, usize>,
    place: &'a mut dyn FnMut(Span) -> Option<Place>,
}

/// The graph of a process from its start. That of a doomed one is a lone `FAIL`.
pub fn graph(target: &Target, size: GraphSize) -> Result<Graph> {
    let Ok(start) = target.engine.start(target.expr, &target.env)? else {
        let label = "FAIL".to_owned();
        let node = Node {
            id: 0,
            detail: label.clone(),
            label,
            kind: Kind::Failed,
            current: false,
            cut: false,
            trace: None,
            place: None,
        };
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

pub(super) fn around(viewer: &mut Viewer, session: &Session, replay: &Replay) -> Option<Graph> {
    let (target, current) = (viewer.target, &replay.run.as_ref()?.monitor);
    let engine = target.engine;
    let mut monitor = engine.start(target.expr, &target.env).ok()?.ok()?;
    let mut place = |span| viewer.place(span);
    let mut drawing = Drawing::new(engine, monitor.clone(), PANEL, &mut place).ok()?;
    let is_drawn = session.log.is_none() && replay.accepted <= LONGEST_PATH;
    let (mut path, mut from) = (Vec::new(), 0);
    for text in session.trace.iter().take(if is_drawn { replay.accepted } else { 0 }) {
        let event = engine.read_event(text).ok()?;
        engine.advance(&mut monitor, &event).ok()?;
        let to = drawing.include(monitor.clone());
        path.push((std::mem::replace(&mut from, to), event, To::State(to)));
    }
    let here = drawing.include(current.clone());
    if let Some(Stop::Rejected(event, Outcome::Failed(doom))) = &replay.stop {
        path.push((here, event.clone(), To::Fail(doom.clone())));
    }
    drawing.draw(target, PANEL, &path).ok()?;
    let mut node = drawing.nodes[&here];
    for (done, (.., to)) in path.iter().enumerate() {
        let reached = drawing.node_of(to)?;
        if is_drawn && drawing.graph.nodes[reached].trace.is_none() {
            drawing.graph.nodes[reached].trace = Some(session.trace[..=done].to_vec());
        }
        node = reached;
    }
    drawing.graph.nodes[node].current = true;
    drawing.graph.note.extend((!is_drawn).then_some(" The run is too long to draw."));
    Some(drawing.graph)
}

impl<'a> Drawing<'a> {
    fn new(
        engine: &'a Engine<'a>,
        start: Monitor,
        size: GraphSize,
        place: &'a mut dyn FnMut(Span) -> Option<Place>,
    ) -> Result<Self> {
        let mut space = Space::new(engine, start, size.breadth);
        space.explore(usize::MAX, size.states, size.steps)?;
        let drawn: Vec<_> = (0..space.states().len().min(size.states.max(1))).collect();
        let nodes = drawn.iter().map(|&id| (id, id)).collect();
        Ok(Self {
            engine,
            space,
            graph: Graph::default(),
            drawn,
            nodes,
            fails: FxHashMap::default(),
            place,
        })
    }

    fn include(&mut self, monitor: Monitor) -> StateId {
        let id = self.space.add(monitor);
        self.nodes.entry(id).or_insert_with(|| {
            self.drawn.push(id);
            self.drawn.len() - 1
        });
        id
    }

    fn node_of(&self, target: &To) -> Option<usize> {
        match target {
            To::State(id) => self.nodes.get(id).copied(),
            To::Fail(doom) => self.fails.get(&doom.fails.first().map(|(fail, _)| *fail)).copied(),
        }
    }

    fn draw(
        &mut self,
        target: &Target,
        size: GraphSize,
        path: &[(StateId, Event, To)],
    ) -> Result<()> {
        let (engine, drawn) = (self.engine, self.drawn.clone());
        let traces: Vec<_> = drawn
            .iter()
            .map(|&id| Some(self.space.trace_to(id)).filter(|it| id == 0 || !it.is_empty()))
            .collect();
        let traces: Vec<_> = traces
            .into_iter()
            .map(|trace| {
                trace
                    .filter(|it| it.len() <= 1000)
                    .map(|it| it.iter().map(|event| engine.show_event(event)).collect())
            })
            .collect();
        engine.within_budget(size.steps, || {
            drawn.iter().rev().try_for_each(|&id| self.space.expand(id))
        })?;
        for (&id, trace) in drawn.iter().zip(traces) {
            let node = engine
                .within_budget(size.steps / drawn.len() as u64, || self.state_node(id, trace));
            self.graph.nodes.push(node);
        }
        self.graph.nodes[0].label = target.title();
        let mut gaps = Gaps::default();
        for &id in &drawn {
            gaps.add(&self.space[id].gaps);
            self.space[id]
                .edges
                .clone()
                .iter()
                .for_each(|edge| self.edge(id, &edge.event, &edge.target));
        }
        for (done, (from, event, to)) in path.iter().enumerate() {
            let is_known = self.space[*from].edges.iter().any(|edge| edge.event == *event);
            if !is_known
                && !path[..done].iter().any(|(other, earlier, _)| (other, earlier) == (from, event))
            {
                self.edge(*from, event, to);
            }
        }
        let is_cut = self.graph.nodes.iter().any(|node| node.cut);
        let mut note = match (is_cut, gaps.sampled.is_empty()) {
            (true, _) => {
                format!("Cut at {}; the marked ones lead further.", plural(drawn.len(), "state"))
            }
            (false, true) => format!("The whole graph: {}.", plural(drawn.len(), "state")),
            (false, false) => format!("{}.", plural(drawn.len(), "state")),
        };
        note.extend(
            gaps.sampled_sets(engine.program).map(|sets| format!(" Values of {sets} are sampled.")),
        );
        self.graph.note = note;
        Ok(())
    }

    fn state_node(&self, id: StateId, trace: Option<Vec<String>>) -> Node {
        let (engine, state, number) = (self.engine, &self.space[id], self.nodes[&id]);
        let terms = Run::resume(engine, self.space.monitor(id).clone())
            .map(|run| run.alternatives)
            .unwrap_or_default();
        let text = |tree| {
            engine.show_tree(tree, 72, 600).into_iter().map(|piece| piece.text).collect::<String>()
        };
        let mut texts: Vec<_> = terms.iter().take(3).map(text).collect();
        texts.extend((terms.len() > 3).then(|| format!("{} more", terms.len() - 3)));
        let mut detail = texts.join("\nor\n");
        let label = if (1..=28).contains(&detail.chars().count()) && texts.len() == 1 {
            detail.clone()
        } else {
            number.to_string()
        };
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
        Node {
            id: number,
            label,
            detail,
            kind,
            current: false,
            cut: state.gaps.is_cut,
            trace,
            place: None,
        }
    }

    fn edge(&mut self, from: StateId, event: &Event, to: &To) {
        let (from, label) = (self.nodes[&from], self.engine.show_event(event));
        if let (To::Fail(doom), None) = (to, self.node_of(to)) {
            let trace = self.graph.nodes[from]
                .trace
                .as_ref()
                .map(|trace| [trace.as_slice(), std::slice::from_ref(&label)].concat());
            self.fail_node(doom, trace);
        }
        match self.node_of(to) {
            Some(node) => self.graph.edges.push(Edge {
                from,
                to: node,
                label,
                fatal: matches!(to, To::Fail(_)),
            }),
            None => self.graph.nodes[from].cut = true,
        }
    }

    fn fail_node(&mut self, doom: &Doom, trace: Option<Vec<String>>) {
        let (program, id) = (self.engine.program, self.graph.nodes.len());
        let fail = doom.fails.first().map(|(fail, _)| *fail);
        let span = fail.map(|fail| program[fail].span);
        let label = span
            .map_or("FAIL".to_owned(), |span| format!("FAIL, {}", explain::line_of(program, span)));
        let place = span.and_then(|span| (self.place)(span));
        self.fails.insert(fail, id);
        self.graph.nodes.push(Node {
            id,
            detail: label.clone(),
            label,
            kind: Kind::Failed,
            current: false,
            cut: false,
            trace,
            place,
        });
    }
}
