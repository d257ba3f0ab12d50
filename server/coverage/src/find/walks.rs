//! Random walks, for the sites that lie too deep for a breadth-first search.
//!
//! Each walk favours a few channels and shuns others, as in swarm testing (Groce and others, ISSTA
//! 2012): one that seldom takes `dequeue` soon fills a queue. A field mostly gets a value that the trace
//! has had. A trace that comes to a wanted site is shortened by leaving out pieces, large ones first.

use cspe_engine::explore::Among;
use cspe_engine::{SiteId, Ways};
use cspe_eval::{Event, Result};
use cspe_model::DefId;
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{Arrival, Finder, unless_broken};
use crate::limits::{SHRINKING_SHARE, TRIES_IN_A_STATE, WALK_LENGTHS, WALKS_SHARE};
use crate::values::{extended, recent_values, to_draw};

struct Walk<'r> {
    random: &'r mut Rng,
    weights: FxHashMap<DefId, u32>,
    trace: Vec<Event>,
}

impl Walk<'_> {
    fn channel(&mut self, channels: &[DefId]) -> Option<DefId> {
        let mut weigh = |&it: &DefId| {
            *self.weights.entry(it).or_insert_with(|| [1, 16, 16, 64][self.random.usize(..4)])
        };
        let weights: Vec<_> = channels.iter().map(&mut weigh).collect();
        let mut left = self.random.u32(..weights.iter().sum::<u32>().max(1));
        let is_drawn = |&weight: &u32| left.checked_sub(weight).map(|rest| left = rest).is_none();
        weights.iter().position(is_drawn).map(|at| channels[at])
    }

    fn event(&mut self, finder: &Finder, ways: &Ways, channels: &[DefId]) -> Result<Option<Event>> {
        let Some(mut event) = self.channel(channels).map(Event::new) else { return Ok(None) };
        loop {
            let preferred = match self.random.u8(..8) {
                0..3 => recent_values([&event].into_iter().chain(self.trace.iter().rev())),
                3 => recent_values(self.trace.last().into_iter()),
                4 | 5 => finder.literals.clone(),
                _ => Default::default(),
            };
            let next = to_draw(&finder.engine, ways, (&event, Among::Offered), &preferred)?;
            let Some(next) = next else { return Ok(Some(event)) };
            let Some(value) = self.random.choice(next) else { return Ok(None) };
            event = extended(&event, value);
        }
    }
}

impl Finder<'_> {
    pub(super) fn walk(&mut self, start: &Ways) -> Result<()> {
        let mut random = Rng::with_seed(0);
        let mut left = self.engine.eval.limits().search_steps() / WALKS_SHARE;
        for &length in WALK_LENGTHS.iter().cycle() {
            if left == 0 || !self.wants_more() {
                break;
            }
            let walk =
                Walk { random: &mut random, weights: FxHashMap::default(), trace: Vec::new() };
            self.one_walk(walk, start, length, &mut left)?;
        }
        Ok(())
    }

    fn one_walk(
        &mut self,
        mut walk: Walk,
        start: &Ways,
        length: usize,
        left: &mut u64,
    ) -> Result<()> {
        let (mut ways, mut tries) = (start.clone(), 0);
        while walk.trace.len() < length && tries < TRIES_IN_A_STATE && *left > 0 {
            tries += 1;
            let before = self.engine.eval.work();
            let tried = ways.channels(&self.engine).and_then(|it| walk.event(self, &ways, &it));
            let tried = tried.and_then(|event| {
                event.map(|event| Ok((self.step(&ways, &event)?, event))).transpose()
            });
            *left = left.saturating_sub(64 + self.engine.eval.work() - before);
            let Some((step, event)) = unless_broken(tried)?.flatten() else { continue };
            walk.trace.push(event);
            for (site, arrival) in step.arrivals {
                if self.is_better(site, arrival) {
                    let trace = self.shortened(start, walk.trace.clone(), (site, arrival))?;
                    self.record(site, arrival, || trace);
                }
            }
            match step.next {
                Some(next) => (ways, tries) = (next, 0),
                None => drop(walk.trace.pop()),
            }
        }
        Ok(())
    }

    fn shortened(
        &self,
        start: &Ways,
        mut trace: Vec<Event>,
        goal: (SiteId, Arrival),
    ) -> Result<Vec<Event>> {
        let eval = &self.engine.eval;
        let ends = eval.work().saturating_add(eval.limits().search_steps() / SHRINKING_SHARE);
        let mut piece = trace.len().div_ceil(2);
        while eval.work() < ends {
            let (before, mut at) = (trace.len(), 0);
            while at + piece < trace.len() && eval.work() < ends {
                match self.replayed(start, trace[..at].iter().chain(&trace[at + piece..]), goal)? {
                    Some(shorter) => trace = shorter,
                    None => at += piece,
                }
            }
            if piece == 1 && trace.len() == before {
                break;
            }
            piece = piece.div_ceil(2);
        }
        Ok(trace)
    }

    /// The events up to the goal, if they come to it. Those that are no longer accepted are left out, so
    /// that a `close` goes with its `open`.
    fn replayed<'e>(
        &self,
        start: &Ways,
        events: impl Iterator<Item = &'e Event>,
        goal: (SiteId, Arrival),
    ) -> Result<Option<Vec<Event>>> {
        let (mut ways, mut trace) = (start.clone(), Vec::new());
        for event in events {
            self.engine.eval.meter.note(16);
            let Some(step) = unless_broken(self.step(&ways, event))? else { continue };
            if step.arrivals.contains(&goal) {
                trace.push(event.clone());
                return Ok(Some(trace));
            } else if let Some(next) = step.next {
                trace.push(event.clone());
                ways = next;
            }
        }
        Ok(None)
    }
}
