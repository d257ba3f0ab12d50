//! Which rows of the program's tables belong to which item.
//!
//! Items are lowered in order, and each only appends, so an item has one run of rows in each table.

use std::ops::{Index, Range};

use crate::{DefId, ExprId, ItemId, Program, VarId};

#[derive(Clone, Copy)]
pub(crate) enum Table {
    Exprs,
    Vars,
    /// Those that lowering a body makes. The names that items declare come before them all.
    Defs,
    Mentions,
    Annotations,
    Assertions,
    Prints,
    UnknownNames,
    Diagnostics,
}

/// A number of rows for each table. The arithmetic wraps, so a difference may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rows([u32; 9]);

impl Rows {
    /// The lengths that the tables have now.
    pub fn of(program: &Program) -> Self {
        let lengths = [
            program.exprs.len(),
            program.vars.len(),
            program.defs.len(),
            program.mentions.len(),
            program.annotations.len(),
            program.assertions.len(),
            program.prints.len(),
            program.lowering.loose_ends.unknown_names.len(),
            program.lowering.diagnostics.len(),
        ];
        Self(lengths.map(|it| it as u32))
    }

    pub fn only(table: Table, count: u32) -> Self {
        Self(std::array::from_fn(|at| if at == table as usize { count } else { 0 }))
    }

    pub fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at].wrapping_add(other.0[at])))
    }

    pub fn minus(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at].wrapping_sub(other.0[at])))
    }

    pub fn until(self, end: Self, table: Table) -> Range<usize> {
        self[table] as usize..end[table] as usize
    }
}

impl Index<Table> for Rows {
    type Output = u32;

    fn index(&self, table: Table) -> &u32 {
        &self.0[table as usize]
    }
}

impl Program {
    pub(crate) fn rows(&self, item: ItemId, table: Table) -> Range<usize> {
        self.starts[item.index()].until(self.starts[item.index() + 1], table)
    }

    pub fn item_after(&self, item: ItemId) -> Option<ItemId> {
        Some(ItemId(item.0 + 1)).filter(|next| next.index() < self.items.len())
    }

    /// The variables that an item binds.
    pub fn vars_of(&self, item: ItemId) -> impl Iterator<Item = VarId> + use<> {
        self.rows(item, Table::Vars).map(|at| VarId(at as u32))
    }

    /// The definitions of an item that are in no `let`.
    pub fn globals_of(&self, item: ItemId) -> &[DefId] {
        &self.globals_by_item[item.index()]
    }

    /// All the definitions of an item, in order.
    pub fn defs_of(&self, item: ItemId) -> impl Iterator<Item = DefId> {
        let made = self.rows(item, Table::Defs);
        let declared = self.globals_of(item).iter().copied();
        let declared = declared.filter(move |it| it.index() < made.start);
        declared.chain(made.clone().map(|at| DefId(at as u32)))
    }

    /// The names in an item that are no expressions.
    pub fn mentions_of(&self, item: ItemId) -> &[crate::Mention] {
        &self.mentions[self.rows(item, Table::Mentions)]
    }

    /// The assertion that an item is, if it is one.
    pub fn assertion_of(&self, item: ItemId) -> Option<&crate::Assertion> {
        self.assertions[self.rows(item, Table::Assertions)].first()
    }

    /// The expression around this one. That of a local definition's body is its `let`, or its lambda.
    pub fn parent(&self, expr: ExprId) -> Option<ExprId> {
        let distance = self.parents[expr.index()];
        (distance > 0).then(|| ExprId(expr.0 + distance))
    }
}
