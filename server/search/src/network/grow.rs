//! Numbering and expanding the components' states, as a search comes to need them.
//!
//! A component's state goes through three stages. It has a *slot* once it is the target of one of the
//! component's moves. It has a *number*, which is what a key holds, once the network takes such a
//! move. It is *expanded*, with its own moves listed, once a key that has it is searched. So beside a
//! process that allows two `up`s, `Count(n) = up -> Count(n + 1)` gets three numbers and four slots.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::enclosures::{Enclosure, Rivals};
use super::formats::{Host, Opened, Places};
use super::hostings::Hostings;
use super::outlets::Outlets;
use super::rules::Meetings;
use super::split::{Supply, Tree};
use super::suppliers::Suppliers;
use super::tables::{
    ABSENT, FATAL, FATAL_SLOT, FIRST_SLOT, Format, Local, Port, SEVERAL, Slot, TOO_MANY, UNNUMBERED,
};
use super::{Candidate, Flags, Need, Tables};
use crate::context::Context;
use crate::states::Full;
use crate::{Cut, Fault, Halt, Label, Listing, Moves, StepSite, Term, Unsettled, limits};

/// What a component is once it has ended.
pub(super) const ENDED: Term = Term::MAX;

/// What it takes to add to a [`Format`]. Only the thread that owns the source sees it.
pub(super) struct Origin {
    pub tree: Tree,
    /// The outermost format has none.
    pub host: Option<Host>,
    /// Whether its one component is all of the process. No other can then supply a value or prevent an error.
    pub is_all: bool,
    /// The place of each component.
    pub places: Vec<u32>,
    pub opened: Vec<Opened>,
    pub outlets: Outlets,
    meetings: Meetings,
    pub suppliers: Suppliers,
    /// The host's states in which this format is running.
    pub hostings: Hostings,
    /// For each such slot of its own components, the format and its enclosures.
    pub hosted: FxHashMap<Slot, (u32, Rc<[Enclosure]>)>,
    /// The component and the term of each slot. Where a format is running, the term means nothing.
    pub terms: Vec<(u32, Term)>,
    slots: FxHashMap<(u32, Term), Slot>,
    /// Those of terms with a network that are some state at rest. They enter no format, so that a state at rest
    /// is always expanded.
    resting_slots: FxHashMap<(u32, Term), Slot>,
    /// For each compressed component, the slot of each position in its table.
    table_slots: Vec<Vec<Slot>>,
    pub ports: FxHashMap<(u32, Label), u32>,
    /// For each component, the label of each port.
    pub labels: Vec<Vec<Label>>,
}

pub(crate) struct Network {
    pub tables: Tables,
    /// That of each format.
    pub(super) origins: Vec<Origin>,
    pub(super) places: Places,
    pub(super) rivals: Rivals,
}

impl Network {
    /// In its first state, every field is 0.
    pub fn of(cx: &mut Context, tree: Tree) -> Result<Self, Halt> {
        let (tables, places) = (Tables::default(), Places::default());
        let mut network = Self { tables, origins: Vec::new(), places, rivals: Rivals::default() };
        let starts = tree.starts();
        network.add_format(tree, None);
        network.start(cx, 0, &starts)?;
        Ok(network)
    }

    /// One that has no state yet.
    pub(super) fn add_format(&mut self, tree: Tree, host: Option<Host>) -> u32 {
        let (index, count) = (self.origins.len() as u32, tree.leaves.len());
        self.tables.formats.push(Format {
            index,
            components: (0..count).map(|_| Vec::new()).collect(),
            numbers: vec![FATAL, UNNUMBERED],
            led: vec![Vec::new(); count],
            widest_rule: 1,
            is_prioritised: host.is_some_and(|it| it.priority.is_some()),
            ..Format::default()
        });
        let under = host.map(|it| self.origin(it.format).places[it.leaf as usize]);
        self.origins.push(Origin {
            is_all: tree.is_whole() && host.is_none(),
            tree,
            host,
            places: self.places.under(under, count),
            opened: (0..count).map(|_| Opened::default()).collect(),
            hostings: Hostings::default(),
            hosted: FxHashMap::default(),
            outlets: Outlets::default(),
            meetings: Meetings::default(),
            suppliers: Suppliers::default(),
            labels: vec![Vec::new(); count],
            terms: vec![(0, ENDED); FIRST_SLOT as usize],
            slots: FxHashMap::default(),
            resting_slots: FxHashMap::default(),
            table_slots: vec![Vec::new(); count],
            ports: FxHashMap::default(),
        });
        index
    }

    pub(super) fn origin(&self, format: u32) -> &Origin {
        &self.origins[format as usize]
    }

