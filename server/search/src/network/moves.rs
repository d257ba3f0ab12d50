//! The transitions of a key.
//!
//! Each state of a component lists its [`Candidate`]s: its moves under the rules that it leads. The
//! transitions of a format are the candidates of its components whose other ports are on offer. Every rule
//! has one leader, so each transition is found once. A host has no such list: its moves are those that
//! `hosts` has found for this key.
//!
//! This is the search's hottest loop. It first sifts the candidates by one bit each, then follows
//! those that have one plain target for each port, and leaves all else to `combinations`.

use std::ops::Range;

use super::combinations::Choice;
use super::inside::Inside;
use super::tables::{ABSENT, ENTRY, Format, INSIDE, Local, Port, SEVERAL, TOO_MANY, UNNUMBERED};
use super::{Candidate, Flags, Need, Tables};
use crate::states::Width;
use crate::{Fault, Label, Site};

/// Where a transition leads.
pub(crate) enum Next<'a> {
    Key(&'a mut [u64]),
    Fatal,
    /// To an evaluation error. A key with such a transition is not searched: see [`Tables::fault`].
    Broken(Fault),
    /// It is viable, and some of its targets have no number yet.
    Unnumbered(&'a [Need]),
}

/// A component as it is in one key.
#[derive(Clone, Default)]
pub(super) struct Current {
    pub number: u32,
    /// As in [`Local`].
    pub offers: u64,
    candidates: Range<u32>,
}

/// The components of one format, as they are in one key. It is used again for key after key.
#[derive(Default)]
pub(crate) struct Parts {
    pub(super) current: Vec<Current>,
    /// The components in which a format is running.
    pub(super) hosts: Vec<u32>,
    /// By component. Only those of `hosts` mean anything.
    pub(super) insides: Vec<Inside>,
    /// Room for positions in [`Format::candidates`].
    tried: Vec<u32>,
}

impl Parts {
    #[inline(always)]
    pub(super) fn local<'f>(&self, format: &'f Format, leaf: u32) -> &'f Local {
        &format.components[leaf as usize][self.current[leaf as usize].number as usize]
    }

    /// It may say so of a port that is not on offer.
    #[inline(always)]
    pub(super) fn seems_to_offer(&self, Port { leaf, number }: Port) -> bool {
        self.current[leaf as usize].offers >> (number % 64) & 1 == 1
    }

    /// Drops the moves that a component leads. It still takes part in those of the others.
    pub(super) fn hold_back(&mut self, leaf: usize) {
        self.current[leaf].candidates = 0..0;
        if let Some(inside) = self.insides.get_mut(leaf) {
            inside.is_held_back = true;
        }
    }

    /// Puts first in `tried` the candidates whose partner seems ready, and says how many they are. Which
    /// those are cannot be predicted, so no branch asks.
    #[inline(always)]
    fn sift(&mut self, format: &Format) -> usize {
        const STRIDE: usize = 4;
        let (room, current, mut count) = (&mut self.tried, &self.current[..], 0);
        for Current { candidates, .. } in current {
            let end = count + (candidates.end - candidates.start) as usize;
            if end + STRIDE > room.len() {
                room.resize(2 * (end + STRIDE), 0);
            }
            let mut first = candidates.start;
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
            let Port { leaf, number } = format.candidates[tried[place] as usize].partner;
            tried[kept] = tried[place];
            kept += (current[leaf as usize].offers >> (number % 64)) as usize & 1;
        }
        kept
    }
}

impl Tables {
    /// Fills `at` with the components' states, and gives all their flags.
    #[inline(always)]
    pub fn unpack(&self, width: impl Width, key: &[u64], at: &mut Parts) -> Flags {
        self.unpack_format(width, self.outermost(), key, at)
    }

    #[inline(always)]
    pub(super) fn unpack_format(
        &self,
        width: impl Width,
        format: &Format,
        key: &[u64],
        at: &mut Parts,
    ) -> Flags {
        if at.current.len() != format.components.len() {
            at.current.resize(format.components.len(), Current::default());
        }
        let mut flags = Flags::default();
        let components = format.components.iter().zip(&format.fields);
        for ((states, field), current) in components.zip(&mut at.current) {
            let number = field.get(width, key);
            let local = &states[number as usize];
            *current =
                Current { number, offers: local.offers, candidates: local.candidates.clone() };
            flags.0 |= local.flags.0;
        }
        at.hosts.clear();
        if flags.has(Flags::HOSTING) {
            flags.0 |= self.run_hosts(width, format, key, at).0;
        }
        if flags.has(Flags::AWAITS) {
            flags.set(Flags::AWAITS, false);
            flags.set(Flags::UNEXPANDED, flags.has(Flags::UNEXPANDED) || format.has_question(at));
        }
        flags
    }

    /// Visits each move of `key`, whose components are `at`. `next` is room for one key.
    #[inline(always)]
    pub fn each_move(
        &self,
        width: impl Width,
        state: (&[u64], &mut Parts),
        next: &mut [u64],
        visit: impl FnMut(&Candidate, Next),
    ) {
        self.each_move_of(width, self.outermost(), state, next, visit);
    }

