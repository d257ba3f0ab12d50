//! Which declarations of a file an edit has touched, found by comparing its two trees.
//!
//! The *window* runs from the declaration before the change to the one after it. Those two are
//! included because an edit can join a clause to its neighbour, or make a line continue the one above.

use cspe_syntax::{Green, SyntaxElement, SyntaxNode, TextRange, TextSize, changed_range};

use super::definitions::{self, Clauses};
use crate::shift::Moves;
use crate::{FileId, SourceFile};

pub(super) struct Window {
    /// The declarations that differ, before and after.
    pub edited: Vec<(Clauses, Clauses)>,
    pub moves: Moves,
}

/// A declaration with its clauses, or a part of a section that is none, such as `exports`.
struct Piece {
    range: TextRange,
    clauses: Option<Clauses>,
}

/// `None` unless the two texts have the same declarations in the same sections, one for one.
pub(super) fn compare(file: FileId, old: &SourceFile, new: &SourceFile) -> Option<Window> {
    let change = changed_range(old.text.as_bytes(), new.text.as_bytes());
    let growth = (new.text.len() as u32).wrapping_sub(old.text.len() as u32);
    let mut holders = (old.parse.root(), new.parse.root());
    let (first, kept_at_end) = loop {
        let (before, after) = (&holders.0, &holders.1);
        let inner = before.child_or_token_at_range(change).and_then(SyntaxElement::into_node);
        let is_around = |it: &SyntaxNode| {
            it.text_range().start() < change.start() && change.end() < it.text_range().end()
        };
        let Some(inner) = inner.filter(|it| it.kind().is_section() && is_around(it)) else {
            let (first, last) = ends(before, change, &old.text);
            let kept_at_end = before.green().children().len() - last;
            break agree(before, after, first, kept_at_end).then_some((first, kept_at_end))?;
        };
        let later = before.green().children().len() - inner.index() - 1;
        let twin = after.child_or_token_at_range(TextRange::at(change.start(), 0.into()))?;
        let is_twin = (twin.kind(), twin.index()) == (inner.kind(), inner.index())
            && before.green().children().len() == after.green().children().len();
        (is_twin && agree(before, after, inner.index(), later)).then_some(())?;
        holders = (inner, twin.into_node()?);
    };
    let before = pieces(&holders.0, first, kept_at_end, change.start(), &old.text);
    let after = pieces(&holders.1, first, kept_at_end, change.start(), &new.text);
    (before.len() == after.len()).then_some(())?;

    let mut moves = Moves { file, steps: Vec::new() };
    let (mut edited, mut kept) = (Vec::new(), Vec::new());
    let mut step = |from: TextSize, by: u32| {
        if moves.steps.last().map_or(0, |it| it.1) != by {
            moves.steps.push((from, by));
        }
    };
    let end = before.last().map(|it| it.range.end());
    for (was, is) in before.into_iter().zip(after) {
        step(was.range.start(), u32::from(is.range.start()).wrapping_sub(was.range.start().into()));
        let has_same_text = old.text[was.range] == new.text[is.range];
        match (was.clauses, is.clauses) {
            (Some(was), Some(is)) if !has_same_text || !have_same_trees(&was, &is) => {
                edited.push((was, is))
            }
            (one, other) if has_same_text && one.is_some() == other.is_some() => {
                kept.push((was.range, is.range))
            }
            _ => return None,
        }
    }
    end.into_iter().for_each(|end| step(end + TextSize::new(1), growth));
    // A section that is not closed ends where its last declaration does, and that may be edited.
    let holder = (holders.0.text_range(), holders.1.text_range());
    kept.extend(holders.0.parent().map(|_| holder));
    let is_moved = |&(was, is): &(TextRange, TextRange)| {
        (moves.place(was.start()), moves.place(was.end())) == (is.start(), is.end())
    };
    kept.iter().all(is_moved).then_some(Window { edited, moves })
}

/// The children of `holder` that the window covers, by their positions.
fn ends(holder: &SyntaxNode, change: TextRange, text: &str) -> (usize, usize) {
    let outwards = |from: TextSize, next: fn(&SyntaxElement) -> Option<SyntaxElement>| {
        let all = std::iter::successors(child_at(holder, from), next);
        all.filter(|it| !it.kind().is_trivia())
    };
    let furthest_clause = |mut others: Box<dyn Iterator<Item = SyntaxElement>>| {
        let nearest = others.next()?;
        let is_clause = |it: &SyntaxElement| {
            let both = nearest.as_node().zip(it.as_node());
            both.is_some_and(|(one, other)| definitions::are_one_function(text, one, other))
        };
        Some(others.take_while(is_clause).last().unwrap_or(nearest).index())
    };
    let before = outwards(change.start(), SyntaxElement::prev_sibling_or_token)
        .filter(move |it| it.text_range().end() < change.start());
    let after = outwards(change.end(), SyntaxElement::next_sibling_or_token)
        .filter(move |it| change.end() < it.text_range().start());
    let last = furthest_clause(Box::new(after));
    (
        furthest_clause(Box::new(before)).unwrap_or(0),
        last.map_or(holder.green().children().len(), |it| it + 1),
    )
}

/// The child that holds the byte at `offset`, or else the last.
fn child_at(holder: &SyntaxNode, offset: TextSize) -> Option<SyntaxElement> {
    let child = holder.child_or_token_at_range(TextRange::at(offset, 1.into()));
    child.or_else(|| holder.last_child_or_token())
}

/// Whether so many children at the start, and at the end, are the same in both.
fn agree(one: &SyntaxNode, other: &SyntaxNode, at_start: usize, at_end: usize) -> bool {
    let (one, other) = (one.green(), other.green());
    let (ones, others) = (one.children(), other.children());
    at_start + at_end <= others.len()
        && (ones.clone().zip(others.clone()).take(at_start))
            .chain(ones.rev().zip(others.rev()).take(at_end))
            .all(|(one, other)| cspe_syntax::is_same_tree(one, other))
}

fn have_same_trees(one: &Clauses, other: &Clauses) -> bool {
    one.all().count() == other.all().count()
        && one.all().zip(other.all()).all(|(one, other)| {
            cspe_syntax::is_same_tree(Green::Node(&one.green()), Green::Node(&other.green()))
        })
}

/// `near` is a place in the window. Walking from it spares a visit to every child before.
fn pieces(
    holder: &SyntaxNode,
    first: usize,
    kept_at_end: usize,
    near: TextSize,
    text: &str,
) -> Vec<Piece> {
    let end = holder.green().children().len() - kept_at_end;
    let mut backwards =
        std::iter::successors(child_at(holder, near), SyntaxElement::prev_sibling_or_token);
    let start = backwards.find(|it| it.index() == first);
    let children = std::iter::successors(start, SyntaxElement::next_sibling_or_token)
        .take_while(|it| it.index() < end)
        .filter(|it| !it.kind().is_trivia());
    let (declarations, others): (Vec<_>, Vec<_>) =
        children.partition(|it| it.as_node().is_some_and(cspe_syntax::ast::is_declaration));
    let declarations = declarations.into_iter().filter_map(SyntaxElement::into_node);
    let mut pieces: Vec<_> = definitions::grouped(text, declarations)
        .map(|clauses| Piece { range: clauses.range(), clauses: Some(clauses) })
        .chain(others.iter().map(|it| Piece { range: it.text_range(), clauses: None }))
        .collect();
    pieces.sort_by_key(|it| it.range.start());
    pieces
}
