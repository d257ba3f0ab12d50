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
//! A rule that has not been made yet could join any two components, so all their states are worked out first.

use super::moves::{ABSENT, FATAL_SLOT, FIRST_SLOT, Port, SEVERAL};
use super::{Flags, Local, Need, Network, Parts};
use crate::context::Context;
use crate::states::Field;
use crate::{Halt, Label, Obstacle, cycles, limits};

/// What a reduction must keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kept {
    Deadlocks,
    /// Those, and that there is no divergence.
    DeadlocksAndDivergences,
    Failures,
}

struct Rule {
    ports: Box<[Port]>,
    is_silent: bool,
}

pub(crate) struct Stubborn {
    rules: Vec<Rule>,
    /// For each state of each component, the rules whose port it offers.
    offered: Vec<Vec<Box<[u32]>>>,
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

fn offers(local: &Local, port: u32) -> bool {
    match local.target(port) {
        ABSENT | FATAL_SLOT => false,
        SEVERAL => local.moves_by(port).iter().any(|&(_, target)| target != FATAL_SLOT),
        _ => true,
    }
}

impl Network {
    /// Works out every state that each component has alone. Gives the first for which that cannot be done.
    fn complete(&mut self, cx: &mut Context) -> Result<Option<usize>, Halt> {
        let mut slot = FIRST_SLOT;
        while let Some(leaf) = self.leaf_of(slot) {
            let expanded = self.supply(cx, Need::Number(slot)).and_then(|()| {
                let number = self.tables.numbers[slot as usize];
                self.supply(cx, Need::Expand { leaf, number })?;
                Ok(self.tables.components[leaf as usize][number as usize].flags)
            });
            match expanded {
                Ok(flags) if !flags.has(Flags::HAS_FAULT) => slot += 1,
                Err(Halt::Cancelled) => return Err(Halt::Cancelled),
                _ => return Ok(Some(leaf as usize)),
            }
        }
        Ok(None)
    }
}

impl Stubborn {
    /// After an obstacle the network is of no use, since its components may have met their limits.
    pub fn of(
        cx: &mut Context,
        network: &mut Network,
        kept: Kept,
    ) -> Result<Result<Self, Obstacle>, Halt> {
        if network.tables.components.len() < 2 {
            return Ok(Err(Obstacle::OneComponent));
        }
        // The search may well be quick where a component alone has no end.
        let (time, used) = (cx.limits.time, cx.started.elapsed());
        cx.limits.time = time.map(|it| it.min(used + it / limits::TIME_FOR_A_COMPLETION));
        let incomplete = network.complete(cx);
        cx.limits.time = time;
        if let Some(leaf) = incomplete? {
            return Ok(Err(Obstacle::Component(network.tree.start_of(leaf))));
        } else if kept != Kept::Deadlocks && !network.rules_that_may_loop().is_empty() {
            return Ok(Err(Obstacle::SilentLoop));
        }
        let tables = &network.tables;
        let mut by_port: Vec<_> =
            network.port_counts.iter().map(|&count| vec![Vec::new(); count as usize]).collect();
        let mut rules = Vec::new();
        for (rule, number) in network.rules.iter().zip(0..) {
            let ports = &tables.ports[rule.rule as usize..rule.end as usize];
            ports.iter().for_each(|it| by_port[it.leaf as usize][it.number as usize].push(number));
            rules.push(Rule { ports: ports.into(), is_silent: rule.label == Label::SILENT });
        }
        let mut offered = vec![Vec::new(); by_port.len()];
        for ((states, by_port), offered) in tables.components.iter().zip(&by_port).zip(&mut offered)
        {
            for local in states {
                let ports = local.moves.chunk_by(|one, other| one.0 == other.0).map(|it| it[0].0);
                let ports = ports.filter(|&port| offers(local, port));
                let rules: Box<[u32]> =
                    ports.flat_map(|port| &by_port[port as usize]).copied().collect();
                cx.charge(32 + size_of_val(&rules[..]))?;
                offered.push(rules);
            }
        }
        Ok(Ok(Self { rules, offered, takes_only_silent: kept == Kept::Failures }))
    }

    /// Leaves only the components of one stubborn set to move, if there is one that will do.
    #[inline(never)]
    pub fn choose(&self, fields: &[Field], key: &[u64], at: &mut Parts) {
        let count = at.locals.len();
        let (mut needed, mut starts) = (Vec::with_capacity(4 * count), vec![0; count + 1]);
        let mut own = vec![Group::default(); count];
        for (leaf, own) in own.iter_mut().enumerate() {
            for &rule in &self.offered[leaf][fields[leaf].get(key.len(), key) as usize] {
                let Rule { ports, is_silent } = &self.rules[rule as usize];
                match ports.iter().find(|it| !offers(at.locals[it.leaf as usize], it.number)) {
                    Some(lacking) => needed.push(lacking.leaf),
                    None => {
                        needed.extend(ports.iter().map(|port| port.leaf));
                        own.enabled += usize::from(ports[0].leaf as usize == leaf);
                        own.has_visible |= !is_silent;
                    }
                }
            }
            starts[leaf + 1] = needed.len();
        }
        let needs = |leaf: usize| needed[starts[leaf]..starts[leaf + 1]].iter().copied();
        let group_of = cycles::components(count, |leaf| needs(leaf as usize));
        // A group depends only on those with lower numbers, so those are finished first.
        let mut leaves = Vec::from_iter(0..count);
        leaves.sort_unstable_by_key(|&leaf| group_of[leaf]);
        let mut groups = vec![Group::default(); count];
        for leaf in leaves {
            let mut others = needs(leaf).map(|it| group_of[it as usize]);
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
        let fit = (0..).zip(&groups).filter(|(_, group)| will_do(group));
        if let Some((chosen, _)) = fit.min_by_key(|(_, group)| group.enabled) {
            let members = at.locals.iter().zip(&group_of).filter(|it| *it.1 == chosen);
            at.movers.extend(members.map(|it| *it.0));
        }
    }
}
