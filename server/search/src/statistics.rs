//! Where a search's states went.

use crate::Term;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// The term that each component starts as, and its states. Those of every format are among them.
    pub components: Vec<(Term, usize)>,
    /// Inner ones first.
    pub compressions: Vec<Compression>,
    /// Those of the spec's normal form.
    pub spec_nodes: Option<usize>,
    /// What became of partial-order reduction, if it was asked for.
    pub reduction: Option<Result<(), Obstacle>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Compression {
    pub term: Term,
    /// Those that were met.
    pub before: usize,
    /// There is none if it was given up.
    pub after: Option<usize>,
    /// Without those of the compressions inside it.
    pub seconds: f64,
}

/// Why partial-order reduction stood aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// It keeps neither determinism nor the moves that are fatal.
    Property,
    OneComponent,
    /// Alone, the component that starts as this term has an error, or too many states or moves.
    Component(Term),
    /// Some silent steps may form a loop.
    SilentLoop,
}
