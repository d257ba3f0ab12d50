//! The ranges that "expand selection" steps through.

use cspe_analysis::{Analysis, tree};
use cspe_model::{FileId, TextRange, TextSize};
use cspe_syntax::{SyntaxKind, SyntaxToken};

use crate::limits::DEEPEST_SELECTION;

/// Ranges around `offset`, each inside the next, up to the whole file. There is at least one.
pub fn selection_ranges(analysis: &Analysis, file: FileId, offset: TextSize) -> Vec<TextRange> {
    let source = &analysis.program[file];
    let interest = |token: &SyntaxToken| match token.kind() {
        SyntaxKind::Whitespace => 0,
        kind if kind.text().is_some() && !kind.is_keyword() => 1,
        _ => 2,
    };
    let sides = [tree::token_before(source, offset), tree::token_after(source, offset)];
    let Some(token) = sides.into_iter().flatten().max_by_key(interest) else {
        return vec![TextRange::up_to(TextSize::of(&source.text))];
    };
    let mut ranges = Vec::from_iter((interest(&token) > 0).then(|| token.text_range()));
    for node in token.parent_ancestors() {
        // A chain is flat, but `b -> P` is a process of its own within `a -> b -> P`.
        if let Some(inner) = ranges.last().filter(|_| node.kind() == SyntaxKind::PrefixChain)
            && !token.kind().is_trivia()
        {
            ranges.push(TextRange::new(inner.start(), node.text_range().end()));
        }
        ranges.push(node.text_range());
    }
    ranges.dedup();
    if ranges.len() > DEEPEST_SELECTION {
        ranges.drain(DEEPEST_SELECTION - 2..ranges.len() - 2);
    }
    ranges
}