    pub(super) fn format(&self, format: u32) -> &Format {
        &self.tables.formats[format as usize]
    }

    pub(super) fn both(&mut self, format: u32) -> (&mut Origin, &mut Format) {
        (&mut self.origins[format as usize], &mut self.tables.formats[format as usize])
    }

    /// Numbers a term for each component of a format, and gives their slots.
    pub(super) fn start(
        &mut self,
        cx: &mut Context,
        format: u32,
        terms: &[Term],
    ) -> Result<Box<[Slot]>, Halt> {
        let start = |(&term, leaf)| {
            let slot = self.slot(cx, format, leaf, term);
            self.number(cx, format, slot, true).map(|()| slot)
        };
        terms.iter().zip(0..).map(start).collect()
    }

    pub fn supply(&mut self, cx: &mut Context, need: Need) -> Result<(), Halt> {
        match need {
            Need::Expand { format, leaf, number } => self.expand(cx, format, leaf, number),
            Need::Number { format, slot: TOO_MANY } => {
                let whole = self.origin(format).tree.nodes[0].term;
                Err(self.blame(format, Halt::indivisible(whole, "a rule has too many targets")))
            }
            Need::Number { format, slot } => self.number(cx, format, slot, false),
            Need::Reactions { format, number, outlet } => {
                self.add_reactions(cx, (format, number), outlet)
            }
            Need::Takers { format, leaf, port } => self.find_takers(cx, format, (leaf, port)),
            Need::Answer { format, leaf, number, event } => {
                self.answer(cx, (format, leaf, number), event)
            }
        }
    }

    /// The slot of a move's target. A fatal move has no term.
    pub(super) fn target(
        &mut self,
        cx: &Context,
        format: u32,
        leaf: u32,
        to: Option<Term>,
    ) -> Slot {
        to.map_or(FATAL_SLOT, |term| self.slot(cx, format, leaf, term))
    }

    pub(super) fn broken_slot(&mut self, format: u32, leaf: u32, fault: Fault) -> Slot {
        let slot = self.own_slot(format, leaf, ENDED);
        let tables = self.both(format).1;
        tables.numbers[slot as usize] = FATAL;
        tables.faults.insert(slot, fault);
        slot
    }

    pub(super) fn slot(&mut self, cx: &Context, format: u32, leaf: u32, term: Term) -> Slot {
        let (origin, tables) = self.both(format);
        let (term, slot) = match origin.tree.leaves[leaf as usize].supply {
            Supply::Table(_) if term != ENDED => {
                let slots = &mut origin.table_slots[leaf as usize];
                slots.resize(slots.len().max(term as usize + 1), ABSENT);
                (term, &mut slots[term as usize])
            }
            Supply::Table(_) | Supply::Source(_) => {
                let term = cx.quotient.representative(term);
                (term, origin.slots.entry((leaf, term)).or_insert(ABSENT))
            }
        };
        if *slot == ABSENT {
            *slot = origin.terms.len() as Slot;
            origin.terms.push((leaf, term));
            tables.numbers.push(UNNUMBERED);
        }
        *slot
    }

    /// A slot that no term leads to.
    pub(super) fn own_slot(&mut self, format: u32, leaf: u32, term: Term) -> Slot {
        let (origin, tables) = self.both(format);
        origin.terms.push((leaf, term));
        tables.numbers.push(UNNUMBERED);
        origin.terms.len() as Slot - 1
    }

    /// `is_start` if the component starts there when its format is entered, and does not step there.
    fn number(
        &mut self,
        cx: &mut Context,
        format: u32,
        slot: Slot,
        is_start: bool,
    ) -> Result<(), Halt> {
        if self.format(format).numbers[slot as usize] != UNNUMBERED {
            return Ok(());
        }
        let Origin { tree, terms, .. } = self.origin(format);
        let leaf = terms[slot as usize].0 as usize;
        if matches!(tree.leaves[leaf].supply, Supply::Source(_))
            && self.format(format).components[leaf].len() >= cx.limits.component_states.max(1)
        {
            return Err(Halt::Cut(Cut::Component(tree.start_of(leaf))));
        }
        if self.number_hosting(format, slot).is_none() && !self.enter(cx, format, slot, is_start)? {
            self.number_plainly(format, slot);
        }
        cx.charge(2 * size_of::<Local>())
    }

