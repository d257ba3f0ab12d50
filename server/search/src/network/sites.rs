//! The sites of the components' moves, and which of them the transitions of a key hit.
//!
//! Where all the ports of a rule are on offer, every combination of their moves is a step, viable or
//! fatal. So a move's sites are hit exactly when some rule with its port is on offer.

use std::ops::Range;

use super::moves::{ABSENT, Port, Slot};
use super::{Flags, Next, Parts, Tables};
use crate::states::Field;
use crate::{Label, Site};

/// These are empty unless coverage is wanted.
#[derive(Default)]
pub(super) struct SiteTables {
    /// For each slot, the sites of its state's moves: each with the move's port and target.
    by_slot: Vec<Vec<(u32, Slot, Site)>>,
    /// The component and number of each state that has some.
    holders: Vec<(u32, u32)>,
    /// For each component and each of its ports, where the rules with it are in [`Tables::ports`].
    rules: Vec<Vec<Vec<Range<u32>>>>,
}

fn grown_to<T: Default>(items: &mut Vec<T>, at: u32) -> &mut T {
    items.resize_with(items.len().max(at as usize + 1), T::default);
    &mut items[at as usize]
}

impl SiteTables {
    pub fn add(&mut self, holder: (u32, u32), slot: Slot, (port, target): (u32, Slot), site: Site) {
        let sites = grown_to(&mut self.by_slot, slot);
        self.holders.extend(sites.is_empty().then_some(holder));
        sites.push((port, target, site));
    }

    pub fn add_rule(&mut self, ports: &[Port], rule: Range<u32>) {
        for port in ports {
            grown_to(grown_to(&mut self.rules, port.leaf), port.number).push(rule.clone());
        }
    }

    fn of_slot(&self, slot: Slot) -> &[(u32, Slot, Site)] {
        self.by_slot.get(slot as usize).map_or(&[], Vec::as_slice)
    }

    fn rules_with(&self, leaf: usize, port: u32) -> &[Range<u32>] {
        self.rules.get(leaf).and_then(|ports| ports.get(port as usize)).map_or(&[], Vec::as_slice)
    }
}

impl Tables {
    /// Adds the sites that the steps of a key hit.
    #[inline(never)]
    pub fn add_sites_taken(&self, at: &Parts, hit: &mut Vec<Site>) {
        let is_offered = |port: &Port| at.locals[port.leaf as usize].target(port.number) != ABSENT;
        let is_ready = |rule: &Range<u32>| {
            self.ports[rule.start as usize..rule.end as usize].iter().all(is_offered)
        };
        for (leaf, local) in at.locals.iter().enumerate() {
            if local.flags.has(Flags::HAS_SITES) {
                for &(port, _, site) in self.sites.of_slot(local.slot) {
                    if hit.last() != Some(&site)
                        && self.sites.rules_with(leaf, port).iter().any(is_ready)
                    {
                        hit.push(site);
                    }
                }
            }
        }
    }

    /// Visits each site of each step of `key`, with the step's label and, unless it is fatal, its target.
    /// All the targets must have their numbers.
    pub fn each_site(
        &self,
        fields: &[Field],
        (key, at): (&[u64], &mut Parts),
        mut visit: impl FnMut(Label, Option<&[u64]>, Site),
    ) {
        let (words, slots): (_, Vec<_>) = (key.len(), at.locals.iter().map(|it| it.slot).collect());
        self.each_move(words, fields, (key, at), &mut vec![0; words], |candidate, next| {
            let next = match next {
                Next::Key(next) => Some(&*next),
                Next::Fatal => None,
                Next::Unnumbered(_) => return,
            };
            for port in &self.ports[candidate.rule as usize..candidate.end as usize] {
                let reached = next.map(|next| fields[port.leaf as usize].get(words, next));
                for &(by, target, site) in self.sites.of_slot(slots[port.leaf as usize]) {
                    if by == port.number
                        && reached.is_none_or(|it| it == self.numbers[target as usize])
                    {
                        visit(candidate.label, next, site);
                    }
                }
            }
        });
    }

    /// Drops the other sites.
    pub fn keep_sites(&mut self, is_kept: impl Fn(Site) -> bool) {
        let SiteTables { by_slot, holders, .. } = &mut self.sites;
        holders.retain(|&(leaf, number)| {
            let local = &mut self.components[leaf as usize][number as usize];
            let sites = &mut by_slot[local.slot as usize];
            sites.retain(|&(_, _, site)| is_kept(site));
            if sites.is_empty() {
                local.flags.0 &= !Flags::HAS_SITES.0;
            }
            !sites.is_empty()
        });
    }
}
