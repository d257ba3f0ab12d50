//! A log's rows as text: its lines, its CSV rows, or the objects of its JSON array.
//!
//! Nothing here waits. A call that needs bytes which have not been fed gives [`Pause::NeedsBytes`],
//! loses nothing, and can be made again. So the rows are the same however the bytes are cut into chunks.

mod buffer;
mod containers;
mod cutter;
mod probe;
mod row;
mod unwrapper;

use std::collections::VecDeque;

use crate::encoding::{self, Encoding};
use crate::limits::{LINES_ABOVE_HEADER, RECORD_BYTES, TITLE_LINES};
use crate::memory::{Cut, Memory};
use crate::otlp::Exports;
use crate::records::csv;
use crate::{Problem, magic};
use containers::Joiner;
use cutter::Cutter;
pub(crate) use cutter::Mode;
pub(crate) use row::Row;

/// Why there is no next row, though the log has not ended.
pub(crate) enum Pause {
    NeedsBytes,
    Error(Box<Problem>),
}

impl Pause {
    fn is_error(&self) -> bool {
        matches!(self, Self::Error(_))
    }

    /// The error, or `meanwhile` if it only waits for bytes.
    #[inline]
    pub fn or<T>(self, meanwhile: T) -> Result<T, Problem> {
        match self {
            Self::NeedsBytes => Ok(meanwhile),
            Self::Error(problem) => Err(*problem),
        }
    }
}

impl<T: Into<Problem>> From<T> for Pause {
    fn from(problem: T) -> Self {
        Self::Error(Box::new(problem.into()))
    }
}

/// What a row near the top of a log is.
pub(crate) enum Sign<T> {
    Header(T),
    Record,
    Neither,
}

/// A CSV row that has a quoted cell whose end has not come.
#[derive(Clone)]
struct Unclosed {
    row: Row,
    delimiter: u8,
}

#[derive(Clone, Default)]
pub(crate) struct Rows {
    cutter: Cutter,
    joiner: Joiner,
    /// There is one if the log is OTLP.
    exports: Option<Exports>,
    /// Rows that were read ahead in the search for a header, or are the rest of an export.
    held: VecDeque<Row>,
    unclosed: Option<Unclosed>,
    pub row: Row,
    /// Whether `row` is the current one. If not, that is still in the cutter.
    is_loaded: bool,
    /// The search for a header must make do with the rows that have come.
    pub is_hurried: bool,
}

impl Rows {
    /// A log of one row, which is the current one.
    pub fn of_row(row: Row) -> Self {
        let mut rows = Self { row, is_loaded: true, ..Self::default() };
        rows.close();
        rows
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        self.is_hurried = false;
        self.cutter.feed(bytes);
    }

    pub fn close(&mut self) {
        self.cutter.buffer.close();
    }

    pub fn break_off(&mut self, fault: String) {
        self.cutter.buffer.fault.get_or_insert(fault);
    }

    pub fn is_closed(&self) -> bool {
        self.cutter.buffer.is_closed
    }

    /// Gives whether the log is JSON whose records are not its lines.
    pub fn look_for_json(&mut self) -> Result<bool, Pause> {
        self.cutter.look_for_json().map(|()| !self.cutter.is_by_lines() || self.exports.is_some())
    }

    /// Gives whether the log is OTLP, whose rows are then the records in its exports.
    pub fn look_for_otlp(&mut self, is_said_to_be: bool) -> Result<bool, Pause> {
        if self.exports.is_none() && self.cutter.look_for_otlp(is_said_to_be)? {
            tracing::debug!("the log is OTLP");
            self.exports = Some(Exports::default());
        }
        Ok(self.exports.is_some())
    }

    /// Makes the rows the items of the arrays at this key. Nothing may have been read.
    pub fn unwrap_array(&mut self, key: &str) {
        self.cutter.unwrap_array(key);
    }

    /// Whether the rows are parts of larger JSON objects.
    pub fn is_unwrapping(&self) -> bool {
        self.exports.is_some() || self.cutter.is_unwrapping()
    }

    /// Moves to the next line, and leaves it as bytes. No row may be held.
    #[inline]
    pub fn advance_raw(&mut self) -> Result<Option<&[u8]>, Pause> {
        self.is_loaded = false;
        Ok(self.cutter.advance()?.then(|| self.cutter.bytes()))
    }

    pub fn holds_rows(&self) -> bool {
        !self.held.is_empty() || !self.joiner.is_empty()
    }

