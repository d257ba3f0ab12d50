//! Declarations, and recovery between them.

use super::Parser;
use super::expressions::Place;
use crate::SyntaxKind::{self, *};
use crate::{Level, MAX_ERRORS};

impl Parser<'_> {
    /// Those of the file, or of the innermost module or section.
    pub(super) fn declarations(&mut self) {
        while !self.at_section_end() && self.errors.len() < MAX_ERRORS {
            (self.declaration, self.failed) = (self.position, false);
            let (start, errors) = (self.checkpoint(), self.errors.len());
            let kind = self.declaration();
            self.finish_declaration();
            self.wrap(start, kind);
            if self.failed || self.errors.len() > errors {
                let range = self.range_from(self.declaration);
                self.damaged = Some(self.damaged.map_or(range, |damaged| damaged.cover(range)));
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

    /// The keyword that this token would be at the start of a declaration, or else its own kind.
    pub(super) fn leader(&self) -> SyntaxKind {
        let is_word = self.at(Ident) && !self.token().heads_definition;
        let is_spelt = |kind: &SyntaxKind| *kind != LogKw && kind.text() == Some(self.token_text());
        is_word.then(|| SyntaxKind::leaders().find(is_spelt)).flatten().unwrap_or(self.current())
    }

    fn declaration(&mut self) -> SyntaxKind {
        let leader = self.misspelt_leader().unwrap_or(self.leader());
        let (kind, rest): (_, fn(&mut Self)) = match leader {
            ChannelKw => (ChannelDecl, Self::channel),
            DatatypeKw => (DatatypeDecl, |p| p.datatype(DatatypeKw)),
            SubtypeKw => (SubtypeDecl, |p| p.datatype(SubtypeKw)),
            NametypeKw => (NametypeDecl, Self::nametype),
            IncludeKw => (IncludeDecl, Self::include),
            AssertKw => (AssertDecl, Self::assertion),
            PrintKw => (PrintDecl, Self::print),
            ModuleKw => (ModuleDecl, Self::module),
            InstanceKw => (InstanceDecl, Self::instance),
            TimedKw => (TimedSection, Self::timed),
            LogKw => (LogDecl, Self::log),
            ExportsKw | EndmoduleKw => (Error, Self::stray),
            _ => return self.local_declaration(),
        };
        rest(self);
        kind
    }

    /// One of those that a `let` can hold too.
    pub(super) fn local_declaration(&mut self) -> SyntaxKind {
        let is_pattern = self.token().heads_definition
            && (!self.at(Ident) || matches!(self.nth(1), Dot | Caret | At2 | Scope));
        let (kind, rest): (_, fn(&mut Self)) = match self.leader() {
            TransparentKw | ExternalKw => (ExternalDecl, Self::external),
            _ if self.at_annotation() => (Annotation, Self::annotation),
            _ if is_pattern => (PatternDefinition, Self::pattern_definition),
            _ if self.at(Ident) => (Definition, Self::definition),
            _ => (Error, Self::stray),
        };
        rest(self);
        kind
    }

    /// Whatever is left before the next declaration is a part of this one, and spoils it.
    fn finish_declaration(&mut self) {
        self.abandoned = false;
        let token = self.token();
        let next_begins = self.leader().is_declaration_keyword()
            || self.leader().is_local_keyword()
            || token.heads_definition
            || token.starts_line && (self.at_annotation() || self.near_leader().is_some())
            || token.in_column_one && !token.kind.is_closer()
            || self.at_section_end();
        if self.at(Eof) || next_begins && !self.failed {
            return;
        }
        let found = self.found();
        self.error(match token.kind {
            kind if kind.is_closer() => format!("this {found} closes nothing"),
            Bar if self.tokens[self.declaration].heads_definition => {
                "expected an operator, found `|`; a choice is written `[]`, and an enumeration starts with `datatype`".to_owned()
            }
            _ => format!("expected an operator or the next declaration, found {found}"),
        });
        // Where declarations are indented, one that is no further right than this one is the next.
        let own = self.indent(self.declaration);
        self.skip_until(|p| {
            let begins = p.at_next_definition() || p.current().is_local_keyword();
            own > 0 && begins && p.indent(p.position) <= own || p.surely_at_section_end()
        });
    }

    /// The spaces and tabs before token number `at`.
    fn indent(&self, at: usize) -> usize {
        let before = &self.text[..self.tokens[at].range.start().into()];
        before.len() - before.trim_end_matches([' ', '\t']).len()
    }

    fn stray(&mut self) {
        let found = self.found();
        match self.leader() {
            // The module that this belongs to has had the error.
            ExportsKw if self.has_open_module => {
                self.damaged = self.damaged.map(|damaged| damaged.cover(self.token().range))
            }
            ExportsKw | EndmoduleKw => self.error(format!("this {found} is in no module")),
            kind if kind.is_keyword() && self.nth(1) == Eq => {
                self.error(format!("{found} is a keyword, so it cannot be defined"))
            }
            _ => self.error(format!("expected a declaration, found {found}")),
        }
        self.bump();
    }

    pub(super) fn at_next_definition(&self) -> bool {
        let token = self.token();
        token.heads_definition && token.starts_line && self.position != self.declaration
    }

    pub(super) fn name(&mut self, what: &str) {
        self.name_as(Name, what);
    }

    fn name_as(&mut self, kind: SyntaxKind, what: &str) {
        // After `datatype` the name may stand on a line of its own, further right, before its `=`.
        let is_next = self.at_next_definition()
            && (self.position > self.declaration + 1
                || self.indent(self.position) <= self.indent(self.declaration));
        if self.at(Ident) && !is_next {
            self.node(kind, if kind == Name { Self::bump } else { Self::path });
        } else {
            self.expected(what);
        }
    }

    fn channel(&mut self) {
        self.bump_as(ChannelKw, 1);
        self.name("a channel's name");
        while self.eat(Comma) {
            self.name("a channel's name");
        }
        if self.eat(Colon) {
            self.field_types();
        }
    }

    fn field_types(&mut self) {
        if !self.at_expression() {
            return self.expected("a field's type, such as `Int` or `{0..3}`");
        }
        self.node(FieldTypes, |p| {
            let mut items = 0;
            p.binary(Level::Sum, Place::ANYWHERE.field());
            while p.eat(Dot) {
                p.count_item(&mut items);
                p.binary(Level::Sum, Place::ANYWHERE.field());
            }
        });
    }

    fn datatype(&mut self, keyword: SyntaxKind) {
        self.bump_as(keyword, 1);
        self.name("the datatype's name");
        let mut more = self.expect(Eq);
        while more {
            if !self.at(Ident) || self.at_next_definition() {
                self.expected("a constructor's name");
            } else {
                self.node(Constructor, |p| {
                    p.name_as(if keyword == SubtypeKw { NameRef } else { Name }, "");
                    if p.eat(Dot) {
                        p.field_types();
                    }
                });
            }
            more = self.eat(Bar);
        }
    }

    fn nametype(&mut self) {
        self.bump_as(NametypeKw, 1);
        self.name("the set's name");
        self.body();
    }

    fn include(&mut self) {
        self.bump_as(IncludeKw, 1);
        if self.at(String) {
            self.node(Literal, Self::literal_token);
        } else {
            self.expected("a file's path in quotes");
        }
    }

    fn external(&mut self) {
        self.bump_as(self.leader(), 1);
        self.name_as(NameRef, "a function's name");
        while self.eat(Comma) {
            self.name_as(NameRef, "a function's name");
        }
    }

    fn print(&mut self) {
        self.refuse_in_module(PrintKw);
        self.bump_as(PrintKw, 1);
        self.expression();
    }

    fn definition(&mut self) {
        self.node(Name, Self::bump);
        let mut lists = 0;
        while self.at(LParen) && !self.at_next_definition() {
            self.parameters();
            self.count_item(&mut lists);
        }
        self.body();
    }

    fn pattern_definition(&mut self) {
        self.pattern();
        self.body();
    }

    fn body(&mut self) {
        if self.expect(Eq) {
            self.expression();
        }
    }
}
