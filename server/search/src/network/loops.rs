//! Which rules could be in a loop of silent steps. In most networks none can, and no state need be
//! looked at.
//!
//! In a loop each component that moves comes back to where it was. So each port of a rule that is in one
//! lies on a cycle of its own component, made only of such ports. The rules that remain are a greatest fixed
//! point: start from all the silent ones, and drop those that cannot be in a loop made of the rest. In
//! `(P [| {a} |] Q) \ {a}` with `P = a -> b -> P`, P's `a` is on no cycle without the visible `b`. So its
//! rule is dropped, and the network cannot diverge.
//!
//! A host's port may also stand for a rule of its format, which is dropped in the same way. But if the host can
//! leave that format and enter it again within a loop, its components come back without any cycle of their own.
//! None of its rules is then dropped for want of one. To leave by a `;` the format must get from an entry to its
//! end within the loop, so `P = (a -> SKIP ||| b -> SKIP) ; P` has none.
//!
//! A rule of a true loop is never dropped, so this can only keep too many, which costs time, and may turn off a reduction.

use rustc_hash::FxHashSet;

use super::tables::{Format, Local};
use super::{Candidate, Flags, Network};
use crate::{Label, cycles};

/// The cycles of one component that use only some of its ports.
#[derive(Clone, Default)]
struct Cycles {
    is_used: Vec<bool>,
    /// By port, and by state.
    has_port: Vec<bool>,
    has_state: Vec<bool>,
}

impl Network {
    /// Those of the outermost format.
    pub fn rules_that_may_loop(&self) -> FxHashSet<u32> {
        let formats = &self.tables.formats;
        let mut kept: Vec<Vec<_>> = formats.iter().map(|it| it.rules.iter().collect()).collect();
        kept[0].retain(|it| it.label == Label::SILENT);
        let mut cycles: Vec<_> =
            formats.iter().map(|it| vec![Cycles::default(); it.components.len()]).collect();
        let count = |kept: &[Vec<&Candidate>]| kept.iter().map(Vec::len).sum::<usize>();
        let mut may_end = vec![true; formats.len()];
        while !kept[0].is_empty() {
            let before = (count(&kept), may_end.clone());
            let is_reentered = self.find_cycles(&mut kept, &mut cycles, &may_end);
            self.drop_rules_off_cycles(&mut kept, &cycles, &is_reentered);
            self.find_endings(&cycles, &mut may_end);
            if (count(&kept), &may_end) == (before.0, &before.1) {
                break;
            }
        }
        kept[0].iter().map(|rule| rule.rule).collect()
    }

    /// From the outside in: drops the rules that their host does not use, and finds the cycles of those that
    /// are left. Gives whether each format may be entered again.
    fn find_cycles(
        &self,
        kept: &mut [Vec<&Candidate>],
        cycles: &mut [Vec<Cycles>],
        may_end: &[bool],
    ) -> Vec<bool> {
        let mut is_reentered = Vec::<bool>::new();
        for (index, (format, origin)) in self.tables.formats.iter().zip(&self.origins).enumerate() {
            let mut is_again = false;
            if let Some(host) = origin.host {
                let of_host = &cycles[host.format as usize][host.leaf as usize];
                kept[index].retain(|rule| of_host.is_used[format.outlet(rule).port as usize]);
                let slots = origin.hostings.slots.values();
                let mut numbers = slots.filter_map(|&it| self.format(host.format).number_of(it));
                let is_on_cycle = |it: u32| of_host.has_state.get(it as usize) == Some(&true);
                is_again = is_reentered[host.format as usize] || numbers.any(is_on_cycle);
            }
            is_reentered.push(is_again);
            let mut used: Vec<_> = format.led.iter().map(|it| vec![false; it.len()]).collect();
            for port in kept[index].iter().flat_map(|rule| format.ports_of(rule)) {
                used[port.leaf as usize][port.number as usize] = true;
            }
            for (leaf, (is_used, known)) in used.into_iter().zip(&mut cycles[index]).enumerate() {
                if known.is_used != is_used || !origin.opened[leaf].is_empty() {
                    *known = self.cycles_of(format, leaf, is_used, may_end);
                }
            }
        }
        is_reentered
    }

