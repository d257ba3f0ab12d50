//! What the operators around a term can see of it, and so which laws may simplify it.
//!
//! Most laws of the engine turn a term into one with the same transitions, and hold anywhere. A few
//! keep only its traces, failures and divergences. That is enough under nearly every operator, but
//! not under those that look at a single state:
//!
//! | operator around the term | also sees | law that it rules out |
//! |---|---|---|
//! | a priority | which events one stable state offers together | `P [] P = P` |
//! | `chase` | that, and the silent step by which a side ends | also `P \|\|\| SKIP = P` and `P [] STOP = P` |
//! | `;` before a process that may be doomed | the same, since the last step to its end is fatal | all three |
//!
//! For example, `chase(SKIP [] a -> STOP)` offers `a`. But `chase((SKIP [] a -> STOP) ||| SKIP)`
//! does not, since the left side ends by a silent step, which `chase` takes.
//!
//! A priority alone cannot tell `P ||| SKIP` from `P`. The extra silent step is there only when `P` can
//! end, and then ✓, or the silent step of whatever `P` is a side of, blocks the same events.
//!
//! The invariant: whatever builds or steps a part of such an operator does so inside
//! [`Engine::observed_by`](crate::Engine::observed_by), and whatever keeps a term for later (a cache,
//! or a [`State`](crate::State)) keeps its observer with it.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Observer {
    pub(crate) sees_acceptances: bool,
    pub(crate) sees_endings: bool,
}

impl Observer {
    /// Sees traces, failures and divergences, and no more.
    pub const PLAIN: Self = Self { sees_acceptances: false, sees_endings: false };
    pub const PRIORITY: Self = Self { sees_acceptances: true, sees_endings: false };
    pub const CHASE: Self = Self { sees_acceptances: true, sees_endings: true };

    /// Sees what either does.
    #[must_use]
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            sees_acceptances: self.sees_acceptances | other.sees_acceptances,
            sees_endings: self.sees_endings | other.sees_endings,
        }
    }
}
