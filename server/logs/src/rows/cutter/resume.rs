//! Going on cutting after a restart, or in the file that has replaced a rotated one.

use super::{Cutter, Mode};
use crate::encoding::Encoding;
use crate::memory::Cut;

impl Cutter {
    /// How many lines have been passed to their ends.
    pub fn lines_passed(&self) -> usize {
        match (self.mode, self.object) {
            (Mode::Lines, _) if self.number == 0 => self.buffer.blank_lines(),
            (Mode::Lines, _) => self.number,
            (_, Some(_)) => self.number - 1,
            (_, None) => self.number + self.breaks - 1,
        }
    }

    /// It is `None` inside a character or an escape sequence, or inside an object that holds records.
    pub fn cut(&self) -> Option<Cut> {
        if !self.buffer.is_decoded() || self.unwrapper.as_ref().is_some_and(|it| it.end().is_err())
        {
            return None;
        }
        let rest = self.buffer.rest();
        let text = rest.utf8_chunks().next().map_or("", |it| it.valid());
        // An object that has begun is all still in the buffer, and is cut again from its start.
        let is_in_object = self.object.is_some();
        Some(Cut {
            line: self.number + if is_in_object { 0 } else { self.breaks },
            framing: if is_in_object && self.mode == Mode::AfterItem {
                Mode::AfterComma
            } else {
                self.mode
            },
            is_big_endian: match self.buffer.encoding {
                Some(Encoding::Utf16 { is_big_endian }) => Some(is_big_endian),
                _ => None,
            },
            after_return: self.after_return && !is_in_object,
            rest: (text.to_owned(), rest[text.len()..].to_vec()),
        })
    }

    pub fn resume(&mut self, cut: &Cut, is_otlp: bool) {
        let encoding = cut.is_big_endian.map(|is_big_endian| Encoding::Utf16 { is_big_endian });
        self.buffer.encoding = Some(encoding.unwrap_or(Encoding::Utf8));
        self.buffer.text = [cut.rest.0.as_bytes(), &cut.rest.1].concat();
        self.buffer.filter.has_kept_nul = true;
        (self.mode, self.after_return) = (cut.framing, cut.after_return);
        self.number = cut.line.max(usize::from(!self.is_by_lines()));
        (self.has_looked_for_json, self.is_otlp) = (true, Some(is_otlp));
    }

    /// Ends a last line that has no line break.
    pub fn end_line(&mut self) {
        if self.buffer.rest().last().is_some_and(|byte| !b"\n\r".contains(byte)) {
            self.buffer.text.push(b'\n');
        }
    }

    /// What follows the last line break, or the object that has begun.
    pub fn unfinished_line(&self) -> &[u8] {
        let rest = self.buffer.rest();
        match self.mode {
            Mode::Lines => &rest[memchr::memrchr2(b'\n', b'\r', rest).map_or(0, |at| at + 1)..],
            _ => rest,
        }
    }

    pub fn drop_unfinished_line(&mut self) {
        self.buffer.text.truncate(self.buffer.text.len() - self.unfinished_line().len());
        (self.scanned, self.object, self.probe) = Default::default();
        if !matches!(self.mode, Mode::Lines | Mode::Objects) {
            self.mode = Mode::BeforeArray;
        }
        self.unwrapper.iter_mut().for_each(|it| it.restart());
    }

    pub fn count_lines_anew(&mut self) {
        (self.number, self.breaks) = (usize::from(!self.is_by_lines()), 0);
    }
}
