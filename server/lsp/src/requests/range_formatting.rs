use cspe_model::{TextRange, TextSize};
use cspe_syntax::{SyntaxElement, SyntaxKind, line_breaks};
use tower_lsp::lsp_types::{Range, TextEdit};

use super::context::Context;
use crate::wire::transport::encoded::Encoded;

/// Formats the declarations that `range` touches. Those that no blank line parts from them are read
/// too, since they decide what is lined up; a syntax error any further away does not matter.
pub fn answer(cx: &Context, range: Range) -> Option<Encoded> {
    cx.require_open().ok()?;
    let (text, range) = (cx.text(), cx.text_range(range));
    let items: Vec<_> = cx.analysis.program[cx.file].parse.root().children_with_tokens().collect();
    let is_space = |it: &SyntaxElement| it.kind() == SyntaxKind::Whitespace;
    let is_touched = |it: &SyntaxElement| {
        let shared = it.text_range().intersect(range);
        !is_space(it) && shared.is_some_and(|it| range.is_empty() || !it.is_empty())
    };
    let (first, last) = (items.iter().position(is_touched)?, items.iter().rposition(is_touched)?);
    let chosen = items[first].text_range().cover(items[last].text_range());

    let (lines, spaces) = (&cx.analysis.program[cx.file].lines, |it: &SyntaxElement| {
        is_space(it).then(|| it.text_range())
    });
    let is_blank = |it: &TextRange| line_breaks(&text[*it]) > 1;
    let above =
        items[..first].iter().filter_map(spaces).rfind(|it| is_blank(it) && it.start() > 0.into());
    let below = items[last..].iter().filter_map(spaces).find(is_blank);
    let start = above.and_then(|it| lines.start(lines.line(it.end())));
    let end = below.and_then(|it| lines.start(lines.line(it.start()) + 1));
    let paragraph = TextRange::new(start.unwrap_or_default(), end.unwrap_or(TextSize::of(text)));

    let formatted = cspe_syntax::format(&text[paragraph]).ok()?;
    let edits = changed_spaces(&text[paragraph], &formatted)?.into_iter();
    let edits = edits.map(|(place, space)| (place + paragraph.start(), space));
    let edits = edits.filter(|(place, _)| place.intersect(chosen).is_some());
    Some(Encoded::list(
        edits.map(|(place, space)| TextEdit::new(cx.range(place), space.to_owned())),
    ))
}

/// Each run of white space that differs, or `None` if anything else does.
fn changed_spaces<'a>(old: &str, mut new: &'a str) -> Option<Vec<(TextRange, &'a str)>> {
    let (mut changes, mut at) = (Vec::new(), 0);
    loop {
        let [before, after] = [&old[at..], new].map(|it| it.len() - it.trim_start().len());
        if old[at..at + before] != new[..after] {
            let place = TextRange::at((at as u32).into(), (before as u32).into());
            changes.push((place, &new[..after]));
        }
        (at, new) = (at + before, &new[after..]);
        let Some(next) = old[at..].chars().next() else { return new.is_empty().then_some(changes) };
        (at, new) = (at + next.len_utf8(), new.strip_prefix(next)?);
    }
}
