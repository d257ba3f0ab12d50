//! The neighbourhood of a run's current state: the start, the last few steps, and the successors.
//!
//! A state is *open* if its transitions are drawn. The current one is, and so is each that the user expanded.
//! Further levels are opened, a whole level at a time, while they fit the room that the client has. So a ring
//! shows several steps ahead, ten philosophers show one, and a process with few states is drawn whole.

use cspe_engine::explore::{Breadth, Destination, Space, StateId};
use cspe_engine::{Alternatives, Engine, Outcome};
use cspe_eval::Event;
use cspe_simulate::session::{Replay, Route, Session, Stop};
use cspe_simulate::steps::{Run, Ways};
use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::Changes;
use super::{Drawing, Step};
use crate::simulator::limits::{
    ANSWER_STEPS, LONGEST_TRACE, MOST_BOXES, MOST_GRAPH_STATES, PATH_STEPS, SUCCESSORS,
};
use crate::simulator::protocol::{Action, Gap, Graph};
use crate::simulator::resolved::ResolvedProcess;
use crate::simulator::viewer::{Viewer, breadth_for};

/// What is known of a state that is drawn.
#[derive(Clone, Default)]
struct Visit {
    route: Route,
    /// Its terms, in which lanes keep their names. There is none if they were too costly to find.
    ways: Ways,
    changes: Changes,
}

struct Neighbourhood<'a> {
    drawing: Drawing<'a>,
    visits: FxHashMap<StateId, Visit>,
    open: FxHashSet<StateId>,
    path: Vec<Step>,
}

/// `room` is the number of states that further levels may fill up to.
pub fn near(viewer: &mut Viewer, replay: &Replay, room: usize) -> Option<Graph> {
    let (resolved, session) = (viewer.resolved, viewer.view.session.clone());
    let (engine, run) = (resolved.engine, replay.run.as_ref()?);
    let start = Run::start(engine, resolved.expr, &resolved.env).ok()?.1.ok()?;
    let breadth = breadth_for(engine, &run.monitor);
    let states = count_states(engine, start.monitor.clone(), breadth);
    let mut place = |span| viewer.place(span);
    let drawing = Drawing::new(engine, start.monitor.clone(), breadth, &mut place);
    let (visits, open, path) = Default::default();
    let mut near = Neighbourhood { drawing, visits, open, path };
    near.drawing.graph.states = states;
    near.visit(0, Visit { ways: Ways { ways: start.ways }, ..Visit::default() });
    let here = near.follow_run(resolved, &session, replay, run);
    if let Some(Stop::Rejected(event, Outcome::Failed(doom))) = &replay.stop {
        near.path.push((here, event.clone(), Destination::Fail(doom.clone())));
    }
    engine.eval.within_budget(8 * ANSWER_STEPS, || {
        near.open(here, SUCCESSORS.max(room));
        let is_small = states.is_some_and(|it| it <= room);
        near.fill(here, if is_small { MOST_GRAPH_STATES } else { room }, is_small);
        for route in &session.expanded {
            let found = near.visits.iter().find(|it| it.1.route == *route).map(|it| *it.0);
            found.into_iter().for_each(|state| near.open(state, usize::MAX));
        }
        near.close_loops();
    });
    Some(near.finish(resolved, &session, here))
}

/// `None` if there are many, or if some are not known.
fn count_states(engine: &Engine, start: Alternatives, breadth: Breadth) -> Option<usize> {
    let mut space = Space::new(engine, start, breadth);
    space.explore(usize::MAX, MOST_BOXES + 1, ANSWER_STEPS).ok()?;
    let is_whole = space.states().all(|it| it.is_expanded && it.gaps.is_empty());
    is_whole.then(|| space.states().len())
}

