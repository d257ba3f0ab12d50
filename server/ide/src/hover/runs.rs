//! The fewest loops and runs that use the channels which no outcome has shown.

use std::collections::VecDeque;

use cspe_engine::explore::{Destination, Space, StateId};
use cspe_eval::Event;
use cspe_model::DefId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::outcomes::{Ending, Line};
use crate::limits::CANDIDATES_TRIED;

/// The events and states of a walk from the start.
#[derive(Clone)]
struct Walk<'a> {
    events: Vec<&'a Event>,
    states: Vec<StateId>,
}

fn ways_on<'a>(space: &'a Space, id: StateId) -> impl Iterator<Item = (&'a Event, StateId)> {
    space[id].edges.iter().filter_map(|edge| match edge.target {
        Destination::State(next) => Some((&edge.event, next)),
        Destination::Fail(_) => None,
    })
}

/// Adds lines until there are `most`. A run that never comes round stops at `depth` events, once it has its channel.
pub(super) fn add(space: &Space, lines: &mut Vec<Line>, most: usize, depth: usize) {
    let accepted =
        |line: &Line| line.trace.len() - usize::from(matches!(line.ending, Ending::Fails(_, None)));
    let mut shown: FxHashSet<DefId> = lines
        .iter()
        .flat_map(|line| &line.trace[..accepted(line)])
        .map(|event| event.channel)
        .collect();
    // The nearest step on each channel.
    let mut met = FxHashSet::default();
    let steps =
        (0..space.states().len()).flat_map(|id| ways_on(space, id).map(move |way| (id, way)));
    let mut firsts: Vec<_> = steps.filter(|(_, (event, _))| met.insert(event.channel)).collect();
    while lines.len() < most {
        firsts.retain(|(_, (event, _))| !shown.contains(&event.channel));
        let candidates = firsts.iter().take(CANDIDATES_TRIED).map(|&(from, way)| {
            let mut walk = walk_to(space, from);
            walk.push(way);
            finish(space, walk, &shown, depth)
        });
        let gain = |line: &Line| {
            let new = line.trace.iter().map(|event| event.channel).filter(|it| !shown.contains(it));
            (std::cmp::Reverse(new.collect::<FxHashSet<_>>().len()), line.trace.len())
        };
        let Some(best) = candidates.min_by_key(gain) else { break };
        shown.extend(best.trace.iter().map(|event| event.channel));
        lines.push(best);
    }
}

fn walk_to<'a>(space: &'a Space, id: StateId) -> Walk<'a> {
    let mut walk = Walk { events: Vec::new(), states: vec![0] };
    for at in space.path_to(id) {
        let edge = &space[walk.last()].edges[at];
        if let Destination::State(next) = edge.target {
            walk.push((&edge.event, next));
        }
    }
    walk
}

impl<'a> Walk<'a> {
    fn last(&self) -> StateId {
        self.states[self.events.len()]
    }

    fn push(&mut self, (event, next): (&'a Event, StateId)) {
        self.events.push(event);
        self.states.push(next);
    }

    /// Goes on by a shortest way to one of these states, if there is one of at most so many events.
    fn reach(&mut self, space: &'a Space, goals: &[StateId], most: usize) -> bool {
        let (from, mut parents) = (self.last(), FxHashMap::default());
        let mut pending = VecDeque::from([(from, 0)]);
        while let Some((id, length)) = pending.pop_front() {
            if goals.contains(&id) {
                let back = std::iter::successors(Some(id), |it| {
                    parents.get(it).map(|&(_, parent)| parent)
                });
                let way: Vec<_> = back.filter_map(|it| Some((parents.get(&it)?.0, it))).collect();
                way.into_iter().rev().for_each(|step| self.push(step));
                return true;
            }
            for (event, next) in
                ways_on(space, id).filter(|&(_, next)| next != from && length < most)
            {
                parents.entry(next).or_insert_with(|| {
                    pending.push_back((next, length + 1));
                    (event, id)
                });
            }
        }
        false
    }
}

fn finish<'a>(
    space: &'a Space,
    mut walk: Walk<'a>,
    shown: &FxHashSet<DefId>,
    depth: usize,
) -> Line {
    let before = walk.states[..walk.events.len()].to_vec();
    let mut is_loop = walk.reach(space, &[0], depth)
        || walk.reach(space, &before[before.len().saturating_sub(32)..], depth);
    while !is_loop && walk.events.len() < depth {
        let uses = |event: &Event| {
            let own = walk.events.iter().filter(|it| it.channel == event.channel).count();
            own + usize::from(shown.contains(&event.channel))
        };
        let Some(way) = ways_on(space, walk.last()).min_by_key(|(event, _)| uses(event)) else {
            break;
        };
        is_loop = walk.states.contains(&way.1);
        walk.push(way);
    }
    let ending = match &space[walk.last()] {
        _ if is_loop => {
            Ending::Loops(walk.states.iter().take_while(|&&it| it != walk.last()).count())
        }
        last if last.is_stuck => Ending::Stuck(true),
        last if last.can_end => Ending::Ends,
        _ => Ending::GoesOn,
    };
    Line { trace: walk.events.into_iter().cloned().collect(), ending }
}
