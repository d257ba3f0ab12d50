//! The moves of one host in one key, as `hosts` finds them and the format around it reads them.
//!
//! A host's move is kept as the bits that it flips in the key. Components share no bits, so the moves of
//! several are joined by flipping all of them. In `(P ||| Q) [| {x} |> R`, with a field each for the host, P
//! and Q, a move of P flips only bits of P's field. One on `x` clears those of P and Q, and writes R in the host's.

use smallvec::SmallVec;

use super::tables::{Format, Outlet, UNNUMBERED};
use super::{Flags, Need, Parts};
use crate::states::Width;
use crate::{Fault, Site};

pub(super) const NONE: u32 = u32::MAX;

/// What there is to say of a move, beside the key that it leads to. Of most there is nothing.
#[derive(Clone, Default)]
pub(super) struct Remarks {
    pub is_fatal: bool,
    /// A broken move is fatal too, so it blocks nothing and throws nothing.
    pub fault: Option<Fault>,
    pub needs: SmallVec<[Need; 2]>,
    pub sites: SmallVec<[Site; 4]>,
}

/// A move of a host.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub port: u32,
    /// The format's outlet, unless an enclosure has a part in this step.
    pub outlet: u32,
    /// Where its bits start in [`Inside::flips`].
    pub flips: u32,
    pub remarks: u32,
    /// The next step with the same port.
    pub sibling: u32,
}

/// A host and the format in it, as they are in one key.
#[derive(Default)]
pub(super) struct Inside {
    pub parts: Parts,
    pub steps: Vec<Step>,
    pub flips: Vec<u64>,
    pub remarks: Vec<Remarks>,
    /// The first step of each port.
    firsts: Vec<u32>,
    /// The host's own, as a component's state has them.
    pub flags: Flags,
    pub offers: u64,
    /// The version of the tables, and the hosting. Keys in a row differ in few components, so most hosts are not run again.
    pub made_for: (u64, u32),
    /// A rule of the format has too many targets.
    pub has_too_many: bool,
    /// The named outlets on offer whose reactions are not known yet.
    pub unanswered: Vec<u32>,
    pub is_held_back: bool,
    /// Room for a key, and for whether each rank is blocked.
    pub next: Vec<u64>,
    is_blocked: Vec<bool>,
}

impl Inside {
    /// The steps under whose rules the host may lead.
    #[inline(always)]
    pub fn led_steps(&self) -> &[Step] {
        if self.is_held_back { &[] } else { &self.steps }
    }

    /// Those of the steps with this port.
    pub fn positions(&self, port: u32) -> impl Iterator<Item = u32> {
        let known = |position: u32| (position != NONE).then_some(position);
        let first = self.firsts.get(port as usize).copied().and_then(known);
        std::iter::successors(first, move |&it| known(self.steps[it as usize].sibling))
    }

    pub fn remarks(&self, step: &Step) -> Option<&Remarks> {
        self.remarks.get(step.remarks as usize)
    }

    pub fn is_viable(&self, step: &Step) -> bool {
        self.remarks(step).is_none_or(|it| !it.is_fatal)
    }

    /// Takes a step in `next`. It gives bits that are not plain if there is more to say of it.
    #[inline(always)]
    pub fn apply(&self, width: impl Width, step: &Step, next: &mut [u64]) -> u32 {
        let flips = &self.flips[step.flips as usize..][..width.words()];
        next[..width.words()].iter_mut().zip(flips).for_each(|(word, flip)| *word ^= flip);
        if step.remarks == NONE { 0 } else { UNNUMBERED }
    }

    /// Likewise for a port, if it is on offer. Its bits are not plain either if it has several steps.
    #[inline(always)]
    pub fn apply_only(&self, width: impl Width, port: u32, next: &mut [u64]) -> Option<u32> {
        let step = self.steps.get(*self.firsts.get(port as usize)? as usize)?;
        Some(self.apply(width, step, next) | if step.sibling == NONE { 0 } else { UNNUMBERED })
    }

