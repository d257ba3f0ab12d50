//! The source's tokens in order, with what the source demands of the gap between each two:
//! its comments, and the lines that `-- cspe: allow(…)` points at.

use std::collections::HashSet;

use super::print::{self, Base, Item, Page, To, When};
use super::{last_line, width};
use crate::{LineIndex, SyntaxKind, SyntaxNode, TextRange, first_token, line_breaks};

/// What the style asks for between two tokens.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    Spaces(usize),
    /// A line break, or else so many spaces.
    Break(When, To, usize),
}

pub(super) struct Stream<'a> {
    text: &'a str,
    /// Trivia too.
    tokens: Vec<(SyntaxKind, TextRange)>,
    next: usize,
    lines: LineIndex,
    /// An `allow` comment speaks of these lines, so each keeps exactly its tokens.
    pinned: HashSet<usize>,
    previous: Option<TextRange>,
    is_gap_due: bool,
    /// Those not yet printed.
    items: Vec<Item<'a>>,
    page: Page,
}

impl<'a> Stream<'a> {
    pub fn new(text: &'a str, root: &SyntaxNode, page: Page) -> Self {
        let tokens = root.descendants_with_tokens().filter_map(|it| it.into_token());
        let tokens: Vec<_> = tokens.map(|it| (it.kind(), it.text_range())).collect();
        let lines = LineIndex::new(text);
        let pinned = allowed_lines(text, &tokens, &lines);
        Self {
            text,
            tokens,
            next: 0,
            lines,
            pinned,
            previous: None,
            is_gap_due: true,
            items: Vec::new(),
            page,
        }
    }

    pub fn finish(mut self) -> Page {
        self.comments(To::Inner);
        if !self.items.is_empty() {
            self.push_break(1, To::Inner);
        }
        print::print(&self.items, &mut self.page);
        self.page
    }

    /// Before a top-level declaration: prints what nothing later can change, to save memory.
    pub fn flush(&mut self) {
        if self.previous.is_some() && matches!(self.items.last(), Some(Item::Break { .. })) {
            print::print(&self.items, &mut self.page);
            self.items.clear();
        }
    }

    /// The tokens and trivia that are still to come.
    pub fn rest(&self) -> &[(SyntaxKind, TextRange)] {
        &self.tokens[self.next..]
    }

    pub fn begin(&mut self, base: Base, step: usize) {
        self.gap(Gap::Spaces(0));
        self.items.push(Item::Begin(base, step));
    }

    pub fn end(&mut self) {
        self.items.push(Item::End);
    }

    pub fn hang(&mut self, spaces: usize) {
        self.items.push(Item::Hang(spaces));
    }

    /// Takes the source up to the end of `range` as it is written.
    pub fn verbatim(&mut self, range: TextRange) {
        self.gap(Gap::Spaces(0));
        self.next += self.rest().iter().take_while(|(_, it)| it.end() <= range.end()).count();
        self.items.push(Item::Token(&self.text[range]));
        (self.previous, self.is_gap_due) = (Some(range), true);
    }

    /// Fills the gap before the next token, unless that has been done.
    pub fn gap(&mut self, wanted: Gap) {
        if !std::mem::take(&mut self.is_gap_due) {
            return;
        }
        let to = match wanted {
            Gap::Break(_, to, _) => to,
            Gap::Spaces(_) => To::Continuation,
        };
        let first = self.items.len();
        let breaks = self.comments(if to == To::Base { To::Inner } else { to });
        let has_comments = self.items.len() > first;
        let spans_lines = self.items[first..].iter().any(|it| matches!(it, Item::Break { .. }));
        let Some(&(_, next)) = self.rest().first() else { return };
        let lines = self.previous.map(|it| [it.end(), next.start()].map(|at| self.lines.line(at)));
        let is_pinned = lines.is_some_and(|it| it.iter().any(|line| self.pinned.contains(line)));
        let least = usize::from(has_comments || self.would_fuse(next));
        match wanted {
            _ if breaks > 0 && (has_comments || is_pinned) => self.push_break(breaks, to),
            _ if self.previous.is_none() || spans_lines => self.items.push(Item::Spaces(least)),
            Gap::Spaces(spaces) => self.items.push(Item::Spaces(spaces.max(least))),
            Gap::Break(_, _, spaces) if is_pinned => {
                self.items.push(Item::Spaces(spaces.max(least)))
            }
            Gap::Break(When::Always, ..) => self.push_break(breaks, to),
            Gap::Break(when, to, spaces) => {
                self.items.push(Item::Break { when, to, spaces: spaces.max(least) })
            }
        }
    }

    /// Takes the trivia here. Each comment starts a line if it did. Gives the line breaks after the last.
    fn comments(&mut self, to: To) -> usize {
        let (mut breaks, mut has_long_comment) = (0, false);
        while let Some(&(kind, range)) = self.rest().first().filter(|(kind, _)| kind.is_trivia()) {
            self.next += 1;
            let text = &self.text[range];
            if kind == SyntaxKind::Whitespace {
                breaks = line_breaks(text);
                continue;
            }
            let mut comment = Item::Comment(text.trim_end());
            if self.previous.is_none() && self.items.is_empty() {
                // Nothing stands before the start of the file.
            } else if breaks > 0 {
                self.push_break(breaks, to);
            } else {
                self.items.push(Item::Spaces(1));
                if kind == SyntaxKind::LineComment {
                    let before = last_line(&self.text[..range.start().into()]);
                    comment = Item::TrailingComment(
                        text.trim_end(),
                        width(before.trim_start_matches('\u{feff}')),
                    );
                }
            }
            self.items.push(comment);
            has_long_comment |= line_breaks(text) > 0;
            breaks = 0;
        }
        // Code on the last line of such a comment could not be indented.
        breaks.max(has_long_comment.into())
    }

    fn push_break(&mut self, written: usize, to: To) {
        let when = if written > 1 { When::AlwaysWithBlankLine } else { When::Always };
        self.items.push(Item::Break { when, to, spaces: 0 });
    }

    /// Whether the next token would become a part of the previous one, as in `--`. The style sees to `{-`.
    fn would_fuse(&self, next: TextRange) -> bool {
        let Some(previous) = self.previous.map(|it| &self.text[it]) else { return false };
        let is_punctuation = previous.len() <= 2 && previous != "{";
        is_punctuation && {
            let joined: String = previous.chars().chain(self.text[next].chars().take(2)).collect();
            // `[[` is two tokens to the lexer, and the second of them fuses with a `]`.
            let mut end = 0;
            while end < previous.len() {
                end += first_token(&joined[end..]).1;
            }
            end > previous.len()
        }
    }
}

/// The line of code that each `allow` comment ends, or else the next one.
fn allowed_lines(
    text: &str,
    tokens: &[(SyntaxKind, TextRange)],
    lines: &LineIndex,
) -> HashSet<usize> {
    let (mut found, mut last_code, mut is_waiting) = (HashSet::new(), None, false);
    for &(kind, range) in tokens {
        if kind == SyntaxKind::LineComment && text[range].contains("cspe:") {
            let own =
                last_code.map(|end| lines.line(end)).filter(|&it| it == lines.line(range.start()));
            is_waiting |= own.is_none();
            found.extend(own);
        } else if !kind.is_trivia() {
            last_code = Some(range.end());
            found.extend(std::mem::take(&mut is_waiting).then(|| lines.line(range.start())));
        }
    }
    found
}
