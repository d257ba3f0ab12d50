//! Which declarations of a file an edit has touched, found by comparing its two trees.
//!
//! The *window* runs from the declaration before the change to the one after it. Those two are
//! included because an edit can join a clause to its neighbour, or make a line continue the one above.

use cspe_syntax::{Green, Kept, SyntaxElement, SyntaxNode, TextRange, TextSize};

use super::definitions::{self, Clauses};
use crate::shift::Moves;
use crate::{FileId, SourceFile};

pub(super) struct Window {
    /// The declarations that differ, before and after.
    pub edited: Vec<(Clauses, Clauses)>,
    pub turnover: Option<Turnover>,
    pub moves: Moves,
}

/// A run of declarations that has taken the place of another, with which it cannot be paired.
pub(super) struct Turnover {
    pub removed: Vec<Clauses>,
    pub added: Vec<Clauses>,
    /// In the old text.
    pub place: TextSize,
    /// They are in no module or section.
    pub is_at_top: bool,
}

/// A declaration with its clauses, or a part of a section that is none, such as `exports`.
struct Piece {
    range: TextRange,
    clauses: Option<Clauses>,
}

/// `None` unless the two texts have the same sections. An old and a new declaration are a pair if
/// they have the same text, or else if they `declare_the_same`.
pub(super) fn compare(
    file: FileId,
    old: &SourceFile,
    new: &SourceFile,
    declare_the_same: impl Fn(&Clauses, &Clauses) -> bool,
) -> Option<Window> {
    let Kept { change, children: mut shared } = new.kept_of(old);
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
            break agree(before, after, (first, kept_at_end), shared)
                .then_some((first, kept_at_end))?;
        };
        let later = before.green().children().len() - inner.index() - 1;
        let twin = after.child_or_token_at_range(TextRange::at(change.start(), 0.into()))?;
        let is_twin = (twin.kind(), twin.index()) == (inner.kind(), inner.index())
            && before.green().children().len() == after.green().children().len();
        (is_twin && agree(before, after, (inner.index(), later), shared)).then_some(())?;
        (holders, shared) = ((inner, twin.into_node()?), (0, 0));
    };
    let mut before = pieces(&holders.0, first, kept_at_end, change.start(), &old.text);
    let mut after = pieces(&holders.1, first, kept_at_end, change.start(), &new.text);
    let end = before.last().map(|it| it.range.end());
    let is_same = |was: &Piece, is: &Piece| {
        old.text[was.range] == new.text[is.range]
            && match (&was.clauses, &is.clauses) {
                (Some(was), Some(is)) => have_same_trees(was, is),
                (was, is) => was.is_none() && is.is_none(),
            }
    };
    let is_pair = |was: &Piece, is: &Piece| {
        let both = was.clauses.as_ref().zip(is.clauses.as_ref());
        is_same(was, is) || both.is_some_and(|(was, is)| declare_the_same(was, is))
    };
    // Texts come first, since any two assertions declare the same.
    let paired = paired_ends(&before, &after, (0, 0), is_same);
    let (front, back) = paired_ends(&before, &after, paired, is_pair);
    let place = before.get(front).map(|it| it.range.start()).or(end).unwrap_or_default();
    let unpaired = |all: &mut Vec<Piece>| -> Option<Vec<_>> {
        all.drain(front..all.len() - back).map(|it| it.clauses).collect()
    };
    let (removed, added) = (unpaired(&mut before)?, unpaired(&mut after)?);
    let turnover = Turnover { removed, added, place, is_at_top: holders.0.parent().is_none() };
    let turnover = Some(turnover).filter(|it| it.removed.len() + it.added.len() > 0);

    let mut moves = Moves { file, steps: Vec::new() };
    let (mut edited, mut kept) = (Vec::new(), Vec::new());
    let mut step = |from: TextSize, by: u32| {
        if moves.steps.last().map_or(0, |it| it.1) != by {
            moves.steps.push((from, by));
        }
    };
    for (was, is) in before.into_iter().zip(after) {
        step(was.range.start(), u32::from(is.range.start()).wrapping_sub(was.range.start().into()));
        match is_same(&was, &is) {
            true => kept.push((was.range, is.range)),
            false => edited.push((was.clauses?, is.clauses?)),
        }
    }
    end.into_iter().for_each(|end| step(end + TextSize::new(1), growth));
    // A section that is not closed ends where its last declaration does, and that may be edited.
    let holder = (holders.0.text_range(), holders.1.text_range());
    kept.extend(holders.0.parent().map(|_| holder));
    let is_moved = |&(was, is): &(TextRange, TextRange)| {
        (moves.place(was.start()), moves.place(was.end())) == (is.start(), is.end())
    };
    kept.iter().all(is_moved).then_some(Window { edited, turnover, moves })
}

/// How many pieces make pairs from the front and from the back, given that so many are known to.
fn paired_ends(
    before: &[Piece],
    after: &[Piece],
    (front, back): (usize, usize),
    is_pair: impl Fn(&Piece, &Piece) -> bool,
) -> (usize, usize) {
    let [before, after] = [before, after].map(|it| &it[front..it.len() - back]);
    let first = before.iter().zip(after).take_while(|(was, is)| is_pair(was, is)).count();
    let backwards = before[first..].iter().rev().zip(after[first..].iter().rev());
    (front + first, back + backwards.take_while(|(was, is)| is_pair(was, is)).count())
}

/// The declaration, with its clauses, that has just this range.
pub(super) fn declaration_at(file: &SourceFile, range: TextRange) -> Option<Clauses> {
    let mut holder = file.parse.root();
    loop {
        let child = child_at(&holder, range.start())?.into_node()?;
        if !child.kind().is_section() {
            let nodes = std::iter::successors(Some(child), SyntaxNode::next_sibling);
            return definitions::grouped(&file.text, nodes).next().filter(|it| it.range() == range);
        }
        holder = child;
    }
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

/// Whether so many children at the start, and at the end, are the same in both. So many are `shared` for sure.
fn agree(
    one: &SyntaxNode,
    other: &SyntaxNode,
    (at_start, at_end): (usize, usize),
    shared: (usize, usize),
) -> bool {
    let (one, other) = (one.green(), other.green());
    let (ones, others) = (one.children(), other.children());
    at_start + at_end <= others.len()
        && (shared.0..at_start)
            .map(|at| (ones.clone().nth(at), others.clone().nth(at)))
            .chain(
                (shared.1..at_end)
                    .map(|at| (ones.clone().nth_back(at), others.clone().nth_back(at))),
            )
            .all(|(one, other)| {
                one.zip(other).is_some_and(|it| cspe_syntax::is_same_tree(it.0, it.1))
            })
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
