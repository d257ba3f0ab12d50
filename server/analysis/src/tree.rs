//! Finding places in a syntax tree. rowan's own `token_at_offset` and `prev_token` recurse, and
//! scan whole chains.

use cspe_model::{Program, SourceFile, Span};
use cspe_syntax::{SyntaxElement, SyntaxKind, SyntaxNode, SyntaxToken, TextRange, TextSize};

/// The token that holds the byte at `offset`.
pub fn token_after(source: &SourceFile, offset: TextSize) -> Option<SyntaxToken> {
    let is_inside = usize::from(offset) < source.text.len();
    is_inside
        .then(|| source.parse.root().covering_element(TextRange::at(offset, 1.into())))?
        .into_token()
}

/// The token that holds the byte before `offset`.
pub fn token_before(source: &SourceFile, offset: TextSize) -> Option<SyntaxToken> {
    token_after(source, offset.checked_sub(1.into())?)
}

/// The last token that starts before `offset` and is no trivia.
pub fn code_before(source: &SourceFile, offset: TextSize) -> Option<SyntaxToken> {
    let earlier = |token: &SyntaxToken| token_before(source, token.text_range().start());
    std::iter::successors(token_before(source, offset), earlier)
        .find(|token| !token.kind().is_trivia())
}

/// Whether an operand can end with this token, so that no other can start after it.
pub fn ends_operand(token: &SyntaxToken) -> bool {
    use SyntaxKind::*;
    let is_in_sequence = || {
        token.parent().is_some_and(|it| {
            matches!(
                it.kind(),
                Sequence | SequenceRange | SequenceComprehension | SequencePattern | SequenceType
            )
        })
    };
    token.kind().ends_operand() || token.kind() == Gt && is_in_sequence()
}

pub fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.descendants_with_tokens().filter_map(SyntaxElement::into_token)
}

pub fn first_kind(node: &SyntaxNode) -> Option<SyntaxKind> {
    node.first_child_or_token().map(|first| first.kind())
}

/// The declaration that holds `token`: outside any `let`, but perhaps in a module or a section.
pub fn declaration_of(token: &SyntaxToken) -> Option<SyntaxNode> {
    let around: Vec<_> = token.parent_ancestors().collect();
    let mut inwards = around.into_iter().rev().skip(1);
    let mut found = inwards.next()?;
    while found.kind().is_section() {
        match inwards
            .next()
            .filter(|it| it.kind().is_declaration() || it.kind() == SyntaxKind::Error)
        {
            Some(member) => found = member,
            None => break,
        }
    }
    Some(found)
}

/// The declaration at an item's `span`, or each of its clauses.
pub fn declarations_at(program: &Program, span: Span) -> impl Iterator<Item = SyntaxNode> + use<> {
    let first = token_after(&program[span.file], span.start()).and_then(|it| declaration_of(&it));
    std::iter::successors(first, SyntaxNode::next_sibling)
        .take_while(move |it| it.text_range().start() < span.range.end())
}

pub fn spans_lines(source: &SourceFile, range: TextRange) -> bool {
    source.lines.line(range.start()) < source.lines.line(range.end())
}
