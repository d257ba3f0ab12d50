//! Inputs that have too many values to list. A state with one is *asked* about each event that is offered to it.
//!
//! With `channel c : Int`, the state `c?x -> Q(x)` is expanded with no move. In a key where its partner offers `c.3`,
//! it is asked about that, and gains the move to `Q(3)`. From then on that is a move like any other, so its port
//! makes rules as `rules` has it.
//!
//! A key counts as expanded only once every such question of its own has been answered. So a move that a state
//! gains later is no transition of a key that has been searched: that would need a listed port, by `suppliers`, and
//! the port would have raised the question.

use rustc_hash::{FxHashMap, FxHashSet};

use super::tables::{Format, Local};
use super::{Candidate, Flags, Need, Network, Parts};
use crate::context::Context;
use crate::states::Full;
use crate::{Event, Halt, Label, StepSite, limits};

/// Those of one format.
#[derive(Default)]
pub(super) struct Inputs {
    /// By component and number.
    states: FxHashMap<(u32, u32), Awaiting>,
    /// For a port of a component, those that may take part with it, each with its own event.
    takers: FxHashMap<(u32, u32), Box<[(u32, Event)]>>,
    /// Each component, number and event that has been asked about.
    asked: FxHashSet<(u32, u32, Event)>,
}

/// A state with such an input.
struct Awaiting {
    starts: Box<[Event]>,
    /// The ports that it had before any question.
    listed: Box<[u32]>,
    answers: usize,
    /// How far its candidates may grow where they are.
    room_ends: u32,
}

impl Format {
    /// Adds what must be worked out for the ports that one component lists in a key.
    pub(super) fn questions(&self, at: &Parts, leaf: u32, add: &mut dyn FnMut(Need)) {
        let Inputs { states, takers, asked } = &self.inputs;
        if states.is_empty() {
            return;
        }
        let (format, local) = (self.index, at.local(self, leaf));
        let mut offer = |port: u32| {
            let Some(takers) = takers.get(&(leaf, port)) else {
                return add(Need::Takers { format, leaf, port });
            };
            for &(leaf, event) in takers {
                let number = at.current[leaf as usize].number;
                if at.local(self, leaf).flags.has(Flags::AWAITS)
                    && !asked.contains(&(leaf, number, event))
                {
                    add(Need::Answer { format, leaf, number, event });
                }
            }
        };
        if local.is_hosting() {
            at.insides[leaf as usize].steps.iter().for_each(|step| offer(step.port));
        } else if local.flags.has(Flags::AWAITS) {
            states[&(leaf, at.current[leaf as usize].number)]
                .listed
                .iter()
                .copied()
                .for_each(offer);
        } else {
            local.moves.iter().for_each(|&(port, _)| offer(port));
        }
    }

    #[inline(never)]
    pub(super) fn has_question(&self, at: &Parts) -> bool {
        let mut has_one = false;
        (0..at.current.len() as u32).for_each(|it| self.questions(at, it, &mut |_| has_one = true));
        has_one
    }
}

impl Network {
    /// Makes `local`, which is to have this number, await these starts.
    pub(super) fn await_starts(
        &mut self,
        cx: &mut Context,
        (format, leaf, number): (u32, u32, u32),
        local: &mut Local,
        starts: &[Event],
    ) -> Result<(), Halt> {
        for &start in starts {
            let (origin, tables) = self.both(format);
            match origin.suppliers.add(cx.source, &origin.tree, leaf, start) {
                Ok(true) => tables.inputs.takers.clear(),
                Ok(false) => {}
                Err(why) => return Err(self.indivisible_at(cx, (format, leaf), why)),
            }
        }
        let listed: Box<[u32]> = local.moves.iter().map(|it| it.0).collect();
        cx.charge(2 * size_of::<Awaiting>() + size_of_val(starts) + size_of_val(&*listed))?;
        let room_ends = local.candidates.end;
        let awaiting = Awaiting { starts: starts.into(), listed, answers: 0, room_ends };
        self.both(format).1.inputs.states.insert((leaf, number), awaiting);
        local.flags.set(Flags::AWAITS, true);
        local.by_port = Box::default();
        Ok(())
    }

