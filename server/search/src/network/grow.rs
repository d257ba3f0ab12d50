//! Numbering and expanding the components' states, as a search comes to need them.
//!
//! A component's state goes through three stages. It has a *slot* once it is the target of one of the
//! component's moves. It has a *number*, which is what a key holds, once the network takes such a
//! move. It is *expanded*, with its own moves listed, once a key that has it is searched. So beside a
//! process that allows two `up`s, `Count(n) = up -> Count(n + 1)` gets three numbers and four slots.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::moves::{
    ABSENT, FATAL, FATAL_SLOT, FIRST_SLOT, Port, SEVERAL, Slot, TOO_MANY, UNNUMBERED,
};
use super::rules::Meetings;
use super::split::{Supply, Tree};
use super::{Candidate, Flags, Local, Tables};
use crate::context::{Context, recurse};
use crate::nests::{NESTED, is_nested};
use crate::states::{Field, Full};
use crate::{Cut, Halt, Label, Listing, Moves, Term, limits};

/// What a component is once it has ended.
pub(super) const ENDED: Term = Term::MAX;

/// What must be worked out before a state's moves can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Number(Slot),
    Expand { leaf: u32, number: u32 },
}

impl Need {
    pub fn is_new_state(self) -> bool {
        matches!(self, Self::Number(_))
    }
}

pub(crate) struct Network {
    pub tables: Tables,
    pub(super) tree: Tree,
    meetings: Meetings,
    /// The component and the term of each slot.
    terms: Vec<(u32, Term)>,
    slots: FxHashMap<(u32, Term), Slot>,
    /// Those of the terms that a component numbers itself, from 0 up, which need no hash.
    own_slots: Vec<Vec<Slot>>,
    /// The number of each port, and which of `rules` it leads.
    ports: FxHashMap<(u32, Label), (u32, Range<usize>)>,
    pub(super) port_counts: Vec<u32>,
    /// Each as a candidate whose target is not filled in.
    pub(super) rules: Vec<Candidate>,
    /// How many states of each component are the source's terms, and not those of a nest.
    source_states: Vec<usize>,
}

impl Network {
    /// In its first state, every component is at number 0.
    pub fn of(tree: Tree) -> Self {
        let count = tree.leaves.len();
        let mut network = Self {
            tables: Tables {
                components: (0..count).map(|_| Vec::new()).collect(),
                numbers: vec![FATAL, UNNUMBERED],
                ports: Vec::new(),
                candidates: Vec::new(),
                widest_rule: 1,
                sites: Default::default(),
            },
            tree,
            meetings: Meetings::default(),
            terms: vec![(0, ENDED); FIRST_SLOT as usize],
            slots: FxHashMap::default(),
            own_slots: vec![Vec::new(); count],
            ports: FxHashMap::default(),
            port_counts: vec![0; count],
            rules: Vec::new(),
            source_states: vec![0; count],
        };
        for (start, leaf) in network.tree.starts().into_iter().zip(0..) {
            let slot = network.slot(leaf, start);
            network.number(slot);
        }
        network
    }

    /// The number of each component's term.
    pub fn enter(&mut self, cx: &mut Context, terms: &[Term]) -> Result<Vec<u32>, Halt> {
        let number = |(&term, leaf)| {
            let is_table = matches!(self.tree.leaves[leaf as usize].supply, Supply::Table(_));
            let slot =
                self.slot(leaf, if is_table { term } else { cx.quotient.representative(term) });
            self.supply(cx, Need::Number(slot)).map(|()| self.tables.numbers[slot as usize])
        };
        terms.iter().zip(0..).map(number).collect()
    }

    pub fn is_whole(&self) -> bool {
        self.tree.is_whole()
    }

    /// Whether any of it has been searched in parts.
    pub fn is_split(&self) -> bool {
        !self.is_whole()
            || matches!(&self.tree.leaves[0].supply, Supply::Source(it) if !it.is_empty())
    }

