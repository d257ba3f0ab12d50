//! Working out every state that each component has alone, before any search, as partial-order reduction needs.

use super::tables::{FIRST_SLOT, Slot};
use super::{Flags, Kept, Need, Network, Stubborn};
use crate::context::Context;
use crate::{Halt, Obstacle, Term, limits};

impl Stubborn {
    /// The network of a process, with what reduces it. `split` makes one.
    ///
    /// Where a component cannot run alone, the operator around it is left whole, which may then run alone. Nothing of
    /// that is kept after an obstacle, so that asking for the reduction changes no verdict.
    pub fn with_network(
        cx: &mut Context,
        split: impl Fn(&mut Context) -> Result<Network, Halt>,
        kept: Kept,
    ) -> Result<Result<(Self, Network), Obstacle>, Halt> {
        let (memory, started, mut first) = (cx.memory, cx.started.elapsed(), None);
        let whole = (cx.indivisible.clone(), cx.hosts_open_choices);
        let obstacle = loop {
            cx.memory = memory;
            let mut network = match (split(cx), first) {
                (Ok(network), _) => network,
                (Err(Halt::Indivisible(term)), _) if cx.indivisible.insert(term) => continue,
                (Err(halt @ Halt::Cancelled), _) | (Err(halt), None) => return Err(halt),
                (Err(_), Some(obstacle)) => break obstacle,
            };
            if network.format(0).components.len() < 2 {
                break first.unwrap_or(Obstacle::OneComponent);
            }
            // The search may well be quick where a component alone has no end.
            let time = cx.limits.time;
            cx.limits.time = time.map(|it| it.min(started + it / limits::TIME_FOR_A_COMPLETION));
            let completed = network.complete(cx);
            cx.limits.time = time;
            let Err((start, halt)) = completed else {
                if kept != Kept::Deadlocks && !network.rules_that_may_loop().is_empty() {
                    break Obstacle::SilentLoop;
                }
                return Ok(Ok((Self::of(cx, &network, kept)?, network)));
            };
            let obstacle = *first.get_or_insert(Obstacle::Component(start));
            match halt {
                Halt::Cancelled => return Err(halt),
                Halt::Indivisible(term) if cx.indivisible.insert(term) => {}
                // Open choices are now left whole, which happens only once.
                Halt::Restart => {}
                Halt::Indivisible(_) | Halt::Cut(_) | Halt::Fault(_) => break obstacle,
            }
        };
        (cx.memory, (cx.indivisible, cx.hosts_open_choices)) = (memory, whole);
        cx.source.allow_work(100);
        Ok(Err(obstacle))
    }
}

impl Network {
    /// An error comes with the first term of the component for which that cannot be done. The network is then of
    /// no use, since its components may have met their limits.
    fn complete(&mut self, cx: &mut Context) -> Result<(), (Term, Halt)> {
        let mut done = Vec::new();
        loop {
            for inner in 1..self.origins.len() as u32 {
                let host = self.host_of(inner);
                let start = self.origin(host.format).tree.start_of(host.leaf as usize);
                self.add_all_reactions(cx, inner).map_err(|halt| (start, halt))?;
            }
            done.resize(self.origins.len(), FIRST_SLOT);
            // Numbering a term may add to the formats inside its own, and a reaction to those outside.
            let is_due = |&it: &usize| (done[it] as usize) < self.origins[it].terms.len();
            let due = Vec::from_iter((0..done.len()).filter(is_due));
            if due.is_empty() {
                return Ok(());
            }
            for format in due {
                while let Some(&(leaf, _)) = self.origins[format].terms.get(done[format] as usize) {
                    let start = self.origins[format].tree.start_of(leaf as usize);
                    let slot = done[format];
                    self.work_out(cx, (format as u32, leaf), slot).map_err(|halt| (start, halt))?;
                    done[format] += 1;
                }
            }
        }
    }

    fn work_out(
        &mut self,
        cx: &mut Context,
        (format, leaf): (u32, u32),
        slot: Slot,
    ) -> Result<(), Halt> {
        self.supply(cx, Need::Number { format, slot })?;
        let number = self.format(format).number_of(slot).unwrap_or_default();
        self.supply(cx, Need::Expand { format, leaf, number })?;
        let flags = self.format(format).components[leaf as usize][number as usize].flags;
        if flags.has(Flags::MAY_BE_BROKEN) || flags.has(Flags::AWAITS) {
            return Err(self.indivisible_at(cx, (format, leaf), "a component cannot run alone"));
        }
        Ok(())
    }
}
