//! What a spec means before anything runs: its names, its types, and a lowered program.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod dependencies;
mod diagnostic;
mod expr;
mod free;
mod graph;
mod ids;
mod large;
mod lower;
mod passes;
mod program;

mod recursion;
mod source;
mod suggest;
mod types;

pub use cspe_syntax::{Level, TextRange, TextSize, first_token, quote, recurse, unquote};
pub use diagnostic::{Code, Diagnostic, Edit, Fix, Related, Severity, plural};
pub use expr::*;
pub use ids::Ids;
pub use large::ReadAhead;
pub use program::*;
pub use source::{FileId, Include, Loader, NoIncludes, SourceFile, Span};
pub use suggest::nearest;
pub use types::Type;
