//! What doom in context asks about items that its own does not use.
//!
//! No edit of those makes the item due. So the answers are kept, and checked again after an edit.

use std::cell::RefCell;

use cspe_model::{DefId, DefKind, ExprId, ExprKind, ItemAnchor, ItemId, Program, Type};
use rustc_hash::FxHashSet;

pub(crate) struct Outside<'a> {
    pub program: &'a Program,
    /// The items whose calls have been read.
    read: RefCell<FxHashSet<ItemId>>,
    /// The definitions that one of those calls gives other things than numbers.
    not_numeric: RefCell<FxHashSet<DefId>>,
    answers: RefCell<Answers>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Answers {
    /// Whether the item's function is given only numbers.
    is_numeric: Option<bool>,
    /// Those whose constructors were listed. A type can come from a use behind an event.
    datatypes: Vec<ItemAnchor>,
}

impl Answers {
    pub fn is_empty(&self) -> bool {
        self.is_numeric.is_none() && self.datatypes.is_empty()
    }

    pub fn hold(&self, outside: &Outside, item: ItemId, has_new_calls: bool) -> bool {
        let program = outside.program;
        let is_numeric = || program.globals_of(item).first().map(|&def| outside.is_numeric(def));
        self.datatypes.iter().all(|it| it.find(program).is_some())
            && (!has_new_calls || self.is_numeric.is_none() || self.is_numeric == is_numeric())
    }
}

impl<'a> Outside<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (read, not_numeric, answers) = Default::default();
        Self { program, read, not_numeric, answers }
    }

    /// Those given since the last call.
    pub(super) fn take_answers(&self) -> Answers {
        self.answers.take()
    }

    /// The constructors of a datatype, if none has a field.
    pub(super) fn plain_constructors(&self, datatype: DefId) -> Option<&'a [DefId]> {
        let (program, known) = (self.program, &mut self.answers.borrow_mut().datatypes);
        let anchor = ItemAnchor::new(program, program[datatype].item);
        if !known.contains(&anchor) {
            known.push(anchor);
        }
        let DefKind::Datatype(all) = &program[datatype].kind else { return None };
        all.iter().all(|&it| program.signature(it).1.fields().is_empty()).then_some(all)
    }

    /// Whether every use of a top-level function is a call that gives numbers for its polymorphic parameters.
    pub(super) fn is_given_only_numbers(&self, def: DefId) -> bool {
        *self.answers.borrow_mut().is_numeric.get_or_insert_with(|| self.is_numeric(def))
    }

    fn is_numeric(&self, def: DefId) -> bool {
        let (program, item) = (self.program, self.program[def].item);
        let (mut read, mut not_numeric) = (self.read.borrow_mut(), self.not_numeric.borrow_mut());
        for user in program.users(item).chain([item]).filter(|&user| read.insert(user)) {
            not_numeric.extend(program[user].exprs().filter_map(|id| gives_others(program, id)));
        }
        !not_numeric.contains(&def)
    }
}

/// The definition that an expression uses, unless it is a call that gives it only numbers.
fn gives_others(program: &Program, id: ExprId) -> Option<DefId> {
    let ExprKind::Call(def, ref arguments) = program[id].kind else {
        return program[id].kind.definition();
    };
    let is_other = |(of, &argument): (&Type, &ExprId)| match (of, program.type_of(argument)) {
        (Type::Unknown(_), Type::Unknown(_)) => program[id].item != program[def].item,
        (Type::Unknown(_), given) => given != Type::Int,
        _ => false,
    };
    program.signature(def).0.iter().zip(arguments).any(is_other).then_some(def)
}
