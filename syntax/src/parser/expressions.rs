//! Infix and unary operators, loosest first.

use super::{Checkpoint, Parser};
use crate::Level;
use crate::SyntaxKind::*;

/// Where an expression stands, which decides what ends it.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// A `>` may close a sequence.
    pub in_sequence: bool,
    /// No process stands here, so an `if` does not take in the `->` or `=>` that follows.
    pub is_value: bool,
    pub is_condition: bool,
    /// A dot starts the next field.
    pub is_field: bool,
    /// `<-` and `||` belong to the renaming or the parallel around it.
    pub in_square_brackets: bool,
}

impl Place {
    pub const ANYWHERE: Self = Self {
        in_sequence: false,
        is_value: false,
        is_condition: false,
        is_field: false,
        in_square_brackets: false,
    };
    pub const IN_SEQUENCE: Self = Self { in_sequence: true, ..Self::ANYWHERE };
    pub const IN_SQUARE_BRACKETS: Self = Self { in_square_brackets: true, ..Self::ANYWHERE };

    pub fn value(self) -> Self {
        Self { is_value: true, ..self }
    }

    pub fn field(self) -> Self {
        Self { is_field: true, ..self.value() }
    }

    pub fn condition(self) -> Self {
        Self { is_condition: true, ..self }
    }
}

/// Where an operand starts: in the tree, and by the number of its first token.
#[derive(Clone, Copy)]
pub(super) struct Start(pub Checkpoint, pub usize);

