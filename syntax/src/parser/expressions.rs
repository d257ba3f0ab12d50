//! Operators and prefixes, loosest first.

use super::Parser;
use crate::SyntaxKind::{self, *};
use crate::{ErrorKind, Level, Replacement, TextRange};

/// Where an expression stands, which decides what needs brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Anywhere,
    Field,
    InSequence,
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) {
        self.nested(|p| p.binary(Level::Interleave, Place::Anywhere));
    }

    /// The level of the infix operator here, if there is one.
    fn operator_level(&self, place: Place) -> Option<Level> {
        Some(match self.current() {
            Bar3 | Backslash => Level::Interleave,
            LBracketBar | LBracket => Level::Parallel,
            Box | InternalChoice | Interrupt | Timeout => Level::Choice,
            Semi => Level::Sequence,
            Arrow | FatArrow | Amp | Question | Bang | Dollar | WhenKw => Level::Prefix,
            OrKw => Level::Or,
            AndKw => Level::And,
            Gt if place == Place::InSequence => return None,
            Lt if self.joined(0, Lt, Arrow) => return None,
            Eq2 | Ne | Lt | Le | Gt => Level::Comparison,
            Dot => Level::Dot,
            Plus | Minus | Caret => Level::Sum,
            Star | Slash | Percent => Level::Product,
            _ => return None,
        })
    }

    /// An expression whose operators are all of level `loosest` or tighter.
    pub(super) fn binary(&mut self, loosest: Level, place: Place) {
        let starts_prefix = self.at(Question) && loosest <= Level::Prefix;
        if !starts_prefix && !self.at_expression() {
            let after = self.position.checked_sub(1).map(|at| self.tokens[at].kind);
            return self.expected(match after {
                Some(Box | Semi | Bar3 | BarRBracket | BarGt | At | Refines | AssertKw) => {
                    "a process"
                }
                _ => "an expression",
            });
        }
        let start = self.checkpoint();
        if !starts_prefix {
            self.operand(place);
        }
        while let Some(level) = self.operator_level(place).filter(|&level| level >= loosest) {
            if level == Level::Prefix {
                self.prefix_chain(start);
                self.wrap(start, PrefixChain);
            } else {
                self.chain(level, place);
                self.wrap(start, Chain);
            }
            // After an error, operators that the chain left would wrap it again and again.
            if self.operator_level(place).is_some_and(|next| next >= level) {
                break;
            }
        }
    }

    fn chain(&mut self, level: Level, place: Place) {
        let mut items = 0;
        while self.operator_level(place) == Some(level) {
            if level == Level::Comparison && place == Place::InSequence {
                self.error("a comparison inside `<…>` needs brackets");
            } else if level == Level::Comparison && items > 0 {
                self.error("comparisons do not chain; join them with `and`");
            }
            self.node(Operator, Self::operator);
            self.count_item(&mut items);
            self.binary(level.tighter(), place);
        }
    }

    pub(super) fn operator(&mut self) {
        match self.current() {
            Gt if self.joined(0, Gt, Eq) => self.bump_as(Ge, 2),
            LBracketBar => {
                self.bump();
                self.expression();
                if !self.eat(BarGt) {
                    self.close(BarRBracket);
                }
            }
            LBracket if self.at_link() => self.link(),
            LBracket => {
                self.bump();
                self.expression();
                if self.expect(Bar2) {
                    self.expression();
                    self.close(RBracket);
                }
            }
            _ => {
                self.report_cspm_operator();
                self.bump();
            }
        }
    }

    fn operand(&mut self, place: Place) {
        let inner = match self.current() {
            NotKw => Level::Not,
            Minus | Hash => Level::Unary,
            _ => return self.atom(place),
        };
        self.node(Unary, |p| {
            p.bump();
            p.nested(|p| p.binary(inner, place));
        });
    }

    /// The rest of a chain of prefixes and guards, whose first head, if any, was read from `start`.
    fn prefix_chain(&mut self, mut start: super::Checkpoint) {
        let mut items = 0;
        while self.operator_level(Place::Anywhere) == Some(Level::Prefix) {
            self.count_item(&mut items);
            let kind = if self.eat(Amp) { Guard } else { self.prefix() };
            self.wrap(start, kind);
            if !self.at(Question) && !self.at_expression() {
                return self.expected("a process");
            }
            start = self.checkpoint();
            if !self.at(Question) {
                self.binary(Level::Or, Place::Anywhere);
            }
        }
    }

    fn prefix(&mut self) -> SyntaxKind {
        let mut items = 0;
        loop {
            match self.current() {
                Question | Dollar => self.input(),
                Bang | Dot => self.node(Output, |p| {
                    p.bump();
                    p.binary(Level::Sum, Place::Field);
                }),
                _ => break,
            }
            self.count_item(&mut items);
        }
        if self.at(WhenKw) {
            self.node(When, |p| {
                p.bump();
                p.binary(Level::Or, Place::Anywhere);
            });
        }
        if self.at(FatArrow) {
            let range = self.token().range;
            let fix =
                Replacement { title: "Replace `=>` by `->`".into(), range, text: "->".into() };
            self.report(ErrorKind::Syntax, range, "expected `->`, found `=>`", vec![fix]);
            self.bump();
        } else {
            self.expect(Arrow);
        }
        Prefix
    }

    fn input(&mut self) {
        let first = self.position;
        let mut is_restricted = false;
        self.node(Input, |p| {
            p.report_cspm_operator();
            p.bump();
            let is_string = p.at(String) && crate::unquote(p.token_text()).is_some();
            if is_string || matches!(p.current(), Int | Minus | TrueKw | FalseKw) {
                p.node(UnsupportedPattern, |p| {
                    p.eat(Minus);
                    p.bump();
                });
                p.unsupported(
                    p.range_from(first),
                    "an input cannot match a value; write `!` for `?`",
                );
                is_restricted = true;
            } else {
                p.pattern();
            }
            if p.at(Colon) && p.nth(1) != LBracket {
                p.bump();
                p.binary(Level::Sum, Place::Field);
                is_restricted = true;
            }
        });
        if self.at(Dot) && !is_restricted {
            self.dotted_input(first);
        }
    }

    fn dotted_input(&mut self, first: usize) {
        let dot = self.token().range;
        let is_name = matches!(self.nth(1), Ident | Underscore) && self.nth(2) != LParen;
        let fix = |text: &str, does: &str| Replacement {
            title: format!("Write `{text}` to {does} the next field"),
            range: dot,
            text: text.into(),
        };
        let mut fixes = Vec::new();
        fixes.extend((self.nth(1) != Underscore).then(|| fix("!", "match")));
        fixes.extend(is_name.then(|| fix("?", "bind")));
        let range = TextRange::cover(self.tokens[first].range, dot);
        let message = "a `.` after an input is ambiguous: write `c?x?y` to bind the next field too, as CSPm would, or `c?x!y` to match it";
        self.report(ErrorKind::DottedInput, range, message, fixes);
    }
}
