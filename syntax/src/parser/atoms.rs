//! Operands: literals, names, bracketed forms, and the forms that reach as far right as they can.

use super::Parser;
use super::expressions::Place;
use crate::Level;
use crate::SyntaxKind::{self, *};

impl Parser<'_> {
    pub(super) fn at_expression(&self) -> bool {
        match self.current() {
            Ident => !self.at_next_definition(),
            Int | String | TrueKw | FalseKw | StopKw | SkipKw | FailKw | Underscore => true,
            LParen | LBrace | LBraceBar | Lt | Minus | Hash | NotKw | IfKw | LetKw => true,
            LBracketBar | Backslash => true,
            LBracket => self.at_link(),
            // Otherwise an operand is missing before an infix operator.
            Box | Bar3 | Bar2 | Semi | InternalChoice => {
                self.pattern_length(1).is_some_and(|length| {
                    self.nth(1 + length) == Colon || self.joined(1 + length, Lt, Minus)
                })
            }
            _ => false,
        }
    }

    pub(super) fn atom(&mut self, place: Place) {
        let start = self.checkpoint();
        match self.current() {
            Ident => self.name_or_call(),
            Int | String | TrueKw | FalseKw | StopKw | SkipKw | FailKw => self.literal(),
            Underscore => {
                self.error("`_` has no value; it only stands where a name is bound, as in `c?_`");
                self.node(UnsupportedExpr, Self::bump);
            }
            LParen => self.parenthesised(),
            LBrace | LBraceBar => self.set(),
            Lt => self.sequence(),
            _ => return self.open_ended(place),
        }
        self.cspm_postfix(start);
    }

    pub(super) fn literal(&mut self) {
        let text = self.token_text();
        if self.at(String) && crate::unquote(text).is_none() {
            let escapes =
                text.trim_end_matches('"').bytes().rev().take_while(|&b| b == b'\\').count();
            self.error(match text.len() > 1 && text.ends_with('"') && escapes % 2 == 0 {
                true => {
                    "this string has an escape that JSON does not; write `\\\\` for a backslash"
                }
                false => "this string is not closed on its line; end it with `\"`",
            });
        }
        self.node(Literal, Self::bump);
    }

    fn name_or_call(&mut self) {
        let start = self.checkpoint();
        self.node(NameRef, Self::bump);
        if self.at(LParen) {
            self.arguments();
            self.wrap(start, Call);
        }
    }

    pub(super) fn arguments(&mut self) {
        self.node(ArgList, |p| {
            p.bump();
            p.list(RParen, Self::expression);
            p.close(RParen);
        });
    }

    /// Items between commas, perhaps none. Gives their number.
    pub(super) fn list(&mut self, closer: SyntaxKind, item: impl Fn(&mut Self)) -> usize {
        let mut items = 0;
        if !self.at(closer) && !self.at(Eof) {
            loop {
                item(self);
                self.count_item(&mut items);
                if !self.eat(Comma) {
                    break;
                }
            }
        }
        items
    }

    fn parenthesised(&mut self) {
        let start = self.checkpoint();
        self.bump();
        let items = self.list(RParen, Self::expression);
        if items == 0 {
            self.expected("an expression");
        }
        self.close(RParen);
        self.wrap(start, if items > 1 { Tuple } else { Paren });
    }

    fn set(&mut self) {
        let (start, first) = (self.checkpoint(), self.position);
        let (mut kind, closer) =
            if self.at(LBrace) { (Set, RBrace) } else { (Productions, BarRBrace) };
        self.bump();
        let items = self.list(closer, Self::expression);
        if kind == Set && items == 1 && self.eat(Dot2) {
            kind = Range;
            if self.at(RBrace) {
                let message = "a range needs its upper end; for an open one, use `Int` and `when`";
                self.unsupported(self.range_from(first), message);
            } else {
                self.expression();
            }
        } else if self.at(Bar) {
            kind = if kind == Set { Comprehension } else { kind };
            self.statements(Self::expression);
        }
        self.close(closer);
        self.wrap(start, kind);
    }

    fn statements(&mut self, value: fn(&mut Self)) {
        self.node(Statements, |p| {
            p.bump();
            let items = p.list(Eof, |p| match p.pattern_length(0) {
                Some(length) if p.joined(length, Lt, Minus) => p.node(Generator, |p| {
                    p.pattern();
                    if p.joined(0, Lt, Minus) {
                        p.bump_as(LArrow, 2);
                    }
                    value(p);
                }),
                _ => value(p),
            });
            if items == 0 {
                p.expected("a generator such as `x <- S`");
            }
        });
    }

    fn sequence(&mut self) {
        let (start, first) = (self.checkpoint(), self.position);
        let element: fn(&mut Self) = |p| p.nested(|p| p.binary(Level::Or, Place::InSequence));
        self.bump();
        self.list(Gt, element);
        let is_cspm = matches!(self.current(), Dot2 | Bar);
        if is_cspm {
            self.cspm_sequence(first);
        } else {
            self.close(Gt);
        }
        self.wrap(start, if is_cspm { UnsupportedExpr } else { Sequence });
    }

    fn open_ended(&mut self, place: Place) {
        match place {
            Place::Anywhere => {}
            Place::Field => self.error(format!("{} needs brackets in a field", self.found())),
            Place::InSequence => {
                self.error(format!("{} needs brackets inside `<…>`", self.found()))
            }
        }
        match self.current() {
            IfKw => self.node(If, Self::conditional),
            LetKw => self.node(Let, Self::local_definitions),
            Backslash => self.node(UnsupportedExpr, Self::lambda),
            _ => self.node(Replicated, Self::replicated),
        }
    }

    fn conditional(&mut self) {
        self.bump();
        self.expression();
        for keyword in [ThenKw, ElseKw] {
            if self.expect(keyword) {
                self.expression();
            }
        }
    }

    fn local_definitions(&mut self) {
        self.bump();
        if !self.at(Ident) && !self.at_tuple_definition() {
            self.expected("a definition");
        }
        let mut items = 0;
        while self.at_tuple_definition()
            || self.at(Ident) && (items == 0 || self.token().heads_definition)
        {
            match self.at(Ident) {
                true => self.node(Definition, Self::definition),
                false => self.node(Error, Self::tuple_definition),
            }
            self.count_item(&mut items);
        }
        if self.expect(WithinKw) {
            self.expression();
        }
    }

    fn replicated(&mut self) {
        let is_alphabetised = self.at(Bar2);
        self.report_cspm_replicated();
        let first = self.position;
        self.node(Operator, Self::operator);
        if self.tokens[self.position - 1].kind == BarGt {
            self.report(
                crate::ErrorKind::Syntax,
                self.range_from(first),
                "a throw needs a process on its left",
                Vec::new(),
            );
        }
        self.pattern();
        if self.joined(0, Lt, Minus) {
            self.generator_as_binder();
        } else if !self.expect(Colon) {
            return;
        }
        self.expression();
        if self.at(Comma) {
            let message =
                "a replicated operator takes one binder; nest them, as in `[] x:S @ [] y:T @ P`";
            self.unsupported(self.token().range, message);
            self.skip_until(|p| p.at(At));
        }
        if self.expect(At) {
            if is_alphabetised && self.at(LBracket) {
                self.node(Error, Self::bump_bracketed);
            }
            self.expression();
        }
    }
}
