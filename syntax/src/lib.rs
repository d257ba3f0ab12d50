//! The syntax of `.cspe` files. Any text parses to a tree that prints back byte for byte.
//!
//! This crate is a part of the `cspe` binary; its Rust interface is internal.

pub mod ast;
mod format;
mod kind;
mod level;
mod lexer;
pub mod limits;
mod line_index;
mod parser;
mod reparse;

pub use format::format;
pub use kind::{Cspe, SyntaxKind};
pub use level::Level;
pub use lexer::{first_token, is_name, quote, unquote, unquote_char};
pub use limits::{MAX_CHAIN, MAX_ERRORS, MAX_FILE_BYTES, MAX_NESTING};
use limits::{STACK_RESERVE_BYTES, STACK_SEGMENT_BYTES};
pub use line_index::{LineIndex, line_breaks};
pub use reparse::{Green, Kept, is_same_tree};
pub use rowan::{TextRange, TextSize};

pub type SyntaxNode = rowan::SyntaxNode<Cspe>;
pub type SyntaxToken = rowan::SyntaxToken<Cspe>;
pub type SyntaxElement = rowan::SyntaxElement<Cspe>;

/// Runs one level of a recursion whose depth the user's text decides, growing the stack if need be.
#[inline]
pub fn recurse<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(STACK_RESERVE_BYTES, STACK_SEGMENT_BYTES, level)
}

/// A tree, and what is wrong with its text.
#[derive(Clone, Debug)]
pub struct Parse {
    green: rowan::GreenNode,
    errors: Vec<SyntaxError>,
    /// Covers the top-level declarations that have an error, and a comment that is never closed.
    damaged: Option<TextRange>,
}

impl Parse {
    pub fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }
}

impl Drop for Parse {
    fn drop(&mut self) {
        // rowan frees a tree recursively, and `MAX_NESTING` levels are many more nodes.
        let empty = rowan::GreenNode::new(SyntaxKind::SourceFile.into(), []);
        let green = std::mem::replace(&mut self.green, empty);
        stacker::maybe_grow(STACK_SEGMENT_BYTES, 2 * STACK_SEGMENT_BYTES, || drop(green));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Syntax,
    Limit,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub kind: ErrorKind,
    pub range: TextRange,
    pub message: String,
    pub fixes: Vec<Replacement>,
    /// Where the declaration that this error disables starts. It may be in a module or a section.
    pub declaration: Option<TextSize>,
}

/// An edit that mends a [`SyntaxError`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Replacement {
    pub title: String,
    pub range: TextRange,
    pub text: String,
}

/// Parses a spec file.
pub fn parse(text: &str) -> Parse {
    parser::parse(text, parser::Entry::File)
}

/// Parses one expression, such as a process named on the command line. It is the root's child.
pub fn parse_expression(text: &str) -> Parse {
    parser::parse(text, parser::Entry::Expression)
}