impl Neighbourhood<'_> {
    fn visit(&mut self, state: StateId, visit: Visit) {
        if self.drawing.include(state) {
            self.visits.insert(state, visit);
        }
    }

    /// The terms after an event, and what it changed.
    fn step(&self, from: &Ways, event: &Event) -> (Ways, Changes) {
        let engine = self.drawing.engine;
        let step = || {
            let after = from.take(engine, event).ok()?.0;
            let changes = self.drawing.changes(from.ways.first()?, after.ways.first()?);
            Some((after, changes))
        };
        engine.eval.within_budget(ANSWER_STEPS / 8, step).unwrap_or_default()
    }

    /// Draws the last steps of the run, and gives the state that it is in.
    fn follow_run(
        &mut self,
        resolved: &ResolvedProcess,
        session: &Session,
        replay: &Replay,
        run: &Run,
    ) -> StateId {
        let (engine, end) = (resolved.engine, replay.accepted);
        let earlier = |position| {
            let mut session = Session { partway: None, ..session.clone() };
            session.truncate(position);
            Replay::run_to_end(resolved.subject(), &session)
        };
        // One more is replayed than is drawn, to tell what the first step that is drawn changed.
        let first = end.saturating_sub(PATH_STEPS + 1);
        let runs: Option<Vec<_>> = (first..end).map(earlier).collect();
        let mut runs = runs.filter(|_| session.log.is_none()).unwrap_or_default();
        runs.push(run.clone());
        let (first, mut last) = (end + 1 - runs.len(), None);
        for (at, run) in runs.iter().enumerate() {
            let position = first + at;
            if position > 0 && position + PATH_STEPS < end {
                continue;
            }
            let before = at.checked_sub(1).and_then(|at| {
                let event = engine.eval.read_event(session.trace.get(position - 1)?).ok()?;
                Some((self.step(&Ways { ways: runs[at].ways.clone() }, &event).1, event))
            });
            let (changes, event) = before.unzip();
            let state = self.drawing.space.add(run.monitor.clone());
            let visit = Visit {
                route: Route { from: Some(position), trace: Vec::new() },
                ways: Ways { ways: run.ways.clone() },
                changes: changes.unwrap_or_default(),
            };
            self.visit(state, visit.clone());
            // Where the run has come round, it goes on from its latest visit.
            self.visits
                .entry(state)
                .and_modify(|it| (it.route, it.ways) = (visit.route, visit.ways));
            match last.zip(event) {
                Some((last, event)) => self.path.push((last, event, Destination::State(state))),
                None if state != 0 => {
                    self.drawing.graph.gap =
                        Some(Gap { to: self.drawing.nodes[&state], events: position });
                }
                None => {}
            }
            last = Some(state);
        }
        last.unwrap_or_default()
    }

    /// The successors of a state that have no node, each with an event that leads to it.
    fn undrawn(&mut self, state: StateId) -> Vec<(StateId, Event)> {
        // A state that cannot be expanded is marked as cut.
        _ = self
            .drawing
            .engine
            .eval
            .within_budget(ANSWER_STEPS, || self.drawing.space.expand(state));
        let mut seen = FxHashSet::default();
        let is_taken = |event: &Event| self.path.iter().any(|it| it.0 == state && it.1 == *event);
        let edges = self.drawing.space[state].edges.iter().filter(|it| !is_taken(&it.event));
        let new = edges.filter_map(|edge| match edge.target {
            Destination::State(to) if !self.visits.contains_key(&to) && seen.insert(to) => {
                Some((to, edge.event.clone()))
            }
            Destination::State(_) | Destination::Fail(_) => None,
        });
        new.collect()
    }

    /// Draws up to `most` of a state's successors.
    fn open(&mut self, state: StateId, most: usize) {
        let (engine, from) = (self.drawing.engine, self.visits[&state].clone());
        self.open.insert(state);
        let ways = engine
            .eval
            .within_budget(ANSWER_STEPS / 8, || from.ways.opened(engine))
            .unwrap_or(from.ways);
        let most = most.min(MOST_GRAPH_STATES.saturating_sub(self.visits.len()));
        for (next, event) in self.undrawn(state).into_iter().take(most) {
            let ((ways, changes), mut route) = (self.step(&ways, &event), from.route.clone());
            route.trace.push(engine.eval.show_event(&event));
            self.visit(next, Visit { route, ways, changes });
        }
    }

    /// Opens level after level beyond the current state, and beyond the path too if `is_small`.
    fn fill(&mut self, here: StateId, room: usize, is_small: bool) {
        let passed: FxHashSet<_> = self.path.iter().map(|it| it.0).chain([0, here]).collect();
        loop {
            let is_next =
                |it: &StateId| !self.open.contains(it) && (is_small || !passed.contains(it));
            let level: Vec<_> = self.drawing.drawn.iter().copied().filter(is_next).collect();
            let new: FxHashSet<_> =
                level.iter().flat_map(|&it| self.undrawn(it)).map(|it| it.0).collect();
            if level.is_empty() || self.visits.len() + new.len() > room {
                return;
            }
            level.into_iter().for_each(|state| self.open(state, usize::MAX));
        }
    }

    /// Opens each state that adds no other by that.
    fn close_loops(&mut self) {
        for state in self.drawing.drawn.clone() {
            if self.undrawn(state).is_empty() {
                self.open.insert(state);
            }
        }
    }

    fn finish(self, resolved: &ResolvedProcess, session: &Session, here: StateId) -> Graph {
        let Self { mut drawing, mut visits, open, path } = self;
        drawing.add_nodes(resolved, ANSWER_STEPS);
        let mut routes = Vec::new();
        for (node, state) in drawing.graph.nodes.iter_mut().zip(&drawing.drawn) {
            let Visit { route, changes, .. } = visits.remove(state).unwrap_or_default();
            (node.changes, node.more_changes) = changes;
            let before =
                session.trace.get(..route.from.unwrap_or(0)).filter(|it| it.len() <= LONGEST_TRACE);
            let before = before.filter(|_| session.log.is_none() || route.from.is_none());
            node.trace = before.map(|it| [it, &route.trace].concat());
            routes.push(route);
        }
        drawing.add_edges(&path, |state| open.contains(&state));
        let (mut graph, here) = (drawing.graph, drawing.nodes[&here]);
        for (node, route) in graph.nodes.iter_mut().zip(&routes) {
            node.expanded = session.expanded.contains(route);
            node.expand = (node.expanded || node.more > 0).then(|| Action::Expand(route.clone()));
            node.go = Some(match route.trace.is_empty() {
                true => Action::goto(route.from.unwrap_or(0)),
                false => Action::Load(route.clone()),
            });
        }
        let fatal = || graph.edges.iter().filter(|it| it.fatal && !it.label.starts_with("τ "));
        // Of the ways to a `FAIL`, one from the current state keeps the most of the history.
        for edge in fatal().filter(|it| it.from == here).chain(fatal()) {
            let mut route = routes[edge.from].clone();
            route.trace.push(edge.label.clone());
            graph.nodes[edge.to].go.get_or_insert(Action::Load(route));
        }
        let failed = graph.edges.iter().find(|it| it.taken && it.fatal);
        graph.nodes[failed.map_or(here, |it| it.to)].current = true;
        graph
    }
}
