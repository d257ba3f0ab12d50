//! Picks the line breaks, after Oppen's "Prettyprinting": a group stays on one line if it fits there.
//!
//! The input is a flat list of tokens, possible breaks and the two ends of each group. One pass
//! measures each group and break, and a second prints, so the time is linear. A group that does not
//! fit takes its own breaks, and those inside it decide for themselves. `f(g(a, b), c)` is two
//! groups, and where only the inner one fits it becomes:
//!
//! ```text
//! f(
//!   g(a, b),
//!   c
//! )
//! ```
//!
//! Tokens and comments come out in the order in which they came in, and nothing else but white space.

use super::align::{self, Cell};
use super::{last_line, width};
use crate::MAX_FILE_BYTES;
use crate::limits::{DEEPEST_COLUMN, LINE_WIDTH};

/// A width that never fits.
const ENDLESS: u64 = 1 << 32;

#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Token(&'a str),
    Comment(&'a str),
    /// A `--` comment after code, with its column in the source. It may run past the width.
    TrailingComment(&'a str, usize),
    Spaces(usize),
    /// Spaces that line the first operand of a broken chain up with the others.
    Hang(usize),
    Break {
        when: When,
        to: To,
        spaces: usize,
    },
    /// A group, whose inner lines are indented so far from its base.
    Begin(Base, usize),
    End,
}

/// When a line breaks, given that its group does not fit on one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum When {
    WithGroup,
    /// If what follows does not fit.
    Fill,
    /// If that saves the brackets that follow from being opened out.
    Hug,
    Always,
    AlwaysWithBlankLine,
}

/// Where the next line starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum To {
    Base,
    Inner,
    /// For a break that the style did not ask for.
    Continuation,
}

#[derive(Clone, Copy)]
pub(super) enum Base {
    /// So far past the indentation that the enclosing group has reached.
    Margin(usize),
    /// The column of the group's first token. Nothing in it can then seem to be outside it.
    Here,
    /// The same, but an `else if` that starts a line counts as one word, and breaks with its `if`.
    ElseIf,
}

struct Group {
    base: usize,
    step: usize,
    /// The indentation that its lines have reached.
    margin: usize,
    is_flat: bool,
}

/// For a group, its width up to the first break after it; for a break, up to the next of its group.
fn measure(items: &[Item]) -> Vec<u64> {
    let mut sizes = vec![0; items.len()];
    let (mut position, mut open, mut closed) = (0, Vec::new(), Vec::new());
    let mut last_break = None;
    for (at, item) in items.iter().enumerate() {
        match *item {
            Item::Token(text) | Item::Comment(text) => position += width(text) as u64,
            Item::Spaces(count) => position += count as u64,
            Item::TrailingComment(..) | Item::Hang(_) => {}
            Item::Begin(..) => {
                sizes[at] = position;
                open.push((at, last_break.take()));
            }
            Item::End => {
                let Some((begin, outer)) = open.pop() else { continue };
                closed.extend(std::mem::replace(&mut last_break, outer).into_iter().chain([begin]));
            }
            Item::Break { when, spaces, .. } => {
                for start in closed.drain(..).chain(last_break.replace(at)) {
                    sizes[start] = position - sizes[start];
                }
                let is_forced = matches!(when, When::Always | When::AlwaysWithBlankLine);
                position += if is_forced { ENDLESS } else { spaces as u64 };
                sizes[at] = position;
            }
        }
    }
    closed.into_iter().chain(last_break).for_each(|start| sizes[start] = position - sizes[start]);
    sizes
}

fn deeper(indent: usize, by: usize) -> usize {
    (indent + by).min(DEEPEST_COLUMN).max(indent)
}

#[derive(Default)]
pub(super) struct Page {
    ending: &'static str,
    text: String,
    column: usize,
    /// Spaces that are written only if something follows them on the line.
    pending: usize,
    tokens_on_line: usize,
    /// The trailing comments since the last blank line, by their places in the text.
    comments: Vec<(usize, Option<Cell>)>,
}

