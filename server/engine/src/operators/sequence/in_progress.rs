//! The continuations that are being unfolded just now, to catch a recursion that comes back with no event.
//!
//! With `P = SKIP ; P`, unfolding `P` enters the continuation `P`, and meets it again. There it stops,
//! with a term whose one silent step goes on to that continuation. So `P` diverges, and unfolding ends.

use std::cell::{Cell, RefCell};

use cspe_eval::hash::Fingerprinted;
use indexmap::IndexSet;

use super::continuation::Continuation;
use crate::limits::SMALL_TERM;

#[derive(Default)]
pub(crate) struct InProgress {
    /// The outermost, which are nearly always all, and quicker to go through than to look up.
    outer: RefCell<Vec<Continuation>>,
    inner: RefCell<IndexSet<Continuation, Fingerprinted>>,
    depth: Cell<usize>,
    recursions: Cell<u64>,
}

impl InProgress {
    #[inline]
    pub fn depth(&self) -> usize {
        self.depth.get()
    }

    /// How many recursions have been caught so far.
    pub fn recursions(&self) -> u64 {
        self.recursions.get()
    }

    /// Gives false, and counts a recursion, if it is in progress already.
    #[inline]
    pub(super) fn enter(&self, rest: &Continuation) -> bool {
        let mut outer = self.outer.borrow_mut();
        let is_new =
            match outer.iter().any(|it| it.fingerprint() == rest.fingerprint() && it == rest) {
                true => false,
                false if outer.len() < SMALL_TERM => {
                    outer.push(rest.clone());
                    true
                }
                false => self.inner.borrow_mut().insert(rest.clone()),
            };
        match is_new {
            true => self.depth.set(self.depth() + 1),
            false => self.recursions.set(self.recursions() + 1),
        }
        is_new
    }

    /// Leaves all that was entered since there were `depth`.
    #[inline(always)]
    pub(super) fn leave(&self, depth: usize) {
        for at in (depth..self.depth.replace(depth)).rev() {
            drop(match at < SMALL_TERM {
                true => self.outer.borrow_mut().pop(),
                false => self.inner.borrow_mut().pop(),
            });
        }
    }
}
