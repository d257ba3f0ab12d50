//! The CSPm that is not CSP_E. Each construct is read whole, so that it costs one error.

use super::Parser;
use super::expressions::Place;
use crate::Level;
use crate::SyntaxKind::*;
use crate::{ErrorKind, Replacement};

impl Parser<'_> {
    pub(super) fn report_cspm_operator(&mut self) {
        let range = self.token().range;
        let mut fixes = Vec::new();
        let message = match self.current() {
            InternalChoice => {
                fixes.push(Replacement {
                    title: "Replace `|~|` by `[]`".into(),
                    range,
                    text: "[]".into(),
                });
                "internal choice `|~|` is not supported; write `[]`, which has the same traces"
            }
            Backslash => {
                "hiding `\\` is not supported: a monitor sees every event; leave the hidden events in the spec, or out of the log"
            }
            Interrupt => {
                "interrupt `/\\` is not supported; a throw, `P [| E |> Q`, leaves P at one of its own events"
            }
            Timeout => "timeout `[>` is not supported; write `[]`, which has the same traces",
            Dollar => {
                "nondeterministic input `$x` is not supported; write `?x`, which has the same traces"
            }
            _ => return,
        };
        self.report(ErrorKind::Unsupported, range, message, fixes);
    }

    pub(super) fn report_cspm_replicated(&mut self) {
        let message = match self.current() {
            Bar2 => {
                "replicated alphabetised parallel is not supported; write `[| E |] x:S @ P`, or nest `P [ A || B ] Q`"
            }
            Semi => {
                "replicated `;` is not supported; recurse over the sequence with `head` and `tail`"
            }
            _ => return,
        };
        self.unsupported(self.token().range, message);
    }

    /// At the `[` of `[ a <-> b ]`.
    pub(super) fn at_link(&self) -> bool {
        let inside = (1..64).take_while(|&ahead| !matches!(self.nth(ahead), RBracket | Bar2 | Eof));
        inside.into_iter().any(|ahead| self.joined(ahead, Lt, Arrow))
    }

    pub(super) fn link(&mut self) {
        let first = self.position;
        self.bump_bracketed();
        let message = "linked parallel is not supported; give both processes one channel and write `[| {| c |} |]`";
        self.unsupported(self.range_from(first), message);
    }

    pub(super) fn bump_bracketed(&mut self) {
        self.bump();
        self.bump_balanced(|_| false);
        self.close(RBracket);
    }

    pub(super) fn lambda(&mut self) {
        self.unsupported(
            self.token().range,
            "lambdas are not supported: functions are not values; define a named function",
        );
        self.bump();
        self.skip_until(|p| p.at(At));
        if self.expect(At) {
            self.expression();
        }
    }

    /// Renaming, a module's member, and a second list of arguments.
    pub(super) fn cspm_postfix(&mut self, start: super::Checkpoint) {
        let before = self.position;
        loop {
            let first = self.position;
            if self.joined(0, LBracket, LBracket) {
                self.bump_bracketed();
                let message = "renaming `[[ … ]]` is not supported; pass the channels as parameters, as in `Copy(in, out)`";
                self.unsupported(self.range_from(first), message);
            } else if self.at(Colon2) && self.nth(1) == Ident {
                self.bump();
                self.bump();
            } else if self.at(LParen) && !self.token().starts_line && self.follows_call(before) {
                self.arguments();
            } else {
                break;
            }
        }
        if self.position > before {
            self.wrap(start, UnsupportedExpr);
        }
    }

    fn follows_call(&self, operand_end: usize) -> bool {
        self.position > operand_end || self.joined_to_previous(RParen)
    }

    fn joined_to_previous(&self, kind: crate::SyntaxKind) -> bool {
        let previous = self.tokens[self.position - 1];
        previous.kind == kind && previous.range.end() == self.token().range.start()
    }

    /// The rest of `<m..n>` or `<x | …>`, which started at token number `first`.
    pub(super) fn cspm_sequence(&mut self, first: usize) {
        let mut depth = 0;
        self.node(Error, |p| {
            // Conditions may compare, so what is around a `<` or a `>` says whether it is a bracket.
            while !p.at(Eof) && !p.at_next_definition() {
                let after_operand = p.tokens[p.position - 1].kind.ends_operand();
                let next = p.tokens[p.position + 1];
                let before_operand = matches!(next.kind, Int | Ident | Eq | LParen | Hash | Minus)
                    && !next.starts_line;
                let closes = p.current().is_closer() || p.at(Gt) && !before_operand;
                if closes && depth == 0 {
                    break;
                }
                depth += i32::from(p.current().is_opener() || p.at(Lt) && !after_operand)
                    - i32::from(closes);
                p.bump();
            }
        });
        self.eat(Gt);
        let message = "sequence ranges and comprehensions are not supported; use a set, or a recursive function";
        self.unsupported(self.range_from(first), message);
    }

    /// The `<-` of `[] x <- S @ P`.
    pub(super) fn generator_as_binder(&mut self) {
        let first = self.position;
        self.bump_as(Colon, 2);
        let range = self.range_from(first);
        let fix = Replacement { title: "Replace `<-` by `:`".into(), range, text: ":".into() };
        self.report(
            ErrorKind::Syntax,
            range,
            "expected `:`, found `<-`; a replicated operator is written `[] x:S @ P`",
            vec![fix],
        );
    }

    pub(super) fn at_tuple_definition(&self) -> bool {
        self.at(LParen) && self.token().heads_definition
    }

    /// `(x, y) = …`
    pub(super) fn tuple_definition(&mut self) {
        let first = self.position;
        while !self.at(Eq) && !self.at(Eof) {
            if self.at(Ident) { self.node(Name, Self::bump) } else { self.bump() }
        }
        let message =
            "defining a tuple of names at once is not supported; define each name by itself";
        self.unsupported(self.range_from(first), message);
        if self.eat(Eq) {
            self.expression();
        }
    }

    pub(super) fn constructor_fields(&mut self, name: usize, is_first: bool) {
        self.node(Error, |p| {
            while p.eat(Dot) {
                p.binary(Level::Sum, Place::Field);
            }
        });
        if is_first {
            let message = "constructors with fields are not supported; give the channel one more field instead";
            self.unsupported(self.range_from(name), message);
        }
    }

    pub(super) fn at_cspm_declaration(&self) -> bool {
        let is_keyword = matches!(
            self.token_text(),
            "subtype" | "transparent" | "external" | "module" | "instance" | "print"
        );
        let names =
            (0..32).step_by(2).take_while(|&at| self.nth(at) == Ident && self.nth(at + 1) == Comma);
        let is_annotation = || self.nth(2 * names.count() + 1) == Colon2;
        self.at(Ident)
            && self.token().starts_line
            && !self.token().heads_definition
            && (is_keyword && !self.tokens[self.position + 1].starts_line && self.nth(1) != Arrow
                || is_annotation())
    }

    pub(super) fn cspm_declaration(&mut self) {
        let keyword = self.token_text();
        let message = match keyword {
            _ if matches!(self.nth(1), Colon2 | Comma) => {
                "type annotations are not supported; remove it, as types are inferred"
            }
            "subtype" => "`subtype` is not supported; write `nametype Name = {A, B}`",
            "transparent" => {
                "`transparent` functions are not supported; remove this, and their uses: compression does not change traces"
            }
            "external" => "`external` functions are not supported",
            "print" => {
                "`print` is not supported; define a constant, and hover over it to see its value"
            }
            _ => {
                "modules are not supported; put the declarations in a file of their own and `include` it"
            }
        };
        self.unsupported(self.token().range, message);
        self.bump();
        if !matches!(keyword, "print") && self.at(Ident) {
            self.node(Name, Self::bump);
            while matches!(keyword, "transparent" | "external") && self.eat(Comma) {
                self.name("a name");
            }
        }
        if keyword == "module" {
            self.module_body();
        } else {
            self.skip_until(|p| p.token().in_column_one || p.at_next_definition());
        }
    }

    fn module_body(&mut self) {
        let mut depth = 1;
        self.node(Error, |p| {
            while depth > 0 && p.token().kind != Eof {
                depth += i32::from(p.token_text() == "module")
                    - i32::from(p.token_text() == "endmodule");
                p.bump();
            }
        });
    }
}
