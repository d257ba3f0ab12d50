//! The transitions of a key. This part of a network is plain numbers, which threads share.
//!
//! Each state of a component lists its [`Candidate`]s: its moves under the rules that it leads. The
//! transitions of a key are the candidates of its components whose other ports are on offer. Every rule
//! has one leader, so each transition is found once.
//!
//! This is the search's hottest loop. It first sifts the candidates by one bit each, then follows
//! those that have one plain target for each port, and leaves all else to a cold path.

use std::ops::Range;

use smallvec::SmallVec;

use super::sites::SiteTables;
use crate::states::{Field, Width};
use crate::{Fault, Label, limits};

/// A term of one component, which is given a number among that component's states only once the network reaches it.
pub(crate) type Slot = u32;

/// The slot of every fatal move's target.
pub(super) const FATAL_SLOT: Slot = 0;
/// Stands for the targets of a rule that has too many to list. It never gets a number.
pub(super) const TOO_MANY: Slot = 1;
/// The first that is a term's.
pub(super) const FIRST_SLOT: Slot = 2;
/// In place of a port's target: it has none, or more than one.
pub(super) const ABSENT: Slot = u32::MAX;
pub(super) const SEVERAL: Slot = u32::MAX - 1;

/// Bits that a slot has in place of a number. They are above every number, so the numbers of a
/// rule's targets are or-ed together, and one comparison tells whether all are plain.
pub(super) const FATAL: u32 = 1 << 31;
pub(super) const UNNUMBERED: u32 = 1 << 30;

/// One label of one component.
#[derive(Clone, Copy, Debug)]
pub(super) struct Port {
    pub leaf: u32,
    pub number: u32,
}

/// A move of a component under a rule that it leads. It is a transition of the network wherever
/// the rule's other ports are on offer too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub label: Label,
    pub(super) target: Slot,
    /// Where the rule's ports start in [`Tables::ports`], which also identifies it.
    pub rule: u32,
    pub(super) end: u32,
    /// The last of its ports.
    pub(super) partner: Port,
}

/// Facts about a component's state. A network's state has each that any of its components has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(pub(super) u8);

impl Flags {
    pub const UNEXPANDED: Self = Self(1);
    pub const CANNOT_END: Self = Self(2);
    /// It, or a side of a parallel in it, can give up its moves by ending.
    pub const HAS_ENDINGS: Self = Self(4);
    /// Some of its moves were left out.
    pub const PARTIAL: Self = Self(8);
    /// Listing its moves met an evaluation error.
    pub const HAS_FAULT: Self = Self(16);
    /// Some of its moves have sites that are not hit yet.
    pub const HAS_SITES: Self = Self(32);

    #[inline(always)]
    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    pub(super) fn set(&mut self, flag: Self, is_set: bool) {
        self.0 |= if is_set { flag.0 } else { 0 };
    }
}

/// One state of a component.
#[derive(Default)]
pub(crate) struct Local {
    /// In [`Tables::candidates`].
    pub(super) candidates: Range<u32>,
    /// A bit for each port on offer, by its number modulo 64. Ports share bits, so this only rules
    /// a candidate out. One that it lets through is looked up in full.
    pub(super) offers: u64,
    /// The target for each port, where that is not far longer than `moves`.
    pub(super) by_port: Box<[Slot]>,
    /// Ports and targets, in order.
    pub(super) moves: Box<[(u32, Slot)]>,
    pub(super) slot: Slot,
    /// Its number once all in it that can end has ended.
    pub rest: u32,
    pub fault: Option<Fault>,
    pub flags: Flags,
}

impl Local {
    pub(super) fn moves_by(&self, port: u32) -> &[(u32, Slot)] {
        let from = &self.moves[self.moves.partition_point(|&(it, _)| it < port)..];
        &from[..from.iter().take_while(|&&(it, _)| it == port).count()]
    }

    #[inline(always)]
    pub(super) fn target(&self, port: u32) -> Slot {
        match self.by_port.get(port as usize) {
            Some(&slot) => slot,
            None if !self.by_port.is_empty() => ABSENT,
            None => match self.moves_by(port) {
                [] => ABSENT,
                [(_, slot)] => *slot,
                _ => SEVERAL,
            },
        }
    }
}

/// Where a transition of the network leads.
pub(crate) enum Next<'a> {
    Key(&'a mut [u64]),
    Fatal,
    /// It is viable, and some of these slots have no number yet.
    Unnumbered(&'a [Slot]),
}

/// The states of one key's components.
pub(crate) struct Parts<'t> {
    pub locals: Vec<&'t Local>,
    /// Unless there are none, only the rules that these lead are taken.
    pub movers: Vec<&'t Local>,
    /// Room for positions in [`Tables::candidates`].
    tried: Vec<u32>,
}

pub(crate) struct Tables {
    /// The states of each component, by number.
    pub components: Vec<Vec<Local>>,
    /// For each slot.
    pub(super) numbers: Vec<u32>,
    /// Those of every rule.
    pub(super) ports: Vec<Port>,
    /// Those of each state of each component.
    pub(super) candidates: Vec<Candidate>,
    /// The most components that one rule moves.
    pub widest_rule: usize,
    pub(super) sites: SiteTables,
}