    #[inline(always)]
    pub(super) fn each_move_of(
        &self,
        width: impl Width,
        format: &Format,
        (key, at): (&[u64], &mut Parts),
        next: &mut [u64],
        mut visit: impl FnMut(&Candidate, Next),
    ) {
        let (key, next) = (&key[..width.words()], &mut next[..width.words()]);
        let (likely, at) = (at.sift(format), &*at);
        for rule in at.tried[..likely].iter().map(|&it| &format.candidates[it as usize]) {
            let [leader, others @ ..] = format.ports_of(rule) else { continue };
            let number = format.numbers[rule.target as usize];
            next.copy_from_slice(key);
            format.fields[leader.leaf as usize].set(width, next, number);
            match join(width, format, (others, at), next) {
                None => {}
                Some(bits) if (bits | number) < ENTRY => visit(rule, Next::Key(next)),
                Some(_) => {
                    let leading = Choice::Slot(rule.target);
                    let visit = &mut |next: Next, _: &[Site]| visit(rule, next);
                    self.each_combination(format, (key, at), (rule, leading), visit);
                }
            }
        }
        for &host in &at.hosts {
            let inside = &at.insides[host as usize];
            for (step, position) in inside.led_steps().iter().zip(0..) {
                for rule in format.rules_led(host, step.port) {
                    if !at.seems_to_offer(rule.partner) {
                        continue;
                    }
                    next.copy_from_slice(key);
                    let own = inside.apply(width, step, next);
                    match join(width, format, (&format.ports_of(rule)[1..], at), next) {
                        None => {}
                        Some(bits) if (bits | own) < ENTRY => visit(rule, Next::Key(next)),
                        Some(_) => {
                            let leading = Choice::Step(position);
                            let visit = &mut |next: Next, _: &[Site]| visit(rule, next);
                            self.each_combination(format, (key, at), (rule, leading), visit);
                        }
                    }
                }
            }
        }
    }

    /// Like [`Self::each_move`], but slower, and with the sites of each move.
    pub fn each_move_with_sites(
        &self,
        state: (&[u64], &mut Parts),
        visit: impl FnMut(&Candidate, Next, &[Site]),
    ) {
        self.each_move_with_sites_of(self.outermost(), state, visit);
    }

    pub(super) fn each_move_with_sites_of(
        &self,
        format: &Format,
        (key, at): (&[u64], &mut Parts),
        mut visit: impl FnMut(&Candidate, Next, &[Site]),
    ) {
        let (likely, at) = (at.sift(format), &*at);
        let listed = at.tried[..likely].iter().map(|&it| &format.candidates[it as usize]);
        let hosted = at.hosts.iter().flat_map(|&host| {
            let steps = at.insides[host as usize].led_steps().iter().zip(0..);
            steps.flat_map(move |(step, position)| {
                let rules = format.rules_led(host, step.port).iter();
                rules.map(move |rule| (rule, Choice::Step(position)))
            })
        });
        for led in listed.map(|rule| (rule, Choice::Slot(rule.target))).chain(hosted) {
            let visit = &mut |next: Next, sites: &[Site]| visit(led.0, next, sites);
            self.each_combination(format, (key, at), led, visit);
        }
    }

    /// Adds what must be worked out for a key that has [`Flags::UNEXPANDED`].
    #[cold]
    pub fn unexpanded(&self, at: &Parts, mut add: impl FnMut(Need)) {
        self.each_running(self.outermost(), at, &mut |format, at, leaf| {
            let (local, number) = (at.local(format, leaf), at.current[leaf as usize].number);
            if local.flags.has(Flags::UNEXPANDED) {
                add(Need::Expand { format: format.index, leaf, number });
            } else if local.is_hosting() {
                let (format, inside) = (self.hosted(local).1.index, &at.insides[leaf as usize]);
                if inside.has_too_many {
                    add(Need::Number { format, slot: TOO_MANY });
                }
                inside
                    .unanswered
                    .iter()
                    .for_each(|&outlet| add(Need::Reactions { format, number, outlet }));
            }
            if leaf == 0 {
                format.questions(at, &mut add);
            }
        });
    }

    /// The first error of an expanded key, with the label of the transition that meets it if one does.
    #[inline(never)]
    pub fn fault(&self, key: &[u64], at: &mut Parts) -> Option<(Fault, Option<Label>)> {
        let mut first = None;
        self.each_running(self.outermost(), at, &mut |format, at, leaf| {
            first = first.or(at.local(format, leaf).fault.map(|it| (it, None)));
        });
        if first.is_none() {
            let mut next = smallvec::SmallVec::<[u64; 4]>::from_slice(key);
            self.each_move(key.len(), (key, at), &mut next, |rule, next| {
                if let Next::Broken(fault) = next {
                    first.get_or_insert((fault, Some(rule.label)));
                }
            });
        }
        first
    }

    /// Visits each component of a format, and of the formats that are running in it.
    fn each_running(
        &self,
        format: &Format,
        at: &Parts,
        visit: &mut dyn FnMut(&Format, &Parts, u32),
    ) {
        for leaf in 0..format.components.len() as u32 {
            visit(format, at, leaf);
            let local = at.local(format, leaf);
            if local.is_hosting() {
                let inner = self.hosted(local).1;
                self.each_running(inner, &at.insides[leaf as usize].parts, visit);
            }
        }
    }
}

/// Moves the components of these ports in `next`, if all are on offer. It gives their numbers or-ed
/// together, and `next` is right only if that is plain.
#[inline(always)]
fn join(
    width: impl Width,
    format: &Format,
    (ports, at): (&[Port], &Parts),
    next: &mut [u64],
) -> Option<u32> {
    let mut all_bits = 0;
    for port in ports {
        all_bits |= match at.local(format, port.leaf).target(port.number) {
            slot @ ..INSIDE => {
                let number = format.numbers[slot as usize];
                format.fields[port.leaf as usize].set(width, next, number);
                number
            }
            ABSENT => return None,
            SEVERAL => UNNUMBERED,
            INSIDE => at.insides[port.leaf as usize].apply_only(width, port.number, next)?,
        };
    }
    Some(all_bits)
}
