//! The tables of a *hosting*: a host's state in which a format is running, within certain enclosures.
//!
//! They give `hosts` in numbers what `enclosures` says in terms. With `Wait(n) = tock -> Wait(n - 1)`, the host of
//! `(P ||| Q) /+ {tock} +\ Wait(3)` has a hosting for each n, whose one *reaction* takes the format's `tock` to the next.
//!
//! A format gains *outlets*, which are the labels of its rules, as it is explored. Every hosting that is
//! expanded has its reactions to each outlet that one of its operators names.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::enclosures::{Course, Enclosure, Way};
use super::grow::ENDED;
use super::tables::{ABSENT, FATAL_SLOT, Hosting, Local, Outlet, Slot, Turn};
use super::{Flags, Network};
use crate::context::Context;
use crate::{Event, Halt, Label, Operator, Rank};

/// What it takes to add to the hostings of one format.
#[derive(Default)]
pub(super) struct Hostings {
    /// The host's slot for each.
    pub slots: IndexMap<Rc<[Enclosure]>, Slot, FxBuildHasher>,
    /// Those that are expanded, each with its number in the host.
    expanded: Vec<(u32, Rc<[Enclosure]>)>,
    /// The outlets that each of their operators names.
    named: IndexMap<Operator, Vec<Label>, FxBuildHasher>,
    /// The label of each outlet, and the source's number for each rank.
    outlets: IndexSet<Label, FxBuildHasher>,
    ranks: IndexSet<Rank, FxBuildHasher>,
}

impl Network {
    /// The host's slot in which a format is running within these.
    pub(super) fn hosting(&mut self, inner: u32, enclosures: &[Enclosure]) -> Slot {
        if let Some(&known) = self.origin(inner).hostings.slots.get(enclosures) {
            return known;
        }
        let host = self.host_of(inner);
        let (slot, enclosures) =
            (self.own_slot(host.format, host.leaf, ENDED), Rc::from(enclosures));
        self.both(inner).0.hostings.slots.insert(Rc::clone(&enclosures), slot);
        self.both(host.format).0.hosted.insert(slot, (inner, enclosures));
        slot
    }

    /// The number of a slot, if it is such a one.
    pub(super) fn number_hosting(&mut self, format: u32, slot: Slot) -> Option<u32> {
        let origin = self.origin(format);
        let (inner, leaf) = (origin.hosted.get(&slot)?.0, origin.terms[slot as usize].0);
        let (number, position) = (self.number_plainly(format, slot), self.tables.hostings.len());
        let local = &mut self.both(format).1.components[leaf as usize][number as usize];
        if !local.is_hosting() {
            local.hosting = position as u32;
            local.flags.set(Flags::HOSTING, true);
            self.tables.hostings.push(Hosting { format: inner, ..Hosting::default() });
        }
        Some(number)
    }

    pub(super) fn expand_hosting(
        &mut self,
        cx: &mut Context,
        format: u32,
        leaf: u32,
        number: u32,
    ) -> Result<(), Halt> {
        let Local { slot, hosting, .. } =
            self.format(format).components[leaf as usize][number as usize];
        let (inner, enclosures) = self.origin(format).hosted[&slot].clone();
        if let Some(operator) = self.rivals.misfit(cx, &enclosures)? {
            tracing::debug!(operator, "an operator is left to the source, for its other operand");
            cx.unhosted.insert(operator);
            return Err(Halt::Restart);
        }
        let own = self.rivals.own(cx, &enclosures)?;
        let silent = self.port(cx, format, leaf, Label::SILENT)?;
        let turns = own.ways.iter().map(|way| self.turn(cx, (inner, number), way, false));
        let turns = distinct(turns.collect::<Result<_, _>>()?);
        let after_ending =
            own.after_ending.map(|course| Turn::of(silent, self.slot_of(cx, inner, &course), true));
        let settled = Vec::from_iter(enclosures.iter().copied().filter(|it| !it.1.is_open()));
        let settled = (settled.len() < enclosures.len()).then(|| self.hosting(inner, &settled));
        let (reactions, awaits_events) = (Vec::new(), own.awaits_events);
        self.tables.hostings[hosting as usize] = Hosting {
            format: inner,
            silent,
            turns,
            after_ending,
            settled,
            reactions,
            awaits_events,
        };
        for label in self.named_outlets(cx, inner, &enclosures) {
            self.add_reactions(cx, (inner, number), &enclosures, label)?;
        }
        cx.charge(2 * (size_of::<Local>() + size_of::<Hosting>() + size_of_val(&*enclosures)))?;
        let is_one_of_several = self.format(format).components.len() > 1;
        let rest = if is_one_of_several { self.at_rest(cx, format, leaf, ENDED)? } else { number };
        self.both(inner).0.hostings.expanded.push((number, enclosures));
        let local = self.hosting_state(inner, number);
        (local.rest, local.fault) = (rest, own.fault);
        local.flags.set(Flags::UNEXPANDED, false);
        local.flags.set(Flags::RIVAL_CAN_END, own.can_end);
        local.flags.set(Flags::HAS_BROKEN_MOVES, own.has_broken_moves);
        local.flags.set(Flags::HAS_FAULT, own.fault.is_some());
        Ok(())
    }

    fn hosting_state(&mut self, inner: u32, number: u32) -> &mut Local {
        let host = self.host_of(inner);
        &mut self.both(host.format).1.components[host.leaf as usize][number as usize]
    }

