//! The declarations that hold others, or rules: modules, `Timed` sections and `log`.

use super::Parser;
use super::expressions::Place;
use crate::SyntaxKind::{self, *};

impl Parser<'_> {
    pub(super) fn module(&mut self) {
        let (keyword, first) = (self.token(), self.position);
        self.bump_as(ModuleKw, 1);
        self.name("the module's name");
        if self.follows_on_line(0, LParen) {
            if self.nth(1) == RParen {
                self.error("a module with no parameters is written without brackets");
            }
            self.parameters();
        }
        // Until its end is typed, a module holds nothing: the rest of the file keeps its meaning.
        if keyword.partner().is_none() {
            self.has_open_module = true;
            let message = "this module is never closed; end it with `endmodule`";
            self.report(crate::ErrorKind::Syntax, self.range_from(first), message, Vec::new());
            // So the lines that follow are not skipped.
            self.failed = !self.token().starts_line;
            return;
        }
        self.section_body();
        if self.token().kind == ExportsKw {
            self.bump();
            self.section_body();
        }
        while self.token().kind == ExportsKw {
            self.error("a module has one `exports`; remove this one");
            self.bump();
            self.section_body();
        }
        match self.token().kind {
            EndmoduleKw => self.bump(),
            _ => self.expected("`endmodule`"),
        }
    }

    pub(super) fn instance(&mut self) {
        self.bump_as(InstanceKw, 1);
        self.name("the instance's name");
        if !self.expect(Eq) {
            return;
        }
        if !self.at(Ident) || self.at_next_definition() {
            return self.expected("a module's name");
        }
        let start = self.checkpoint();
        self.node(NameRef, Self::path);
        if self.follows_on_line(0, LParen) {
            self.arguments();
            self.wrap(start, Call);
        }
    }

    /// `Timed(f) {`. Gives whether it is whole.
    pub(super) fn timed_head(&mut self) -> bool {
        self.bump_as(TimedKw, 1);
        if self.at(LParen) {
            self.node(ArgList, |p| {
                p.bump();
                p.expression();
                p.close(RParen);
            });
        }
        self.expect(LBrace)
    }

    pub(super) fn timed(&mut self) {
        if self.timed_head() {
            self.section_body();
            self.close(RBrace);
        }
    }

    /// Declarations up to the end of the current one, which holds them. Each has an error of its own.
    fn section_body(&mut self) {
        let outer = (self.declaration, self.failed);
        self.abandoned = false;
        self.sections.push(outer.0);
        self.nested(|p| {
            p.declarations();
            (p.declaration, p.failed) = outer;
        });
        self.sections.pop();
    }

    /// Whether the innermost module or section ends here.
    pub(super) fn at_section_end(&self) -> bool {
        let mut open = self.sections.iter().rev().map(|&at| self.tokens[at].kind);
        match self.token().kind {
            Eof => true,
            ExportsKw | EndmoduleKw => open.any(|kind| kind == ModuleKw),
            RBrace => open.next().is_some_and(|kind| kind != ModuleKw),
            _ => false,
        }
    }

    /// The same, in text that is skipped, where a `}` may close a set instead.
    pub(super) fn surely_at_section_end(&self) -> bool {
        let is_inner = self.token().partner().is_some_and(|opener| opener >= self.declaration);
        self.at_section_end() && (!is_inner || self.token().starts_line)
    }

    /// A declaration that only the top level can hold.
    pub(super) fn refuse_in_module(&mut self, kind: SyntaxKind) {
        if self.sections.iter().any(|&at| self.tokens[at].kind == ModuleKw) {
            let word = kind.text().unwrap_or_default();
            self.error(format!("a module cannot hold `{word}`; move it after `endmodule`"));
        }
    }

    pub(super) fn log(&mut self) {
        self.refuse_in_module(LogKw);
        self.bump();
        self.name("the log's name");
        self.bump();
        self.in_log = true;
        let mut rules = 0;
        while self.at(ElseKw) || self.at_expression() {
            match [self.current(), self.nth(1)] {
                [Ident, Eq] => self.node(LogSetting, Self::log_setting),
                _ => self.node(LogRule, Self::log_rule),
            }
            self.count_item(&mut rules);
            if !self.eat(Comma) && (self.at(ElseKw) || self.at_expression()) {
                self.lacks_comma();
            }
        }
        if rules == 0 {
            self.expected("a rule such as `${kind} == \"start\" => start`");
        }
        self.in_log = false;
        self.close(RBrace);
    }

    fn lacks_comma(&mut self) {
        let range = crate::TextRange::empty(self.previous_end());
        let fix =
            crate::Replacement { title: "Add the missing `,`".into(), range, text: ",".into() };
        self.report(crate::ErrorKind::Syntax, range, "expected `,` between two rules", vec![fix]);
    }

    fn log_setting(&mut self) {
        self.bump();
        self.bump();
        self.value(Place::ANYWHERE);
    }

    fn log_rule(&mut self) {
        if !self.eat(ElseKw) {
            self.value(Place::ANYWHERE.condition());
        }
        if self.at(Arrow) {
            self.respell(self.token().range, "expected `=>`, found `->`", &["=>"]);
            self.bump();
        } else if !self.expect(FatArrow) {
            return;
        }
        self.value(Place::ANYWHERE);
    }
}
