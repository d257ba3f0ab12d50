//! The small steps: the paper's rules, literally, on terms as they are written.
//!
//! This is a second reading of the language, for people to watch. The engine simplifies its terms, and
//! drops what is doomed. A [`Tree`] keeps all of it, and each [`Transition`] has its derivation. So
//! `a -> FAIL ||| b -> STOP` takes `a` by `prefix` and `interleave-left` to `FAIL ||| b -> STOP`, which
//! *collapses* by `fail-parallel-left` to `FAIL`.
//!
//! The engine decides what a [`Run`] accepts; the small steps only show how. They ask the engine which
//! hidden events to try, what a priority blocks and where a `chase` goes, so they are no check on it.
//! That is the job of the reference in `tests/`.

mod added;
mod convert;
mod lane;
mod names;
mod paper;
mod print;
mod rules;
mod run;
mod tree;
mod unfold;
mod ways;

pub use lane::Lane;
pub use names::Rule;
pub use rules::{Inference, Transition};
pub use run::{Run, Step, if_affordable};
pub(crate) use tree::Form;
pub use tree::Tree;
pub use ways::{Branch, Derivations, PastStep, Way, Ways};
