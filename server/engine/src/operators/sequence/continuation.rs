//! What follows a `;`: a stack of processes that have not started, the next on top. Stacks share their tails.

use std::rc::Rc;

use cspe_eval::Closure;
use cspe_eval::hash::{hash_by_fingerprint, mix};

use super::doom::may_be_doomed;
use crate::{Engine, Observer};

#[derive(Clone, Debug, Default)]
pub struct Continuation(Option<Rc<Frame>>);

#[derive(Debug)]
struct Frame {
    process: Closure,
    below: Continuation,
    fingerprint: u64,
    /// This process or one below it may be doomed.
    may_be_doomed: bool,
}

impl Continuation {
    /// One process that is to be resumed, with nothing running before it. So no one asks whether it
    /// may be doomed, and it gets the answer that is always safe.
    pub fn of(process: Closure) -> Self {
        Self::default().with(process, true)
    }

    #[must_use]
    pub fn push(self, engine: &Engine, process: Closure) -> Self {
        let may_be_doomed = self.observer().sees_endings || may_be_doomed(engine, process.expr);
        self.with(process, may_be_doomed)
    }

    fn with(self, process: Closure, may_be_doomed: bool) -> Self {
        let fingerprint = mix(self.fingerprint(), process.fingerprint());
        Self(Some(Rc::new(Frame { process, below: self, fingerprint, may_be_doomed })))
    }

    /// What the `;` sees of the process that runs before this. If that ends into a doomed process, the
    /// step is fatal, and then it matters which silent step was the last.
    #[inline]
    pub fn observer(&self) -> Observer {
        let may_be_doomed = self.0.as_ref().is_some_and(|frame| frame.may_be_doomed);
        Observer { sees_acceptances: may_be_doomed, sees_endings: may_be_doomed }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        self.0.as_ref().map_or(0, |frame| frame.fingerprint)
    }

    pub fn pop(&self) -> Option<(&Closure, &Self)> {
        self.0.as_ref().map(|frame| (&frame.process, &frame.below))
    }

    /// The first process of a stack that was made with one.
    pub fn first(&self) -> &Closure {
        self.pop().expect("a branch is never empty").0
    }

    pub fn iter(&self) -> impl Iterator<Item = &Closure> {
        std::iter::successors(self.pop(), |(_, below)| below.pop()).map(|(process, _)| process)
    }
}

hash_by_fingerprint!(Continuation);

impl PartialEq for Continuation {
    fn eq(&self, other: &Self) -> bool {
        let (mut ours, mut theirs) = (self, other);
        loop {
            match (&ours.0, &theirs.0) {
                (Some(one), Some(other)) if Rc::ptr_eq(one, other) => return true,
                (Some(one), Some(other)) if one.process == other.process => {
                    (ours, theirs) = (&one.below, &other.below)
                }
                (one, other) => return one.is_none() && other.is_none(),
            }
        }
    }
}

impl Eq for Continuation {}

/// A stack can be as deep as a log is long, so it is dropped by a loop.
impl Drop for Frame {
    fn drop(&mut self) {
        let mut below = self.below.0.take();
        while let Some(mut frame) = below.and_then(Rc::into_inner) {
            below = frame.below.0.take();
        }
    }
}
