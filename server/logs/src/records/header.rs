//! The header of a CSV log.

use super::{csv, has_pair, json, pairs};
use crate::rows::Row;

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub delimiter: u8,
    pub names: Vec<String>,
}

impl Header {
    /// The row as a header, cut by the delimiter that shows most of the keys, if any does.
    pub fn with_keys(row: &Row, keys: &[&str]) -> Option<Self> {
        // In `msg="keys are op, id"` the commas belong to a pair's value.
        let is_in_pair = |delimiter: u8| {
            pairs(row.clean())
                .any(|it| it.has_double_quotes && it.spelt.contains(char::from(delimiter)))
        };
        let cut = |delimiter| Self::of(row, delimiter).filter(|_| !is_in_pair(delimiter));
        let shown =
            |header: &Self| keys.iter().filter(|key| header.position(key).is_some()).count();
        let headers = csv::DELIMITERS.into_iter().rev().filter_map(cut).filter(|it| shown(it) > 0);
        headers.max_by_key(|header| (shown(header), header.names.len()))
    }

    pub fn of(row: &Row, delimiter: u8) -> Option<Self> {
        let cells = csv::cells(row.cells_text(), delimiter).ok()?;
        Some(Self { delimiter, names: cells.iter().map(|it| it.trim().to_owned()).collect() })
    }

    /// The column of this name, or else the only one that differs from it in case alone, or by the
    /// `#` that some programs put before a header.
    pub fn position(&self, key: &str) -> Option<usize> {
        self.names.iter().position(|name| name == key).or_else(|| {
            let name = |at: usize| match self.names[at].strip_prefix('#') {
                Some(name) if at == 0 && self.names.len() > 1 && !key.starts_with('#') => {
                    name.trim_start()
                }
                _ => &self.names[at],
            };
            let mut alike = (0..self.names.len()).filter(|&at| name(at).eq_ignore_ascii_case(key));
            alike.next().filter(|_| alike.next().is_none())
        })
    }

    /// An error if it would take a guess to read one of the keys.
    pub fn check_unique(&self, keys: &[&str]) -> Result<(), String> {
        match keys.iter().find(|&key| self.names.iter().filter(|name| name == key).count() > 1) {
            Some(key) => Err(format!(
                "the header has two columns named `{key}`; name the one that is meant by its number"
            )),
            None => Ok(()),
        }
    }

    /// An error if the cells may have shifted from under their names.
    pub fn check_width(&self, cells: &csv::Cells) -> Result<(), String> {
        match cells.iter().skip(self.names.len()).all(|cell| cell.is_empty()) {
            true => Ok(()),
            false => Err(format!(
                "this row has {} cells, but the header has {}; a cell that holds the delimiter needs quotes",
                cells.len(),
                self.names.len()
            )),
        }
    }

    /// The header that a row is, where two files were joined. Its columns may be in another order.
    #[inline]
    pub fn repeated(&self, cells: &csv::Cells) -> Option<Self> {
        fn name(cell: &str) -> &str {
            cell.trim_start_matches('#').trim()
        }
        let is_name =
            |cell: &str| self.names.iter().any(|it| !it.is_empty() && name(it) == name(cell));
        // Looking at the first cells alone rules out nearly every record.
        let is_near = |cell: &str| self.names.iter().any(|it| it == cell) || cell.starts_with('#');
        cells.iter().take(2).any(|cell| is_near(cell)).then_some(())?;
        let names = || cells.iter().map(|cell| name(cell));
        if names().eq(self.names.iter().map(|it| name(it))) {
            return Some(self.clone());
        }
        let mut known: Vec<_> = names().filter(|cell| is_name(cell)).collect();
        known.sort_unstable();
        known.dedup();
        let is_header = known.len() >= 2
            && 2 * known.len() > cells.len()
            && !names()
                .any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()) && !is_name(cell))
            && !cells[0].starts_with('#');
        is_header.then(|| Self { names: names().map(str::to_owned).collect(), ..*self })
    }

    /// Whether a comment or a title has the shape of a record. A spreadsheet pads a title with empty cells.
    pub fn fits(&self, row: &Row) -> bool {
        csv::cells(row.cells_text(), self.delimiter).is_ok_and(|cells| {
            cells.len() == self.names.len()
                && (!row.is_title || cells.iter().filter(|it| !it.is_empty()).count() > 1)
        })
    }

    /// Whether the row after it shows that it was a comment, or a line of text, which happens to list some of the keys.
    pub fn is_refuted_by(&self, row: &Row, keys: &[&str]) -> bool {
        let line = row.clean();
        let is_comment = self.names.first().is_some_and(|it| it.starts_with('#'))
            && (Self::with_keys(row, keys).is_some()
                || row.may_be_comment() && !row.starts_with_tag() && !self.fits(row));
        let are_pairs =
            self.names.iter().any(|it| it.contains('=')) && pairs(line).next().is_some();
        is_comment
            || are_pairs && !self.fits(row)
            || json::starts_record(line) && json::Object::parse(line.trim_end()).is_ok()
            || has_pair(line, keys) && (self.names.len() == 1 || !self.fits(row))
    }
}
