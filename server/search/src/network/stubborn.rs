//! Partial-order reduction by stubborn sets (Valmari; for CSP, Gibson-Robinson, Hansen, Roscoe and Wang,
//! "Practical Partial Order Reduction for CSP", 2015): in each state only some components are let move.
//!
//! A component *depends on* another if it offers its port of a rule that the other could take with it
//! now, or that the other is the first to hold up. Take a set of components that depends on none outside.
//! Until one of its rules is taken, no component in it moves, so none of its rules is enabled or disabled
//! by the rest. Such a rule can therefore be moved to the front of any run that has one.
//!
//! In `(a -> b -> STOP) ||| (c -> d -> STOP)` neither side depends on the other. So the left runs to its
//! end first, and the deadlock is found among five states and not nine.
//!
//! | to keep | the set must | because |
//! |---|---|---|
//! | deadlocks and endings | have an enabled rule | A run that stops must take one of its rules. |
//! | traces and refusals too | enable only silent rules, in a network with no silent loop | A silent step changes no trace, so a run that takes none of them can start with one; and that cannot go on for ever. |
//!
//! Runs are only reordered, so a counterexample is as short as without the reduction. A fatal move is no
//! offer, and so is not counted. A component that may give up its moves by ending does that by no rule, so
//! nothing is left out in a state that has one.
//!
//! A rule that has not been made yet could join any two components, so `completion` works out all their states first.
//! That goes for the components of every format. But only the outermost is reduced, where a host counts as one.

use super::tables::{ABSENT, FATAL_SLOT, Format, INSIDE, Port, SEVERAL};
use super::{Network, Parts, Tables};
use crate::context::Context;
use crate::{Halt, Label, cycles};

/// What a reduction must keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kept {
    Deadlocks,
    /// Those, and that there is no divergence.
    DeadlocksAndDivergences,
    Failures,
}

/// A rule, as one of its ports sees it.
#[derive(Clone, Copy)]
struct Membership {
    /// Its position among the format's rules.
    rule: u32,
    /// The first of its other ports, if it has any, and otherwise this one. Most rules are held up there.
    other: Port,
}

pub(crate) struct Stubborn {
    /// For each port of each component.
    by_port: Vec<Vec<Vec<Membership>>>,
    /// For each state of each component, those of the ports that it offers. A host's are looked up by port.
    offered: Vec<Vec<Box<[Membership]>>>,
    takes_only_silent: bool,
}

/// What is known of a strongly connected set of components.
#[derive(Clone, Copy, Default)]
struct Group {
    enabled: usize,
    has_visible: bool,
    /// It depends on another that has an enabled rule.
    depends_on_enabled: bool,
}

/// Which components depend on which, in one state. It is used again for state after state.
#[derive(Default)]
pub(crate) struct Dependencies {
    /// Those that each needs, from where its own start.
    needed: Vec<u32>,
    starts: Vec<usize>,
    /// For each, the last that was seen to need it.
    needed_by: Vec<u32>,
    own: Vec<Group>,
    groups: Vec<Group>,
    finder: cycles::Finder,
}

impl Dependencies {
    fn reset(&mut self, count: usize) {
        self.needed.clear();
        self.starts.clear();
        self.starts.push(0);
        self.needed_by.clear();
        self.needed_by.resize(count, u32::MAX);
        self.own.clear();
    }

    /// Adds what a component depends on through the rules of ports that it offers.
    #[inline(always)]
    fn add(&mut self, format: &Format, at: &Parts, leaf: u32, rules: &[Membership]) {
        let mut need = |other: u32| {
            if std::mem::replace(&mut self.needed_by[other as usize], leaf) != leaf {
                self.needed.push(other);
            }
        };
        for &Membership { rule, other } in rules {
            if !at.seems_to_offer(other) {
                need(other.leaf);
                continue;
            }
            let rule = &format.rules[rule as usize];
            let ports = format.ports_of(rule);
            match ports.iter().find(|it| it.leaf != leaf && !offers(format, at, **it)) {
                Some(lacking) => need(lacking.leaf),
                None => {
                    ports.iter().for_each(|port| need(port.leaf));
                    self.own[leaf as usize].enabled += usize::from(ports[0].leaf == leaf);
                    self.own[leaf as usize].has_visible |= rule.label != Label::SILENT;
                }
            }
        }
    }
}

