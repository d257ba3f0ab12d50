//! The moves of a host, in one key: those of the format that is running in it, as the tables of its hosting
//! change them, and those of its enclosures.
//!
//! A priority comes first: a transition is dropped beside a viable one that is above it. There, ending the sides
//! of parallels is a silent step.
//!
//! The fields of a format that is not running are always 0, so a state has one key.
//!
//! Rules are not flattened through a host. A `tock` that twenty hosts share would need a rule for each
//! combination of their formats, and a priority must see moves that the rest of the network blocks.

use super::inside::{Inside, NONE, Remarks, Step, keep};
use super::tables::{ABSENT, Format, Hosting, Local, TOO_MANY, Turn};
use super::{Candidate, Flags, Need, Next, Parts, Tables};
use crate::Site;
use crate::states::Width;

/// A component in which a format is running.
#[derive(Clone, Copy)]
struct Running<'t> {
    outer: &'t Format,
    leaf: usize,
    local: &'t Local,
    hosting: &'t Hosting,
    inner: &'t Format,
}

impl Tables {
    /// Finds the moves of each host among the components, and gives all their flags.
    #[inline(never)]
    pub(super) fn run_hosts(
        &self,
        width: impl Width,
        outer: &Format,
        key: &[u64],
        at: &mut Parts,
    ) -> Flags {
        let mut flags = Flags::default();
        for (leaf, (states, current)) in outer.components.iter().zip(&mut at.current).enumerate() {
            let local = &states[current.number as usize];
            if !local.is_hosting() {
                continue;
            } else if at.insides.len() <= leaf {
                at.insides.resize_with(leaf + 1, Inside::default);
            }
            let (hosting, inner) = self.hosted(local);
            let host = Running { outer, leaf, local, hosting, inner };
            let inside = &mut at.insides[leaf];
            // A lone host is all of its format, which is run only when it has changed, so there the test is spared.
            let is_known = outer.components.len() > 1
                && inside.made_for == (self.version, local.hosting)
                && self.is_as_before(width, host.inner, key, &inside.parts);
            if !is_known {
                inside.flags = self.run_host(width, host, &key[..width.words()], inside);
                inside.offers = inside.index(outer.led[leaf].len());
                inside.made_for = (self.version, local.hosting);
            }
            (current.offers, inside.is_held_back) = (inside.offers, false);
            flags.0 |= inside.flags.0;
            at.hosts.push(leaf as u32);
        }
        flags
    }

    /// Whether a format, and all that run in it, are in `key` as they are in `at`. A host's steps depend on
    /// nothing else in a key, and flip nothing else, so they are then as they were too.
    fn is_as_before(&self, width: impl Width, format: &Format, key: &[u64], at: &Parts) -> bool {
        format.fields.iter().zip(&at.current).all(|(field, it)| field.get(width, key) == it.number)
            && at.hosts.iter().all(|&host| {
                let inner = self.hosted(at.local(format, host)).1;
                self.is_as_before(width, inner, key, &at.insides[host as usize].parts)
            })
    }

    #[inline(always)]
    fn run_host(
        &self,
        width: impl Width,
        host: Running,
        key: &[u64],
        inside: &mut Inside,
    ) -> Flags {
        inside.reset(width.words());
        let mut flags = self.unpack_format(width, host.inner, key, &mut inside.parts);
        flags.0 |= host.local.flags.0 & Flags::UNEXPANDED.0;
        // With some of the format's moves unknown, the operator might allow what it should not.
        if !flags.has(Flags::UNEXPANDED) && !flags.has(Flags::HAS_FAULT) {
            self.list_steps(width, host.inner, (key, flags), inside);
            flags.set(Flags::UNEXPANDED, inside.has_too_many);
        }
        if flags.has(Flags::UNEXPANDED) || flags.has(Flags::HAS_FAULT) {
            return without_steps(flags, inside);
        }
        let can_end = !flags.has(Flags::CANNOT_END);
        let mut has_rest = flags.has(Flags::HAS_ENDINGS) && !can_end;
        let Hosting { silent, turns, after_ending, settled, .. } = host.hosting;
        if host.inner.is_prioritised {
            if std::mem::take(&mut has_rest) {
                inside.next.copy_from_slice(key);
                self.rest_format(host.inner, &inside.parts, &mut inside.next);
                let step = inside.step_to_next(*silent, key, Remarks::default());
                inside.steps.push(step);
            }
            inside.prioritise(host.inner, *silent, can_end);
        }
        if !host.inner.namings.is_empty() || settled.is_some() {
            self.react(host, key, inside);
            if !inside.unanswered.is_empty() {
                flags.set(Flags::UNEXPANDED, true);
                return without_steps(flags, inside);
            }
        }
        let ending = after_ending.filter(|_| can_end);
        for &turn in ending.iter().chain(turns) {
            let step = self.step_of(host, (turn, None), key, inside);
            inside.steps.push(step);
        }
        let can_end =
            can_end && after_ending.is_none() || host.local.flags.has(Flags::RIVAL_CAN_END);
        // As for any other component: see `grow`.
        let gives_up_moves = !inside.steps.is_empty() && host.outer.components.len() > 1;
        flags.set(Flags::HAS_ENDINGS, if can_end { gives_up_moves } else { has_rest });
        flags.set(Flags::CANNOT_END, !can_end);
        flags
    }

