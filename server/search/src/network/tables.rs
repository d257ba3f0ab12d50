//! The part of a network that is plain numbers, which threads share.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs::Inputs;
use super::sites::SiteTables;
use crate::states::Field;
use crate::{Event, Fault, Label, Operator};

/// A term of one component, which is given a number among that component's states only once the network reaches it.
pub(crate) type Slot = u32;

/// The slot of every fatal move's target.
pub(super) const FATAL_SLOT: Slot = 0;
/// Stands for the targets of a rule that has too many to list. It never gets a number.
pub(super) const TOO_MANY: Slot = 1;
/// The first that is a term's.
pub(super) const FIRST_SLOT: Slot = 2;
/// In place of a port's target: it has none, or more than one, or only the format that is running can tell.
pub(super) const ABSENT: Slot = u32::MAX;
pub(super) const SEVERAL: Slot = u32::MAX - 1;
pub(super) const INSIDE: Slot = u32::MAX - 2;

/// Bits that a slot has in place of a number. They are above every number, so the numbers of a
/// rule's targets are or-ed together, and one comparison tells whether all are plain.
pub(super) const FATAL: u32 = 1 << 31;
pub(super) const UNNUMBERED: u32 = 1 << 30;
/// The bits below this one are then a position in [`Format::entries`].
pub(super) const ENTRY: u32 = 1 << 29;

/// What must be worked out before a state's moves can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Number {
        format: u32,
        slot: Slot,
    },
    Expand {
        format: u32,
        leaf: u32,
        number: u32,
    },
    Takers {
        format: u32,
        leaf: u32,
        port: u32,
    },
    Answer {
        format: u32,
        leaf: u32,
        number: u32,
        event: Event,
    },
    /// Of the host's state with that number, in which the format is running.
    Reactions {
        format: u32,
        number: u32,
        outlet: u32,
    },
}

impl Need {
    pub fn is_new_state(self) -> bool {
        matches!(self, Self::Number { .. })
    }
}

/// One label of one component.
#[derive(Clone, Copy, Debug)]
pub(super) struct Port {
    pub leaf: u32,
    pub number: u32,
}

/// A move of a component under a rule that it leads. It is a transition of its format wherever
/// the rule's other ports are on offer too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub label: Label,
    pub(super) target: Slot,
    /// Where the rule's ports start in [`Format::ports`], which also identifies it.
    pub rule: u32,
    pub(super) end: u32,
    /// The last of its ports.
    pub(super) partner: Port,
}

/// Facts about a component's state. A network's state has each that any of its components has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(pub(super) u16);

impl Flags {
    pub const UNEXPANDED: Self = Self(1);
    pub const CANNOT_END: Self = Self(2);
    /// It, or a side of a parallel in it, can give up its moves by ending.
    pub const HAS_ENDINGS: Self = Self(4);
    /// Some of its moves were left out.
    pub const PARTIAL: Self = Self(8);
    /// It has an evaluation error that no other component can prevent.
    pub const HAS_FAULT: Self = Self(16);
    /// Some of its moves have sites that are not hit yet.
    pub const HAS_SITES: Self = Self(32);
    /// A format is running in it.
    pub(super) const HOSTING: Self = Self(64);
    /// That has a rival whose ending would end the host.
    pub(super) const RIVAL_CAN_END: Self = Self(128);
    /// Some of its moves meet an evaluation error.
    pub const HAS_BROKEN_MOVES: Self = Self(256);
    /// It has an input with too many values to list.
    pub(super) const AWAITS: Self = Self(512);
    /// Either kind of error. [`Tables::fault`] tells whether a key has one.
    pub const MAY_BE_BROKEN: Self = Self(Self::HAS_FAULT.0 | Self::HAS_BROKEN_MOVES.0);

    #[inline(always)]
    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    #[inline(always)]
    pub(super) fn set(&mut self, flag: Self, is_set: bool) {
        self.0 = if is_set { self.0 | flag.0 } else { self.0 & !flag.0 };
    }
}

