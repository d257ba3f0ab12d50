//! Typed questions to ask of the tree. [`SyntaxKind`] gives each node's shape; any part may be missing.

use crate::{SyntaxElement, SyntaxKind, SyntaxNode, SyntaxToken, line_breaks};

/// A node's parts, by role.
pub trait Parts {
    fn child(&self, kind: SyntaxKind) -> Option<SyntaxNode>;
    fn children_of(&self, kind: SyntaxKind) -> impl Iterator<Item = SyntaxNode>;
    fn token(&self, kind: SyntaxKind) -> Option<SyntaxToken>;
    fn expressions(&self) -> impl Iterator<Item = SyntaxNode>;
    fn patterns(&self) -> impl Iterator<Item = SyntaxNode>;
    /// The expression directly after a token, such as the one after `then`.
    fn expression_after(&self, kind: SyntaxKind) -> Option<SyntaxNode>;
}

impl Parts for SyntaxNode {
    fn child(&self, kind: SyntaxKind) -> Option<SyntaxNode> {
        self.children_of(kind).next()
    }

    fn children_of(&self, kind: SyntaxKind) -> impl Iterator<Item = SyntaxNode> {
        self.children().filter(move |child| child.kind() == kind)
    }

    fn token(&self, kind: SyntaxKind) -> Option<SyntaxToken> {
        self.children_with_tokens().find(|child| child.kind() == kind)?.into_token()
    }

    fn expressions(&self) -> impl Iterator<Item = SyntaxNode> {
        self.children().filter(|child| child.kind().is_expression())
    }

    fn patterns(&self) -> impl Iterator<Item = SyntaxNode> {
        self.children().filter(|child| child.kind().is_pattern())
    }

    fn expression_after(&self, kind: SyntaxKind) -> Option<SyntaxNode> {
        let mut rest = self.children_with_tokens().skip_while(|child| child.kind() != kind).skip(1);
        let next = rest.find(|child| !child.kind().is_trivia())?;
        next.into_node().filter(|node| node.kind().is_expression())
    }
}

/// What stands in an assertion's `:[…]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PropertyKind {
    HasTrace,
    TerminatesAfter,
    FailsAfter,
    NeverFails,
    DeadlockFree,
    DivergenceFree,
    Deterministic,
    /// An option: these events wait while a silent step is possible.
    TauPriority,
    /// Options of the search, which change no verdict.
    PartialOrder,
    Symmetry,
}

impl PropertyKind {
    pub fn of(property: &SyntaxNode) -> Option<Self> {
        let tokens = property.children_with_tokens().filter_map(SyntaxElement::into_token);
        let words: Vec<_> = tokens
            .skip_while(|token| token.kind() != SyntaxKind::LBracket)
            .skip(1)
            .take_while(|token| !matches!(token.kind(), SyntaxKind::LBracket | SyntaxKind::Colon))
            .filter(|token| token.kind() == SyntaxKind::Ident)
            .collect();
        Self::from_words(&words.iter().map(SyntaxToken::text).collect::<Vec<_>>())
    }

    pub(crate) fn from_words(words: &[&str]) -> Option<Self> {
        Some(match words {
            ["has", "trace"] => Self::HasTrace,
            ["terminates", "after"] => Self::TerminatesAfter,
            ["never", "fails"] => Self::NeverFails,
            ["deadlock", "free"] => Self::DeadlockFree,
            ["fails", "after"] => Self::FailsAfter,
            ["deterministic"] => Self::Deterministic,
            ["divergence" | "livelock", "free"] => Self::DivergenceFree,
            ["tau", "priority"] | ["tau", "priority", "over"] => Self::TauPriority,
            ["partial", "order", "reduce", ..] => Self::PartialOrder,
            ["symmetry", "reduce", ..] => Self::Symmetry,
            _ => return None,
        })
    }

    pub fn takes_trace(self) -> bool {
        matches!(self, Self::HasTrace | Self::TerminatesAfter | Self::FailsAfter)
    }

    pub fn is_option(self) -> bool {
        matches!(self, Self::TauPriority | Self::PartialOrder | Self::Symmetry)
    }
}

/// The `F` of `:[deadlock free [F]]`.
pub fn model(property: &SyntaxNode) -> Option<SyntaxToken> {
    let mut tokens = property.children_with_tokens().filter_map(SyntaxElement::into_token);
    tokens.by_ref().filter(|token| token.kind() == SyntaxKind::LBracket).nth(1)?;
    tokens.find(|token| token.kind() == SyntaxKind::Ident)
}

/// The declarations directly in a file, a module, a `Timed` section or a `let`.
pub fn declarations(holder: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> + use<> {
    holder.children().filter(is_declaration)
}

/// Whether a child of a file or a section is a declaration, or text that stands in the place of one.
pub fn is_declaration(node: &SyntaxNode) -> bool {
    node.kind().is_declaration() || node.kind() == SyntaxKind::Error
}

/// The names in `M::N::x`.
pub fn path(name: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = name.children_with_tokens().filter_map(SyntaxElement::into_token);
    tokens.filter(|token| token.kind() == SyntaxKind::Ident)
}

/// The comment lines directly above a declaration, without their markers.
pub fn documentation(declaration: &SyntaxNode) -> Option<String> {
    let mut lines = Vec::new();
    let mut cursor = declaration.prev_sibling_or_token();
    while let Some(SyntaxElement::Token(token)) = cursor {
        cursor = token.prev_sibling_or_token();
        let text = token.text();
        let starts_line = cursor.as_ref().is_none_or(|before| {
            let space = before.as_token().filter(|token| token.kind() == SyntaxKind::Whitespace);
            space
                .is_some_and(|it| line_breaks(it.text()) > 0 || it.text_range().start() == 0.into())
        });
        match token.kind() {
            SyntaxKind::Whitespace if line_breaks(text) < 2 => {}
            SyntaxKind::LineComment if starts_line => {
                lines.push(text.trim_start_matches('-').trim().to_owned())
            }
            SyntaxKind::BlockComment if starts_line => {
                let inner = text[2..text.len() - 2].trim();
                lines.extend(inner.lines().rev().map(|line| line.trim().to_owned()));
            }
            _ => break,
        }
    }
    lines.retain(|line| !line.starts_with("cspe:"));
    lines.reverse();
    Some(lines.join("\n")).filter(|text| !text.trim().is_empty())
}
