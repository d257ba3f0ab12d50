//! What is known of a spec's states, as plain numbers that threads share.

use std::ops::{Deref, Range};

use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::states::Full;
use crate::{Fault, Halt, Label, Moves, StepSite, cycles};

/// Beside a component's terms, the numbers from here on are the states of its graph.
pub(super) const IN_GRAPH: u32 = 1 << 31;
/// In place of a target. Fatal steps are kept only for coverage.
const FATAL: u32 = u32::MAX;
/// In place of a row.
const UNKNOWN: u32 = u32::MAX;
const CLAIMED: u32 = u32::MAX - 1;

/// One state.
pub(super) struct Facts {
    pub state: u32,
    steps: Range<u32>,
    /// Where its silent steps start, which are its last.
    silent: u32,
    /// Unless it can end: the state at rest, if that is another.
    pub rest: Option<u32>,
    pub can_end: bool,
    pub is_partial: bool,
    /// Otherwise an event that is not among its steps may still be possible, so the source is asked.
    pub has_all_events: bool,
    /// Silent steps lead back to it. This is known only once [`Rows::mark_loops`] has been.
    pub is_on_loop: bool,
}

#[derive(Default)]
pub(super) struct Rows {
    facts: Vec<Facts>,
    /// Those of each row, in the order of their labels.
    steps: Vec<(Label, u32)>,
    /// The row of each state, with those from [`IN_GRAPH`] apart. Neighbours have near numbers, which a
    /// hash would scatter.
    positions: [Vec<u32>; 2],
    /// By state, for the few that have any.
    faults: FxHashMap<u32, Fault>,
    sites: FxHashMap<u32, Box<[StepSite]>>,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'r> {
    rows: &'r Rows,
    facts: &'r Facts,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.facts.len()
    }

    pub fn at(&self, position: usize) -> Row<'_> {
        Row { rows: self, facts: &self.facts[position] }
    }

    /// That of a state which has one.
    pub fn of(&self, state: u32) -> Row<'_> {
        self.at(self.position(state))
    }

    pub fn position(&self, state: u32) -> usize {
        self.positions[usize::from(state >= IN_GRAPH)][(state % IN_GRAPH) as usize] as usize
    }

    pub fn position_if_known(&self, state: u32) -> Option<usize> {
        let position =
            self.positions[usize::from(state >= IN_GRAPH)].get((state % IN_GRAPH) as usize)?;
        (*position < CLAIMED).then_some(*position as usize)
    }

    /// Says whether the state is still to be given a row, which is then the caller's to do. If that
    /// fails, the normal form is asked for nothing more.
    pub fn claim(&mut self, state: u32) -> bool {
        let (positions, at) =
            (&mut self.positions[usize::from(state >= IN_GRAPH)], (state % IN_GRAPH) as usize);
        positions.resize(positions.len().max(at + 1), UNKNOWN);
        let is_new = positions[at] == UNKNOWN;
        if is_new {
            positions[at] = CLAIMED;
        }
        is_new
    }

    /// The state has been claimed, and its steps are in the order of their labels.
    pub fn add(
        &mut self,
        cx: &mut Context,
        state: u32,
        moves: &Moves,
        has_all_events: bool,
    ) -> Result<(), Halt> {
        let first = self.steps.len();
        if let Some(fault) = moves.fault {
            self.faults.insert(state, fault);
        } else {
            self.steps.try_reserve(moves.steps.len()).map_err(|_| Full)?;
            let kept = moves.steps.iter().filter(|it| it.1.is_some() || cx.missing.is_some());
            self.steps.extend(kept.map(|&(label, target)| (label, target.unwrap_or(FATAL))));
        }
        let sites: Box<[_]> =
            moves.sites.iter().filter(|it| cx.is_missing(it.site)).copied().collect();
        let bytes =
            size_of::<Facts>() + 4 + size_of_val(&self.steps[first..]) + size_of_val(&*sites);
        if !sites.is_empty() {
            self.sites.insert(state, sites);
        }
        let steps = first as u32..u32::try_from(self.steps.len()).map_err(|_| Full)?;
        let visible = self.steps[first..].partition_point(|it| it.0 != Label::SILENT);
        self.positions[usize::from(state >= IN_GRAPH)][(state % IN_GRAPH) as usize] =
            self.facts.len() as u32;
        self.facts.try_reserve(1).map_err(|_| Full)?;
        self.facts.push(Facts {
            state,
            silent: steps.start + visible as u32,
            steps,
            rest: moves.rest.filter(|_| !moves.can_end),
            can_end: moves.can_end,
            is_partial: moves.is_partial,
            has_all_events,
            is_on_loop: false,
        });
        // A list that grows has up to twice the room that it needs, but the rest is never touched.
        cx.charge(bytes + bytes / 2)
    }

    /// Finds the loops of silent steps among the rows from this one on. No silent step of an earlier row
    /// leads to those, so no loop has both.
    pub fn mark_loops(&mut self, first: usize) {
        let next = |at: u32| {
            let targets = self.at(first + at as usize).silent_targets();
            targets.filter_map(|to| Some(self.position(to).checked_sub(first)? as u32))
        };
        let count = self.len() - first;
        if (0..count as u32).all(|at| next(at).next().is_none()) {
            return;
        }
        let component = cycles::components(count, next);
        let is_on_loop =
            |&at: &usize| next(at as u32).any(|to| component[to as usize] == component[at]);
        for at in (0..count).filter(is_on_loop).collect::<Vec<_>>() {
            self.facts[first + at].is_on_loop = true;
        }
    }
}

impl Deref for Row<'_> {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        self.facts
    }
}

impl<'r> Row<'r> {
    fn steps(self, range: Range<u32>) -> &'r [(Label, u32)] {
        &self.rows.steps[range.start as usize..range.end as usize]
    }

    /// The viable targets of its silent steps.
    pub fn silent_targets(self) -> impl Iterator<Item = u32> + 'r {
        self.steps(self.silent..self.facts.steps.end)
            .iter()
            .map(|it| it.1)
            .filter(|&it| it != FATAL)
    }

    /// The events of its viable steps, in order. One may come more than once.
    pub fn offers(self) -> impl Iterator<Item = Label> + 'r {
        let visible = self.steps(self.facts.steps.start..self.silent).iter();
        visible.filter(|it| it.1 != FATAL).map(|it| it.0)
    }

    /// The target of each step on an event, unless that is fatal.
    pub fn steps_by(self, label: Label) -> impl Iterator<Item = Option<u32>> + 'r {
        let steps = self.steps(self.facts.steps.start..self.silent);
        let from = &steps[steps.partition_point(|it| it.0 < label)..];
        from.iter().take_while(move |it| it.0 == label).map(|it| (it.1 != FATAL).then_some(it.1))
    }

    /// The error that was met in listing its moves. It then has none.
    pub fn fault(self) -> Option<Fault> {
        Some(&self.rows.faults).filter(|it| !it.is_empty())?.get(&self.state).copied()
    }

    /// Those that were missing when it was worked out.
    pub fn sites(self) -> &'r [StepSite] {
        self.rows.sites.get(&self.state).map_or(&[], |it| it)
    }
}
