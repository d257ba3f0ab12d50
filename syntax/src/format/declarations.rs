//! The style of declarations, and of what holds them.

use super::align;
use super::print::{Base, To, When};
use super::stream::Gap;
use super::style::Spacing::Loose;
use super::style::{FILL, LINE, MARGIN, NEW_LINE, NONE, OUTER_LINE, SPACE};
use super::style::{Style, before_body, is_at_line_break, parts};
use crate::SyntaxKind::*;
use crate::ast::{self, Parts};
use crate::{SyntaxElement, SyntaxNode, recurse};

const NEW_OUTER_LINE: Gap = Gap::Break(When::Always, To::Base, 1);

/// Whether a setting is on the line of the setting before it.
fn shares_line(setting: &SyntaxElement) -> bool {
    let before = setting.as_node().and_then(SyntaxNode::prev_sibling);
    let gap = setting.prev_sibling_or_token().and_then(SyntaxElement::into_token);
    before.is_some_and(|it| it.kind() == LogSetting)
        && gap.is_none_or(|it| !it.text().contains(['\n', '\r']))
}

impl Style<'_> {
    pub(super) fn declarations(&mut self, nodes: &[SyntaxNode], gap: Gap) {
        for (node, padding) in nodes.iter().zip(align::equals_padding(self.text, nodes)) {
            self.out.gap(gap);
            if node.parent().is_some_and(|it| it.kind() == SourceFile) {
                self.out.flush();
            }
            match node.kind() {
                DatatypeDecl | SubtypeDecl => self.datatype(node),
                ModuleDecl | TimedSection | LogDecl => recurse(|| self.block(node)),
                kind => self.group(node, MARGIN, Loose, |before, after| match (before, after) {
                    (_, ParamList | Comma) => NONE,
                    (_, Eq) => Gap::Spaces(1 + padding),
                    (Eq, _) => before_body(after),
                    (_, Refines) => LINE,
                    (Colon, _) if kind == AssertDecl => before_body(after),
                    // The names before a type are known by being on one line.
                    (Comma, _) if kind == Annotation => SPACE,
                    (Comma | Constraints, _) | (_, Property) => FILL,
                    (_, Colon) if kind == AssertDecl => NONE,
                    (_, Colon) => FILL,
                    (AssertKw | NotKw, Chain) => FILL,
                    _ => SPACE,
                }),
            }
        }
    }

    /// A head, and then declarations or rules, indented, each on lines of its own.
    fn block(&mut self, node: &SyntaxNode) {
        self.out.begin(MARGIN, 2);
        let mut parts = parts(node).peekable();
        while let Some(part) = parts.next() {
            if part.kind().is_declaration() {
                let rest = std::iter::from_fn(|| parts.next_if(|it| it.kind().is_declaration()));
                let run = [part].into_iter().chain(rest).filter_map(|it| it.into_node());
                self.declarations(&run.collect::<Vec<_>>(), NEW_LINE);
                continue;
            }
            self.out.gap(match part.kind() {
                ExportsKw | EndmoduleKw | RBrace => NEW_OUTER_LINE,
                LogSetting if shares_line(&part) => FILL,
                LogRule | LogSetting => NEW_LINE,
                Name | LBrace => SPACE,
                _ => NONE,
            });
            self.part(&part, Loose);
        }
        self.out.end();
    }

    fn datatype(&mut self, node: &SyntaxNode) {
        self.out.begin(MARGIN, 2);
        for (at, part) in parts(node).take(3).enumerate() {
            self.part(&part, Loose);
            self.out.gap(if at < 2 { SPACE } else { FILL });
        }
        let is_broken = parts(node).any(|it| it.kind() == Bar && is_at_line_break(&it));
        self.alternatives(parts(node).skip(3), 1, is_broken);
        self.out.end();
    }

    pub(super) fn local_definitions(&mut self, node: &SyntaxNode) {
        let definitions: Vec<_> = ast::declarations(node).collect();
        self.out.begin(Base::Here, 2);
        for part in parts(node).filter(|part| !part.kind().is_declaration()) {
            match part.kind() {
                LetKw => {
                    self.part(&part, Loose);
                    self.declarations(
                        &definitions,
                        if definitions.len() > 1 || node.child(TimedSection).is_some() {
                            NEW_LINE
                        } else {
                            FILL
                        },
                    );
                    self.out.gap(OUTER_LINE);
                }
                WithinKw => self.part(&part, Loose),
                body => {
                    self.out.gap(before_body(body));
                    self.part(&part, Loose);
                }
            }
        }
        self.out.end();
    }
}
