//! The sites of the components' moves, and which of them the transitions of a key hit.
//!
//! Where all the ports of a rule are on offer, every combination of their moves is a step, viable or
//! fatal. So a move's sites are hit exactly when some rule with its port is on offer.

use std::ops::Range;

use super::tables::{ABSENT, INSIDE, Port, Slot};
use super::{Flags, Parts, Tables};
use crate::Site;

/// These are empty unless coverage is wanted.
#[derive(Default)]
pub(super) struct SiteTables {
    /// For each slot, the sites of its state's moves: each with the move's port and target.
    by_slot: Vec<Vec<(u32, Slot, Site)>>,
    /// The component and number of each state that has some.
    holders: Vec<(u32, u32)>,
    /// For each port of each component of the outermost format, where the rules with it are among its ports.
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

    pub fn of_slot(&self, slot: Slot) -> &[(u32, Slot, Site)] {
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
        let format = self.outermost();
        let is_offered = |&Port { leaf, number }: &Port| match at.local(format, leaf).target(number)
        {
            INSIDE => at.insides[leaf as usize].positions(number).next().is_some(),
            target => target != ABSENT,
        };
        let is_ready = |rule: &Range<u32>| {
            format.ports[rule.start as usize..rule.end as usize].iter().all(is_offered)
        };
        for leaf in 0..format.components.len() {
            let mut add = |port: u32, site: Site| {
                if hit.last() != Some(&site)
                    && format.sites.rules_with(leaf, port).iter().any(is_ready)
                {
                    hit.push(site);
                }
            };
            let local = at.local(format, leaf as u32);
            if local.is_hosting() {
                let inside = &at.insides[leaf];
                for step in &inside.steps {
                    let sites = inside.remarks(step).into_iter().flat_map(|it| &it.sites);
                    sites.for_each(|&site| add(step.port, site));
                }
            } else if local.flags.has(Flags::HAS_SITES) {
                format.sites.of_slot(local.slot).iter().for_each(|it| add(it.0, it.2));
            }
        }
    }

    /// Drops the other sites.
    pub fn keep_sites(&mut self, is_kept: impl Fn(Site) -> bool) {
        self.version += 1;
        for format in &mut self.formats {
            let SiteTables { by_slot, holders, .. } = &mut format.sites;
            holders.retain(|&(leaf, number)| {
                let local = &mut format.components[leaf as usize][number as usize];
                let sites = &mut by_slot[local.slot as usize];
                sites.retain(|&(_, _, site)| is_kept(site));
                local.flags.set(Flags::HAS_SITES, !sites.is_empty());
                !sites.is_empty()
            });
        }
    }
}