    /// From the inside out, since the rules that a format keeps are ports of its host.
    fn drop_rules_off_cycles(
        &self,
        kept: &mut [Vec<&Candidate>],
        cycles: &[Vec<Cycles>],
        is_reentered: &[bool],
    ) {
        let ports = |all: &Vec<Cycles>| all.iter().map(|it| it.has_port.clone()).collect();
        let mut may_loop: Vec<Vec<Vec<bool>>> = cycles.iter().map(ports).collect();
        for (index, format) in self.tables.formats.iter().enumerate().rev() {
            if !is_reentered[index] {
                let own = &may_loop[index];
                kept[index].retain(|rule| {
                    format.ports_of(rule).iter().all(|it| own[it.leaf as usize][it.number as usize])
                });
            }
            let Some(host) = self.origins[index].host else { continue };
            let of_host = &mut may_loop[host.format as usize][host.leaf as usize];
            kept[index].iter().for_each(|rule| of_host[format.outlet(rule).port as usize] = true);
            // The step that ends sides is by no rule, and alone it never leads back.
            let silent = self.origin(host.format).ports.get(&(host.leaf, Label::SILENT));
            if let Some(&silent) = silent.filter(|_| format.is_prioritised) {
                of_host[silent as usize] |= is_reentered[index] || !kept[index].is_empty();
            }
        }
    }

    /// From the inside out: whether each component of a format can get, by the ports that are used, from where
    /// some entry starts it to a state that can end.
    fn find_endings(&self, cycles: &[Vec<Cycles>], may_end: &mut [bool]) {
        let mut entries = vec![Vec::new(); may_end.len()];
        for entry in self.tables.formats.iter().flat_map(|it| &it.entries) {
            entries[entry.format as usize].push(entry);
        }
        for (index, format) in self.tables.formats.iter().enumerate().skip(1).rev() {
            let can_end =
                |local: &Local| match local.is_hosting().then(|| self.tables.hosted(local)) {
                    None => !local.flags.has(Flags::CANNOT_END),
                    Some(_) if local.flags.has(Flags::RIVAL_CAN_END) => true,
                    // The way out by a `;` is an edge, which is followed below.
                    Some((it, inner)) => it.after_ending.is_none() && may_end[inner.index as usize],
                };
            let gets_there = |(leaf, states): (usize, &Vec<Local>)| {
                let starts =
                    entries[index].iter().filter_map(|it| format.number_of(it.starts[leaf]));
                let (mut pending, mut is_met) = (Vec::from_iter(starts), vec![false; states.len()]);
                while let Some(number) = pending.pop() {
                    let local = &states[number as usize];
                    if can_end(local) {
                        return true;
                    } else if !std::mem::replace(&mut is_met[number as usize], true) {
                        let is_used = &cycles[index][leaf].is_used;
                        pending.extend(self.edges(format, local, is_used, may_end).map(|it| it.1));
                    }
                }
                false
            };
            may_end[index] = may_end[index] && format.components.iter().enumerate().all(gets_there);
        }
    }

    /// The moves of a state by the ports that are used, and the step to its state at rest, which has no port.
    fn edges<'a>(
        &'a self,
        format: &'a Format,
        local: &'a Local,
        is_used: &'a [bool],
        may_end: &[bool],
    ) -> impl Iterator<Item = (Option<u32>, u32)> + use<'a> {
        let hosted = local.is_hosting().then(|| self.tables.hosted(local));
        let ending =
            hosted.filter(|it| may_end[it.1.index as usize]).and_then(|it| it.0.after_ending);
        let turns = hosted.into_iter().flat_map(|(it, inner)| it.changes(local.slot, inner));
        (local.moves.iter().copied().chain(turns.chain(ending).map(|it| (it.port, it.target))))
            .filter(move |&(port, _)| is_used[port as usize])
            .filter_map(|(port, slot)| Some((Some(port), format.number_of(slot)?)))
            .chain(local.flags.has(Flags::HAS_ENDINGS).then_some((None, local.rest)))
    }

    fn cycles_of(
        &self,
        format: &Format,
        leaf: usize,
        is_used: Vec<bool>,
        may_end: &[bool],
    ) -> Cycles {
        let states = &format.components[leaf];
        let mut found = Cycles { has_port: vec![false; is_used.len()], ..Cycles::default() };
        if !is_used.contains(&true) {
            return Cycles { is_used, ..found };
        }
        let edges = |from: u32| self.edges(format, &states[from as usize], &is_used, may_end);
        let component = cycles::components(states.len(), |from| edges(from).map(|(_, to)| to));
        found.has_state.resize(states.len(), false);
        for from in 0..states.len() {
            let on_cycles =
                edges(from as u32).filter(|it| component[from] == component[it.1 as usize]);
            for (port, _) in on_cycles {
                found.has_state[from] = true;
                port.into_iter().for_each(|port| found.has_port[port as usize] = true);
            }
        }
        Cycles { is_used, ..found }
    }
}
