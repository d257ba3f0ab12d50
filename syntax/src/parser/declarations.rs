//! Declarations, and recovery between them.

use super::Parser;
use super::expressions::Place;
use crate::Level;
use crate::SyntaxKind::*;

impl Parser<'_> {
    pub(super) fn declarations(&mut self) {
        while self.token().kind != Eof {
            (self.declaration, self.failed, self.has_cspm) = (self.position, false, false);
            let start = self.checkpoint();
            let kind = self.declaration();
            self.finish_declaration();
            self.wrap(start, kind);
            if self.failed || self.has_cspm {
                let range = self.range_from(self.declaration);
                self.rough = Some(self.rough.map_or(range, |rough| rough.cover(range)));
            }
        }
    }

    pub(super) fn lone_expression(&mut self) {
        self.expression();
        self.abandoned = false;
        if self.token().kind != Eof {
            self.error(format!(
                "expected the end of the expression, found `{}`",
                self.token_text()
            ));
            self.node(Error, |p| {
                while p.token().kind != Eof {
                    p.bump();
                }
            });
        }
    }

    fn declaration(&mut self) -> crate::SyntaxKind {
        let (kind, rest): (_, fn(&mut Self)) = match self.current() {
            ChannelKw => (ChannelDecl, Self::channel),
            DatatypeKw => (DatatypeDecl, Self::datatype),
            NametypeKw => (NametypeDecl, Self::nametype),
            IncludeKw => (IncludeDecl, Self::include),
            AssertKw => (AssertDecl, Self::assertion),
            Ident if self.at_cspm_declaration() => (UnsupportedDecl, Self::cspm_declaration),
            Ident => (Definition, Self::definition),
            LParen if self.at_tuple_definition() => (UnsupportedDecl, Self::tuple_definition),
            _ => (Error, Self::stray),
        };
        rest(self);
        kind
    }

    /// Whatever is left before the next declaration is a part of this one, and spoils it.
    fn finish_declaration(&mut self) {
        self.abandoned = false;
        let token = self.token();
        let next_begins = token.kind.is_declaration_keyword()
            || token.heads_definition
            || self.at_cspm_declaration()
            || token.in_column_one && !token.kind.is_closer();
        if self.at(Eof) || next_begins && !self.failed {
            return;
        }
        let found = self.found();
        self.error(match token.kind {
            kind if kind.is_closer() => format!("this {found} closes nothing"),
            Bar if self.tokens[self.declaration].heads_definition => {
                "expected an operator, found `|`; a choice is written `[]`, and an enumeration starts with `datatype`".to_owned()
            }
            Eq => "expected an operator, found `=`; a comparison is written `==`".to_owned(),
            _ => format!("expected an operator or the next declaration, found {found}"),
        });
        // In a file that is indented throughout, a definition no further right than this one is the next.
        let indent = |p: &Self, at: usize| {
            let before = &p.text[..p.tokens[at].range.start().into()];
            before.len() - before.trim_end_matches([' ', '\t']).len()
        };
        let own = indent(self, self.declaration);
        self.skip_until(|p| {
            own > 0 && p.at_next_definition() && indent(p, p.position) <= own
                || p.token().in_column_one && p.at_cspm_declaration()
        });
    }

    fn stray(&mut self) {
        let found = self.found();
        self.error(match self.current().is_keyword() && self.nth(1) == Eq {
            true => format!("{found} is a keyword, so it cannot be defined"),
            false => format!("expected a declaration, found {found}"),
        });
        self.bump();
    }

    pub(super) fn at_next_definition(&self) -> bool {
        let token = self.token();
        token.heads_definition && token.starts_line && self.position != self.declaration
    }

    pub(super) fn name(&mut self, what: &str) {
        if self.at(Ident) && !(self.token().in_column_one && self.at_next_definition()) {
            self.node(Name, Self::bump);
        } else {
            self.expected(what);
        }
    }

    fn channel(&mut self) {
        self.bump();
        self.name("a channel's name");
        while self.eat(Comma) {
            self.name("a channel's name");
        }
        if self.eat(Colon) {
            if !self.at_expression() {
                return self.expected("a field's type, such as `Int` or `{0..3}`");
            }
            self.node(FieldTypes, |p| {
                let mut items = 0;
                p.binary(Level::Sum, Place::Field);
                while p.eat(Dot) {
                    p.count_item(&mut items);
                    p.binary(Level::Sum, Place::Field);
                }
            });
        }
    }

    fn datatype(&mut self) {
        self.bump();
        self.name("the datatype's name");
        let mut is_reported = false;
        let mut more = self.expect(Eq);
        while more {
            let first = self.position;
            self.name("a constructor's name");
            if self.at(Dot) {
                self.constructor_fields(first, !std::mem::replace(&mut is_reported, true));
            }
            more = self.eat(Bar);
        }
    }

    fn nametype(&mut self) {
        self.bump();
        self.name("the set's name");
        if self.expect(Eq) {
            self.expression();
        }
    }

    fn include(&mut self) {
        self.bump();
        if self.at(String) {
            self.literal();
        } else {
            self.expected("a file's path in quotes");
        }
    }

    pub(super) fn definition(&mut self) {
        let first = self.position;
        self.node(Name, Self::bump);
        if self.at(LParen) {
            self.parameters();
        }
        if self.at(LParen) {
            self.has_cspm = true;
            while self.at(LParen) {
                self.parameters();
            }
            let message =
                "curried definitions are not supported; put all parameters in one pair of brackets";
            // The other cases of the same function need no message of their own.
            let name = &self.text[self.tokens[first].range];
            if self.depth > 0 || std::mem::replace(&mut self.last_curried, name) != name {
                self.unsupported(self.range_from(first), message);
            }
        }
        if self.expect(Eq) {
            self.expression();
        }
    }

    fn parameters(&mut self) {
        self.node(ParamList, |p| {
            p.bump();
            p.list(RParen, Self::parameter);
            p.close(RParen);
        });
    }

    fn assertion(&mut self) {
        self.bump();
        self.eat(NotKw);
        self.expression();
        if self.eat(Refines) {
            self.expression();
        } else if !self.at(Colon) {
            self.expected("`[T=` or a property such as `:[has trace]:` or `:[deadlock free]`");
        }
        while self.at(Colon) {
            self.property();
        }
    }

    fn property(&mut self) {
        let first = self.position;
        let mut words = Vec::new();
        self.node(Property, |p| {
            p.bump();
            if !p.expect(LBracket) {
                return;
            }
            while matches!(p.current(), Ident | Minus) {
                words.extend(p.at(Ident).then(|| p.token_text()));
                p.bump();
            }
            if p.eat(LBracket) {
                if !p.eat(Ident) {
                    p.expected("a model such as `T` or `F`");
                }
                p.close(RBracket);
            }
            p.close(RBracket);
        });
        let property = crate::ast::PropertyKind::from_words(&words);
        if property.is_none() {
            let message = "unknown property; expected `has trace`, `terminates after`, `never fails` or `deadlock free`";
            self.report(crate::ErrorKind::Syntax, self.range_from(first), message, Vec::new());
        }
        let takes_trace = property.is_some_and(|property| property.takes_trace());
        let takes_other = property.is_none_or(|it| it == crate::ast::PropertyKind::Unsupported);
        if takes_trace || takes_other && self.at(Colon) && self.nth(1) != LBracket {
            if self.eat(Colon) && self.at_expression() {
                self.binary(Level::Sum, Place::Anywhere);
            } else {
                self.expected("`:` and a trace such as `<a, b>`, or a log's path in quotes");
            }
        }
    }
}
