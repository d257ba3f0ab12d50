//! Finding where each definition begins, by reading back from its `=` or `::`.

use super::tokens::{Token, may_end_declaration};
use crate::SyntaxKind::*;

pub(super) fn mark(tokens: &mut [Token]) {
    for at in 1..tokens.len() {
        let before = tokens[at - 1];
        let head = match tokens[at].kind {
            // This is `>=`, unless it ends a pattern such as `<x>` that starts a line or a `let`.
            Eq if before.kind == Gt && before.touches(tokens[at]) => pattern_start(tokens, at - 1)
                .filter(|&head| tokens[head].kind == Lt)
                .filter(|&head| tokens[head].starts_line || tokens[head - 1].kind == LetKw),
            Eq => pattern_start(tokens, at - 1),
            Colon2 if before.kind == Ident => Some(names_start(tokens, at - 1)),
            _ => None,
        };
        if let Some(head) = head {
            tokens[head].heads_definition = true;
        }
    }
}

/// A setting of a `log` declaration looks like a definition, but begins none.
pub(super) fn unmark_settings(tokens: &mut [Token]) {
    let mut at = 0;
    while let Some(log) = tokens[at..].iter().position(|it| it.kind == LogKw) {
        at += log + 3;
        let (end, mut lets) = (tokens[at - 1].partner(), 0_usize);
        // If the `}` is missing, the next line may hold the next declaration.
        let is_inside = |at: usize, it: Token| end.map_or(!it.starts_line, |end| at < end);
        while !matches!(tokens[at].kind, Eof | LogKw) && is_inside(at, tokens[at]) {
            let is_placed =
                !tokens[at].in_column_one || matches!(tokens[at - 1].kind, LBrace | Comma);
            match tokens[at].kind {
                LetKw => lets += 1,
                WithinKw => lets = lets.saturating_sub(1),
                Ident if lets == 0 && is_placed && tokens[at + 1].kind == Eq => {
                    tokens[at].heads_definition = false
                }
                _ => {}
            }
            at += 1;
        }
    }
}

/// The first of some names between commas, on one line.
fn names_start(tokens: &[Token], mut at: usize) -> usize {
    while !tokens[at].starts_line
        && at >= 2
        && [Ident, Comma] == [2, 1].map(|back| tokens[at - back].kind)
    {
        at -= 2;
    }
    at
}

/// The first token of the pattern, or of the name with parameters, that ends with token `last`.
fn pattern_start(tokens: &[Token], mut last: usize) -> Option<usize> {
    loop {
        let first = match tokens[last].kind {
            Ident | Underscore | Int | String | Char | TrueKw | FalseKw => last,
            RParen | RBrace => tokens[last].partner()?,
            Gt => sequence_start(tokens, last)?,
            _ => return None,
        };
        let Some(before) = first.checked_sub(1) else { return Some(first) };
        last = match tokens[before].kind {
            _ if tokens[first].kind == LParen && holds_parameters(tokens, first) => before,
            Dot | Caret | At2 | Scope if !tokens[first].starts_line => before.checked_sub(1)?,
            _ => return Some(first),
        };
    }
}

/// Whether this `(` belongs to what is before it, and does not open `(x, y) = …`.
fn holds_parameters(tokens: &[Token], at: usize) -> bool {
    let is_own_line = tokens[at].starts_line;
    match tokens[at - 1].kind {
        Ident => {
            !is_own_line
                || at < 2
                || tokens[at - 2].kind != LBrace && may_end_declaration(tokens[at - 2])
        }
        RParen => !is_own_line,
        _ => false,
    }
}

fn sequence_start(tokens: &[Token], mut at: usize) -> Option<usize> {
    let mut depth = 0;
    loop {
        match tokens[at].kind {
            Gt => depth += 1,
            Lt if depth == 1 => return Some(at),
            Lt => depth -= 1,
            Eq | Colon2 => return None,
            _ if tokens[at].starts_line => return None,
            _ => {}
        }
        at = at.checked_sub(1)?;
    }
}