    /// Whether all the states of some component are known, and none of them can end.
    pub fn never_ends(&self) -> bool {
        let goes_on = |local: &Local| {
            let is_numbered =
                |&(_, slot): &(u32, Slot)| self.tables.numbers[slot as usize] != UNNUMBERED;
            local.flags.has(Flags::CANNOT_END)
                && !local.flags.has(Flags::PARTIAL)
                && local.moves.iter().all(is_numbered)
        };
        let mut components = self.tree.leaves.iter().zip(&self.tables.components);
        components.any(|(leaf, states)| match &leaf.supply {
            Supply::Table(table) => table.iter().all(|moves| !moves.can_end),
            Supply::Source(_) => states.iter().all(goes_on),
        })
    }

    /// How many states each component has so far.
    pub fn sizes(&self) -> Vec<usize> {
        self.tables.components.iter().map(Vec::len).collect()
    }

    /// What to do about an error in a component, which the others may prevent.
    pub fn indivisible_at(&self, cx: &Context, leaf: usize) -> Halt {
        self.tree.indivisible_at(cx, leaf)
    }

    /// The term that a key stands for, unless a part of it is compressed.
    pub fn term(
        &self,
        cx: &mut Context,
        fields: &[Field],
        key: &[u64],
    ) -> Result<Option<Term>, Halt> {
        let mut terms = Vec::new();
        for (leaf, field) in fields[..self.tree.leaves.len()].iter().enumerate() {
            let term = self.term_of_leaf(cx, leaf, field.get(key.len(), key))?;
            let Some(term) = term else { return Ok(None) };
            terms.push(term);
        }
        self.tree.assemble(cx, terms).map(Some)
    }

    pub(super) fn term_of_leaf(
        &self,
        cx: &mut Context,
        leaf: usize,
        number: u32,
    ) -> Result<Option<Term>, Halt> {
        let term = self.terms[self.tables.components[leaf][number as usize].slot as usize].1;
        match &self.tree.leaves[leaf].supply {
            Supply::Source(_) if term == ENDED => Ok(Some(cx.source.ended())),
            Supply::Source(nests) => nests.term(cx, term),
            Supply::Table(_) => Ok(None),
        }
    }

    pub(super) fn term_at(&self, slot: Slot) -> Term {
        self.terms[slot as usize].1
    }

    /// The component of a slot, if there are so many.
    pub(super) fn leaf_of(&self, slot: Slot) -> Option<u32> {
        self.terms.get(slot as usize).map(|&(leaf, _)| leaf)
    }

    /// For each component, the label of each port.
    pub(super) fn port_labels(&self) -> Vec<Vec<Label>> {
        let mut labels: Vec<_> =
            self.port_counts.iter().map(|&count| vec![Label::SILENT; count as usize]).collect();
        for (&(leaf, label), &(port, _)) in &self.ports {
            labels[leaf as usize][port as usize] = label;
        }
        labels
    }

    /// Adds the first term and the states of each component, and of those of its nests.
    pub fn list_components(&self, found: &mut Vec<(Term, usize)>) {
        for (at, leaf) in self.tree.leaves.iter().enumerate() {
            found.push((self.tree.start_of(at), self.tables.components[at].len()));
            if let Supply::Source(nests) = &leaf.supply {
                nests.networks().for_each(|it| recurse(|| it.list_components(found)));
            }
        }
    }

