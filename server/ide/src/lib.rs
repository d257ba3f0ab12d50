//! What an editor or a terminal shows, as plain data. Nothing here does I/O.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

pub mod coverage;
pub mod edited;
pub mod editing;
pub mod fixes;
pub mod hover;
pub mod lenses;
pub mod limits;
pub mod logs;
pub mod markdown;
pub mod prints;
pub mod simulator;
mod witness;