    /// Those of a format that some of these enclosures name.
    fn named_outlets(&mut self, cx: &Context, inner: u32, enclosures: &[Enclosure]) -> Vec<Label> {
        let Hostings { named, outlets, .. } = &mut self.both(inner).0.hostings;
        let mut labels = Vec::new();
        for &(operator, _) in enclosures {
            let is_named = |it: &Label| it.event().is_some_and(|it| cx.source.names(operator, it));
            let all = || outlets.iter().copied().filter(is_named).collect();
            labels.extend_from_slice(named.entry(operator).or_insert_with(all));
        }
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    fn add_reactions(
        &mut self,
        cx: &mut Context,
        (inner, number): (u32, u32),
        enclosures: &[Enclosure],
        label: Label,
    ) -> Result<(), Halt> {
        let host = self.host_of(inner);
        let (port, ways) = (
            self.port(cx, host.format, host.leaf, label)?,
            self.rivals.of_format(cx, enclosures, label)?,
        );
        let turns = ways.iter().map(|way| self.turn(cx, (inner, number), way, true));
        let mut turns = distinct(turns.collect::<Result<_, _>>()?);
        turns.extend(turns.is_empty().then_some(Turn::of(port, ABSENT, false)));
        let hosting = self.hosting_state(inner, number).hosting;
        let reactions = &mut self.tables.hostings[hosting as usize].reactions;
        let at = reactions.partition_point(|it| it.port < port);
        reactions.splice(at..at, turns);
        Ok(())
    }

    /// A way in numbers. Its sites are noted in the host's state.
    fn turn(
        &mut self,
        cx: &mut Context,
        (inner, number): (u32, u32),
        way: &Way,
        is_reaction: bool,
    ) -> Result<Turn, Halt> {
        let host = self.host_of(inner);
        let port = self.port(cx, host.format, host.leaf, way.label)?;
        let leaves = matches!(way.course, Course::Leaves(_));
        let turn = Turn::of(port, self.slot_of(cx, inner, &way.course), leaves);
        let from = self.hosting_state(inner, number).slot;
        for &site in way.sites.iter().filter(|&&it| cx.is_missing(it)) {
            let step = (turn.port_of_sites(is_reaction), turn.target);
            self.both(host.format).1.sites.add((host.leaf, number), from, step, site);
            self.hosting_state(inner, number).flags.set(Flags::HAS_SITES, true);
        }
        cx.charge(64).map(|()| turn)
    }

    fn slot_of(&mut self, cx: &Context, inner: u32, course: &Course) -> Slot {
        let host = self.host_of(inner);
        match *course {
            Course::Stays(ref enclosures) => self.hosting(inner, enclosures),
            Course::Leaves(term) => self.slot(cx, host.format, host.leaf, term),
            Course::Fatal => FATAL_SLOT,
            Course::Broken(fault) => self.broken_slot(host.format, host.leaf, fault),
        }
    }

    /// The outlet for a label of a format's rules, if it has a host. A new one is a port of that host.
    pub(super) fn outlet(
        &mut self,
        cx: &mut Context,
        format: u32,
        label: Label,
    ) -> Result<Option<u32>, Halt> {
        let Some(host) = self.origin(format).host else { return Ok(None) };
        if let Some(known) = self.origin(format).hostings.outlets.get_index_of(&label) {
            return Ok(Some(known as u32));
        }
        let port = self.port(cx, host.format, host.leaf, label)?;
        let mut outlet = Outlet { port, ..Outlet::default() };
        if let Some(event) = label.event() {
            host.priority
                .into_iter()
                .for_each(|it| self.rank(cx, format, (it, event), &mut outlet));
            self.react_to(cx, format, event)?;
        }
        let (origin, tables) = self.both(format);
        origin.hostings.outlets.insert(label);
        tables.outlets.push(outlet);
        cx.charge(2 * size_of::<Outlet>())?;
        Ok(Some(tables.outlets.len() as u32 - 1))
    }

    /// Gives the hostings that are expanded their reactions to a new outlet.
    fn react_to(&mut self, cx: &mut Context, inner: u32, event: Event) -> Result<(), Halt> {
        let Hostings { named, expanded, .. } = &mut self.both(inner).0.hostings;
        let mut naming = IndexSet::<Operator, FxBuildHasher>::default();
        for (&operator, labels) in named.iter_mut().filter(|it| cx.source.names(*it.0, event)) {
            labels.push(Label::of(event));
            naming.insert(operator);
        }
        if naming.is_empty() {
            return Ok(());
        }
        let due = expanded.iter().filter(|it| it.1.iter().any(|it| naming.contains(&it.0)));
        Vec::from_iter(due.cloned()).into_iter().try_for_each(|(number, enclosures)| {
            self.add_reactions(cx, (inner, number), &enclosures, Label::of(event))
        })
    }

    /// Sets a new outlet among the others under a priority.
    fn rank(
        &mut self,
        cx: &mut Context,
        format: u32,
        (operator, event): (Operator, Event),
        outlet: &mut Outlet,
    ) {
        let (origin, tables) = self.both(format);
        let Hostings { outlets: labels, ranks, .. } = &mut origin.hostings;
        if let Some(rank) = cx.source.rank(operator, event) {
            let (number, is_new) = ranks.insert_full(rank);
            (outlet.rank, tables.ranks) = (Some(number as u32), ranks.len());
            for (label, other) in labels.iter().zip(&mut tables.outlets).filter(|_| is_new) {
                if label.event().is_some_and(|it| cx.source.is_above(it, rank)) {
                    other.blocks.push(number as u32);
                    cx.memory += 8;
                }
            }
        }
        let ranks = ranks.iter().zip(0..);
        outlet.blocks.extend(ranks.filter(|it| cx.source.is_above(event, *it.0)).map(|it| it.1));
        cx.memory += 8 * outlet.blocks.len();
    }
}

fn distinct(mut turns: Vec<Turn>) -> Vec<Turn> {
    turns.sort_unstable();
    turns.dedup();
    turns
}
