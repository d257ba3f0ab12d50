//! What a move does to a term, and applying that.
//!
//! A change is a path down to the parts that move. If `a -> P` is one of a million members of a
//! parallel under a hiding, its move on `a` is "edit the body; there, edit this member; it becomes
//! `P`". Applying that touches three nodes, in place unless something else holds them.
//!
//! Each level knows its new status beforehand, and all evaluation was done when the move was found.
//! So applying cannot fail.

use cspe_model::recurse;

use crate::operators::parallel::{MemberChange, Slot};
use crate::operators::{Behaviour, parallel};
use crate::term::{Kind, Term, ask_operator};
use crate::{Engine, Status};

pub(crate) enum Change {
    /// The term, which has this status, stays as it is.
    Stay(Status),
    Become(Term),
    Edit(Box<Edit>),
}

pub(crate) struct Edit {
    /// The status of the result.
    status: Status,
    part: Part,
}

/// The part of a term that an edit changes.
#[derive(Default)]
pub(crate) enum Part {
    /// The edit has been applied, or dropped.
    #[default]
    Taken,
    /// One copy of a member of a parallel, which is in this slot.
    Member(Slot, Term, Change),
    /// Every member of a parallel.
    Members(Vec<MemberChange>),
    /// The left of a `;`, with the sequence's new `next`.
    Head(Change, Option<Term>),
    /// The one part of an operator.
    Body(Change),
}

impl Change {
    pub fn edit(status: Status, part: Part) -> Self {
        Self::Edit(Box::new(Edit { status, part }))
    }

    /// The change to a term whose one part changes so, and which has the status of that part.
    pub fn of_body(self) -> Self {
        match self {
            Self::Stay(_) => self,
            Self::Become(_) | Self::Edit(_) => Self::edit(self.status(), Part::Body(self)),
        }
    }

    /// The status of the result.
    pub fn status(&self) -> Status {
        match self {
            Self::Stay(status) => *status,
            Self::Become(term) => term.status,
            Self::Edit(edit) => edit.status,
        }
    }

    /// Applies the change to the term that it was found for.
    pub fn apply(self, engine: &Engine, mut term: Term) -> Term {
        let mut edit = match self {
            Self::Stay(_) => return term,
            Self::Become(term) => return term,
            Self::Edit(edit) => edit,
        };
        engine.eval.meter.note(8 + parallel::steps_to_copy(&term));
        let part = std::mem::take(&mut edit.part);
        term.edit(edit.status, |kind| match (kind, part) {
            (Kind::Parallel(it), Part::Member(slot, member, change)) => {
                it.change_member(engine, slot, member, change)
            }
            (Kind::Parallel(it), Part::Members(changes)) => it.change_members(engine, changes),
            (Kind::Sequence(it), Part::Head(change, next)) => it.change_head(engine, change, next),
            (Kind::Throw(it), Part::Body(change)) => change.apply_to(engine, &mut it.body),
            (Kind::Restriction(it), Part::Body(change)) => change.apply_to(engine, &mut it.body),
            (Kind::Hiding(it), Part::Body(change)) => change.apply_to(engine, &mut it.body),
            (Kind::Renaming(it), Part::Body(change)) => change.apply_to(engine, &mut it.body),
            (Kind::Compression(it), Part::Body(change)) => change.apply_to(engine, &mut it.body),
            (Kind::Priority(it), Part::Body(change)) => it.change_body(engine, change),
            _ => unreachable!("an edit is applied to the term that it was made for"),
        });
        let simpler = ask_operator!(&term.kind, it => it.simplified(engine));
        parallel::flatten_if_deep(engine, simpler.unwrap_or(term))
    }

    /// Applies the change to a part, which is taken out meanwhile so that it can be edited in place.
    pub fn apply_to(self, engine: &Engine, part: &mut Term) {
        let taken = std::mem::replace(part, engine.placeholder.clone());
        *part = recurse(|| self.apply(engine, taken));
    }
}

/// An edit is as deep as its term.
impl Drop for Edit {
    #[inline]
    fn drop(&mut self) {
        if !matches!(self.part, Part::Taken) {
            recurse(|| self.part = Part::Taken);
        }
    }
}
