//! Types, and their inference: Hindley-Milner, with classes such as `Eq`, and with dotted lists.
//!
//! Every expression gets a type, even in an item with an error. Such an item is *doubtful*: its types
//! are guesses, and cause no further error. Items that use each other are inferred together, and are
//! polymorphic only to the items that come after them (`update.rs`).
//!
//! What is unusual is the dot, which is associative. With `channel c : Int.Bool`, the `x` of `c?x` is
//! an `Int.Bool`, and that of `c?x?y` is an `Int`. So a dotted type is a flat list of *atoms*, and
//! `lists.rs` matches two lists up, where `unify.rs` matches all else.

mod annotations;
mod arity;
mod builtins;
mod calls;
mod check;
mod declarations;
mod dots;
mod fields;
mod habits;
mod lists;
mod mismatch;
mod patterns;
mod processes;
mod shown;
mod table;
mod unify;
mod update;

use crate::{DefId, ExprId, ItemId, VarId};
pub use shown::Type;
use table::{Node, Table, TypeId};
pub(crate) use update::infer;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Stage {
    #[default]
    Unread,
    /// All its uses share its unknowns.
    Open,
    /// Its inference is over, so each use may fill its unknowns differently.
    General,
    /// Its inference is over, and left no unknown.
    Fixed,
}

#[derive(Clone, Copy, Debug, Default)]
struct Signature {
    of: TypeId,
    stage: Stage,
    has_parameters: bool,
    /// Its dots can be read in other ways too, so a dotted argument that does not fit is no error.
    is_guessed: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Types {
    table: Table,
    exprs: Vec<TypeId>,
    vars: Vec<TypeId>,
    defs: Vec<Signature>,
    /// For each item, whether it has an error, so that its types are guesses that must cause no more.
    is_doubtful: Vec<bool>,
    /// For each item, whether it was garbled, and whether a plain process, when it was last typed.
    forms: Vec<(bool, bool)>,
    /// The items with a type error.
    erring: Vec<ItemId>,
    /// The size of the table after the last inference of everything.
    live_nodes: usize,
}

impl Types {
    pub fn of_expr(&self, expr: ExprId) -> Type {
        self.table.export(self.exprs[expr.index()], &mut Vec::new())
    }

    pub fn of_var(&self, var: VarId) -> Type {
        self.table.export(self.vars[var.index()], &mut Vec::new())
    }

    pub fn of_def(&self, def: DefId) -> (Vec<Type>, Type) {
        let (signature, mut unknowns) = (self.defs[def.index()], Vec::new());
        let function = self.table.as_function(signature.of).filter(|_| signature.has_parameters);
        let (parameters, result) = function.unwrap_or((Default::default(), signature.of));
        let parameters =
            parameters.iter().map(|&it| self.table.export(it, &mut unknowns)).collect();
        (parameters, self.table.export(result, &mut unknowns))
    }

    pub fn is_process(&self, expr: ExprId) -> bool {
        matches!(self.table.node(self.exprs[expr.index()]), Node::Process)
    }

    pub fn is_event_like(&self, expr: ExprId) -> bool {
        self.table.is_event_like(self.exprs[expr.index()])
    }
}

impl Table {
    fn is_event_like(&self, mut id: TypeId) -> bool {
        while let Node::Channel(_, rest) | Node::Extends(_, rest) = *self.node(id) {
            id = rest;
        }
        matches!(self.node(id), Node::Event)
    }
}
