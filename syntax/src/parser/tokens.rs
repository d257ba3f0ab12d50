//! The tokens that the parser reads, with the layout facts that error recovery needs.

use crate::SyntaxKind::{self, *};
use crate::{TextRange, first_token};

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub kind: SyntaxKind,
    pub range: TextRange,
    pub starts_line: bool,
    pub in_column_one: bool,
    /// The name of `Name =` or `Name(…) =`, or the bracket of `(…) =`.
    pub heads_definition: bool,
    /// Begins a declaration, whatever was left unfinished before it.
    pub is_boundary: bool,
}

/// Every token but trivia, then `Eof`; and where a comment that never closes starts.
pub(super) fn significant(text: &str) -> (Vec<Token>, Option<TextRange>) {
    let (mut tokens, mut unclosed) = (Vec::new(), None);
    let mut at = if text.starts_with('\u{feff}') { 3 } else { 0 };
    let (mut starts_line, mut in_column_one) = (true, true);
    loop {
        let (kind, length) = first_token(&text[at..]);
        let range = TextRange::at((at as u32).into(), (length as u32).into());
        if kind.is_trivia() {
            starts_line |= text[range].contains(['\n', '\r']);
            in_column_one = text[range].ends_with(['\n', '\r']);
            if kind == UnclosedComment {
                unclosed = Some(TextRange::at(range.start(), 2.into()));
            }
        } else {
            let (heads_definition, is_boundary) = (false, kind == Eof);
            tokens.push(Token {
                kind,
                range,
                starts_line,
                in_column_one,
                heads_definition,
                is_boundary,
            });
            (starts_line, in_column_one) = (false, false);
        }
        if kind == Eof {
            break;
        }
        at += length;
    }
    mark_definition_heads(&mut tokens);
    mark_boundaries(&mut tokens);
    (tokens, unclosed)
}

fn mark_definition_heads(tokens: &mut [Token]) {
    // For each open bracket, the name that it gives parameters to, if any.
    let mut open: Vec<Option<usize>> = Vec::new();
    let mut head = None;
    for at in 0..tokens.len() {
        head = match (tokens[at].kind, head) {
            (Ident, _) => Some(at),
            (RParen, _) => open.pop().flatten(),
            (LParen, _) => {
                open.push(if may_open_tuple(tokens, at) { Some(at) } else { head });
                None
            }
            (Eq, Some(name)) => {
                tokens[name].heads_definition = true;
                None
            }
            _ => None,
        };
    }
}

/// Whether this `(` stands where CSPm's `(x, y) = …` could, and is unlikely to open parameters.
fn may_open_tuple(tokens: &[Token], at: usize) -> bool {
    match at.checked_sub(1).map(|before| tokens[before]) {
        Some(before) if before.kind == Ident => tokens[at].in_column_one && !before.starts_line,
        Some(before) if before.kind == LetKw => true,
        _ => tokens[at].starts_line,
    }
}

fn mark_boundaries(tokens: &mut [Token]) {
    // The boundaries so far, and how many there were at each `let` still open.
    let (mut boundaries, mut lets) = (Vec::new(), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        match token.kind {
            LetKw => lets.push(boundaries.len()),
            WithinKw => boundaries.truncate(lets.pop().unwrap_or(usize::MAX)),
            _ if token.heads_definition && token.in_column_one => boundaries.push(at),
            kind if kind.is_declaration_keyword() && token.starts_line => {
                lets.clear();
                boundaries.push(at);
            }
            _ => {}
        }
    }
    for at in boundaries {
        tokens[at].is_boundary = true;
    }
}
