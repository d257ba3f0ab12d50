//! From a trace for each site to a few traces for all.

use cspe_engine::{Reaction, SiteId, Takers};
use cspe_eval::{Event, Result};

use super::{Arrival, Finder, Search};
use crate::Site;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expectation {
    Accepted,
    /// A `FAIL` rejects the last event, and nothing rejects an earlier one.
    Rejected,
}

#[derive(Clone, Debug)]
pub struct Test {
    pub expectation: Expectation,
    pub trace: Vec<Event>,
}

/// Why a site has no test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miss {
    /// No step of the process hits it.
    Unreachable,
    /// Some step does, but no trace counts for it: a rival is always written first, or survives the
    /// `FAIL`, or the step is silent and no event needs it.
    Shadowed,
    /// The process reaches a `FAIL` before any event, so it has no traces.
    Doomed,
    /// The search was cut or sampled.
    NotFound,
}

#[derive(Clone, Debug)]
pub struct Suite {
    /// The accepted ones first, and each kind by its length.
    pub tests: Vec<Test>,
    pub missed: Vec<(Site, Miss)>,
}

impl Finder<'_> {
    /// Tests for the sites that are wanted.
    pub fn suite(&mut self, is_wanted: impl Fn(&Site) -> bool, search: Search) -> Result<Suite> {
        let wanted: Vec<_> = self.sites.iter().map(is_wanted).collect();
        self.is_wanted.clone_from(&wanted);
        let (reach, has_tried_all) = self.run(search)?;
        let lacking = (0..wanted.len()).filter(|&at| wanted[at] && self.found[at].is_none());
        let miss = |at: usize| match reach.is_hit[at] {
            _ if self.start.is_none() => Miss::Doomed,
            false if reach.is_whole => Miss::Unreachable,
            true if has_tried_all => Miss::Shadowed,
            _ => Miss::NotFound,
        };
        let missed = lacking.map(|at| (self.sites[at], miss(at))).collect();
        Ok(Suite { tests: self.fewest()?, missed })
    }

    /// Long traces are taken first, since they pass many sites. Then each is dropped whose sites the
    /// others all hit.
    fn fewest(&self) -> Result<Vec<Test>> {
        let mut found: Vec<_> =
            (0..).zip(&self.found).filter_map(|(at, it)| Some((at, it.as_ref()?))).collect();
        found.sort_by_key(|(_, (_, trace))| std::cmp::Reverse(trace.len()));
        let (mut taken, mut tests_with) = (Vec::new(), vec![0_usize; self.sites.len()]);
        for (site, (arrival, trace)) in found {
            if tests_with[site] == 0 {
                let hit = self.hit_by(trace, *arrival)?;
                hit.iter().for_each(|&site| tests_with[site as usize] += 1);
                taken.push((*arrival, trace, hit));
            }
        }
        taken.retain(|(_, _, hit)| {
            let is_needed = hit.iter().any(|&site| tests_with[site as usize] == 1);
            hit.iter().for_each(|&site| tests_with[site as usize] -= usize::from(!is_needed));
            is_needed
        });
        taken.sort_by_key(|&(arrival, trace, _)| (arrival, trace.len()));
        let test = |(arrival, trace, _): (_, &Vec<_>, _)| Test {
            expectation: if arrival == Arrival::Accepted {
                Expectation::Accepted
            } else {
                Expectation::Rejected
            },
            trace: trace.clone(),
        };
        Ok(taken.into_iter().map(test).collect())
    }

    /// The sites that a trace hits, of those whose own traces are of its kind.
    fn hit_by(&self, trace: &[Event], arrival: Arrival) -> Result<Vec<SiteId>> {
        let Some(mut ways) = self.start.clone() else { return Ok(Vec::new()) };
        let mut hits = Vec::<Takers>::new();
        for event in trace {
            match ways.advance(&self.engine, event)? {
                Reaction::Accepted(settled) => hits.push(settled),
                Reaction::Failed { sites, before } => hits.extend([sites, before]),
                Reaction::Refused => {}
            }
        }
        hits.extend((arrival == Arrival::Accepted).then(|| ways.hits()));
        let mut sites: Vec<_> =
            hits.iter().flat_map(Takers::counts).map(|&(site, _)| site).collect();
        sites.sort_unstable();
        sites.dedup();
        sites.retain(|&site| self.found[site as usize].as_ref().is_some_and(|it| it.0 == arrival));
        Ok(sites)
    }
}
