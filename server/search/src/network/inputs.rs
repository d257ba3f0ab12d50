//! Inputs that have too many values to list. A state with one is *asked* about each event that is offered to it.
//!
//! With `channel c : Int`, the state `c?x -> Q(x)` is expanded with no move. In a key where its partner offers `c.3`,
//! it is asked about that, and gains the move to `Q(3)`. From then on that is a move like any other, so its port
//! makes rules as `rules` has it.
//!
//! A key counts as expanded only once every such question of its own has been answered. So a move that a state
//! gains later is no transition of a key that has been searched: that would need a listed port, by `suppliers`, and
//! the port would have raised the question.
//!
//! Such a key is read again, for a loop or a counterexample, so it must never have a question again. A new start
//! gives ports more takers, but those concern only keys with a state that came later. The *age* of a state, a key
//! or a taker is how many starts were known by then.

use rustc_hash::{FxHashMap, FxHashSet};

use super::tables::{Format, Local};
use super::{Candidate, Flags, Need, Network, Parts};
use crate::context::Context;
use crate::states::Full;
use crate::{Event, Halt, Label, limits};

/// Those of one format.
#[derive(Default)]
pub(super) struct Inputs {
    /// By component and number.
    states: FxHashMap<(u32, u32), Awaiting>,
    /// By component and port, with the age up to which they are all there.
    takers: FxHashMap<(u32, u32), (usize, Vec<Taker>)>,
    /// Each component, number and event that has been asked about.
    asked: FxHashSet<(u32, u32, Event)>,
}

/// A component that may take part with a port, by its own event.
struct Taker {
    leaf: u32,
    event: Event,
    /// It concerns the keys that are at least this late.
    age: usize,
}

/// A state with such an input.
struct Awaiting {
    age: usize,
    starts: Box<[Event]>,
    /// The ports that it had before any question.
    listed: Box<[u32]>,
    answers: usize,
    /// How far its candidates may grow where they are.
    room_ends: u32,
}

impl Format {
    /// Adds what must be worked out for the ports that the components list in a key.
    pub(super) fn questions(&self, at: &Parts, add: &mut dyn FnMut(Need)) {
        let (Inputs { states, takers, asked }, format) = (&self.inputs, self.index);
        let leaves = || 0..at.current.len() as u32;
        let state = |leaf: u32| (leaf, at.current[leaf as usize].number);
        let awaits = |leaf: u32| at.local(self, leaf).flags.has(Flags::AWAITS);
        let ages = leaves().filter(|&it| awaits(it)).map(|it| states[&state(it)].age);
        let Some(age) = ages.max() else { return };
        for leaf in leaves() {
            let mut offer = |port: u32| {
                let Some((_, takers)) = takers.get(&(leaf, port)).filter(|it| it.0 >= age) else {
                    return add(Need::Takers { format, leaf, port });
                };
                for taker in takers.iter().filter(|it| it.age <= age && awaits(it.leaf)) {
                    let ((leaf, number), event) = (state(taker.leaf), taker.event);
                    if !asked.contains(&(leaf, number, event)) {
                        add(Need::Answer { format, leaf, number, event });
                    }
                }
            };
            let local = at.local(self, leaf);
            if local.is_hosting() {
                at.insides[leaf as usize].steps.iter().for_each(|step| offer(step.port));
            } else if awaits(leaf) {
                states[&state(leaf)].listed.iter().copied().for_each(offer);
            } else {
                local.moves.iter().for_each(|&(port, _)| offer(port));
            }
        }
    }

    #[inline(never)]
    pub(super) fn has_question(&self, at: &Parts) -> bool {
        let mut has_one = false;
        self.questions(at, &mut |_| has_one = true);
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
            let origin = self.both(format).0;
            let added = origin.suppliers.add(cx.source, &origin.tree, leaf, start);
            added.map_err(|why| self.indivisible_at(cx, (format, leaf), why))?;
        }
        let listed: Box<[u32]> = local.moves.iter().map(|it| it.0).collect();
        cx.charge(2 * size_of::<Awaiting>() + size_of_val(starts) + size_of_val(&*listed))?;
        let (age, room_ends) = (self.origin(format).suppliers.count, local.candidates.end);
        let awaiting = Awaiting { age, starts: starts.into(), listed, answers: 0, room_ends };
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
        let (known_to, takers) = tables.inputs.takers.entry((leaf, port)).or_default();
        if *known_to < origin.suppliers.count {
            let age = std::mem::replace(known_to, origin.suppliers.count) + 1;
            for (leaf, event) in origin.suppliers.takers(cx.source, &origin.tree, leaf, label) {
                if !takers.iter().any(|it| (it.leaf, it.event) == (leaf, event)) {
                    takers.push(Taker { leaf, event, age });
                }
            }
        }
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
        self.set_local(cx, state, local, &sites);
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
