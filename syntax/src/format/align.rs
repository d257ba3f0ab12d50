//! Columns of `=` and of trailing comments. They are kept where the author lined most of them up.

use std::collections::BTreeMap;

use super::width;
use crate::ast::Parts;
use crate::limits::DEEPEST_COLUMN;
use crate::{SyntaxKind, SyntaxNode, line_breaks};

/// Something that may stand in a column.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// Its column in the source, if that can be kept.
    pub written: Option<usize>,
    /// Its column once formatted, with no padding.
    pub natural: usize,
}

/// The extra spaces before each of some neighbouring cells.
pub(super) fn padding(cells: &[Option<Cell>]) -> Vec<usize> {
    let mut by_column: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (written, natural) in
        cells.iter().flatten().filter_map(|it| Some((it.written?, it.natural)))
    {
        by_column.entry(written).or_default().push(natural);
    }
    // Cells of one natural width line up by chance.
    let is_deliberate = |naturals: &[usize]| {
        2 * naturals.len() > cells.len() && naturals.iter().any(|it| *it != naturals[0])
    };
    let shared = by_column.into_iter().find(|(_, naturals)| is_deliberate(naturals));
    // A newcomer moves the column, unless it is very wide.
    let newcomers = cells.iter().flatten().map(|it| it.natural).filter(|it| *it <= DEEPEST_COLUMN);
    let column = shared.map_or(0, |(written, naturals)| {
        naturals.into_iter().chain(newcomers).fold(written, usize::max)
    });
    cells.iter().map(|cell| cell.map_or(0, |it| column.saturating_sub(it.natural))).collect()
}

/// The extra spaces before the `=` of each of some declarations in a row.
pub(super) fn equals_padding(text: &str, declarations: &[SyntaxNode]) -> Vec<usize> {
    let are_neighbours = |above: &SyntaxNode, below: &SyntaxNode| {
        let between =
            std::iter::successors(above.next_sibling_or_token(), |it| it.next_sibling_or_token());
        let mut trivia = between.map_while(|it| it.into_token());
        [above, below].iter().all(|it| it.kind() == SyntaxKind::Definition)
            && !trivia.any(|it| it.kind() == SyntaxKind::Whitespace && line_breaks(it.text()) > 1)
    };
    let runs = declarations.chunk_by(are_neighbours);
    runs.flat_map(|run| padding(&run.iter().map(|it| equals(text, it)).collect::<Vec<_>>()))
        .collect()
}

fn equals(text: &str, definition: &SyntaxNode) -> Option<Cell> {
    let end = definition.token(SyntaxKind::Eq)?.text_range().start();
    let head = &text[definition.text_range().start().into()..end.into()];
    // These marks are in comments, and in patterns whose spaces are not counted here.
    let is_plain = !head.contains(['{', '<', '"', '-', '^', '.', '@'])
        && !head.contains("' '")
        && !head.contains("','");
    let visible = head.chars().filter(|it| !it.is_whitespace() && *it != '\u{feff}').count();
    let written = Some(width(head)).filter(|it| *it <= DEEPEST_COLUMN && line_breaks(head) == 0);
    let natural = visible + head.matches(',').count() + 1;
    (is_plain && natural <= DEEPEST_COLUMN).then_some(Cell { written, natural })
}