    /// Makes a row of the line that was left as bytes. Gives whether that is whole, and not just a part.
    pub fn load(&mut self) -> Result<bool, Pause> {
        let (bytes, row) = (self.cutter.bytes(), &mut self.row);
        let mut text = std::mem::take(&mut row.text);
        text.clear();
        let (number, break_before) = (self.cutter.number, self.cutter.break_before);
        (*row, self.is_loaded) = (Row { number, text, break_before, ..Row::default() }, true);
        let mut decoded = std::str::from_utf8(bytes);
        let may_be_cut = decoded.is_err() || self.joiner.has_cut_character();
        let mended = if may_be_cut { self.joiner.move_cut_character(bytes) } else { None };
        let bytes = mended.as_deref().unwrap_or(bytes);
        if mended.is_some() {
            decoded = std::str::from_utf8(bytes);
        }
        match decoded {
            Ok(text) => row.text.push_str(text),
            Err(error) => {
                row.text.push_str(&String::from_utf8_lossy(bytes));
                let column = row.text[..error.valid_up_to()].chars().count() + 1;
                let encoding = self.cutter.buffer.encoding.unwrap_or(Encoding::Utf8);
                row.damage = Some(encoding::bad_byte(bytes[error.valid_up_to()], column, encoding));
                if let Some(name) = magic::name(bytes) {
                    return Err(format!("{name} starts here, after text; read it by itself").into());
                }
            }
        }
        if let Some(Encoding::Utf16 { .. }) = self.cutter.buffer.encoding {
            row.is_misdecoded = encoding::is_ascii_read_as_utf16(&row.text);
        }
        if self.cutter.buffer.filter.has_kept_nul && row.text.contains('\0') {
            row.nul_runs = row.text.trim_matches(['\0', ' ', '\t']).matches('\0').count();
            row.text.retain(|c| c != '\0');
        }
        if let Some(exports) = &mut self.exports {
            exports.flatten(row, &mut self.held);
            return Ok(self.held.pop_front().map(|first| *row = first).is_some());
        }
        if self.cutter.is_by_lines() { self.joiner.join(row) } else { Ok(true) }
    }