    pub fn take(&self, step: &Step, next: &mut [u64], all: &mut Remarks) {
        self.apply(next.len(), step, next);
        if let Some(own) = self.remarks(step) {
            all.is_fatal |= own.is_fatal;
            all.fault = all.fault.or(own.fault);
            all.needs.extend_from_slice(&own.needs);
            all.sites.extend_from_slice(&own.sites);
        }
    }

    /// Forgets the last key. The first bits are always there, and flip nothing.
    #[inline(always)]
    pub fn reset(&mut self, words: usize) {
        for step in self.steps.drain(..) {
            self.firsts.get_mut(step.port as usize).into_iter().for_each(|it| *it = NONE);
        }
        self.flips.clear();
        self.flips.resize(words, 0);
        self.next.resize(words, 0);
        self.remarks.clear();
        self.unanswered.clear();
        self.has_too_many = false;
    }

    /// A step from `key` to the key that is in `self.next`.
    pub fn step_to_next(&mut self, port: u32, key: &[u64], remarks: Remarks) -> Step {
        let flips = self.flips.len() as u32;
        self.flips.extend(self.next.iter().zip(key).map(|(next, word)| next ^ word));
        Step { port, outlet: NONE, flips, remarks: keep(&mut self.remarks, remarks), sibling: NONE }
    }

    /// Chains the steps by their ports, and gives the bits of those.
    #[inline(always)]
    pub fn index(&mut self, ports: usize) -> u64 {
        if self.firsts.len() < ports {
            self.firsts.resize(ports, NONE);
        }
        let mut offers = 0;
        for (position, step) in self.steps.iter_mut().enumerate().rev() {
            step.sibling = std::mem::replace(&mut self.firsts[step.port as usize], position as u32);
            offers |= 1 << (step.port % 64);
        }
        offers
    }

    /// Drops the steps that yield to another, or to the silent port, or to ending.
    pub fn prioritise(&mut self, format: &Format, silent: u32, can_end: bool) {
        let outlet = |step: &Step| format.outlets.get(step.outlet as usize);
        let (mut is_blocked, mut blocks_all) = (std::mem::take(&mut self.is_blocked), can_end);
        is_blocked.clear();
        is_blocked.resize(format.ranks, false);
        for step in self.steps.iter().filter(|it| self.is_viable(it)) {
            blocks_all |= step.port == silent;
            let blocked = outlet(step).map_or(&[][..], |it| &it.blocks);
            blocked.iter().for_each(|&rank| is_blocked[rank as usize] = true);
        }
        let yields = |rank: u32| blocks_all || is_blocked[rank as usize];
        // Whether a step yields to a broken one cannot be told, so it has that error too.
        let broken =
            self.steps.iter().filter_map(|it| Some((outlet(it)?, self.remarks(it)?.fault?)));
        let broken: Vec<_> = if self.remarks.is_empty() { Vec::new() } else { broken.collect() };
        self.steps.retain(|step| !outlet(step).and_then(|it| it.rank).is_some_and(yields));
        for (above, fault) in broken {
            let is_below = |it: &Outlet| it.rank.is_some_and(|it| above.blocks.contains(&it));
            for step in self.steps.iter_mut().filter(|it| outlet(it).is_some_and(is_below)) {
                let remarks = Remarks { is_fatal: true, fault: Some(fault), ..Remarks::default() };
                step.remarks = keep(&mut self.remarks, remarks);
            }
        }
        self.is_blocked = is_blocked;
    }
}

/// Where the remarks are kept, if there are any.
pub(super) fn keep(all: &mut Vec<Remarks>, remarks: Remarks) -> u32 {
    if !remarks.is_fatal && remarks.needs.is_empty() && remarks.sites.is_empty() {
        return NONE;
    }
    all.push(remarks);
    all.len() as u32 - 1
}
