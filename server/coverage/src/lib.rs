//! Which parts of a spec have been tested, and traces that test the others.
//!
//! A *site* is a prefix or a `FAIL` that the processes in question can call. All here runs on an engine
//! of its own, which tells sites apart, so that no verdict depends on it.
//!
//! | module | its job |
//! |---|---|
//! | `sites` | listing them |
//! | `twins` | the one case in which they cannot be told apart |
//! | `recorder` | counting the hits of traces and logs, and keeping those of searches, which `cspe_check` runs |
//! | `find` | a trace to one site, or a small set of traces that hits all |
//! | `guide` | the next event to drive a running program by |
//! | `values` | what those two give to fields |
//! | `arguments` | an event's fields, as a program is given them |
//!
//! A site is never called hit unless it was. Whatever was cut, sampled or stopped by an error makes the
//! result a lower bound, and the result says so.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod arguments;
mod find;
mod guide;
mod limits;
mod recorder;
mod sites;
mod twins;
mod values;

pub use arguments::{arguments, part_type};
pub use cspe_engine::SiteId;
pub use find::{Expectation, Finder, Miss, Reach, Suite, Test, TraceTo};
pub use guide::{Aim, Guide};
pub use recorder::{Hits, Recorder, Runs};
pub use sites::{Site, SiteKind, Sites};
