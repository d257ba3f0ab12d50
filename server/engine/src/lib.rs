//! Process terms and their transitions: what the monitor, the previews and the search all run on.
//!
//! A process expression is *unfolded* to a [`Term`](term::Term), which has only the operators that
//! are running now. With `P = a -> P` and `Q = b -> FAIL`, `P ||| Q` unfolds to a parallel of two
//! prefixes. Its move on `a` leads to an equal term. Its move on `b` is *fatal*: it leads to no
//! term, but to a [`Doom`] that names the `FAIL`.
//!
//! Callers see terms in two forms:
//! - a [`State`] is one term, with its silent steps listed apart, as a search needs it;
//! - [`Alternatives`] are all the terms that a trace may have led to, as a monitor needs them.
//!
//! To read the crate, start at [`term`], then [`operators`], which has a file for each operator.
//! The modules beside them each ask one question of any term, and hand it to the term's operator.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod alternatives;
mod calls;
mod change;
mod endings;
mod engine;
pub mod explore;
pub mod initials;
mod keys;
pub mod limits;
mod memo;
mod moves;
mod observer;
pub mod operators;
mod reduction;
mod relation;
mod silent;
mod sites;
mod state;
mod status;
mod structure;
pub mod term;
pub mod unfold;
mod waiting;

pub use alternatives::{Alternatives, Outcome, Pending, SilentBehaviour};
pub use engine::Engine;
pub use observer::Observer;
pub use reduction::{Goal, Reached};
pub use relation::Relation;
pub use silent::Cause;
pub use sites::{Reaction, SiteId, Takers, Ways};
pub use state::{Moves, State, Successor};
pub use status::{Doom, Status};
pub use structure::{Rivalry, RivalryKind, Structure, Until};
