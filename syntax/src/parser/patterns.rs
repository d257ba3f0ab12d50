//! Patterns: names, `_` and tuples.

use super::Parser;
use crate::SyntaxKind::*;

impl Parser<'_> {
    /// How many tokens the pattern that starts `ahead` from here has, if one does.
    pub(super) fn pattern_length(&self, ahead: usize) -> Option<usize> {
        let mut depth = 0;
        // The bound keeps looking ahead cheap in a long run of open brackets.
        for length in 0..2 * crate::MAX_NESTING {
            match self.nth(ahead + length) {
                LParen => depth += 1,
                RParen if depth > 0 => depth -= 1,
                Comma if depth > 0 => {}
                Ident | Underscore => {}
                _ => return None,
            }
            if depth == 0 {
                return Some(length + 1);
            }
        }
        None
    }

    pub(super) fn pattern(&mut self) {
        match self.current() {
            Underscore => self.node(Wildcard, Self::bump),
            LParen => self.node(TuplePattern, |p| {
                p.bump();
                p.nested(|p| {
                    if p.list(RParen, Self::pattern) == 0 {
                        p.expected("a name");
                    }
                });
                p.close(RParen);
            }),
            _ => self.name("a name"),
        }
    }

    /// A parameter may also be one of CSPm's matching patterns, which the model reports once for all cases.
    pub(super) fn parameter(&mut self) {
        let matches_a_value = match self.pattern_length(0) {
            Some(length) => matches!(self.nth(length), Caret | Dot | At),
            None => {
                let first = (0..crate::MAX_NESTING)
                    .map(|ahead| self.nth(ahead))
                    .find(|kind| !matches!(kind, LParen | Ident | Underscore | Comma));
                matches!(
                    self.current(),
                    LParen | Int | Minus | String | TrueKw | FalseKw | Lt | LBrace
                ) && matches!(
                    first,
                    Some(Int | Minus | String | TrueKw | FalseKw | Lt | LBrace | Caret | Dot)
                )
            }
        };
        if matches_a_value {
            self.has_cspm = true;
            self.node(UnsupportedPattern, |p| {
                let mut in_sequence = false;
                loop {
                    p.bump_balanced(|p| matches!(p.current(), Comma | Eq | Lt | Gt));
                    match p.current() {
                        Lt => in_sequence = true,
                        Gt => in_sequence = false,
                        Comma if in_sequence => {}
                        _ => break,
                    }
                    p.bump();
                }
            });
        } else {
            self.pattern();
        }
    }
}