    /// A format's transition may be blocked for ever outside its host, and one without numbers is slow to list in
    /// each key. So a target is numbered at once where that can widen its field only a little.
    fn number_ahead(&mut self, cx: &Context, format: u32, slot: Slot) {
        let (origin, tables) = (self.origin(format), self.format(format));
        let (leaf, term) = origin.terms[slot as usize];
        let is_cheap = || match origin.tree.leaves[leaf as usize].supply {
            Supply::Table(_) => true,
            Supply::Source(_) => {
                tables.components[leaf as usize].len() < limits::STATES_NUMBERED_AHEAD
                    && !cx.source.has_network(term)
            }
        };
        if tables.numbers[slot as usize] == UNNUMBERED && is_cheap() {
            self.number_plainly(format, slot);
        }
    }

    /// Makes a slot a state of its own, whatever its term is.
    pub(super) fn number_plainly(&mut self, format: u32, slot: Slot) -> u32 {
        let (origin, tables) =
            (&mut self.origins[format as usize], &mut self.tables.formats[format as usize]);
        let number = &mut tables.numbers[slot as usize];
        if *number == UNNUMBERED {
            let leaf = origin.terms[slot as usize].0 as usize;
            let states = &mut tables.components[leaf];
            *number = states.len() as u32;
            states.push(Local {
                slot,
                rest: *number,
                flags: Flags::UNEXPANDED,
                ..Local::default()
            });
            self.places.hold(origin.places[leaf], states.len());
        }
        *number
    }

    fn moves(&self, cx: &mut Context, format: u32, slot: Slot) -> Result<Moves, Halt> {
        let origin = self.origin(format);
        let (leaf, term) = origin.terms[slot as usize];
        let listing = if origin.is_all { Listing::Whole } else { Listing::Part };
        let moves = match &origin.tree.leaves[leaf as usize].supply {
            _ if term == ENDED => Moves { can_end: true, ..Moves::default() },
            Supply::Source(_) => cx.source.moves(term, listing)?,
            Supply::Table(table) => table[term as usize].clone(),
        };
        if moves.is_partial && !origin.is_all {
            return Err(self.indivisible_at(
                cx,
                (format, leaf),
                "a component's moves cannot be listed",
            ));
        }
        Ok(moves)
    }

    fn expand(
        &mut self,
        cx: &mut Context,
        format: u32,
        leaf: u32,
        number: u32,
    ) -> Result<(), Halt> {
        let Local { slot, flags, .. } =
            self.format(format).components[leaf as usize][number as usize];
        if !flags.has(Flags::UNEXPANDED) {
            return Ok(());
        } else if flags.has(Flags::HOSTING) {
            return self.expand_hosting(cx, format, leaf, number);
        }
        let (found, slots) = (self.moves(cx, format, slot)?, self.origin(format).terms.len());
        let mut moves = Vec::with_capacity(found.steps.len());
        for &(label, target) in &found.steps {
            let port = self.port(cx, format, leaf, label)?;
            moves.push((port, self.target(cx, format, leaf, target)));
        }
        let Unsettled { broken, awaited } = found.unsettled.map(|it| *it).unwrap_or_default();
        for &(label, fault) in &broken {
            moves
                .push((self.port(cx, format, leaf, label)?, self.broken_slot(format, leaf, fault)));
        }
        if format > 0 {
            moves.iter().for_each(|&(_, target)| self.number_ahead(cx, format, target));
        }
        let (tables, mut candidates) = (self.format(format), Vec::new());
        for &(port, target) in &moves {
            let rules = tables.rules_led(leaf, port);
            candidates.extend(rules.iter().map(|&rule| Candidate { target, ..rule }));
        }
        moves.sort_unstable();
        moves.dedup();
        let is_one_of_several = tables.components.len() > 1;
        let by_port = if is_one_of_several { by_port(&moves) } else { Vec::new() };
        let bytes =
            size_of_val(&moves[..]) + 2 * size_of_val(&candidates[..]) + size_of_val(&by_port[..]);
        cx.charge(bytes + 48 * (1 + self.origin(format).terms.len() - slots))?;
        let all = &mut self.both(format).1.candidates;
        let first = all.len() as u32;
        all.try_reserve(candidates.len()).map_err(|_| Full)?;
        all.extend(candidates);
        let mut local = Local {
            candidates: first..u32::try_from(all.len()).map_err(|_| Full)?,
            offers: moves.iter().fold(0, |offers, &(port, _)| offers | 1 << (port % 64)),
            by_port: by_port.into(),
            moves: moves.into(),
            slot,
            rest: number,
            fault: found.fault,
            ..Local::default()
        };
        // Several components are sides of a parallel, so one that can end may do so silently and give
        // up its moves. A lone one is the whole format, and nothing asks what else that might refuse.
        let has_moves = !local.moves.is_empty() || !awaited.is_empty();
        let rest = match found.can_end {
            true => (has_moves && is_one_of_several).then_some(ENDED),
            false => found.rest,
        };
        if let Some(rest) = rest {
            local.rest = self.at_rest(cx, format, leaf, rest)?;
            let at_rest = &self.format(format).components[leaf as usize][local.rest as usize];
            local.fault = local.fault.or(at_rest.fault);
        }
        local.flags.set(Flags::CANNOT_END, !found.can_end);
        local.flags.set(Flags::HAS_ENDINGS, rest.is_some());
        local.flags.set(Flags::PARTIAL, found.is_partial);
        local.flags.set(Flags::HAS_FAULT, local.fault.is_some());
        local.flags.set(Flags::HAS_BROKEN_MOVES, !broken.is_empty());
        if !awaited.is_empty() {
            self.await_starts(cx, (format, leaf, number), &mut local, &awaited)?;
        }
        self.set_local(cx, (format, leaf, number), local, &found.sites);
        cx.memory += size_of_val(&found.sites[..]);
        Ok(())
    }