    pub fn supply(&mut self, cx: &mut Context, need: Need) -> Result<(), Halt> {
        match need {
            Need::Expand { leaf, number } => self.expand(cx, leaf, number),
            Need::Number(TOO_MANY) => {
                Err(Halt::indivisible(self.tree.nodes[0].term, "a rule has too many targets"))
            }
            Need::Number(slot) if self.tables.numbers[slot as usize] != UNNUMBERED => Ok(()),
            Need::Number(slot) => {
                let (leaf, term) =
                    (self.terms[slot as usize].0 as usize, self.terms[slot as usize].1);
                let most = cx.limits.component_states;
                let is_full = match self.tree.leaves[leaf].supply {
                    Supply::Table(_) => false,
                    _ if is_nested(term) => {
                        self.tables.components[leaf].len() / limits::NETWORK_STATES_PER_TERM >= most
                    }
                    Supply::Source(_) => self.source_states[leaf] >= most,
                };
                if is_full {
                    return Err(Halt::Cut(Cut::Component(self.tree.start_of(leaf))));
                }
                self.number(slot);
                cx.charge(2 * size_of::<Local>())
            }
        }
    }

    fn slot(&mut self, leaf: u32, term: Term) -> Slot {
        let own = match self.tree.leaves[leaf as usize].supply {
            _ if term == ENDED => None,
            Supply::Table(_) => Some(term as usize),
            Supply::Source(_) => term.checked_sub(NESTED).map(|it| it as usize),
        };
        let slot = match own {
            Some(own) => {
                let slots = &mut self.own_slots[leaf as usize];
                slots.resize(slots.len().max(own + 1), ABSENT);
                &mut slots[own]
            }
            None => self.slots.entry((leaf, term)).or_insert(ABSENT),
        };
        if *slot == ABSENT {
            *slot = self.terms.len() as Slot;
            self.terms.push((leaf, term));
            self.tables.numbers.push(UNNUMBERED);
        }
        *slot
    }

    fn number(&mut self, slot: Slot) -> u32 {
        let number = &mut self.tables.numbers[slot as usize];
        if *number == UNNUMBERED {
            let (leaf, term) = self.terms[slot as usize];
            let states = &mut self.tables.components[leaf as usize];
            self.source_states[leaf as usize] += usize::from(!is_nested(term));
            *number = states.len() as u32;
            states.push(Local {
                slot,
                rest: *number,
                flags: Flags::UNEXPANDED,
                ..Local::default()
            });
        }
        *number
    }

    fn moves(&mut self, cx: &mut Context, leaf: usize, term: Term) -> Result<Moves, Halt> {
        let listing = if self.is_whole() { Listing::Whole } else { Listing::Part };
        let moves = match &mut self.tree.leaves[leaf].supply {
            _ if term == ENDED => Moves { can_end: true, ..Moves::default() },
            Supply::Source(nests) => {
                let mut moves = nests.moves(cx, term, listing)?.0;
                cx.quotient.redirect(&mut moves);
                moves
            }
            Supply::Table(table) => table[term as usize].clone(),
        };
        if moves.is_partial && listing == Listing::Part {
            return Err(self.indivisible_at(cx, leaf));
        }
        Ok(moves)
    }