/// Whether a port has a viable move.
#[inline(always)]
fn offers(format: &Format, at: &Parts, Port { leaf, number }: Port) -> bool {
    let local = at.local(format, leaf);
    match local.target(number) {
        ABSENT | FATAL_SLOT => false,
        SEVERAL => local.moves_by(number).iter().any(|&(_, target)| target != FATAL_SLOT),
        INSIDE => {
            let inside = &at.insides[leaf as usize];
            inside.positions(number).any(|it| inside.is_viable(&inside.steps[it as usize]))
        }
        _ => true,
    }
}

impl Stubborn {
    /// For a network that is complete.
    pub(super) fn of(cx: &mut Context, network: &Network, kept: Kept) -> Result<Self, Halt> {
        let format = network.format(0);
        let mut by_port: Vec<_> = format.led.iter().map(|it| vec![Vec::new(); it.len()]).collect();
        for (ports, rule) in format.rules.iter().map(|it| format.ports_of(it)).zip(0..) {
            for port in ports {
                let other = *ports.iter().find(|it| it.leaf != port.leaf).unwrap_or(port);
                by_port[port.leaf as usize][port.number as usize].push(Membership { rule, other });
            }
        }
        let mut offered = vec![Vec::new(); by_port.len()];
        for ((states, by_port), offered) in format.components.iter().zip(&by_port).zip(&mut offered)
        {
            for local in states {
                let ports = local.moves.chunk_by(|one, other| one.0 == other.0);
                let ports = ports.filter(|moves| moves.iter().any(|it| it.1 != FATAL_SLOT));
                let rules: Box<[Membership]> =
                    ports.flat_map(|moves| &by_port[moves[0].0 as usize]).copied().collect();
                cx.charge(32 + size_of_val(&rules[..]))?;
                offered.push(rules);
            }
        }
        Ok(Self { by_port, offered, takes_only_silent: kept == Kept::Failures })
    }

    /// Leaves only the components of one stubborn set to move, if there is one that will do.
    #[inline(never)]
    pub fn choose(&self, tables: &Tables, at: &mut Parts, found: &mut Dependencies) {
        let (format, count) = (tables.outermost(), at.current.len());
        found.reset(count);
        for (leaf, current) in at.current.iter().enumerate() {
            found.own.push(Group::default());
            if at.hosts.contains(&(leaf as u32)) {
                for port in at.viable_ports(at.local(format, leaf as u32), leaf) {
                    found.add(format, at, leaf as u32, &self.by_port[leaf][port as usize]);
                }
            } else {
                found.add(format, at, leaf as u32, &self.offered[leaf][current.number as usize]);
            }
            found.starts.push(found.needed.len());
        }
        let Dependencies { needed, starts, own, groups, finder, .. } = found;
        finder.run(starts, needed);
        let group_of = &finder.component;
        groups.clear();
        groups.resize(count, Group::default());
        // A group depends only on those with lower numbers, so those are finished first.
        for leaf in finder.finished.iter().map(|&it| it as usize) {
            let mut others =
                needed[starts[leaf]..starts[leaf + 1]].iter().map(|&it| group_of[it as usize]);
            let depends_on_enabled = others.any(|other| {
                let Group { enabled, depends_on_enabled, .. } = groups[other as usize];
                other != group_of[leaf] && (enabled > 0 || depends_on_enabled)
            });
            let group = &mut groups[group_of[leaf] as usize];
            group.enabled += own[leaf].enabled;
            group.has_visible |= own[leaf].has_visible;
            group.depends_on_enabled |= depends_on_enabled;
        }
        let will_do = |it: &Group| {
            it.enabled > 0 && !it.depends_on_enabled && !(self.takes_only_silent && it.has_visible)
        };
        let fit = (0..).zip(&*groups).filter(|(_, group)| will_do(group));
        if let Some((chosen, _)) = fit.min_by_key(|(_, group)| group.enabled) {
            (0..count).filter(|&it| group_of[it] != chosen).for_each(|it| at.hold_back(it));
        }
    }
}
