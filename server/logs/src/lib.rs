//! Logs: from bytes to rows, from rows to records with keys, and from records to events, by a
//! spec's `log` declaration or without one. Everything is streamed.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod draft;
pub mod encoding;
mod limits;
mod magic;
mod memory;
mod notes;
mod options;
mod otlp;
mod parser;
mod plain;
mod reader;
mod records;
mod rows;
mod rules;
mod settings;
mod source;
mod terminal;

pub use magic::is_compressed;
pub use memory::Memory;
pub use notes::{Notes, Problem, Warning, WarningCode};
pub use options::{Format, Options};
pub use otlp::{Rank, Ranks, SavedRank, sort};
pub use parser::{Parser, Taken};
pub use reader::Reader;
pub use rules::{check_regexes, declarations};
pub use settings::{Clock, NANOS_PER_MILLI, Nanos, Settings, duration};
pub use source::Source;
