//! What a spec means before anything runs: its names, its types, and a lowered program.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

mod anchors;
mod annotation;
mod builtin;
mod changes;
mod dependencies;
mod diagnostic;
mod dialect;
mod expr;
mod free;
mod graph;
mod ids;
pub mod limits;
mod log;
mod lower;
mod module;
mod passes;
mod pattern;
mod program;
mod recursion;
mod rows;
mod shift;
mod source;
mod suggest;
mod types;
mod versions;

pub use anchors::{ExprAnchor, ItemAnchor, SpanAnchor};
pub use annotation::{Annotation, Constraint, TypeExpr, TypeExprKind};
pub use builtin::Builtin;
pub use changes::{Baseline, Changes, Depth};
pub use cspe_syntax::{Level, TextRange, TextSize, first_token, quote, recurse, unquote};
pub use dependencies::Uses;
pub use diagnostic::{Code, Diagnostic, Edit, Fix, Related, Severity, plural};
pub use dialect::Dialect;
pub use expr::*;
pub use ids::Ids;
pub use log::{Log, LogRule, LogSetting, Setting};
pub use module::{Member, Mention, Module, Named};
pub use pattern::{Literal, Pattern};
pub use program::*;
pub use source::{FileId, Include, Loader, NoIncludes, SourceFile, Span};
pub use suggest::nearest;
pub use types::Type;
pub use versions::Version;