impl Tables {
    /// Room for the components' states of one key.
    pub fn blank(&self) -> Parts<'_> {
        Parts {
            locals: self.components.iter().map(|states| &states[0]).collect(),
            movers: Vec::new(),
            tried: Vec::new(),
        }
    }

    /// Fills `at` with the components' states, and gives all their flags.
    #[inline(always)]
    pub fn unpack<'t>(
        &'t self,
        width: impl Width,
        fields: &[Field],
        key: &[u64],
        at: &mut Parts<'t>,
    ) -> Flags {
        let mut flags = 0;
        for ((states, field), local) in self.components.iter().zip(fields).zip(&mut at.locals) {
            *local = &states[field.get(width, key) as usize];
            flags |= local.flags.0;
        }
        Flags(flags)
    }

    /// Changes `key` to the state in which all that can end has ended.
    pub fn bring_to_rest(&self, fields: &[Field], key: &mut [u64]) {
        for (states, field) in self.components.iter().zip(fields) {
            field.set(key.len(), key, states[field.get(key.len(), key) as usize].rest);
        }
    }

    /// Visits each move of `key`, whose components are `at`. `next` is room for one key.
    #[inline(always)]
    pub fn each_move(
        &self,
        width: impl Width,
        fields: &[Field],
        (key, parts): (&[u64], &mut Parts),
        next: &mut [u64],
        mut visit: impl FnMut(&Candidate, Next),
    ) {
        let (key, next) = (&key[..width.words()], &mut next[..width.words()]);
        let at = &parts.locals[..];
        let movers = if parts.movers.is_empty() { at } else { &parts.movers };
        let likely = self.likely_moves(movers, at, &mut parts.tried);
        'rules: for candidate in likely.iter().map(|&at| &self.candidates[at as usize]) {
            let [leader, others @ ..] =
                &self.ports[candidate.rule as usize..candidate.end as usize]
            else {
                continue;
            };
            let mut all_bits = self.numbers[candidate.target as usize];
            next.copy_from_slice(key);
            fields[leader.leaf as usize].set(width, next, all_bits);
            for port in others {
                let number = match at[port.leaf as usize].target(port.number) {
                    ABSENT => continue 'rules,
                    SEVERAL => UNNUMBERED,
                    slot => self.numbers[slot as usize],
                };
                all_bits |= number;
                fields[port.leaf as usize].set(width, next, number);
            }
            if all_bits < UNNUMBERED {
                visit(candidate, Next::Key(next));
            } else {
                self.each_combination(fields, (key, at), candidate, &mut visit);
            }
        }
    }

    /// The candidates whose partner seems ready. Which those are cannot be predicted, so no branch asks.
    #[inline(always)]
    fn likely_moves<'r>(
        &self,
        movers: &[&Local],
        at: &[&Local],
        room: &'r mut Vec<u32>,
    ) -> &'r [u32] {
        const STRIDE: usize = 4;
        let mut count = 0;
        for local in movers {
            let end = count + (local.candidates.end - local.candidates.start) as usize;
            if end + STRIDE > room.len() {
                room.resize(2 * (end + STRIDE), 0);
            }
            let mut first = local.candidates.start;
            loop {
                let moves: [u32; STRIDE] = std::array::from_fn(|step| first + step as u32);
                room[count..count + STRIDE].copy_from_slice(&moves);
                (count, first) = (count + STRIDE, first + STRIDE as u32);
                if count >= end {
                    break;
                }
            }
            count = end;
        }
        let (tried, mut kept) = (&mut room[..count], 0);
        for place in 0..tried.len() {
            let Port { leaf, number } = self.candidates[tried[place] as usize].partner;
            tried[kept] = tried[place];
            kept += (at[leaf as usize].offers >> (number % 64)) as usize & 1;
        }
        &tried[..kept]
    }

    /// The general case of one rule, all of whose ports are on offer.
    #[cold]
    fn each_combination(
        &self,
        fields: &[Field],
        (key, at): (&[u64], &[&Local]),
        candidate: &Candidate,
        visit: &mut dyn FnMut(&Candidate, Next),
    ) {
        let ports = &self.ports[candidate.rule as usize..candidate.end as usize];
        let leading = [(0, candidate.target)];
        let others = ports[1..].iter().map(|port| at[port.leaf as usize].moves_by(port.number));
        let choices: SmallVec<[_; 4]> = [&leading[..]].into_iter().chain(others).collect();
        if choices.iter().map(|it| it.len()).fold(1, usize::saturating_mul) > limits::SUCCESSORS {
            return visit(candidate, Next::Unnumbered(&[TOO_MANY]));
        }
        let mut chosen = SmallVec::<[usize; 4]>::from_elem(0, ports.len());
        loop {
            let slots: SmallVec<[Slot; 4]> =
                choices.iter().zip(&chosen).map(|(moves, &at)| moves[at].1).collect();
            let (mut next, mut all_bits) = (SmallVec::<[u64; 4]>::from_slice(key), 0);
            for (port, &slot) in ports.iter().zip(&slots) {
                all_bits |= self.numbers[slot as usize];
                fields[port.leaf as usize].set(key.len(), &mut next, self.numbers[slot as usize]);
            }
            match all_bits {
                FATAL.. => visit(candidate, Next::Fatal),
                UNNUMBERED.. => visit(candidate, Next::Unnumbered(&slots)),
                _ => visit(candidate, Next::Key(&mut next)),
            }
            let Some(turned) = (0..ports.len()).find(|&at| chosen[at] + 1 < choices[at].len())
            else {
                return;
            };
            chosen[..turned].fill(0);
            chosen[turned] += 1;
        }
    }
}
