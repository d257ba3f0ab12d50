//! Navigating and writing. Offsets count bytes, and every string is plain text.

mod completion;
mod folding;
mod inlay_hints;
mod links;
mod navigation;
mod rename;
mod selection;
mod semantic_tokens;
mod signature;
mod slots;
mod symbols;

pub use crate::limits::MOST_COMPLETIONS;
pub use completion::{Completion, CompletionKind, Completions, completions};
pub use folding::{Fold, FoldKind, folds};
pub use inlay_hints::{InlayHint, inlay_hints};
pub use links::{Link, links};
pub use navigation::{Definition, Reference, definition, highlights, references};
pub use rename::{prepare_rename, rename};
pub use selection::selection_ranges;
pub use semantic_tokens::{SemanticToken, TOKEN_MODIFIERS, TOKEN_TYPES, semantic_tokens};
pub use signature::{Signature, signature_help};
pub use symbols::{DocumentSymbol, SymbolKind, document_symbols, matches_loosely};
