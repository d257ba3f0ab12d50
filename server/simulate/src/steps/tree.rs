//! Unfolded terms with their written structure, doomed parts and all.

use std::rc::Rc;

use cspe_engine::operators::priority::PriorityOrder;
use cspe_engine::{Relation, Status};
use cspe_eval::{Closure, Event, Set};
use cspe_model::{Builtin, ExprId, recurse};
use smallvec::SmallVec;

use super::lane::Lane;

#[derive(Clone, Debug)]
pub struct Tree(Rc<Node>);

#[derive(Debug)]
struct Node {
    form: Form,
    status: Status,
    /// It may have a silent step that is more than a collapse.
    may_be_unstable: bool,
    lane: Lane,
}

/// A parallel's sets: none, the shared one, or the two alphabets.
#[derive(Clone, Debug)]
pub(crate) struct Sets {
    pub sets: SmallVec<[Set; 2]>,
    pub origin: ExprId,
}

impl Sets {
    /// Whether each side may take an event alone, and whether they take it together.
    pub fn roles(&self, event: &Event) -> ([bool; 2], bool) {
        match self.sets.as_slice() {
            [shared] if shared.has_event(event) => ([false; 2], true),
            [ours, theirs] => {
                let (ours, theirs) = (ours.has_event(event), theirs.has_event(event));
                ([ours && !theirs, theirs && !ours], ours && theirs)
            }
            _ => ([true; 2], false),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Form {
    Stop,
    Skip,
    Fail(Closure),
    /// A `FAIL` whose place the engine did not keep.
    Lost,
    Prefix(Closure),
    Choice(Tree, Tree),
    Parallel(Tree, Sets, Tree),
    /// With the right side unfolded, if the left can end.
    Sequence(Tree, Closure, Option<Tree>),
    Throw(Tree, Set, Closure),
    /// With the status that its branches give it.
    Internal(ExprId, Vec<Closure>, Status),
    /// A process that came back to itself through `;`, with no event.
    Recursion(Closure),
    /// With whether the right side waits, where that matters.
    Timeout(Tree, ExprId, Closure, Status),
    Hiding(Tree, Set),
    Renaming(Tree, Rc<Relation>),
    Priority(Tree, Rc<PriorityOrder>),
    /// With whether the chase goes round for ever.
    Chase(Tree, bool),
    Compression(Tree, Builtin),
    /// These three have their operator in the source, for messages.
    Interrupt(Tree, Set, ExprId, Tree),
    SharedChoice(Tree, Set, ExprId, Tree),
    Link(Tree, Rc<Relation>, ExprId, Tree),
}

impl Drop for Node {
    fn drop(&mut self) {
        recurse(|| self.form = Form::Stop);
    }
}

impl Form {
    /// The parts that are running.
    pub fn parts(&self) -> SmallVec<[&Tree; 2]> {
        use Form::*;
        match self {
            Stop | Skip | Fail(_) | Lost | Prefix(_) | Internal(..) | Recursion(_) => {
                SmallVec::new()
            }
            Choice(left, right)
            | Parallel(left, _, right)
            | Interrupt(left, _, _, right)
            | SharedChoice(left, _, _, right)
            | Link(left, _, _, right)
            | Sequence(left, _, Some(right)) => [left, right].into(),
            Sequence(body, ..)
            | Throw(body, ..)
            | Timeout(body, ..)
            | Hiding(body, _)
            | Renaming(body, _)
            | Priority(body, _)
            | Chase(body, _)
            | Compression(body, _) => {
                smallvec::smallvec![body]
            }
        }
    }

    fn status(&self) -> Status {
        match self {
            Self::Stop | Self::Prefix(_) | Self::Recursion(_) | Self::Chase(_, true) => {
                Status::WAITS
            }
            Self::Skip => Status::ENDS,
            Self::Fail(_) | Self::Lost => Status::DOOMED,
            Self::Choice(left, right) | Self::SharedChoice(left, _, _, right) => {
                left.status().choice(right.status())
            }
            Self::Parallel(left, _, right) | Self::Link(left, _, _, right) => {
                left.status().parallel(right.status())
            }
            Self::Sequence(left, _, right) => {
                left.status().sequence(right.as_ref().map_or(Status::DOOMED, Tree::status))
            }
            Self::Internal(_, _, status) => *status,
            Self::Timeout(body, _, _, fallback) if body.status().is_doomed() => *fallback,
            Self::Timeout(body, _, _, fallback) => {
                body.status().choice(Status { ends: false, ..*fallback })
            }
            Self::Throw(body, ..)
            | Self::Hiding(body, _)
            | Self::Renaming(body, _)
            | Self::Priority(body, _)
            | Self::Chase(body, false)
            | Self::Compression(body, _) => body.status(),
            Self::Interrupt(left, _, _, right) => left.status().interrupt(right.status()),
        }
    }

    fn may_be_unstable(&self) -> bool {
        use Form::*;
        match self {
            Internal(..)
            | Recursion(_)
            | Timeout(..)
            | Link(..)
            | Hiding(..)
            | Priority(..)
            | Chase(_, true) => true,
            Stop
            | Skip
            | Fail(_)
            | Lost
            | Prefix(_)
            | Choice(..)
            | Parallel(..)
            | Sequence(..)
            | Throw(..)
            | Renaming(..)
            | Chase(_, false)
            | Compression(..)
            | Interrupt(..)
            | SharedChoice(..) => self.parts().iter().any(|part| part.may_be_unstable()),
        }
    }
}

impl Tree {
    pub(crate) fn new(form: Form, lane: &Lane) -> Self {
        let may_be_unstable = form.may_be_unstable();
        Self(Rc::new(Node { status: form.status(), form, may_be_unstable, lane: lane.clone() }))
    }

    /// Another term of the same lane.
    pub(crate) fn with(&self, form: Form) -> Self {
        Self::new(form, self.lane())
    }

    /// Joins trees by an associative operator, with the least depth.
    pub(crate) fn balanced(
        trees: &[Self],
        lane: &Lane,
        join: &impl Fn(Self, Self) -> Form,
    ) -> Option<Self> {
        if let [] | [_] = trees {
            return trees.first().cloned();
        }
        let (left, right) = trees.split_at(trees.len().div_ceil(2));
        Some(Self::new(
            join(Self::balanced(left, lane, join)?, Self::balanced(right, lane, join)?),
            lane,
        ))
    }

    pub(crate) fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn status(&self) -> Status {
        self.0.status
    }

    pub fn lane(&self) -> &Lane {
        &self.0.lane
    }

    pub fn may_be_unstable(&self) -> bool {
        self.0.may_be_unstable
    }

    /// The prefixes at which it waits, among its first `most` parts.
    pub fn active(&self, most: usize) -> Vec<ExprId> {
        let (mut pending, mut found) = (vec![self], Vec::new());
        for _ in 0..most {
            match pending.pop().map(Self::form) {
                None => break,
                Some(Form::Prefix(offer)) => found.push(offer.expr),
                Some(form) => pending.extend(
                    form.parts().into_iter().rev().filter(|part| !part.status().is_doomed()),
                ),
            }
        }
        found
    }

    pub fn is_fail(&self) -> bool {
        matches!(self.form(), Form::Fail(_) | Form::Lost)
    }
}