    fn expand(&mut self, cx: &mut Context, leaf: u32, number: u32) -> Result<(), Halt> {
        let Local { slot, flags, .. } = self.tables.components[leaf as usize][number as usize];
        if !flags.has(Flags::UNEXPANDED) {
            return Ok(());
        }
        let found = self.moves(cx, leaf as usize, self.terms[slot as usize].1)?;
        let (mut moves, mut candidates) = (Vec::with_capacity(found.steps.len()), Vec::new());
        let slots = self.terms.len();
        for &(label, target) in &found.steps {
            let (port, rules) = self.port(cx, leaf, label)?;
            let target = target.map_or(FATAL_SLOT, |term| self.slot(leaf, term));
            moves.push((port, target));
            candidates.extend(self.rules[rules].iter().map(|&rule| Candidate { target, ..rule }));
        }
        moves.sort_unstable();
        moves.dedup();
        let by_port = if self.tables.components.len() > 1 { by_port(&moves) } else { Vec::new() };
        let bytes =
            size_of_val(&moves[..]) + 2 * size_of_val(&candidates[..]) + size_of_val(&by_port[..]);
        cx.charge(bytes + 48 * (1 + self.terms.len() - slots))?;
        let first = self.tables.candidates.len() as u32;
        self.tables.candidates.try_reserve(candidates.len()).map_err(|_| Full)?;
        self.tables.candidates.extend(candidates);
        let mut local = Local {
            candidates: first..u32::try_from(self.tables.candidates.len()).map_err(|_| Full)?,
            offers: moves.iter().fold(0, |offers, &(port, _)| offers | 1 << (port % 64)),
            by_port: by_port.into(),
            moves: moves.into(),
            slot,
            rest: number,
            fault: found.fault,
            flags: Flags::default(),
        };
        // Several components are sides of a parallel, so one that can end may do so silently and give
        // up its moves. A lone one is the whole process, and nothing asks what else that might refuse.
        let rest = match found.can_end {
            true => (!found.steps.is_empty() && self.tables.components.len() > 1).then_some(ENDED),
            false => found.rest,
        };
        if let Some(rest) = rest {
            let slot = self.slot(leaf, rest);
            local.rest = self.number(slot);
            self.expand(cx, leaf, local.rest)?;
            let at_rest = &self.tables.components[leaf as usize][local.rest as usize];
            local.fault = local.fault.or(at_rest.fault);
        }
        local.flags.set(Flags::CANNOT_END, !found.can_end);
        local.flags.set(Flags::HAS_ENDINGS, rest.is_some());
        local.flags.set(Flags::PARTIAL, found.is_partial);
        local.flags.set(Flags::HAS_FAULT, local.fault.is_some());
        for it in found.sites.iter().filter(|it| cx.is_missing(it.site)) {
            let Some(&(port, _)) = self.ports.get(&(leaf, it.label)) else { continue };
            let target = it.target.map_or(FATAL_SLOT, |term| self.slot(leaf, term));
            self.tables.sites.add((leaf, number), slot, (port, target), it.site);
            local.flags.set(Flags::HAS_SITES, true);
        }
        cx.memory += size_of_val(&found.sites[..]);
        self.tables.components[leaf as usize][number as usize] = local;
        Ok(())
    }

    fn port(
        &mut self,
        cx: &mut Context,
        leaf: u32,
        label: Label,
    ) -> Result<(u32, Range<usize>), Halt> {
        if let Some(known) = self.ports.get(&(leaf, label)) {
            return Ok(known.clone());
        }
        let port = Port { leaf, number: self.port_counts[leaf as usize] };
        self.port_counts[leaf as usize] += 1;
        let (first, tables) = (self.rules.len(), &mut self.tables);
        for (label, ports) in self.meetings.add(cx, &self.tree, port, label)? {
            cx.charge(2 * (size_of::<Candidate>() + size_of_val(&ports[..])))?;
            let rule = tables.ports.len() as u32;
            tables.ports.extend_from_slice(&ports);
            tables.widest_rule = tables.widest_rule.max(ports.len());
            let (end, partner) = (tables.ports.len() as u32, ports[ports.len() - 1]);
            if cx.missing.is_some() {
                tables.sites.add_rule(&ports, rule..end);
            }
            self.rules.push(Candidate { label, target: FATAL_SLOT, rule, end, partner });
        }
        cx.charge(64)?;
        let known = (port.number, first..self.rules.len());
        self.ports.insert((leaf, label), known.clone());
        Ok(known)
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

impl Tables {
    /// Adds the needs of the components of `key` that are not expanded.
    #[cold]
    pub fn unexpanded(&self, fields: &[Field], key: &[u64], mut add: impl FnMut(Need)) {
        for ((states, field), leaf) in self.components.iter().zip(fields).zip(0..) {
            let number = field.get(key.len(), key);
            if states[number as usize].flags.has(Flags::UNEXPANDED) {
                add(Need::Expand { leaf, number });
            }
        }
    }
}
