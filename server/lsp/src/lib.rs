//! The language server, in floors. Each uses only those before it:
//!
//! - [`work`] runs jobs on threads;
//! - [`wire`] carries messages, and knows what the editor offers;
//! - [`workspace`] turns buffers and files into snapshots, which are analysed on demand;
//! - [`checks`] runs assertions;
//! - [`requests`] has a function for each request, from a snapshot to a reply;
//! - [`server`] owns all that changes: it applies notifications in order, and publishes.
//!
//! This is tower-lsp and not its fork, tower-lsp-server, which drops a notification whose URI has a
//! raw space, bracket or CJK character.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod checks;
mod limits;
mod log;
mod requests;
mod server;
mod wire;
mod work;
mod workspace;

pub use server::run;
