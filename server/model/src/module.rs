//! Modules, and the places where a name is written without being an expression.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::{Builtin, DefId, ItemId, ModuleId, Program, Span};

/// The names in a module, or in one instance of it.
#[derive(Clone, Debug)]
pub struct Module {
    pub def: DefId,
    /// The module around its text, whose names it sees.
    pub parent: Option<ModuleId>,
    pub members: FxHashMap<SmolStr, Member>,
}

impl Program {
    /// Whether `def` is a module or an instance.
    pub fn is_module(&self, def: DefId) -> bool {
        self.module_defs.contains_key(&def)
    }

    /// What `def::…` can name.
    pub fn module_of(&self, def: DefId) -> Option<ModuleId> {
        *self.module_defs.get(&def)?
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub named: Named,
    pub is_exported: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    Def(DefId),
    Builtin(Builtin),
}

/// A name in a pattern, a type or an annotation, before `::`, or at the head of a later clause.
#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub span: Span,
    pub named: Named,
    pub is_declaration: bool,
    /// The item that depends on what is named, if one does.
    pub user: Option<ItemId>,
}