/// One state of a component. A host has one for each [`Hosting`], which stands for all the states of a format.
#[derive(Default)]
pub(super) struct Local {
    /// In [`Format::candidates`].
    pub candidates: Range<u32>,
    /// A bit for each port on offer, by its number modulo 64. Ports share bits, so this only rules
    /// a candidate out. One that it lets through is looked up in full.
    pub offers: u64,
    /// The target for each port, where that is not far longer than `moves`.
    pub by_port: Box<[Slot]>,
    /// Ports and targets, in order. There are none while a format is running.
    pub moves: Box<[(u32, Slot)]>,
    pub slot: Slot,
    /// Its number once all in it that can end has ended. For a host among other components, the number
    /// that it has once it has ended itself.
    pub rest: u32,
    /// In [`Tables::hostings`], if a format is running.
    pub hosting: u32,
    pub fault: Option<Fault>,
    pub flags: Flags,
}

impl Local {
    pub fn is_hosting(&self) -> bool {
        self.flags.has(Flags::HOSTING)
    }

    pub fn moves_by(&self, port: u32) -> &[(u32, Slot)] {
        let from = &self.moves[self.moves.partition_point(|&(it, _)| it < port)..];
        &from[..from.iter().take_while(|&&(it, _)| it == port).count()]
    }

    #[inline(always)]
    pub fn target(&self, port: u32) -> Slot {
        match self.by_port.get(port as usize) {
            Some(&slot) => slot,
            None if !self.by_port.is_empty() => ABSENT,
            None if self.is_hosting() => INSIDE,
            None => match self.moves_by(port) {
                [] => ABSENT,
                [(_, slot)] => *slot,
                _ => SEVERAL,
            },
        }
    }
}

/// A term that is a format in one of its states.
pub(super) struct Entry {
    pub format: u32,
    /// The host's state in which that format is running.
    pub hosting: u32,
    /// For each of the format's components. All have their numbers.
    pub starts: Box<[Slot]>,
}

/// What a host's enclosures do, while one format is running within them.
#[derive(Default)]
pub(super) struct Hosting {
    pub format: u32,
    /// The host's port for silent steps.
    pub silent: u32,
    /// Those in which the format takes no part.
    pub turns: Vec<Turn>,
    /// The one that is there when the format can end, unless the host then ends too.
    pub after_ending: Option<Turn>,
    /// Its throws, choices and interrupts.
    pub operators: Vec<Operator>,
    /// The turns that go with the format's steps on an outlet that those name, in order, as far as they are known. One
    /// that is blocked has the target [`ABSENT`].
    pub reactions: Vec<Turn>,
    /// Where any other event of the format takes the host, if it settles a choice.
    pub settled: Option<Slot>,
    /// Whether it may gain reactions that lead to other slots.
    pub awaits_events: bool,
}

impl Hosting {
    /// A step that a priority adds has no outlet.
    #[inline(always)]
    pub fn names(&self, inner: &Format, outlet: u32) -> bool {
        inner.outlets.get(outlet as usize).is_some_and(|it| it.is_named)
            && self.operators.iter().any(|&operator| inner.namings.contains(&(operator, outlet)))
    }

    #[inline(always)]
    pub fn reactions_to(&self, port: u32) -> &[Turn] {
        let from = &self.reactions[self.reactions.partition_point(|it| it.port < port)..];
        &from[..from.iter().take_while(|it| it.port == port).count()]
    }

    /// All that change the host's own state, for the outlets that its format has so far.
    pub fn changes<'a>(&'a self, own: Slot, inner: &'a Format) -> impl Iterator<Item = Turn> {
        let settling = self.settled.into_iter().flat_map(move |settled| {
            let ports = inner.outlets.iter().map(|it| it.port);
            let ports = ports.filter(|&it| it != self.silent && self.reactions_to(it).is_empty());
            ports.map(move |port| Turn::of(port, settled, false))
        });
        let reactions = self.reactions.iter().filter(move |it| ![own, ABSENT].contains(&it.target));
        self.turns.iter().chain(reactions).copied().chain(settling)
    }
}

/// A move of a host's own state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Turn {
    pub port: u32,
    pub target: Slot,
    /// The format stops running.
    pub leaves: bool,
}

impl Turn {
    pub fn of(port: u32, target: Slot, leaves: bool) -> Self {
        Self { port, target, leaves }
    }

    /// The number under which its sites are kept, with its target. A reaction may have the same port and target as a
    /// turn that needs no step of the format, so reactions count down from the last number.
    pub fn port_of_sites(self, is_reaction: bool) -> u32 {
        if is_reaction { !self.port } else { self.port }
    }
}

