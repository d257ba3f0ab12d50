//! The tables of a *hosting*: a host's state in which a format is running, within certain enclosures.
//!
//! They give `hosts` in numbers what `enclosures` says in terms. With `Wait(n) = tock -> Wait(n - 1)`, the host of
//! `(P ||| Q) /+ {tock} +\ Wait(3)` has a hosting for each n, whose one *reaction* takes the format's `tock` to the next.
//!
//! A format gains outlets as it is explored, and a hosting has reactions to those that its operators name. They are
//! worked out when a key first needs them, since there may be thousands of each. Which outlets need them is known
//! from the start, so a key that has been expanded never needs more.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::enclosures::{Course, Enclosure, Way};
use super::grow::ENDED;
use super::tables::{ABSENT, FATAL_SLOT, Hosting, Local, Slot, Turn};
use super::{Flags, Network};
use crate::context::Context;
use crate::{Around, Halt, Label};

/// What it takes to add to the hostings of one format.
#[derive(Default)]
pub(super) struct Hostings {
    /// The host's slot for each.
    pub slots: IndexMap<Rc<[Enclosure]>, Slot, FxBuildHasher>,
    /// Those that are expanded: each with its number in the host, and how many of the named outlets it is known to react to.
    expanded: Vec<(u32, usize)>,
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
        match self.rivals.misfit(cx, &enclosures)? {
            None => {}
            Some(around) if around.is_open() => {
                tracing::debug!(
                    "open choices are left to the source, for the other operand of one"
                );
                cx.hosts_open_choices = false;
                return Err(Halt::Restart);
            }
            Some(_) => {
                let start = self.origin(format).tree.start_of(leaf as usize);
                let why = "the right side of its interrupt has moves that cannot be listed";
                return Err(self.blame(format, Halt::indivisible(start, why)));
            }
        }
        let own = self.rivals.own(cx, &enclosures)?;
        let silent = self.port(cx, format, leaf, Label::SILENT)?;
        let turns = own.ways.iter().map(|way| self.turn(cx, (inner, number), way, false));
        let turns = distinct(turns.collect::<Result<_, _>>()?);
        let after_ending =
            own.after_ending.map(|course| Turn::of(silent, self.slot_of(cx, inner, &course), true));
        let settled = Vec::from_iter(enclosures.iter().copied().filter(|it| !it.1.is_open()));
        let settled = (settled.len() < enclosures.len()).then(|| self.hosting(inner, &settled));
        let naming =
            enclosures.iter().filter(|it| matches!(it.1, Around::Throw(_) | Around::Rival(..)));
        let operators = Vec::from_iter(naming.map(|it| it.0));
        operators.iter().for_each(|&operator| self.add_operator(cx, inner, operator));
        let (reactions, awaits_events) = (Vec::new(), own.awaits_events);
        self.tables.hostings[hosting as usize] = Hosting {
            format: inner,
            silent,
            turns,
            after_ending,
            settled,
            operators,
            reactions,
            awaits_events,
        };
        cx.charge(2 * (size_of::<Local>() + size_of::<Hosting>() + size_of_val(&*enclosures)))?;
        let is_one_of_several = self.format(format).components.len() > 1;
        let rest = if is_one_of_several { self.at_rest(cx, format, leaf, ENDED)? } else { number };
        self.both(inner).0.hostings.expanded.push((number, 0));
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

    /// Gives the host's state of this number its reactions to an outlet of the format that runs in it.
    pub(super) fn add_reactions(
        &mut self,
        cx: &mut Context,
        (inner, number): (u32, u32),
        outlet: u32,
    ) -> Result<(), Halt> {
        let Local { slot, hosting, .. } = *self.hosting_state(inner, number);
        let port = self.format(inner).outlets[outlet as usize].port;
        let known = &self.tables.hostings[hosting as usize];
        if !known.names(self.format(inner), outlet) || !known.reactions_to(port).is_empty() {
            return Ok(());
        }
        let enclosures = &self.origin(self.host_of(inner).format).hosted[&slot].1;
        let label = self.origin(inner).outlets.labels[outlet as usize];
        let ways = self.rivals.of_format(cx, enclosures, label)?;
        let turns = ways.iter().map(|way| self.turn(cx, (inner, number), way, true));
        let mut turns = distinct(turns.collect::<Result<_, _>>()?);
        turns.extend(turns.is_empty().then_some(Turn::of(port, ABSENT, false)));
        let reactions = &mut self.tables.hostings[hosting as usize].reactions;
        let at = reactions.partition_point(|it| it.port < port);
        reactions.splice(at..at, turns);
        cx.charge(2 * size_of::<Turn>())
    }

    /// Works out the reactions of all a format's hostings that are expanded, to all its outlets so far.
    pub(super) fn add_all_reactions(&mut self, cx: &mut Context, inner: u32) -> Result<(), Halt> {
        let count = self.origin(inner).outlets.named.len();
        for at in 0..self.origin(inner).hostings.expanded.len() {
            let (number, done) = self.origin(inner).hostings.expanded[at];
            for named in done..count {
                self.add_reactions(cx, (inner, number), self.origin(inner).outlets.named[named])?;
            }
            self.both(inner).0.hostings.expanded[at].1 = count;
        }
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
}

fn distinct(mut turns: Vec<Turn>) -> Vec<Turn> {
    turns.sort_unstable();
    turns.dedup();
    turns
}
