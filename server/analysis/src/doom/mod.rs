//! Which subterms are doomed, for all the values that their surroundings allow.
//!
//! A process is *doomed* if it reaches `FAIL` before any event, whatever it chooses. Nothing is
//! called doomed unless it surely is; what cannot be decided is left alone.
//!
//! First each process gets the set of the statuses that it may have, from its structure alone
//! (`structure.rs`). Only where that leaves doom open are the values of its variables looked into
//! (`context.rs`). Take `Below(n) = n > 3 & FAIL` and `P = c?x when x > 5 -> Below(x)`. By structure
//! the body of `Below` may wait or be doomed, and so may the call. But the call is reached only
//! with `x > 5`, and is doomed for all such values.

mod arguments;
mod conditions;
mod context;
mod known;
mod outside;
mod possible;
mod structure;
mod surroundings;
mod symbolic;
mod table;
mod worlds;
mod zone;

use cspe_engine::Status;
use cspe_model::{ExprId, ExprKind, ItemId, Operator, Program};

use crate::kept::KeptError;
use crate::limits::MAX_FAILS;
pub use arguments::doomed_when;
pub(crate) use outside::Outside;
pub(crate) use possible::{Possible, wrapped_by_builtin};
pub(crate) use structure::always_matches;
pub(crate) use table::DoomTable;
use table::{InContext, ItemDooms};

/// What is known of the doom of a program's subterms.
#[derive(Clone, Copy)]
pub struct Dooms<'a> {
    pub(crate) program: &'a Program,
    table: &'a DoomTable,
}

/// A fact that a doomed subterm rests on, in words.
pub(crate) struct Premise {
    pub span: cspe_model::Span,
    /// A clause such as "`n > 10` holds".
    pub text: String,
}

impl<'a> Dooms<'a> {
    fn row(self, expr: ExprId) -> (&'a ItemDooms, u32) {
        let item = self.program[expr].item;
        (&self.table.items[item], expr.within(&self.program[item]))
    }

    fn in_context(self, expr: ExprId) -> Option<&'a InContext> {
        let item = self.program[expr].item;
        self.table.notes.get(&item)?.in_context.get(&expr.within(&self.program[item]))
    }

    /// What it may be, wherever it stands.
    pub(crate) fn possible(self, expr: ExprId) -> Possible {
        let (item, at) = self.row(expr);
        item.possible.get(at as usize).copied().unwrap_or_default()
    }

    pub fn is_doomed(self, expr: ExprId) -> bool {
        let possible = self.possible(expr);
        possible.surely(Status::is_doomed)
            || possible.may_be(Possible::DOOMED) && self.in_context(expr).is_some()
    }

    /// Whether it is strictly inside a doomed term.
    pub fn is_inside_doomed(self, expr: ExprId) -> bool {
        let (item, at) = self.row(expr);
        item.is_inside.get(at as usize) == Some(&true)
    }

    /// The doomed subterms of an item that are in no other.
    pub(crate) fn outermost(self, item: ItemId) -> impl Iterator<Item = ExprId> {
        self.table.items[item].outermost.iter().map(move |&at| self.program[item].expr(at))
    }

    /// For what may be doomed, the `FAIL`s that would be responsible.
    pub fn fails(self, expr: ExprId) -> Vec<ExprId> {
        let (item, at) = self.row(expr);
        let fails = self.in_context(expr).map(|it| &it.fails).or_else(|| item.fails.get(&at));
        fails.iter().flat_map(|it| it.iter()).filter_map(|it| it.find(self.program)).collect()
    }

    /// What in its surroundings makes it doomed, if structure alone does not.
    pub(crate) fn premises(self, expr: ExprId) -> Option<Vec<Premise>> {
        let premises = &self.in_context(expr)?.premises;
        Some(premises.iter().filter_map(|it| it.restore(self.program)).collect())
    }

    /// The error that the search for doom met in evaluating this.
    pub(crate) fn error(self, expr: ExprId) -> Option<&'a KeptError> {
        let item = self.program[expr].item;
        self.table.notes.get(&item)?.errors.get(&expr.within(&self.program[item]))
    }
}

/// Whether this is a bare `FAIL` where invariants are written.
pub(crate) fn is_deliberate(program: &Program, expr: ExprId) -> bool {
    matches!(program[expr].kind, ExprKind::Fail(_)) && may_fail_deliberately(program, expr)
}

/// Whether a bare `FAIL` in this place would be deliberate.
pub(crate) fn may_fail_deliberately(program: &Program, expr: ExprId) -> bool {
    use Operator::*;
    program.parent(expr).is_some_and(|parent| match program[parent].kind {
        ExprKind::Prefix(_) | ExprKind::Guard(..) | ExprKind::If(..) => true,
        ExprKind::Match(ref it) => it.clauses.len() > 1,
        ExprKind::Compose(operator, _, right) => match operator {
            Sequence | Throw(_) => right == expr,
            Choice | InternalChoice | Timeout | Interrupt | SharedChoice(_)
            | SharedInterrupt(_) | Interleave | Parallel(_) | Alphabetised(..)
            | EachAlphabet(_) | Linked(_) => false,
        },
        _ => false,
    })
}

fn add_fails(fails: &mut Vec<ExprId>, more: &[ExprId]) {
    for fail in more {
        if fails.len() < MAX_FAILS && !fails.contains(fail) {
            fails.push(*fail);
        }
    }
}