    pub(super) fn find_takers(
        &mut self,
        cx: &mut Context,
        format: u32,
        (leaf, port): (u32, u32),
    ) -> Result<(), Halt> {
        let (origin, tables) = self.both(format);
        let label = origin.labels[leaf as usize][port as usize];
        let find = || origin.suppliers.takers(cx.source, &origin.tree, leaf, label).into();
        tables.inputs.takers.entry((leaf, port)).or_insert_with(find);
        cx.charge(0)
    }

    /// Gives a state its moves on an event, if it awaits that.
    pub(super) fn answer(
        &mut self,
        cx: &mut Context,
        state @ (format, leaf, number): (u32, u32, u32),
        event: Event,
    ) -> Result<(), Halt> {
        let Inputs { states, asked, .. } = &self.format(format).inputs;
        let Awaiting { starts, answers, .. } = &states[&(leaf, number)];
        if asked.contains(&(leaf, number, event)) {
            return Ok(());
        } else if *answers == limits::ANSWERS_OF_STATE {
            return Err(self.indivisible_at(
                cx,
                (format, leaf),
                "an input is given too many values",
            ));
        } else if starts.iter().any(|&start| cx.source.starts_with(event, start)) {
            self.gain_moves(cx, state, event)?;
        }
        self.both(format).1.inputs.asked.insert((leaf, number, event));
        cx.charge(96)
    }

    fn gain_moves(
        &mut self,
        cx: &mut Context,
        state @ (format, leaf, number): (u32, u32, u32),
        event: Event,
    ) -> Result<(), Halt> {
        let slot = self.format(format).components[leaf as usize][number as usize].slot;
        let (mut targets, sites) = match cx
            .source
            .moves_on(self.origin(format).terms[slot as usize].1, event)
        {
            Ok(found) => {
                let steps = found.steps.iter();
                (steps.map(|it| self.target(cx, format, leaf, it.1)).collect(), found.sites)
            }
            Err(Halt::Fault(fault)) => (vec![self.broken_slot(format, leaf, fault)], Vec::new()),
            Err(halt) => return Err(halt),
        };
        targets.sort_unstable();
        targets.dedup();
        if targets.is_empty() {
            return Ok(());
        }
        let port = self.port(cx, format, leaf, Label::of(event))?;
        let tables = self.both(format).1;
        let rules = tables.rules_led(leaf, port);
        let candidates: Vec<_> = (targets.iter())
            .flat_map(|&target| rules.iter().map(move |&rule| Candidate { target, ..rule }))
            .collect();
        cx.charge(4 * size_of_val(&candidates[..]))?;
        tables.add_candidates((leaf, number), &candidates)?;
        let mut local = std::mem::take(&mut tables.components[leaf as usize][number as usize]);
        let (mut moves, at) = (local.moves.to_vec(), local.moves.partition_point(|it| it.0 < port));
        moves.splice(at..at, targets.iter().map(|&target| (port, target)));
        (local.moves, local.offers) = (moves.into(), local.offers | 1 << (port % 64));
        if targets.iter().any(|it| tables.faults.contains_key(it)) {
            local.flags.set(Flags::HAS_BROKEN_MOVES, true);
        }
        let target = |it: &mut Self, step: &StepSite| it.target(cx, format, leaf, step.target);
        self.set_local(cx, state, local, &sites, target);
        Ok(())
    }
}

impl Format {
    /// A state's candidates stand together. Where they have no more room, they move to twice as much.
    fn add_candidates(&mut self, state: (u32, u32), more: &[Candidate]) -> Result<(), Full> {
        let own = &mut self.components[state.0 as usize][state.1 as usize].candidates;
        let Some(awaiting) = self.inputs.states.get_mut(&state) else { return Ok(()) };
        awaiting.answers += 1;
        if own.end as usize + more.len() > awaiting.room_ends as usize {
            let (first, room) = (self.candidates.len(), 2 * (own.len() + more.len()));
            awaiting.room_ends = u32::try_from(first + room).map_err(|_| Full)?;
            self.candidates.try_reserve(room).map_err(|_| Full)?;
            self.candidates.extend_from_within(own.start as usize..own.end as usize);
            *own = first as u32..self.candidates.len() as u32;
            self.candidates.resize(first + room, more[0]);
        }
        self.candidates[own.end as usize..][..more.len()].copy_from_slice(more);
        own.end += more.len() as u32;
        Ok(())
    }
}
