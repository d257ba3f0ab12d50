//! Internal choice, timeout, and recursion that comes back with no event.

use std::cell::{Cell, RefCell};

use cspe_model::{ExprId, ExprKind, Operator};
use indexmap::IndexSet;

use super::term::{Internal, Kind, Stack, Status, Term};
use super::unfold::{Doom, Unfolded};
use super::wrap::Wrap;
use crate::hash::Fingerprinted;
use crate::{Closure, Engine, Env, Error, Result};

const FIRST: usize = 8;

/// What is being unfolded behind a `;`, an internal choice or a timeout.
#[derive(Default)]
pub(super) struct Begun {
    /// The outermost, which are nearly always all, and quicker to go through than to look up.
    first: RefCell<Vec<Stack>>,
    later: RefCell<IndexSet<Stack, Fingerprinted>>,
    length: Cell<usize>,
    recursions: Cell<u64>,
}

impl Begun {
    #[inline]
    pub fn len(&self) -> usize {
        self.length.get()
    }

    pub fn recursions(&self) -> u64 {
        self.recursions.get()
    }

    /// If this has begun already, gives the term that stands for it: it waits, and unfolds by a silent step.
    #[inline]
    pub fn enter(&self, stack: &Stack) -> Option<Term> {
        let mut first = self.first.borrow_mut();
        let is_new =
            match first.iter().any(|it| it.fingerprint() == stack.fingerprint() && it == stack) {
                true => false,
                false if first.len() < FIRST => {
                    first.push(stack.clone());
                    true
                }
                false => self.later.borrow_mut().insert(stack.clone()),
            };
        if is_new {
            self.length.set(self.len() + 1);
            return None;
        }
        self.recursions.set(self.recursions.get() + 1);
        Some(recursion(stack.clone()))
    }

    #[inline(always)]
    pub fn leave(&self, length: usize) {
        for at in (length..self.length.replace(length)).rev() {
            drop(match at < FIRST {
                true => self.first.borrow_mut().pop(),
                false => self.later.borrow_mut().pop(),
            });
        }
    }
}

pub(crate) fn recursion(stack: Stack) -> Term {
    Term::new(Kind::Internal(Internal { branches: [stack].into(), origin: None }), Status::WAITS)
}

impl Engine<'_> {
    /// The branches of a chain of `|~|`, or of a replicated one.
    pub(crate) fn internal_branches(&self, id: ExprId, env: &Env) -> Result<Vec<Closure>> {
        if let ExprKind::Replicated(it) = &self.program[id].kind {
            let bindings = self.bindings(&it.statements, env)?;
            if bindings.is_empty() {
                self.check_may_be_empty(id, it.operator)?;
            }
            return Ok(bindings.iter().map(|env| self.closure(it.body, env)).collect());
        }
        let (mut pending, mut branches) = (vec![id], Vec::new());
        while let Some(part) = pending.pop() {
            self.meter.spend(1)?;
            match self.program[part].kind {
                ExprKind::Compose(Operator::InternalChoice, left, right) => {
                    pending.extend([right, left])
                }
                _ => branches.push(self.closure(part, env)),
            }
        }
        Ok(branches)
    }

    /// An error for the replicated operators that mean nothing over no values.
    pub(crate) fn check_may_be_empty(&self, id: ExprId, operator: Operator) -> Result<()> {
        let message = match operator {
            Operator::InternalChoice => {
                "this internal choice is over an empty set, so it has nothing to choose; guard it with `not empty(…)`"
            }
            Operator::Linked(_) => {
                "this linked parallel is over an empty sequence, so it has nothing to link"
            }
            _ => return Ok(()),
        };
        Err(Error::evaluation(message).at(self.program[id].span))
    }

    pub(crate) fn internal_choice(
        &self,
        origin: ExprId,
        branches: Vec<Closure>,
    ) -> Result<Unfolded> {
        let branches: std::rc::Rc<[Stack]> = branches.into_iter().map(Stack::of).collect();
        let status = self.status_of_any(&branches)?;
        Ok(status
            .map(|it| Term::new(Kind::Internal(Internal { branches, origin: Some(origin) }), it)))
    }

    /// The status of a silent step to any of these. One that waits settles it.
    fn status_of_any(&self, branches: &[Stack]) -> Result<std::result::Result<Status, Doom>> {
        if !self.has_fail() {
            return Ok(Ok(Status::WAITS));
        }
        let (mut can_end, mut doom) = (false, Doom::default());
        for branch in branches {
            match self.resume(branch)? {
                Ok(term) if term.status.waits => return Ok(Ok(Status::WAITS)),
                Ok(_) => can_end = true,
                Err(more) => doom.add(more),
            }
        }
        Ok(if can_end { Ok(Status::ENDS) } else { Err(doom) })
    }

    /// With no `FAIL` nothing is doomed, so no branch need be unfolded to find out.
    fn has_fail(&self) -> bool {
        let find = || self.program.exprs().any(|(_, expr)| matches!(expr.kind, ExprKind::Fail));
        *self.terms.has_fail.get_or_init(find)
    }

    pub(crate) fn timeout(
        &self,
        origin: ExprId,
        body: Unfolded,
        fallback: Closure,
    ) -> Result<Unfolded> {
        match body {
            Ok(body) => self.timeout_of(body, origin, &Stack::of(fallback)).map(Ok),
            Err(mut doom) => Ok(self.internal_choice(origin, vec![fallback])?.map_err(|more| {
                doom.add(more);
                doom
            })),
        }
    }

    pub(super) fn timeout_of(&self, body: Term, origin: ExprId, fallback: &Stack) -> Result<Term> {
        let mut status = body.status;
        if !status.waits {
            status.waits =
                self.status_of_any(std::slice::from_ref(fallback))?.is_ok_and(|it| it.waits);
        }
        Ok(Term::new(
            Kind::Wrapped(body, Wrap::Timeout { fallback: fallback.clone(), origin }),
            status,
        ))
    }
}
