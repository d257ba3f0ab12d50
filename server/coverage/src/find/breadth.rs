//! Every trace, shortest first.
//!
//! A node is the [`Ways`] after a trace. Each way keeps which wanted sites it has hit but not yet been
//! counted for, so two traces with one node hit the same wanted sites however they go on. A search that
//! runs out of nodes, with no event left out, has therefore found every site that any trace counts for.

use cspe_engine::Ways;
use cspe_engine::explore::{Among, Breadth};
use cspe_eval::{Event, Result, Value};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Finder, Purpose, unless_broken};
use crate::limits::SAMPLED_EVENTS;
use crate::values::{extended, recent_values};

pub(super) struct Frontier {
    /// Each with the node and the event that first led to it.
    nodes: IndexMap<Ways, Option<(usize, Event)>, FxBuildHasher>,
    breadth: Breadth,
    expanded: usize,
    /// Some event was left out: by sampling, for an error, or at a limit.
    pub has_gaps: bool,
}

impl Frontier {
    pub fn new(start: Ways, breadth: Breadth) -> Self {
        Self { nodes: [(start, None)].into_iter().collect(), breadth, expanded: 0, has_gaps: false }
    }

    pub fn is_whole(&self) -> bool {
        !self.has_gaps && self.expanded == self.nodes.len()
    }

    /// The events that led to a node, from the last.
    fn back_from(&self, node: usize) -> impl Iterator<Item = &Event> {
        let edges =
            std::iter::successors(self.nodes[node].as_ref(), |it| self.nodes[it.0].as_ref());
        edges.map(|(_, event)| event)
    }

    /// Goes on until no site is wanted, or about so much work is done.
    pub fn extend(&mut self, finder: &mut Finder, work: u64) -> Result<()> {
        let ends = finder.engine.eval.work().saturating_add(work);
        while self.expanded < self.nodes.len() && finder.wants_more() {
            if finder.engine.eval.work() >= ends {
                tracing::debug!(nodes = self.nodes.len(), "the search for traces pauses");
                break;
            }
            self.expand(finder, self.expanded, ends.saturating_add(work))?;
            self.expanded += 1;
        }
        Ok(())
    }

    fn expand(&mut self, finder: &mut Finder, node: usize, work_ends: u64) -> Result<()> {
        let ways = self.nodes.get_index(node).expect("nodes are never removed").0.clone();
        let mut samples = recent_values(self.back_from(node));
        samples.extend(finder.literals.iter().cloned());
        for event in self.events(finder, &ways, &samples)? {
            finder.engine.eval.meter.note(16);
            let is_in_time = finder.engine.eval.work() < work_ends;
            let step = is_in_time.then(|| finder.step(&ways, &event)).transpose();
            let Some(step) = unless_broken(step)?.flatten() else {
                self.has_gaps = true;
                continue;
            };
            for (site, arrival) in step.arrivals {
                finder.record(site, arrival, || {
                    let mut trace: Vec<_> = self.back_from(node).cloned().collect();
                    trace.reverse();
                    trace.push(event.clone());
                    trace
                });
            }
            let Some(mut next) = step.next else { continue };
            next.forget_hits(|site| {
                finder.purpose == Purpose::Tests && finder.is_wanted[site as usize]
            });
            if self.nodes.len() < finder.engine.eval.limits().states {
                self.nodes.entry(next).or_insert(Some((node, event)));
            } else {
                self.has_gaps |= !self.nodes.contains_key(&next);
            }
        }
        Ok(())
    }

    /// At least those that the ways take, unless it notes a gap.
    fn events(
        &mut self,
        finder: &Finder,
        ways: &Ways,
        samples: &IndexSet<Value>,
    ) -> Result<Vec<Event>> {
        let (engine, mut events) = (&finder.engine, Vec::new());
        let channels = unless_broken(ways.channels(engine))?;
        self.has_gaps |= channels.is_none();
        for channel in channels.into_iter().flatten() {
            let (mut pending, mut tried, mut most) =
                (vec![Event::new(channel)], 0, self.breadth.per_channel);
            while let Some(partial) = pending.pop() {
                if tried >= most {
                    self.has_gaps = true;
                    break;
                }
                tried += 1;
                let asked = (&partial, Among::Offered);
                match unless_broken(ways.values_after(engine, asked, self.breadth, samples))? {
                    None => self.has_gaps = true,
                    Some(None) => events.push(partial),
                    Some(Some(next)) => {
                        if next.is_sampled {
                            (self.has_gaps, most) = (true, SAMPLED_EVENTS);
                        }
                        pending
                            .extend(next.values.into_iter().rev().map(|it| extended(&partial, it)));
                    }
                }
            }
        }
        Ok(events)
    }
}
