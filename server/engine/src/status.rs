//! Whether a term waits, can end, or is doomed: the table "Doomed terms" of `docs/processes.md`.

use cspe_eval::Env;
use cspe_model::ExprId;

use crate::limits::MAX_FAILS;

/// The two bits that say whether a term is doomed.
///
/// Of a term that waits, `ends` says whether it can end with no silent step first. A viable term that
/// does not wait can do nothing but end, perhaps after silent steps, as `SKIP |~| SKIP` does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Status {
    pub waits: bool,
    pub ends: bool,
}

impl Status {
    pub const DOOMED: Self = Self { waits: false, ends: false };
    pub const WAITS: Self = Self { waits: true, ends: false };
    pub const ENDS: Self = Self { waits: false, ends: true };

    pub fn is_doomed(self) -> bool {
        self == Self::DOOMED
    }

    pub fn choice(self, other: Self) -> Self {
        Self { waits: self.waits || other.waits, ends: self.ends || other.ends }
    }

    pub fn sequence(self, next: Self) -> Self {
        Self { waits: self.waits || self.ends && next.waits, ends: self.ends && next.ends }
    }

    pub fn parallel(self, other: Self) -> Self {
        let is_viable = !self.is_doomed() && !other.is_doomed();
        Self { waits: is_viable && (self.waits || other.waits), ends: self.ends && other.ends }
    }

    pub fn interrupt(self, handler: Self) -> Self {
        if self.is_doomed() { self } else { self.choice(handler) }
    }
}

/// The `FAIL`s that doom a term, each with the variables around it. Only the first few are kept.
#[derive(Clone, Debug, Default)]
pub struct Doom {
    pub fails: Vec<(ExprId, Env)>,
}

impl Doom {
    pub(crate) fn add(&mut self, other: Self) {
        for fail in other.fails {
            if self.fails.len() < MAX_FAILS && self.fails.iter().all(|(expr, _)| *expr != fail.0) {
                self.fails.push(fail);
            }
        }
    }
}