    /// Makes a step of each transition of the format.
    #[inline(always)]
    fn list_steps(
        &self,
        width: impl Width,
        format: &Format,
        (key, flags): (&[u64], Flags),
        inside: &mut Inside,
    ) {
        let Inside { parts, steps, flips, remarks: kept, has_too_many, next, .. } = inside;
        let mut add = inlined(
            #[inline(always)]
            |rule: &Candidate, next: Next, sites: &[Site]| {
                let outlet = format.outlet_of_rule[rule.rule as usize];
                let port = format.outlets[outlet as usize].port;
                let mut step = Step { port, outlet, flips: 0, remarks: NONE, sibling: NONE };
                let (is_fatal, fault, needs) = match next {
                    Next::Key(next) => {
                        step.flips = flips.len() as u32;
                        let words = next[..width.words()].iter().zip(&key[..width.words()]);
                        flips.extend(words.map(|(next, word)| next ^ word));
                        (false, None, &[][..])
                    }
                    Next::Fatal => (true, None, &[][..]),
                    Next::Broken(fault) => (true, Some(fault), &[][..]),
                    Next::Unnumbered(needs) => (false, None, needs),
                };
                if is_fatal || !needs.is_empty() || !sites.is_empty() {
                    *has_too_many |= matches!(needs, [Need::Number { slot: TOO_MANY, .. }]);
                    let (needs, sites) = (needs.into(), sites.into());
                    step.remarks = keep(kept, Remarks { is_fatal, fault, needs, sites });
                }
                steps.push(step);
            },
        );
        match flags.has(Flags::HAS_SITES) {
            true => self.each_move_with_sites_of(format, (key, parts), add),
            false => self.each_move_of(
                width,
                format,
                (key, parts),
                next,
                #[inline(always)]
                |rule, next| add(rule, next, &[]),
            ),
        }
    }

    /// Joins each of the format's steps with the turns that go with it.
    fn react(&self, host: Running, key: &[u64], inside: &mut Inside) {
        let mut has_blocked = false;
        for position in 0..inside.steps.len() {
            let step = inside.steps[position];
            let settled = host.hosting.settled.filter(|_| step.port != host.hosting.silent);
            let settling = settled.map(|slot| Turn::of(step.port, slot, false));
            let reactions = match host.hosting.reactions_to(step.port) {
                [] if host.hosting.names(host.inner, step.outlet) => {
                    inside.unanswered.push(step.outlet);
                    continue;
                }
                [] => settling.as_slice(),
                known => known,
            };
            let [first, others @ ..] = reactions else { continue };
            if first.target == ABSENT {
                (inside.steps[position].port, has_blocked) = (NONE, true);
                continue;
            }
            inside.steps[position] = self.step_of(host, (*first, Some(step)), key, inside);
            for &turn in others {
                let joined = self.step_of(host, (turn, Some(step)), key, inside);
                inside.steps.push(joined);
            }
        }
        if has_blocked {
            inside.steps.retain(|step| step.port != NONE);
        }
    }

    /// The host's step for a turn, and for the format's step if one goes with it.
    fn step_of(
        &self,
        host: Running,
        (turn, joined): (Turn, Option<Step>),
        key: &[u64],
        inside: &mut Inside,
    ) -> Step {
        let (mut next, mut remarks) = (std::mem::take(&mut inside.next), Remarks::default());
        next.copy_from_slice(key);
        joined.iter().for_each(|step| inside.take(step, &mut next, &mut remarks));
        if turn.leaves {
            // The format's own target is never reached, so it needs no number.
            remarks.needs.clear();
            next.copy_from_slice(key);
            self.clear(host.inner, &inside.parts, &mut next);
        }
        self.put(host.outer, host.leaf, turn.target, &mut next);
        let port = turn.port_of_sites(joined.is_some());
        remarks.add_move(host.outer, host.local.slot, port, turn.target);
        inside.next = next;
        inside.step_to_next(turn.port, key, remarks)
    }

    /// Sets to 0 the fields of a format, and of those that are running in it.
    fn clear(&self, format: &Format, at: &Parts, key: &mut [u64]) {
        format.fields.iter().for_each(|field| field.set(key.len(), key, 0));
        for &host in &at.hosts {
            let inner = self.hosted(at.local(format, host)).1;
            self.clear(inner, &at.insides[host as usize].parts, key);
        }
    }

    /// Changes `key`, whose components are `at`, to the state in which all that can end has ended.
    pub fn bring_to_rest(&self, at: &Parts, key: &mut [u64]) {
        self.rest_format(self.outermost(), at, key);
    }

    fn rest_format(&self, format: &Format, at: &Parts, key: &mut [u64]) {
        for (field, leaf) in format.fields.iter().zip(0..) {
            let local = at.local(format, leaf);
            if local.is_hosting() {
                let (inner, inside) = (self.hosted(local).1, &at.insides[leaf as usize]);
                if !inside.flags.has(Flags::HAS_ENDINGS) {
                    continue;
                } else if inside.flags.has(Flags::CANNOT_END) {
                    self.rest_format(inner, &inside.parts, key);
                    continue;
                }
                self.clear(inner, &inside.parts, key);
            }
            field.set(key.len(), key, local.rest);
        }
    }
}

/// The flags of a host whose steps cannot be told in this key.
#[cold]
fn without_steps(mut flags: Flags, inside: &mut Inside) -> Flags {
    inside.steps.clear();
    flags.set(Flags::HAS_ENDINGS, false);
    flags.set(Flags::CANNOT_END, true);
    flags
}

/// An attribute may stand before a closure only where that is an argument.
#[inline(always)]
fn inlined<F>(closure: F) -> F {
    closure
}
