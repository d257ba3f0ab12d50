//! Parsing an edited text by reading again only the declarations around the change.
//!
//! Only a declaration with an error can alter how another is read: it may leave a bracket, a `let`,
//! a module or a comment open. So the part that is read again holds the change and all such
//! declarations, between two with no error in column one, where the parser starts afresh. After an
//! edit of `C` in a file of `A` to `E`, that is `B`, `C` and `D`. If `D` no longer comes out whole
//! and last, as when the edit opens a comment, the whole text is parsed.

use std::iter::successors;

use crate::{MAX_FILE_BYTES, Parse, SyntaxElement, SyntaxNode, TextRange, TextSize, parse};

/// What a text and its tree have kept of those that they were revised from.
#[derive(Clone, Copy, Debug)]
pub struct Kept {
    /// All but this part of the old text.
    pub change: TextRange,
    /// So many children of the root at its start, and so many at its end.
    pub children: (usize, usize),
}

impl Kept {
    /// For two texts whose trees are not known to share anything.
    pub fn between(old: &str, new: &str) -> Self {
        Self { change: changed_range(old.as_bytes(), new.as_bytes()), children: (0, 0) }
    }
}

impl Parse {
    /// The same as [`parse`] of `new`, given that this is the parse of `old`.
    pub fn revised(&self, old: &str, new: &str) -> Parse {
        self.revised_keeping(old, new).0
    }

    /// Like [`Self::revised`], for a caller who would otherwise compare the two again.
    pub fn revised_keeping(&self, old: &str, new: &str) -> (Parse, Kept) {
        let kept = Kept::between(old, new);
        self.patched(old, new, kept.change).unwrap_or_else(|| {
            tracing::debug!("the whole text is parsed, since the change may reach far");
            (parse(new), kept)
        })
    }

    /// `None` if the change reaches further than its text does.
    fn patched(&self, old: &str, new: &str, change: TextRange) -> Option<(Parse, Kept)> {
        if old.is_empty() || old.len().max(new.len()) > MAX_FILE_BYTES {
            return None;
        }
        let unsure = self.damaged.map_or(change, |damaged| damaged.cover(change));
        let (before, after) = clean_neighbours(&self.root(), old, unsure);

        let start = before.as_ref().map_or(0.into(), |it| it.text_range().start());
        let kept = after.as_ref().map_or(0.into(), |it| TextSize::of(old) - it.text_range().end());
        let window = TextRange::new(start, TextSize::of(new) - kept);
        let mut part = parse(&new[window]);
        // A flood of errors leaves the whole file unread.
        part.root().first_child()?;
        if let Some(after) = &after {
            let length = after.text_range().len();
            let expected = TextRange::at(window.len() - length, length);
            let is_intact = part.root().last_child()?.text_range() == expected
                && part.damaged.is_none_or(|damaged| damaged.end() < expected.start());
            is_intact.then_some(())?;
        }

        let first = before.map_or(0, |it| it.index());
        let end = after.map_or(self.green.children().len(), |it| it.index() + 1);
        // rowan's `splice_children` copies them all twice, and a large file has very many.
        let (all, middle) = (self.green.children(), part.green.children());
        let kept = Kept { change, children: (first, all.len() - end) };
        let count = first + middle.len() + kept.children.1;
        let mut children = all.clone().take(first).chain(middle).chain(all.skip(end));
        let next = |_| children.next().expect("they were counted").to_owned();
        let green = rowan::GreenNode::new(self.green.kind(), (0..count).map(next));
        let mut errors = std::mem::take(&mut part.errors);
        for error in &mut errors {
            error.range += start;
            error.declaration = error.declaration.map(|at| at + start);
            error.fixes.iter_mut().for_each(|fix| fix.range += start);
        }
        Some((Parse { green, errors, damaged: part.damaged.map(|damaged| damaged + start) }, kept))
    }
}

/// The part of `old` between what the two texts start with and end with.
fn changed_range(old: &[u8], new: &[u8]) -> TextRange {
    // Slices compare many bytes at a time.
    const BLOCK: usize = 256;
    let blocks = old.chunks_exact(BLOCK).zip(new.chunks_exact(BLOCK));
    let mut start = BLOCK * blocks.take_while(|(a, b)| a == b).count();
    start += old[start..].iter().zip(&new[start..]).take_while(|(a, b)| a == b).count();

    let (mut old, mut new) = (&old[start..], &new[start..]);
    let blocks = old.rchunks_exact(BLOCK).zip(new.rchunks_exact(BLOCK));
    let same = BLOCK * blocks.take_while(|(a, b)| a == b).count();
    (old, new) = (&old[..old.len() - same], &new[..new.len() - same]);
    let same = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
    TextRange::at((start as u32).into(), ((old.len() - same) as u32).into())
}

/// Whether two parts of trees are alike. Those that a reparse has kept are known by their address.
pub fn is_same_tree(one: Green, other: Green) -> bool {
    let is_kept = match (one, other) {
        (Green::Node(one), Green::Node(other)) => std::ptr::eq(one, other),
        (Green::Token(one), Green::Token(other)) => std::ptr::eq(one, other),
        _ => false,
    };
    is_kept
        || one.kind() == other.kind()
            && match (one, other) {
                (Green::Node(one), Green::Node(other)) => crate::recurse(|| {
                    let (ones, others) = (one.children(), other.children());
                    ones.len() == others.len()
                        && ones.zip(others).all(|it| is_same_tree(it.0, it.1))
                }),
                _ => one.as_token() == other.as_token(),
            }
}

/// A part of a tree, without its place.
pub type Green<'a> = rowan::NodeOrToken<&'a rowan::GreenNodeData, &'a rowan::GreenTokenData>;

/// The nearest declarations in column one that do not touch `range`, before it and after it.
fn clean_neighbours(
    root: &SyntaxNode,
    text: &str,
    range: TextRange,
) -> (Option<SyntaxNode>, Option<SyntaxNode>) {
    let child_at = |offset: TextSize| {
        let offset = offset.min(TextSize::of(text) - TextSize::new(1));
        root.child_or_token_at_range(TextRange::at(offset, 1.into()))
    };
    let starts_line =
        |node: &SyntaxNode| text[..node.text_range().start().into()].ends_with(['\n', '\r']);
    let before = successors(child_at(range.start()), SyntaxElement::prev_sibling_or_token)
        .filter_map(SyntaxElement::into_node)
        .find(|it| it.text_range().end() < range.start() && starts_line(it));
    let after = successors(child_at(range.end()), SyntaxElement::next_sibling_or_token)
        .filter_map(SyntaxElement::into_node)
        .find(|it| range.end() < it.text_range().start() && starts_line(it));
    (before, after)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn declarations_away_from_a_change_are_not_read_again() {
        let text =
            |middle: &str| format!("A = STOP\nB = STOP\nC = STOP\n{middle}\nE = STOP\nF = STOP\n");
        let shared = |old: &str, new: &str| {
            let (old, new) = (text(old), text(new));
            let earlier = parse(&old);
            let (before, after) = (earlier.root(), earlier.revised(&old, &new).root());
            let is_old = |node: &SyntaxNode| {
                before.children().any(|it| std::ptr::eq(&*it.green(), &*node.green()))
            };
            after.children().filter(is_old).map(|it| it.to_string().remove(0)).collect::<String>()
        };
        assert_eq!(shared("D = STOP", "D = SKIP"), "ABF");
        assert_eq!(shared("D = STOP", "D = (a ->"), "ABF");
        assert_eq!(shared("D = let x =", "D = let x = 1"), "ABF");
        assert_eq!(shared("D = STOP", "D = {- STOP"), "");
    }
}