impl Page {
    pub fn new(start: &str, ending: &'static str) -> Self {
        Self { text: start.to_owned(), ending, ..Self::default() }
    }

    /// Gives nothing if the text is past the size limit.
    pub fn finish(mut self) -> Option<String> {
        self.end_paragraph();
        Some(self.text).filter(|it| it.len() <= MAX_FILE_BYTES)
    }

    fn space(&mut self, count: usize) {
        self.pending += count;
        self.column += count;
    }

    fn write(&mut self, text: &str) {
        self.text.extend(std::iter::repeat_n(' ', std::mem::take(&mut self.pending)));
        self.text.push_str(text);
        let last = last_line(text);
        if last.len() < text.len() {
            (self.column, self.tokens_on_line) = (0, 0);
        }
        self.column += width(last);
    }

    fn new_line(&mut self, indent: usize) {
        self.text.push_str(self.ending);
        (self.column, self.pending, self.tokens_on_line) = (indent, indent, 0);
    }

    fn end_paragraph(&mut self) {
        let (places, cells): (Vec<_>, Vec<_>) = self.comments.drain(..).unzip();
        let Some(&first) = places.first() else { return };
        let (tail, mut copied) = (self.text.split_off(first), 0);
        for (place, padding) in places.into_iter().zip(align::padding(&cells)) {
            self.text.push_str(&tail[copied..place - first]);
            copied = place - first;
            if self.text.len() <= MAX_FILE_BYTES {
                self.text.extend(std::iter::repeat_n(' ', padding));
            }
        }
        self.text.push_str(&tail[copied..]);
    }
}

/// Adds whole declarations to the page. It stops once the text is past the size limit.
pub(super) fn print(items: &[Item], page: &mut Page) {
    let mut group = Group { base: 0, step: 0, margin: 0, is_flat: false };
    let mut outer = Vec::new();
    for (item, size) in items.iter().zip(measure(items)) {
        let fits_from = |column: usize| column as u64 + size <= LINE_WIDTH as u64;
        match *item {
            Item::Token(text) => {
                page.write(text);
                page.tokens_on_line += 1;
            }
            Item::Comment(text) => page.write(text),
            Item::TrailingComment(text, written) => {
                page.comments.push((
                    page.text.len(),
                    Some(Cell { written: Some(written), natural: page.column }),
                ));
                page.write(text);
            }
            Item::Spaces(count) => page.space(count),
            Item::Hang(count) if !group.is_flat && page.column == page.pending => page.space(count),
            Item::Hang(_) => {}
            Item::Begin(base, step) => {
                let is_else_if = matches!(base, Base::ElseIf);
                let base = match base {
                    Base::Margin(past) => deeper(group.margin, past),
                    Base::ElseIf if page.tokens_on_line == 1 => page.column.saturating_sub(5),
                    Base::Here | Base::ElseIf => page.column,
                };

                let is_flat = group.is_flat || !is_else_if && fits_from(page.column);
                outer.push(std::mem::replace(
                    &mut group,
                    Group { base, step, margin: base, is_flat },
                ));
            }
            Item::End => group = outer.pop().unwrap_or(group),
            Item::Break { when, to, spaces } => {
                let indent = match to {
                    To::Base => group.base,
                    To::Inner => deeper(group.base, group.step),
                    To::Continuation => group.base + 2,
                };
                let overflows = !fits_from(page.column + spaces);
                let breaks = match when {
                    When::Always | When::AlwaysWithBlankLine => true,
                    _ if group.is_flat => false,
                    When::WithGroup => true,
                    When::Fill => overflows,
                    When::Hug => {
                        overflows && fits_from(indent) || page.column + spaces + 2 > LINE_WIDTH
                    }
                };
                if !breaks {
                    page.space(spaces);
                    continue;
                }
                if when == When::AlwaysWithBlankLine {
                    page.new_line(0);
                    page.end_paragraph();
                }
                page.new_line(indent);
                group.margin = indent;
            }
        }
        if page.text.len() > MAX_FILE_BYTES {
            return;
        }
    }
}