/// A label of a format's rules, as its host sees it.
#[derive(Default)]
pub(super) struct Outlet {
    pub port: u32,
    /// Whether it is in [`Format::namings`] at all.
    pub is_named: bool,
    /// Under a priority: its rank, if anything can block it; and the ranks that it blocks.
    pub rank: Option<u32>,
    pub blocks: Vec<u32>,
}

/// Components under operators that stay in place.
#[derive(Default)]
pub(super) struct Format {
    /// Its position among the formats.
    pub index: u32,
    /// The states of each component, by number.
    pub components: Vec<Vec<Local>>,
    /// Where each component's number lies in a key, while the format is running.
    pub fields: Vec<Field>,
    /// For each slot.
    pub numbers: Vec<u32>,
    pub entries: Vec<Entry>,
    /// The error of each slot that is the target of a broken move. Its number is that of a fatal one.
    pub faults: FxHashMap<Slot, Fault>,
    pub inputs: Inputs,
    /// Those of every rule.
    pub ports: Vec<Port>,
    /// Each as a candidate whose target is not filled in.
    pub rules: Vec<Candidate>,
    /// For each port of each component, which of `rules` it leads.
    pub led: Vec<Vec<Range<u32>>>,
    /// Those of each state of each component.
    pub candidates: Vec<Candidate>,
    /// The most components that one rule moves.
    pub widest_rule: usize,
    pub sites: SiteTables,
    pub is_prioritised: bool,
    pub outlets: Vec<Outlet>,
    /// Each operator that has been around it, with each outlet that it names.
    pub namings: FxHashSet<(Operator, u32)>,
    /// By [`Candidate::rule`]. The outermost format has none.
    pub outlet_of_rule: Vec<u32>,
    /// How many ranks its outlets have.
    pub ranks: usize,
}

impl Format {
    #[inline(always)]
    pub fn ports_of(&self, rule: &Candidate) -> &[Port] {
        &self.ports[rule.rule as usize..rule.end as usize]
    }

    #[inline(always)]
    pub fn rules_led(&self, leaf: u32, port: u32) -> &[Candidate] {
        let Range { start, end } = self.led[leaf as usize][port as usize];
        &self.rules[start as usize..end as usize]
    }

    pub fn outlet(&self, rule: &Candidate) -> &Outlet {
        &self.outlets[self.outlet_of_rule[rule.rule as usize] as usize]
    }

    /// The state of its component that a slot stands for, if it has a number.
    pub fn number_of(&self, slot: Slot) -> Option<u32> {
        match self.numbers[slot as usize] {
            UNNUMBERED.. => None,
            entry @ ENTRY.. => Some(self.entries[(entry - ENTRY) as usize].hosting),
            number => Some(number),
        }
    }
}

/// The outermost format is the first, and each comes after its host's.
#[derive(Default)]
pub(crate) struct Tables {
    pub(super) formats: Vec<Format>,
    pub(super) hostings: Vec<Hosting>,
    /// It is raised after any change, before a key is read again.
    pub(super) version: u64,
}

impl Tables {
    #[inline(always)]
    pub(super) fn outermost(&self) -> &Format {
        &self.formats[0]
    }

    /// That of a host's state in which a format is running, with the format.
    #[inline(always)]
    pub(super) fn hosted(&self, local: &Local) -> (&Hosting, &Format) {
        let hosting = &self.hostings[local.hosting as usize];
        (hosting, &self.formats[hosting.format as usize])
    }

    /// Writes the state of a slot into a key, in which no format is running in that component. It
    /// writes nothing if the slot has no number.
    pub(super) fn put(&self, format: &Format, leaf: usize, slot: Slot, key: &mut [u64]) {
        let Some(number) = format.number_of(slot) else { return };
        format.fields[leaf].set(key.len(), key, number);
        if let Some(entry) = format.numbers[slot as usize].checked_sub(ENTRY) {
            let Entry { format: inner, starts, .. } = &format.entries[entry as usize];
            for (leaf, &start) in starts.iter().enumerate() {
                self.put(&self.formats[*inner as usize], leaf, start, key);
            }
        }
    }

    /// Whether one step might lead from one key to the other. No rule moves more than so many components.
    pub fn are_near(&self, key: &[u64], other: &[u64]) -> bool {
        let (format, words) = (self.outermost(), key.len());
        let mut changed =
            format.fields.iter().filter(|it| it.get(words, key) != it.get(words, other));
        changed.nth(format.widest_rule).is_none()
    }
}
