//! Choosing a few traces that say the most about a process.

use cspe_engine::explore::{Breadth, Gaps, Space, StateId, Target};
use cspe_engine::{Engine, Monitor, Result};
use cspe_model::{DefId, plural};
use rustc_hash::FxHashMap;

use super::STEPS;
use crate::{Settings, explain};

const BREADTH: Breadth = Breadth { listed: 16, tried: 6, kept: 2, per_channel: 64 };
const MAX_DEPTH: usize = 200;
const MAX_COUNT: usize = 200;

/// The edges taken from the start. A line stops at a `FAIL`, or at a state where one may stop.
type Line = Vec<usize>;

/// How a line ends, in the order in which lines are shown.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    GoesOn,
    Ends,
    Fails(String),
    Stuck,
    Error(String),
}

struct Preview<'a> {
    engine: &'a Engine<'a>,
    space: Space<'a>,
    depth: usize,
    counts: FxHashMap<(StateId, usize), u64>,
    lines: Vec<Line>,
    edge_uses: FxHashMap<(StateId, usize), usize>,
    channel_uses: FxHashMap<DefId, usize>,
}

/// The lines of a preview, and the sentence under them.
pub(super) fn traces(
    engine: &Engine,
    start: Monitor,
    settings: Settings,
) -> Result<(Vec<String>, String)> {
    let (depth, count) =
        (settings.preview_depth.min(MAX_DEPTH), settings.preview_count.clamp(1, MAX_COUNT));
    let mut space = Space::new(engine, start, BREADTH);
    space.explore(depth, usize::MAX, 2 * STEPS)?;
    let mut preview = Preview {
        engine,
        space,
        depth,
        counts: FxHashMap::default(),
        lines: Vec::new(),
        edge_uses: FxHashMap::default(),
        channel_uses: FxHashMap::default(),
    };
    let mut gaps = Gaps::default();
    for state in preview.space.states().filter(|state| state.depth < depth) {
        gaps.add(&state.gaps);
        gaps.is_cut |= !state.is_expanded;
    }
    let total = preview.count(0, depth);
    // The last states are looked into only to tell which are stuck; the lines are counted already.
    preview.space.explore(depth + 1, usize::MAX, STEPS / 2)?;
    preview.shortest_endings().into_iter().take(count).for_each(|line| preview.keep(line));
    while preview.lines.len() < count && (preview.lines.len() as u64) < total {
        let Some(line) = preview.freshest() else { break };
        preview.keep(line);
    }
    let mut shown: Vec<_> = preview.lines.iter().map(|line| (preview.ending(line), line)).collect();
    shown.sort_by_key(|(ending, line)| (ending.clone(), line.len(), *line));
    let is_all = total == shown.len() as u64;
    let reaches_depth = shown.iter().any(|(ending, line)| {
        *ending == Ending::GoesOn || line.len() == depth && preview.goes_on(line)
    });
    let number = if total == u64::MAX { "countless".to_owned() } else { total.to_string() };
    let mut last = match (is_all && !gaps.is_cut, reaches_depth || !gaps.is_empty()) {
        (true, false) => format!(
            "{}; nothing is cut or sampled.",
            if total == 1 { "The only trace".to_owned() } else { format!("All {total} traces") }
        ),
        _ => format!(
            "{} of {number} {}, up to {}.",
            shown.len(),
            if total == 1 { "trace" } else { "traces" },
            plural(depth, "event")
        ),
    };
    last.extend(
        gaps.sampled_sets(engine.program).map(|sets| format!(" Values of {sets} are sampled.")),
    );
    last.extend(gaps.is_cut.then_some(" The search was cut at its budget, so there may be more."));
    Ok((shown.iter().map(|(ending, line)| preview.text(line, ending)).collect(), last))
}

