//! Runs for people to watch, and the words for what happens in them.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

pub mod explain;
pub mod lanes;
pub mod limits;
pub mod logs;
pub mod session;
pub mod steps;

pub use logs::{Logs, Run};