    /// The number of a term that is at rest, which is expanded.
    pub(super) fn at_rest(
        &mut self,
        cx: &mut Context,
        format: u32,
        leaf: u32,
        term: Term,
    ) -> Result<u32, Halt> {
        let term = cx.quotient.representative(term);
        let slot = match self.origin(format).resting_slots.get(&(leaf, term)) {
            Some(&known) => known,
            None if term != ENDED && cx.source.has_network(term) => {
                let slot = self.own_slot(format, leaf, term);
                self.both(format).0.resting_slots.insert((leaf, term), slot);
                slot
            }
            None => self.slot(cx, format, leaf, term),
        };
        let number = self.number_plainly(format, slot);
        self.expand(cx, format, leaf, number).map(|()| number)
    }

    /// Makes `local` a component's state of that number, with those of the sites that are missing.
    pub(super) fn set_local(
        &mut self,
        cx: &Context,
        (format, leaf, number): (u32, u32, u32),
        mut local: Local,
        sites: &[StepSite],
    ) {
        for it in sites.iter().filter(|it| cx.is_missing(it.site)) {
            let Some(&port) = self.origin(format).ports.get(&(leaf, it.label)) else { continue };
            let step = (port, self.target(cx, format, leaf, it.target));
            self.both(format).1.sites.add((leaf, number), local.slot, step, it.site);
            local.flags.set(Flags::HAS_SITES, true);
        }
        self.both(format).1.components[leaf as usize][number as usize] = local;
    }

    /// The number of a port. A new one brings the rules that it completes.
    pub(super) fn port(
        &mut self,
        cx: &mut Context,
        format: u32,
        leaf: u32,
        label: Label,
    ) -> Result<u32, Halt> {
        let (origin, tables) = self.both(format);
        if let Some(&known) = origin.ports.get(&(leaf, label)) {
            return Ok(known);
        }
        let port = Port { leaf, number: tables.led[leaf as usize].len() as u32 };
        let first = tables.rules.len() as u32;
        tables.led[leaf as usize].push(first..first);
        origin.labels[leaf as usize].push(label);
        let completed = origin.meetings.add(cx, &origin.tree, port, label);
        for (label, ports) in completed.map_err(|halt| self.blame(format, halt))? {
            cx.charge(2 * (size_of::<Candidate>() + size_of_val(&ports[..])))?;
            let outlet = self.outlet(cx, format, label)?;
            let tables = self.both(format).1;
            let rule = tables.ports.len() as u32;
            tables.ports.extend_from_slice(&ports);
            tables.widest_rule = tables.widest_rule.max(ports.len());
            let (end, partner) = (tables.ports.len() as u32, ports[ports.len() - 1]);
            match outlet {
                Some(outlet) => tables.outlet_of_rule.resize(end as usize, outlet),
                None if cx.missing.is_some() => tables.sites.add_rule(&ports, rule..end),
                None => {}
            }
            tables.rules.push(Candidate { label, target: FATAL_SLOT, rule, end, partner });
        }
        cx.charge(64)?;
        let (origin, tables) = self.both(format);
        tables.led[leaf as usize][port.number as usize].end = tables.rules.len() as u32;
        origin.ports.insert((leaf, label), port.number);
        Ok(port.number)
    }
}

/// The target for each port, or nothing if most of that would be empty.
fn by_port(moves: &[(u32, Slot)]) -> Vec<Slot> {
    let len = moves.last().map_or(1, |&(port, _)| port as usize + 1);
    if len > limits::PORTS_PER_MOVE * (moves.len() + 8) {
        return Vec::new();
    }
    let mut targets = vec![ABSENT; len];
    for &(port, slot) in moves {
        let target = &mut targets[port as usize];
        *target = if *target == ABSENT { slot } else { SEVERAL };
    }
    targets
}
