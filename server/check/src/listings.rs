//! The moves of the components' states that have been listed more than once. A part is explored again inside each
//! compression around it that is given up, after each restart, and for each assertion.
//!
//! A state's moves depend only on that state, and states are compared whole. A fingerprint only says which are worth keeping.

use std::cell::RefCell;
use std::hash::BuildHasher;

use cspe_engine::{Moves, State};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::limits::{MOVES_KEPT, STEPS_OF_KEPT_LISTING};

/// The moves of a state, and the states in which it comes to rest.
pub(crate) type Listed = (Moves, Vec<State>);

/// It serves the searches of one engine, with one breadth.
#[derive(Default)]
pub(crate) struct Listings(RefCell<Kept>);

#[derive(Default)]
struct Kept {
    listed: FxHashMap<State, Listed>,
    met: FxHashSet<u64>,
    /// The moves in `listed`, and one for each of `met`.
    size: usize,
}

impl Listings {
    pub fn recall(&self, state: &State) -> Option<Listed> {
        self.0.borrow().listed.get(state).cloned()
    }

    /// It took so many steps. One that was cut, or has an error, might come out otherwise with more work.
    pub fn note(&self, state: &State, listed: &Listed, steps: u64) {
        let (kept, moves) = (&mut *self.0.borrow_mut(), &listed.0);
        if steps < STEPS_OF_KEPT_LISTING || !moves.gaps.is_empty() || moves.error.is_some() {
            return;
        } else if kept.size > MOVES_KEPT {
            *kept = Kept::default();
        }
        kept.size += 1;
        if !kept.met.insert(FxBuildHasher.hash_one(state)) {
            kept.size += moves.visible.len() + moves.silent.len() + moves.unsettled.broken.len();
            kept.listed.insert(state.clone(), listed.clone());
        }
    }
}
