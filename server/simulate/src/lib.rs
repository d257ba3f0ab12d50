//! Runs for people to watch, and the words for what happens in them.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

pub mod explain;
pub mod logs;
pub mod session;

pub use logs::Logs;
