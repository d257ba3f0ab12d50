//! A module's text is lowered once for each instance, and a warning on it must be true of them all.

use std::hash::Hash;

use cspe_model::{Program, Span};
use rustc_hash::FxHashMap;

/// The declarations that have several copies, in order, with how many.
pub(super) struct Copies(Vec<(Span, usize)>);

impl Copies {
    pub fn of(program: &Program) -> Self {
        let mut spans: Vec<_> = program
            .items()
            .take_while(|_| program.modules().len() > 0)
            .filter(|(_, item)| item.exprs().len() > 0)
            .map(|(_, item)| item.span)
            .collect();
        spans.sort_by_key(|span| span.order());
        let copied = spans.chunk_by(|one, other| one == other).filter(|same| same.len() > 1);
        Self(copied.map(|same| (same[0], same.len())).collect())
    }

    fn count(&self, span: Span) -> usize {
        let after =
            self.0.partition_point(|(it, _)| (it.file, it.start()) <= (span.file, span.start()));
        self.0[..after].last().filter(|(it, _)| it.contains(span)).map_or(1, |&(_, count)| count)
    }

    /// Keeps what was found in every copy of its place. `key` gives that place, and what was found there.
    pub fn keep_common<T, K: Hash + Eq>(&self, found: &mut Vec<T>, key: impl Fn(&T) -> (Span, K)) {
        if !self.0.is_empty() {
            let mut counts = FxHashMap::<_, usize>::default();
            found.iter().for_each(|it| *counts.entry(key(it)).or_default() += 1);
            found.retain(|it| counts[&key(it)] >= self.count(key(it).0));
        }
    }
}
