//! The header of a CSV log.

use super::{csv, has_pair, json, pairs};
use crate::rows::Row;
use crate::{Notes, WarningCode};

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
        let headers =
            csv::DELIMITERS.into_iter().rev().filter_map(cut).filter(|it| it.shown(keys) > 0);
        headers.max_by_key(|header| (header.shown(keys), header.names.len()))
    }

    fn shown(&self, keys: &[&str]) -> usize {
        keys.iter().filter(|key| self.position(key).is_some()).count()
    }

    fn starts_with_hash(&self) -> bool {
        self.names.first().is_some_and(|it| it.starts_with('#'))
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

    /// The header that a row is, where two files were joined. `is_read` tells the columns that are used.
    #[inline]
    pub fn repeated(
        &self,
        row: &Row,
        cells: &csv::Cells,
        is_read: impl Fn(usize) -> bool,
        notes: &mut Notes,
    ) -> Option<Self> {
        // Looking at the first cells alone rules out nearly every record.
        let is_name = |cell: &str| {
            self.names
                .iter()
                .any(|it| it.strip_prefix('#').unwrap_or(it).eq_ignore_ascii_case(cell))
        };
        let is_near = cells.iter().take(2).any(|cell| is_name(cell) || cell.starts_with('#'));
        (is_near && !row.is_title).then_some(())?;
        self.further(row.number, cells, &is_read, notes)
    }

    /// A record may have columns' names as its values, as `login,user,host` does under `op,user,host`.
    /// So only the same names, in any order, are a header beyond doubt, and any other guess is warned of.
    fn further(
        &self,
        line: usize,
        cells: &csv::Cells,
        is_read: &dyn Fn(usize) -> bool,
        notes: &mut Notes,
    ) -> Option<Self> {
        fn name(cell: &str) -> &str {
            cell.trim_start_matches('#').trim()
        }
        if cells.iter().map(|it| name(it)).eq(self.names.iter().map(|it| name(it))) {
            return Some(self.clone());
        }
        let column = |cell: &str| {
            let alike =
                || self.names.iter().position(|it| name(it).eq_ignore_ascii_case(name(cell)));
            self.names
                .iter()
                .position(|it| it == cell)
                .or_else(alike)
                .filter(|_| !name(cell).is_empty())
        };
        // For each cell that is a column's name, where that column was.
        let mut known: Vec<_> = cells.iter().filter_map(|cell| column(cell)).collect();
        let named = known.len();
        known.sort_unstable();
        known.dedup();
        let is_number = |cell: &str| {
            name(cell).starts_with(|c: char| c.is_ascii_digit()) && column(cell).is_none()
        };
        if known.len() < 2 || 2 * known.len() <= cells.len() || cells.iter().any(|it| is_number(it))
        {
            return None;
        }
        let has_only_names = known.len() == cells.iter().filter(|it| !it.is_empty()).count();
        let mut lost =
            (0..self.names.len()).filter(|at| !known.contains(at) && !self.names[*at].is_empty());
        let is_same = has_only_names && lost.clone().next().is_none();
        // Under a header with no `#`, a row with one may be a comment that lists the columns.
        let may_be_comment = cells[0].starts_with('#') && !self.starts_with_hash();
        let is_header =
            !may_be_comment && named == known.len() && (has_only_names || !lost.any(is_read));
        let has_moved =
            || cells.iter().enumerate().any(|(at, cell)| column(cell).is_some_and(|it| it != at));
        if is_header && !is_same {
            notes.warn_once(WarningCode::DamagedRecord, "header", || format!(
                "line {line} is taken as a further header, with other columns than the last; if it is a record, it and the rows after it were misread"
            ));
        } else if !is_header && has_moved() {
            notes.warn_once(WarningCode::DamagedRecord, "no header", || format!(
                "line {line} has the names of columns in other places, but is not taken as a header; if it is one, the rows after it were misread"
            ));
        }
        is_header
            .then(|| Self { names: cells.iter().map(|it| it.trim().to_owned()).collect(), ..*self })
    }

    /// Whether a comment or a title has the shape of a record. A spreadsheet pads a title with empty cells.
    pub fn fits(&self, row: &Row) -> bool {
        csv::cells(row.cells_text(), self.delimiter).is_ok_and(|cells| {
            cells.len() == self.names.len()
                && (!row.is_title || cells.iter().filter(|it| !it.is_empty()).count() > 1)
        })
    }

    /// What to say if a row that starts with `#` looks like a record but for its number of cells.
    pub fn misfit(&self, row: &Row, is_name: impl Fn(&str) -> bool) -> Option<String> {
        let cells = csv::cells(row.cells_text(), self.delimiter).ok().filter(|_| !row.is_title)?;
        let (found, wanted) = (cells.len(), self.names.len());
        let is_near = found > wanted || found > 1 && found + 1 == wanted;
        (is_near && cells.iter().any(|it| is_name(it))).then(|| format!(
            "line {} is taken as a comment, since it starts with `#` and has {found} cells where the header has {wanted}, but it may be a record",
            row.number
        ))
    }

    /// Whether a row after it shows that it was a comment, or a line of text, which happens to list some of
    /// the keys. It is `None` if the row shows nothing, so that the next must decide.
    pub fn is_refuted_by(&self, row: &Row, keys: &[&str]) -> Option<bool> {
        let line = row.clean();
        let is_better = |other: Self| other.shown(keys) >= self.shown(keys);
        if self.starts_with_hash() && Self::with_keys(row, keys).is_some_and(is_better) {
            return Some(true);
        }
        if row.may_be_comment() && !self.fits(row) {
            return None;
        }
        let are_pairs =
            self.names.iter().any(|it| it.contains('=')) && pairs(line).next().is_some();
        let is_refuted = are_pairs && !self.fits(row)
            || json::starts_record(line) && json::Object::parse(line.trim_end()).is_ok()
            || has_pair(line, keys) && (self.names.len() == 1 || !self.fits(row));
        let may_be_banner = self.starts_with_hash()
            && self.names.len() > 1
            && !line.contains(char::from(self.delimiter));
        (is_refuted || !may_be_banner).then_some(is_refuted)
    }
}
