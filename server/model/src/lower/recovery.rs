//! What a declaration that was not understood may have been meant to declare.

use cspe_syntax::ast::Parts;
use cspe_syntax::{SyntaxElement, SyntaxKind as Kind, SyntaxNode, SyntaxToken, TextRange};

use crate::{ExprId, Program, Type};

/// Errors that are worded, or dropped, once types and the other errors are known.
#[derive(Clone, Debug, Default)]
pub(crate) struct LooseEnds {
    pub unknown_names: Vec<ExprId>,
    /// How many half-typed declarations lack such a name, which may be the one that is unknown elsewhere.
    lacks_channel: isize,
    lacks_constructor: isize,
    lacks_set: isize,
}

impl LooseEnds {
    /// Given a declaration with a syntax error, and 1 if it has come or -1 if it has gone.
    pub(super) fn count_gaps(&mut self, node: &SyntaxNode, by: isize) {
        let count = |kind| node.children_with_tokens().filter(|it| it.kind() == kind).count();
        let is_set =
            matches!(node.kind(), Kind::NametypeDecl | Kind::DatatypeDecl | Kind::SubtypeDecl);
        self.lacks_channel += by
            * isize::from(
                node.kind() == Kind::ChannelDecl && count(Kind::Name) <= count(Kind::Comma),
            );
        self.lacks_constructor += by
            * isize::from(
                node.kind() == Kind::DatatypeDecl && count(Kind::Constructor) <= count(Kind::Bar),
            );
        self.lacks_set += by * isize::from(is_set && count(Kind::Name) == 0);
    }

    pub fn report(&self, program: &Program) -> Vec<crate::Diagnostic> {
        let may_be_lacking = |expr: ExprId| match program.type_of(expr) {
            _ if program.is_event_like(expr) => self.lacks_channel > 0,
            Type::Data(_) => self.lacks_constructor > 0,
            Type::Unknown(_) => self.lacks_constructor + self.lacks_set > 0,
            Type::Set(_) => self.lacks_set > 0,
            _ => false,
        };
        let unknown: Vec<_> =
            self.unknown_names.iter().copied().filter(|&expr| !may_be_lacking(expr)).collect();
        crate::suggest::unknown_names(program, unknown)
    }
}

/// The names in `declaration` that the parser did not take as declared, but that may be.
pub(super) fn possible_names(declaration: &SyntaxNode) -> Vec<TextRange> {
    let tokens = declaration.descendants_with_tokens().filter_map(SyntaxElement::into_token);
    let tokens: Vec<_> = tokens.filter(|token| !token.kind().is_trivia()).collect();
    let parent = |token: &SyntaxToken| token.parent().map(|node| node.kind());
    let is_skipped = |token: &SyntaxToken| {
        token
            .parent()
            .is_some_and(|it| it.kind() == Kind::Error && it.parent().as_ref() == Some(declaration))
    };
    let mut lists_names = match declaration.kind() {
        Kind::Definition => declaration.token(Kind::Eq).is_none(),
        kind => matches!(kind, Kind::ChannelDecl | Kind::DatatypeDecl | Kind::Error),
    };
    let mut names = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        lists_names |= token.kind().is_declaration_keyword() && is_skipped(token);
        let next = tokens.get(at + 1);
        // `Mode = Read | Write` lacks its `datatype`.
        let is_by_bar = [tokens.get(at.wrapping_sub(1)), next]
            .into_iter()
            .flatten()
            .any(|it| it.kind() == Kind::Bar && is_skipped(it));
        let is_possible = match next.map(SyntaxToken::kind) {
            _ if token.kind() != Kind::Ident || parent(token) == Some(Kind::Name) => false,
            Some(Kind::Eq) => parent(token) != Some(Kind::LogSetting),
            Some(Kind::LParen) => is_skipped(token),
            _ => is_by_bar || lists_names && is_skipped(token),
        };
        names.extend(is_possible.then(|| token.text_range()));
    }
    names
}

/// Whether this may be no definition at all, so that its name and patterns prove nothing.
pub(super) fn has_broken_head(node: &SyntaxNode) -> bool {
    let is_open = |list: SyntaxNode| list.token(Kind::RParen).is_none();
    node.kind() == Kind::Definition
        && (node.token(Kind::Eq).is_none() || node.children_of(Kind::ParamList).any(is_open))
}
