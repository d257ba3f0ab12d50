//! What an assertion is called in a report.

use cspe_model::Program;
use cspe_syntax::{SyntaxKind, SyntaxToken, TextRange};

/// The comment just above it, or else its text; either on one line.
pub fn name(program: &Program, index: usize) -> String {
    let span = program[program.assertions[index].item].span;
    // Looking a token up by its offset would visit every declaration before it.
    let start = TextRange::at(span.start(), span.range.len().min(1.into()));
    let first = program[span.file].parse.root().covering_element(start).into_token();
    let comments = first.map(comments_above).unwrap_or_default();
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let name = words(&comments.iter().rev().filter_map(prose).collect::<Vec<_>>().join(" "));
    if name.is_empty() { words(program.text(span)) } else { name }
}

/// From the nearest, up to a blank line or a line with code.
fn comments_above(mut token: SyntaxToken) -> Vec<SyntaxToken> {
    let breaks = |it: &SyntaxToken| match it.kind() {
        SyntaxKind::Whitespace => it.text().replace("\r\n", "\n").matches(['\n', '\r']).count(),
        _ => 0,
    };
    let mut comments = Vec::new();
    while let Some(above) =
        token.prev_token().filter(|it| breaks(it) == 1).and_then(|it| it.prev_token())
    {
        let mut before = std::iter::successors(above.prev_token(), SyntaxToken::prev_token);
        let start = before.find(|it| it.kind() != SyntaxKind::Whitespace || breaks(it) > 0);
        if !above.kind().is_comment() || start.is_some_and(|it| breaks(&it) == 0) {
            break;
        }
        comments.push(above.clone());
        token = above;
    }
    comments
}

/// A comment's words, unless it is a rule of dashes or speaks to the tool.
fn prose(comment: &SyntaxToken) -> Option<&str> {
    let text = comment.text();
    let text = text.strip_prefix("{-").map_or(text, |it| it.strip_suffix("-}").unwrap_or(it));
    let text = text.trim_start_matches('-').trim();
    (text.contains(char::is_alphanumeric) && !text.starts_with("cspe:")).then_some(text)
}
