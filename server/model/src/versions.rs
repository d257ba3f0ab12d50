//! Knowing an item again after an edit.
//!
//! Each item has a [`Version`]. Of two programs, one of which was revised from the other:
//!
//! - items with the same version have the same module path, name and text, their names stand for
//!   the same declarations, and they have the same lowering and types;
//! - the items that keep their versions also keep their order, since values are ordered by where
//!   their channels, constructors and processes are declared. Items are numbered in that same order,
//!   across includes too, and one that moves to another file is a new item.
//!
//! Items are compared in full. No hash ever stands for one.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;

use crate::rows::Table;
use crate::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Version(u64);

impl Version {
    /// One that nothing else has.
    #[expect(clippy::new_without_default, reason = "each is different")]
    pub fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self(MADE.fetch_add(1, Ordering::Relaxed))
    }
}

/// Gives each item of a program that was lowered anew its version in `earlier`, if it is unchanged.
pub(crate) fn inherit(program: &mut Program, earlier: &Program) {
    let mut by_name = FxHashMap::<_, Vec<ItemId>>::default();
    for (id, _) in earlier.items().rev() {
        by_name.entry(name(earlier, id)).or_default().push(id);
    }
    let (mut ours, mut theirs, mut same) = (Outline::default(), Outline::default(), Vec::new());
    for (id, _) in program.items() {
        if let Some(was) = by_name.get_mut(&name(program, id)).and_then(Vec::pop) {
            ours.describe(program, id);
            theirs.describe(earlier, was);
            same.extend((ours == theirs).then_some((id, was)));
        }
    }
    for (id, was) in in_order(&same) {
        program.items[id.index()].version = earlier[was].version;
    }
}

/// What an item was, before it was lowered again with the same text.
pub(crate) struct Former(Version, Outline);

impl Former {
    pub fn of(program: &Program, item: ItemId) -> Self {
        let mut outline = Outline::default();
        outline.describe(program, item);
        Self(program[item].version, outline)
    }

    /// Gives the item its version back, if it has come out the same.
    pub fn restore(self, program: &mut Program, item: ItemId) {
        if Self::of(program, item).1 == self.1 {
            program.items[item.index()].version = self.0;
        }
    }
}

/// An item's module path and its first name. One that declares none goes by its text.
fn name(program: &Program, item: ItemId) -> (&str, &str) {
    let module = program[item].module.map_or("", |it| &program[program[it].def].name);
    let first = program.globals_of(item).first();
    (module, first.map_or(program.text(program[item].span), |&def| &program[def].name))
}

/// The most pairs whose second parts rise: a longest increasing subsequence, by patience sorting.
fn in_order(pairs: &[(ItemId, ItemId)]) -> Vec<(ItemId, ItemId)> {
    let (mut ends, mut previous) = (Vec::<usize>::new(), Vec::new());
    for (at, pair) in pairs.iter().enumerate() {
        let length = ends.partition_point(|&end| pairs[end].1 < pair.1);
        previous.push(length.checked_sub(1).map(|it| ends[it]));
        match ends.get_mut(length) {
            Some(end) => *end = at,
            None => ends.push(at),
        }
    }
    std::iter::successors(ends.last().copied(), |&at| previous[at]).map(|at| pairs[at]).collect()
}

/// All that is hashed into it, written out, so that it can be compared exactly.
#[derive(Default, PartialEq)]
pub(crate) struct Outline(Vec<u8>);

impl Hasher for Outline {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.0.len() as u64
    }
}

impl Outline {
    /// The text says nearly all. What it leaves open is what its names mean, and whether it is timed.
    fn describe(&mut self, program: &Program, id: ItemId) {
        let item = &program[id];
        self.0.clear();
        (program[item.span.file].path.as_os_str(), program.text(item.span)).hash(self);
        (item.is_garbled, item.is_template, item.exprs.len()).hash(self);
        for def in program.defs_of(id) {
            self.add_def(program, id, def);
            program[def].parameters().iter().for_each(|it| self.add_pattern(program, id, it));
        }
        for Expr { kind, span, .. } in item.exprs().map(|it| &program[it]) {
            discriminant(kind).hash(self);
            (!item.span.contains(*span)).then(|| program.text(*span)).hash(self);
            kind.each_child(|child| (child.0 - item.exprs.start).hash(self));
            kind.each_pattern(|pattern| self.add_pattern(program, id, pattern));
            kind.definition().into_iter().for_each(|def| self.add_def(program, id, def));
            if let ExprKind::Builtin(builtin, _) = kind {
                builtin.hash(self);
            } else if let ExprKind::Var(var) = kind {
                (var.index() - program.rows(id, Table::Vars).start).hash(self);
            }
        }
        for mention in program.mentions_of(id) {
            match mention.named {
                Named::Def(def) => self.add_def(program, id, def),
                Named::Builtin(builtin) => builtin.hash(self),
            }
        }
        program.types.outline_item(program, id, self);
    }

    fn add_def(&mut self, program: &Program, user: ItemId, id: DefId) {
        let def = &program[id];
        (&def.name, discriminant(&def.kind), def.is_ambiguous).hash(self);
        if def.scope.is_some() {
            id.index().wrapping_sub(program.rows(user, Table::Defs).start).hash(self);
        } else if def.source != DefSource::Written {
            // The function of a `Timed` section has no name of its own.
            (name(program, def.item).0, program.text(def.span)).hash(self);
        }
    }

    fn add_pattern(&mut self, program: &Program, user: ItemId, pattern: &Pattern) {
        (discriminant(pattern), pattern.parts().len()).hash(self);
        if let Pattern::Name(_, def) = *pattern {
            self.add_def(program, user, def);
        }
        recurse(|| pattern.parts().iter().for_each(|it| self.add_pattern(program, user, it)));
    }
}