impl Parser<'_> {
    pub(super) fn expression(&mut self) {
        self.expression_in(Place::ANYWHERE);
    }

    pub(super) fn expression_in(&mut self, place: Place) {
        self.nested(|p| p.binary(if place.is_value { Level::Or } else { Level::Hide }, place));
    }

    /// An expression with no operator on processes outside its brackets.
    pub(super) fn value(&mut self, place: Place) {
        self.expression_in(place.value());
    }

    /// The level of the infix operator here, if there is one.
    pub(super) fn operator_level(&self, place: Place) -> Option<Level> {
        Some(match self.current() {
            _ if self.at_next_definition() => return None,
            Backslash | Project => Level::Hide,
            Bar3 => Level::Interleave,
            LBracketBar | LBracket => Level::Parallel,
            InternalChoice => Level::InternalChoice,
            Box | LBracketPlus => Level::Choice,
            Interrupt | SlashPlus => Level::Interrupt,
            Timeout => Level::Timeout,
            Semi => Level::Sequence,
            Amp if self.joined(0, Amp, Amp) => Level::And,
            Arrow | FatArrow | Amp | Question | Bang | Dollar => Level::Prefix,
            Ident if self.at_word("when") => Level::Prefix,
            Bar2 if !place.in_square_brackets => Level::Or,
            OrKw => Level::Or,
            AndKw => Level::And,
            Gt if place.in_sequence && !self.compares_in_sequence() => return None,
            Lt if self.joined(0, Lt, Arrow) => return None,
            Lt if place.in_square_brackets && self.joined(0, Lt, Minus) => return None,
            Eq2 | Ne | Lt | Le | Gt | Eq => Level::Comparison,
            Ident if self.at_membership() => Level::Comparison,
            Dot if !place.is_field => Level::Dot,
            Plus | Minus => Level::Sum,
            Star | Slash | Percent => Level::Product,
            Caret => Level::Join,
            _ => return None,
        })
    }

    /// Whether this `>` is followed by what could not follow a sequence.
    fn compares_in_sequence(&self) -> bool {
        let next = self.tokens[self.position + 1];
        // `x > -1` compares, but `#<a> -1` subtracts.
        let is_negative = self.nth(1) == Minus
            && !self.token().touches(next)
            && next.touches(self.tokens[self.position + 2]);
        let is_operand = (matches!(self.nth(1), Ident | Int | Char | Key | LParen | Hash)
            || is_negative && self.is_spaced())
            && !next.heads_definition
            && !matches!(&self.text[next.range], "when" | "in");
        !next.starts_line && is_operand || self.joined(0, Gt, Eq)
    }

    fn is_spaced(&self) -> bool {
        !self.tokens[self.position - 1].touches(self.token())
    }

    /// An expression whose operators are all of level `loosest` or tighter.
    pub(super) fn binary(&mut self, loosest: Level, place: Place) {
        let starts_prefix = self.at(Question) && loosest <= Level::Prefix;
        if !starts_prefix && !self.at_expression() {
            let after = self.position.checked_sub(1).map(|at| self.tokens[at].kind);
            return self.expected(match after {
                Some(Box | Semi | Bar3 | BarRBracket | BarGt | At | Refines | AssertKw)
                | Some(InternalChoice | Interrupt | Timeout | PlusRBracket | PlusBackslash) => {
                    "a process"
                }
                Some(Backslash | Project) => "a set of events",
                _ => "an expression",
            });
        }
        let start = Start(self.checkpoint(), self.position);
        if !starts_prefix {
            self.operand(place);
        }
        self.operators(start, loosest, place);
    }

    /// The operators, and their right operands, after the operand that was read from `start`.
    fn operators(&mut self, start: Start, loosest: Level, place: Place) {
        let depth = self.depth;
        while let Some(level) = self.operator_level(place).filter(|&level| level >= loosest) {
            if level == Level::Prefix {
                self.prefix_chain(start.0, place);
                self.wrap(start.0, PrefixChain);
            } else {
                self.chain(start, level, place);
                self.wrap(start.0, Chain);
            }
            let goes_on = match self.operator_level(place) {
                Some(next) if next < level => true,
                // The right of `\` is a value, so any operator on processes may follow it.
                Some(next) if level == Level::Hide && next < Level::Prefix => self.deepen(),
                // After an error, operators that the chain left would wrap it again and again.
                _ => false,
            };
            if !goes_on {
                break;
            }
        }
        self.depth = depth;
    }

    fn chain(&mut self, start: Start, level: Level, place: Place) {
        let mut items = 0;
        while self.operator_level(place) == Some(level) {
            if level == Level::Comparison && items > 0 {
                self.error("comparisons do not chain; join them with `and`");
            }
            let at = self.position;
            self.report_foreign_operator(start.1, place);
            self.node(Operator, Self::operator);
            self.count_item(&mut items);
            match level {
                Level::Hide => self.binary(Level::Or, place.value()),
                Level::Dot => self.dotted_field(place),
                _ => self.binary(level.tighter(), place),
            }
            if self.tokens[at].kind == Ident {
                self.report_membership(start.1, at);
            }
        }
    }

    /// What follows a dot. `c.x == y` compares events, but `c.x == y -> P` sends a Bool.
    fn dotted_field(&mut self, place: Place) {
        if !self.at_expression() {
            return self.expected("an expression");
        }
        let start = Start(self.checkpoint(), self.position);
        self.binary(Level::Sum, place.field());
        let is_test = |level| (Level::Or..=Level::Comparison).contains(&level);
        if !place.is_value && self.operator_level(place).is_some_and(is_test) && self.heads_prefix()
        {
            self.operators(start, Level::Or, place.field());
        }
    }

    /// Whether the value that goes on from here ends at an arrow or at a field.
    fn heads_prefix(&mut self) -> bool {
        matches!(self.end_of_value(), Arrow | Question | Bang | Dollar)
    }

    /// The kind of the first token from here that can be no part of a value.
    pub(super) fn end_of_value(&mut self) -> crate::SyntaxKind {
        let (mut at, (known, kind)) = (self.position, self.scanned);
        if known.0 <= at && at < known.1 && known.2 == self.depth {
            return kind;
        }
        let kind = loop {
            let token = self.tokens[at];
            let is_part = token.kind.ends_operand() && !token.kind.is_closer()
                || matches!(token.kind, Dot | Scope | AndKw | OrKw | NotKw | Bar2)
                || (Eq2..=Hash).contains(&token.kind);
            let is_tie = token.kind == Arrow && at > 0 && self.tokens[at - 1].kind == Lt;
            at = match token.partner().filter(|&end| end > at && token.kind != LetKw) {
                _ if token.is_boundary || token.heads_definition && token.starts_line || is_tie => {
                    break Eof;
                }
                Some(end) => end + 1,
                None if is_part => at + 1,
                None => break token.kind,
            };
        };
        self.scanned = ((self.position, at, self.depth), kind);
        kind
    }

    pub(super) fn operator(&mut self) {
        match self.current() {
            Gt if self.joined(0, Gt, Eq) => self.bump_as(Ge, 2),
            Amp => self.bump_as(AndKw, 2),
            opener @ (LBracketBar | LBracketPlus | SlashPlus) => {
                self.bump();
                self.expression();
                match opener {
                    LBracketPlus => self.close(PlusRBracket),
                    SlashPlus => self.close(PlusBackslash),
                    _ if self.eat(BarGt) => {}
                    _ => self.close(BarRBracket),
                }
            }
            LBracket => self.alphabets_or_links(),
            _ => self.bump(),
        }
    }

    fn alphabets_or_links(&mut self) {
        let is_link = self.at_link();
        self.bump();
        if is_link {
            self.pairs(Tie, Arrow);
        } else {
            self.expression_in(Place::IN_SQUARE_BRACKETS);
            if !self.expect(Bar2) {
                return;
            }
            self.expression();
        }
        self.close(RBracket);
    }

    /// At the `[` of `[ a <-> b ]`.
    pub(super) fn at_link(&self) -> bool {
        let inside = (1..crate::limits::MOST_LOOKED_AT)
            .take_while(|&ahead| !matches!(self.nth(ahead), RBracket | Bar2 | Eof));
        inside.into_iter().any(|ahead| self.joined(ahead, Lt, Arrow))
    }

    fn operand(&mut self, place: Place) {
        let inner = match self.current() {
            NotKw | Bang => Level::Not,
            Minus | Hash => Level::Unary,
            _ => return self.atom(place),
        };
        if self.at(Bang) {
            self.report_negation();
        }
        self.node(Unary, |p| {
            p.bump();
            p.nested(|p| p.binary(inner, place));
        });
    }
}
