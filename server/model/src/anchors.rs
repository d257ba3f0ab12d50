//! Naming an item, an expression or a place in a way that outlasts edits of the other items.
//!
//! Ids and spans are absolute, so an edit above them makes them wrong. An anchor holds the version
//! of an item and a position within it. It is found again in every revision that has that version.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::{ExprId, ItemId, Program, Span, TextRange, Version};

#[derive(Clone, Copy, Debug)]
pub struct ItemAnchor {
    version: Version,
    /// Its id at the time, which most edits leave alone.
    id: ItemId,
}

impl PartialEq for ItemAnchor {
    fn eq(&self, other: &Self) -> bool {
        self.version == other.version
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExprAnchor(ItemAnchor, u32);

#[derive(Clone, Copy, Debug)]
pub struct SpanAnchor(ItemAnchor, TextRange);

/// Each table is made when it is first needed, and dropped by the next edit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lookup {
    by_version: OnceLock<FxHashMap<Version, ItemId>>,
    by_place: OnceLock<Vec<ItemId>>,
}

impl ItemAnchor {
    pub fn new(program: &Program, id: ItemId) -> Self {
        Self { version: program[id].version, id }
    }

    pub fn find(self, program: &Program) -> Option<ItemId> {
        if program.items.get(self.id.index()).is_some_and(|it| it.version == self.version) {
            return Some(self.id);
        }
        let all = || program.items().map(|(id, item)| (item.version, id)).collect();
        program.lookup.by_version.get_or_init(all).get(&self.version).copied()
    }
}

impl ExprAnchor {
    pub fn new(program: &Program, expr: ExprId) -> Self {
        let item = program[expr].item;
        Self(ItemAnchor::new(program, item), expr.within(&program[item]))
    }

    pub fn find(self, program: &Program) -> Option<ExprId> {
        Some(program[self.0.find(program)?].expr(self.1))
    }
}

impl SpanAnchor {
    /// `None` for a place that is in no item. Most are in the `likely` one.
    pub fn new(program: &Program, likely: ItemId, span: Span) -> Option<Self> {
        let holds = |item: &ItemId| program[*item].span.contains(span);
        let item = Some(likely).filter(holds).or_else(|| {
            let sorted = program.lookup.by_place.get_or_init(|| {
                let mut items: Vec<_> = program.items().map(|it| it.0).collect();
                items.sort_by_key(|&item| program[item].span.order());
                items
            });
            let start = |span: Span| (span.file, span.start());
            let after = sorted.partition_point(|&it| start(program[it].span) <= start(span));
            sorted[..after].last().copied().filter(holds)
        })?;
        Some(Self(ItemAnchor::new(program, item), span.range - program[item].span.start()))
    }

    pub fn find(self, program: &Program) -> Option<Span> {
        let whole = program[self.0.find(program)?].span;
        Some(whole.with(self.1 + whole.start()))
    }
}
