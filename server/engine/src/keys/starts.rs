//! From the start of an event to the few prefixes of a wide choice that may go on from it.
//!
//! Events are listed one field at a time, and without this each start would be put to every prefix
//! of its channel. So a prefix is filed under each leading part of its known fields: `c.A?x!3` under
//! no field, under field 0, and under fields 0 and 2. The start `c.A.7` has two fields, so it looks
//! under field 0, and passes over `c.B?x!3`.
//!
//! As with all keys, a prefix is only ever ruled out, and only by a field that all its events have.

use cspe_eval::{Closure, Event};
use cspe_model::DefId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Key;
use super::known::{key_of, known_fields};
use crate::Engine;

/// Positions among the choice's prefixes.
type Prefixes = SmallVec<[u32; 2]>;

#[derive(Debug, Default)]
pub(crate) struct StartIndex {
    /// For each channel, the different sets of fields that its prefixes know, as bits.
    known_sets: FxHashMap<DefId, SmallVec<[u32; 2]>>,
    /// By the set of fields that they know, and the key of a leading part of those.
    by_start: FxHashMap<(u32, Key), Prefixes>,
    /// Those of which no field is known. `None` has those whose channel is not known either.
    by_channel: FxHashMap<Option<DefId>, Prefixes>,
}

impl StartIndex {
    pub fn of(engine: &Engine, prefixes: &[Closure]) -> Self {
        let mut index = Self::default();
        for (position, closure) in (0..).zip(prefixes) {
            let prefix = engine.eval.prefix_of(closure);
            let Some(mut known) = known_fields(engine, prefix, &closure.env) else {
                index.by_channel.entry(prefix.channel).or_default().push(position);
                continue;
            };
            engine.eval.meter.note(8 * (1 + known.fields.len()));
            let sets = index.known_sets.entry(known.channel).or_default();
            if !sets.contains(&known.positions) {
                sets.push(known.positions);
            }
            known.fields.sort_unstable();
            for count in 0..=known.fields.len() {
                let key = key_of(known.channel, known.fields[..count].iter().copied());
                index.by_start.entry((known.positions, key)).or_default().push(position);
            }
        }
        index
    }

    /// In order, at least the prefixes that accept an event which starts so, or meet an error on one.
    pub fn prefixes_after(&self, start: &Event) -> Vec<u32> {
        let filed = self.known_sets.get(&start.channel).into_iter().flatten().filter_map(|&set| {
            let fields = (0..u32::BITS).zip(&start.fields).filter(|(at, _)| set >> at & 1 == 1);
            let fields = fields.map(|(at, value)| (at as usize, value.fingerprint()));
            self.by_start.get(&(set, key_of(start.channel, fields)))
        });
        let others = [Some(start.channel), None].map(|channel| self.by_channel.get(&channel));
        let mut found: Vec<_> =
            filed.chain(others.into_iter().flatten()).flatten().copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }
}
