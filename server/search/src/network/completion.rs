//! Working out every state that each component has alone, before any search, as partial-order reduction needs.

use super::tables::{FIRST_SLOT, Slot};
use super::{Flags, Need, Network};
use crate::context::Context;
use crate::{Halt, Term};

impl Network {
    /// An error comes with the first term of the component for which that cannot be done. The network is then of
    /// no use, since its components may have met their limits.
    pub(super) fn complete(&mut self, cx: &mut Context) -> Result<(), (Term, Halt)> {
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