impl Preview<'_> {
    fn may_stop(&self, id: StateId, left: usize) -> bool {
        let state = &self.space[id];
        left == 0 || state.can_end || state.edges.is_empty() || state.error.is_some()
    }

    /// How many lines there are from a state, with so many events left.
    fn count(&mut self, id: StateId, left: usize) -> u64 {
        if let Some(&known) = self.counts.get(&(id, left)) {
            return known;
        }
        let edges = if left == 0 { 0 } else { self.space[id].edges.len() };
        let count = (0..edges).fold(self.may_stop(id, left).into(), |sum: u64, edge| {
            sum.saturating_add(self.count_by(id, edge, left))
        });
        self.counts.insert((id, left), count);
        count
    }

    fn count_by(&mut self, id: StateId, edge: usize, left: usize) -> u64 {
        match self.space[id].edges[edge].target {
            Target::State(next) => self.count(next, left - 1),
            Target::Fail(_) => 1,
        }
    }

    /// Each edge of a line, with the state that it leaves.
    fn walk<'l>(
        &'l self,
        line: &'l [usize],
    ) -> impl Iterator<Item = (StateId, &'l cspe_engine::explore::Edge)> {
        line.iter().scan(0, |id, &edge| {
            let (from, edge) = (*id, &self.space[*id].edges[edge]);
            if let Target::State(next) = edge.target {
                *id = next;
            }
            Some((from, edge))
        })
    }

    fn end<'l>(&'l self, line: &'l [usize]) -> &'l Target {
        self.walk(line).last().map_or(&Target::State(0), |(_, edge)| &edge.target)
    }

    fn goes_on(&self, line: &[usize]) -> bool {
        matches!(self.end(line), Target::State(id) if !self.space[*id].is_expanded || !self.space[*id].edges.is_empty())
    }

    /// The shortest lines that fail, end, get stuck and meet an error.
    fn shortest_endings(&self) -> Vec<Line> {
        let states =
            || self.space.states().enumerate().filter(|(_, state)| state.depth <= self.depth);
        let fails =
            states().filter(|(_, state)| state.depth < self.depth).find_map(|(id, state)| {
                let edge =
                    state.edges.iter().position(|edge| matches!(edge.target, Target::Fail(_)))?;
                Some([self.space.path_to(id), vec![edge]].concat())
            });
        let first = |test: fn(&cspe_engine::explore::State) -> bool| {
            states().find(|(_, state)| test(state)).map(|(id, _)| self.space.path_to(id))
        };
        [fails, first(|it| it.can_end), first(|it| it.is_stuck), first(|it| it.error.is_some())]
            .into_iter()
            .flatten()
            .collect()
    }

    fn keep(&mut self, line: Line) {
        if !self.lines.contains(&line) {
            let steps: Vec<_> =
                self.walk(&line).map(|(from, edge)| (from, edge.event.channel)).collect();
            for ((from, channel), &edge) in steps.into_iter().zip(&line) {
                *self.edge_uses.entry((from, edge)).or_default() += 1;
                *self.channel_uses.entry(channel).or_default() += 1;
            }
            self.lines.push(line);
        }
    }

    /// A line not kept yet, by the edges and channels that the kept ones use least.
    fn freshest(&mut self) -> Option<Line> {
        let (mut line, mut id) = (Line::new(), 0);
        let mut own_channels = Vec::new();
        for left in (1..=self.depth).rev() {
            let mut best = None;
            for edge in 0..self.space[id].edges.len() {
                let kept = self
                    .lines
                    .iter()
                    .filter(|kept| kept.starts_with(&line) && kept.get(line.len()) == Some(&edge))
                    .count();
                let channel = self.space[id].edges[edge].event.channel;
                let uses = self.channel_uses.get(&channel).unwrap_or(&0)
                    + own_channels.iter().filter(|&&it| it == channel).count();
                let is_fatal = matches!(self.space[id].edges[edge].target, Target::Fail(_));
                let rank =
                    (is_fatal, self.edge_uses.get(&(id, edge)).copied().unwrap_or(0), uses, edge);
                if (kept as u64) < self.count_by(id, edge, left)
                    && best.is_none_or(|best| rank < best)
                {
                    best = Some(rank);
                }
            }
            let Some((.., edge)) = best else { break };
            line.push(edge);
            own_channels.push(self.space[id].edges[edge].event.channel);
            let Target::State(next) = self.space[id].edges[edge].target else { break };
            id = next;
        }
        Some(line).filter(|line| !self.lines.contains(line))
    }

    fn ending(&self, line: &[usize]) -> Ending {
        let program = self.engine.program;
        let state = match self.end(line) {
            Target::State(id) => &self.space[*id],
            Target::Fail(doom) => {
                return Ending::Fails(doom.fails.first().map_or(String::new(), |(fail, _)| {
                    explain::line_of(program, program[*fail].span)
                }));
            }
        };
        match &state.error {
            Some((event, error)) => {
                let event = event.as_ref().map_or(String::new(), |event| {
                    format!(" on {}", self.engine.show(&event.clone().into()))
                });
                let place = error
                    .span
                    .map_or(String::new(), |span| format!(", {}", explain::line_of(program, span)));
                Ending::Error(format!(
                    "{event}{place}: {}",
                    error.message.split(';').next().unwrap_or_default()
                ))
            }
            None if state.can_end => Ending::Ends,
            None if state.is_stuck => Ending::Stuck,
            None => Ending::GoesOn,
        }
    }

    fn text(&self, line: &[usize], ending: &Ending) -> String {
        let mut events: Vec<_> = self
            .walk(line)
            .map(|(_, edge)| self.engine.show_within(&edge.event.clone().into(), 80))
            .collect();
        events.extend((*ending == Ending::GoesOn).then(|| "…".to_owned()));
        let events = if events.is_empty() { "<>".to_owned() } else { events.join(" → ") };
        match ending {
            Ending::GoesOn => events,
            Ending::Ends => format!("{events}  ✓ ends"),
            Ending::Fails(place) => format!("{events}  ✗ FAIL, {place}"),
            Ending::Stuck => format!("{events}  ■ stuck"),
            Ending::Error(what) => format!("{events}  ! error{what}"),
        }
    }
}
