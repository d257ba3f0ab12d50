//! One file for each request: a function from what cannot change to the reply.

pub mod assertions;
pub mod check_commands;
pub mod code_action;
pub mod code_lens;
pub mod completion;
mod context;
pub mod coverage;
pub mod definition;
pub mod document_highlight;
pub mod document_link;
pub mod document_symbol;
mod everywhere;
pub mod execute_command;
pub mod folding_range;
pub mod formatting;
pub mod hover;
pub mod inlay_hint;
pub mod on_type_formatting;
mod path_completion;
pub mod range_formatting;
pub mod references;
pub mod rename;
pub mod save_trace;
pub mod selection_range;
pub mod semantic_tokens;
pub mod session;
pub mod session_at;
pub mod signature_help;
pub mod simulate;
mod subject;
pub mod workspace_symbol;

pub use context::Context;
pub use subject::{QUICK, Subject, World};