    /// Moves to the next row that is not blank. Gives `false` at the end of the log.
    pub fn advance(&mut self) -> Result<bool, Pause> {
        if let Some(unclosed) = self.unclosed.take() {
            return self.read_to_closing_quote(unclosed).map(|()| true);
        }
        while self.next_line()? {
            if !self.row.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn next_line(&mut self) -> Result<bool, Pause> {
        let Some(row) = self.held.pop_front() else { return self.next_unread_line() };
        (self.row, self.is_loaded) = (row, true);
        Ok(true)
    }

    fn next_unread_line(&mut self) -> Result<bool, Pause> {
        while self.advance_raw()?.is_some() {
            if self.load()? {
                return Ok(true);
            }
        }
        let Some(row) = self.joiner.flush() else { return Ok(false) };
        (self.row, self.is_loaded) = (row, true);
        Ok(true)
    }

    /// Gives whether there is a row so far ahead, which is then held.
    fn hold(&mut self, at: usize) -> Result<bool, Pause> {
        while self.held.len() <= at {
            if !self.next_unread_line()? {
                return Ok(false);
            }
            self.held.push_back(std::mem::take(&mut self.row));
        }
        Ok(true)
    }

    fn hold_unless_hurried(&mut self, at: usize, may_decide: bool) -> Result<bool, Pause> {
        match self.hold(at) {
            Err(Pause::NeedsBytes) if self.is_hurried && may_decide => Ok(false),
            held => held,
        }
    }

    /// Moves to a header, and gives what `judge` made of it, unless the first row after it that shows
    /// anything `refutes` that.
    ///
    /// No other row is lost. Those above the header are read next, marked as titles.
    pub fn find_header<T>(
        &mut self,
        mut judge: impl FnMut(&Row) -> Sign<T>,
        refutes: impl Fn(&T, &Row) -> Option<bool>,
    ) -> Result<Option<T>, Pause> {
        let mut titles = 0;
        for at in 0..LINES_ABOVE_HEADER {
            if titles > TITLE_LINES || !self.hold_unless_hurried(at, titles > 0)? {
                break;
            }
            let header = match &self.held[at] {
                row if row.is_blank() => continue,
                row => match judge(row) {
                    Sign::Header(header) => header,
                    Sign::Record => break,
                    Sign::Neither => {
                        titles += usize::from(!row.may_be_comment());
                        continue;
                    }
                },
            };
            let (mut next, mut is_refuted) = (at + 1, None);
            while is_refuted.is_none()
                && next < LINES_ABOVE_HEADER
                && self.hold_unless_hurried(next, true)?
            {
                is_refuted = Some(&self.held[next])
                    .filter(|it| !it.is_blank())
                    .and_then(|it| refutes(&header, it));
                next += 1;
            }
            if is_refuted != Some(true) {
                self.held.iter_mut().take(at).for_each(|row| row.is_title = true);
                (self.row, self.is_loaded) = (self.held.remove(at).unwrap_or_default(), true);
                return Ok(Some(header));
            }
            tracing::debug!(
                line = self.held[at].number,
                "the next row shows that this is no header"
            );
        }
        Ok(None)
    }

    /// Joins to the current row the further lines of a quoted cell, with their line breaks as they are.
    /// After a pause, the next call of `advance` goes on with that. A line that may be a comment is
    /// joined only if it starts with a tag or `is_row`.
    #[inline]
    pub fn complete(&mut self, delimiter: u8, is_row: impl Fn(&str) -> bool) -> Result<(), Pause> {
        let row = &self.row;
        let is_prose = || {
            row.is_title
                || row.may_be_comment() && !row.starts_with_tag() && !is_row(row.cells_text())
        };
        if !csv::is_unclosed(row.cells_text(), delimiter) || is_prose() || row.is_joined {
            return Ok(());
        }
        let row = std::mem::take(&mut self.row);
        self.read_to_closing_quote(Unclosed { row, delimiter })
    }

    fn read_to_closing_quote(&mut self, mut unclosed: Unclosed) -> Result<(), Pause> {
        let Unclosed { row, delimiter } = &mut unclosed;
        while row.text.len() <= RECORD_BYTES {
            let has_line = match self.next_line() {
                Ok(has_line) => has_line,
                Err(pause) => {
                    self.unclosed = Some(unclosed);
                    return Err(pause);
                }
            };
            if !has_line {
                break;
            }
            let line = &self.row.text[self.row.prefix..];
            row.text.push_str(self.row.break_before);
            row.append(&self.row, line);
            row.is_joined = true;
            // A line with an even number of quotes leaves the cell open.
            if line.matches('"').count() % 2 == 1 && !csv::is_unclosed(row.cells_text(), *delimiter)
            {
                break;
            }
        }
        (self.row, self.is_loaded) = (unclosed.row, true);
        Ok(())
    }

    /// How many lines will give no further record. Comments above a header that is still to come are among them.
    pub fn lines_passed(&self) -> usize {
        let held = self.held.iter().find(|it| !it.is_blank() && !it.may_be_comment());
        let waiting =
            held.into_iter().chain(self.unclosed.iter().map(|it| &it.row)).map(|it| it.number);
        let first = waiting.chain(self.joiner.first_unfinished()).min();
        first.map_or(self.cutter.lines_passed(), |line| line.saturating_sub(1))
    }

    /// It is `None` while a record has been taken in part.
    pub fn cut(&self) -> Option<Cut> {
        self.cutter.cut().filter(|_| !self.holds_rows() && self.unclosed.is_none())
    }

    pub fn exports(&self) -> Option<&Exports> {
        self.exports.as_ref()
    }

    pub fn resume(&mut self, memory: &Memory) {
        self.exports = memory.resources.as_deref().map(Exports::with_resources);
        self.cutter.resume(&memory.cut, self.exports.is_some());
    }

    pub fn end_line(&mut self) {
        self.cutter.end_line();
    }

    pub fn begin_file(&mut self, keeps_rest: bool) -> bool {
        self.is_loaded = false;
        self.cutter.count_lines_anew();
        let drops = !keeps_rest && self.has_unfinished_line();
        if !keeps_rest {
            self.drop_unfinished_line();
        }
        drops
    }

    pub fn has_unfinished_line(&self) -> bool {
        self.unclosed.is_some() || !self.cutter.unfinished_line().trim_ascii().is_empty()
    }

    pub fn drop_unfinished_line(&mut self) {
        self.unclosed = None;
        self.cutter.drop_unfinished_line();
    }

    pub fn line(&self) -> usize {
        if self.is_loaded { self.row.number } else { self.cutter.number }
    }

    /// That of a JSON record is on one line.
    pub fn text(&self) -> String {
        let text =
            match self.is_loaded || self.cutter.is_by_lines() && self.row.number == self.line() {
                true => self.row.text.as_str().into(),
                false => String::from_utf8_lossy(self.cutter.bytes()),
            };
        match self.cutter.is_by_lines() {
            true => text.into_owned(),
            false => text.lines().map(str::trim).collect::<Vec<_>>().join(" "),
        }
    }
}
