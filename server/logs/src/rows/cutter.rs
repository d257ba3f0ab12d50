//! Cutting a log's text into lines, or into the objects of a JSON array.
//!
//! Each is given as soon as its end has been fed. A call that pauses for want of bytes can be made
//! again: `scanned` and `object` remember how far it got, so no byte is searched twice.

mod resume;

use std::ops::Range;

use super::Pause;
use super::buffer::Buffer;
use super::probe::Probe;
use super::unwrapper::Unwrapper;
use crate::limits::{EXPORT_BYTES, LOOKAHEAD_BYTES, RECORD_BYTES};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mode {
    #[default]
    Lines,
    /// JSON objects that take several lines each.
    Objects,
    BeforeArray,
    ArrayStart,
    AfterItem,
    AfterComma,
}

/// Where the search for the end of an object has got to.
#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    in_string: bool,
}

#[derive(Clone, Default)]
pub(super) struct Cutter {
    pub buffer: Buffer,
    mode: Mode,
    /// It finds the objects, if they are in the arrays at a key.
    unwrapper: Option<Box<Unwrapper>>,
    has_looked_for_json: bool,
    probe: Probe,
    is_otlp: Option<bool>,
    current: Range<usize>,
    /// How much of the next row is known not to hold its end.
    scanned: usize,
    object: Option<Nesting>,
    /// The last line break began with CR, and no byte has come since.
    after_return: bool,
    /// The line on which the current row starts, counted from 1.
    pub number: usize,
    /// In JSON, the line breaks passed since then.
    breaks: usize,
    pub break_before: &'static str,
    break_after: &'static str,
}

pub(super) fn too_long() -> Pause {
    format!("this record is past the limit of {} MiB", RECORD_BYTES >> 20).into()
}

impl Cutter {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.current = 0..0;
        self.buffer.feed(bytes);
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer.text[self.current.clone()]
    }

    pub fn is_by_lines(&self) -> bool {
        self.mode == Mode::Lines
    }

    /// Looks at the start of the log for JSON whose records are not its lines.
    pub fn look_for_json(&mut self) -> Result<(), Pause> {
        if !self.has_looked_for_json {
            self.mode =
                self.first_mode().inspect_err(|it| self.number = usize::from(it.is_error()))?;
            (self.number, self.has_looked_for_json) = (usize::from(!self.is_by_lines()), true);
        }
        Ok(())
    }

    pub fn unwrap_array(&mut self, key: &str) {
        if self.unwrapper.is_none() {
            self.unwrapper = Some(Box::new(Unwrapper::new(key)));
            (self.mode, self.number, self.has_looked_for_json) = (Mode::Objects, 1, true);
        }
    }

    pub fn is_unwrapping(&self) -> bool {
        self.unwrapper.is_some()
    }

    pub fn look_for_otlp(&mut self, is_said_to_be: bool) -> Result<bool, Pause> {
        if let Some(is_otlp) = self.is_otlp {
            return Ok(is_otlp);
        }
        self.look_for_json()?;
        let found = self.probe.run(&self.buffer, self.mode == Mode::Lines);
        let has_break = found.inspect_err(|it| self.number |= usize::from(it.is_error()))?;
        let is_export = self.probe.is_export;
        let is_otlp = *self.is_otlp.insert(is_export || is_said_to_be);
        if is_otlp && has_break && self.is_by_lines() {
            (self.mode, self.number) = (Mode::Objects, 1);
        }
        Ok(is_otlp)
    }

    #[inline]
    fn longest_row(&self) -> usize {
        if self.is_otlp == Some(true) { EXPORT_BYTES } else { RECORD_BYTES }
    }

    /// The first byte from `at` on that is not passed, and its place.
    fn after(
        &self,
        mut at: usize,
        is_passed: fn(u8) -> bool,
    ) -> Result<(usize, Option<u8>), Pause> {
        loop {
            match self.buffer.peek(at)? {
                Some(byte) if is_passed(byte) && at < LOOKAHEAD_BYTES => at += 1,
                byte => return Ok((at, byte)),
            }
        }
    }

    /// The end of the fence of a Markdown code block, if one starts here.
    fn fence_end(&self, at: usize) -> Result<Option<usize>, Pause> {
        let (end, _) = self.after(at, |byte| byte == b'`')?;
        (end >= at + 3).then(|| Ok(self.after(end, |it| it.is_ascii_alphanumeric())?.0)).transpose()
    }

    fn first_mode(&self) -> Result<Mode, Pause> {
        let after_space = |at| self.after(at, |byte| byte.is_ascii_whitespace());
        let (start, _) = after_space(0)?;
        Ok(match after_space(self.fence_end(start)?.unwrap_or(start))? {
            (at, Some(b'[')) => match after_space(at + 1)? {
                (_, Some(b'{') | None) => Mode::BeforeArray,
                (at, Some(b']')) if after_space(at + 1)?.1.is_none() => Mode::BeforeArray,
                _ => Mode::Lines,
            },
            (at, Some(b'{')) => match self.after(at + 1, |byte| matches!(byte, b' ' | b'\t'))? {
                (_, Some(b'\n' | b'\r')) => Mode::Objects,
                _ => Mode::Lines,
            },
            _ => Mode::Lines,
        })
    }

    /// Moves to the next row. Gives `false` at the end of the log.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Pause> {
        if self.mode != Mode::Lines {
            return self.next_object();
        }
        // The LF of a CRLF is dropped here, so that a lone CR need not wait for the next byte.
        if self.after_return
            && let Some(&byte) = self.buffer.rest().first()
        {
            self.break_after = if byte == b'\n' { "\r\n" } else { "\r" };
            self.buffer.start += usize::from(byte == b'\n');
            self.after_return = false;
        }
        self.break_before = self.break_after;
        let rest = self.buffer.rest();
        match memchr::memchr2(b'\n', b'\r', &rest[self.scanned..]).map(|at| self.scanned + at) {
            Some(length) if length <= RECORD_BYTES || length <= self.longest_row() => {
                (self.after_return, self.break_after) = (rest[length] == b'\r', "\n");
                self.current = self.buffer.start..self.buffer.start + length;
                self.buffer.start = self.current.end + 1;
                (self.number, self.scanned) = (self.number + 1, 0);
                Ok(true)
            }
            _ => self.line_with_no_break(),
        }
    }

    #[cold]
    fn line_with_no_break(&mut self) -> Result<bool, Pause> {
        let length = self.buffer.rest().len();
        let end = match length > self.longest_row() {
            true => Err(Pause::from(format!(
                "this line is past the limit of {} MiB; a log has one record on each line, or is one JSON array, or holds its records at the key that `records = ${{…}}` names",
                self.longest_row() >> 20
            ))),
            false => self.buffer.require_end(),
        };
        match end {
            Ok(()) if length == 0 => return Ok(false),
            Ok(()) => {
                self.current = self.buffer.start..self.buffer.text.len();
                (self.buffer.start, self.scanned) = (self.current.end, 0);
            }
            Err(Pause::NeedsBytes) => {
                self.scanned = length;
                return Err(Pause::NeedsBytes);
            }
            Err(Pause::Error(_)) => self.current = 0..0,
        }
        self.number += 1;
        end.map(|()| true)
    }

    #[inline]
    fn count_break(&mut self, byte: u8) {
        self.breaks += usize::from(byte == b'\r' || byte == b'\n' && !self.after_return);
        self.after_return = byte == b'\r';
    }

    #[inline(never)]
    fn next_object(&mut self) -> Result<bool, Pause> {
        self.current = 0..0;
        let found = self.find_object();
        // At the end of the log, the current line stays that of the last record.
        if !matches!(found, Ok(false) | Err(Pause::NeedsBytes)) && self.object.is_none() {
            self.number += std::mem::take(&mut self.breaks);
        }
        Ok(found? && self.cut_object()?)
    }

    /// Passes what stands before an object.
    fn find_object(&mut self) -> Result<bool, Pause> {
        while self.object.is_none() {
            if let Some(unwrapper) = &mut self.unwrapper {
                let Some(byte) = self.buffer.peek(0)? else {
                    return Ok(unwrapper.end().map(|()| false)?);
                };
                if unwrapper.is_at_record(byte)? {
                    break;
                }
                self.count_break(byte);
                self.buffer.start += 1;
                continue;
            }
            let is_outside = matches!(self.mode, Mode::BeforeArray | Mode::Objects);
            let Some(byte) = self.buffer.peek(0)? else {
                let cut_off = || "the JSON array is cut off here, with no `]`".into();
                return if is_outside { Ok(false) } else { Err(cut_off()) };
            };
            match (self.mode, byte) {
                (_, 0 | b' ' | b'\t' | b'\n' | b'\r' | 0x0c) => {}
                (Mode::BeforeArray, b'[') => self.mode = Mode::ArrayStart,
                (Mode::ArrayStart | Mode::AfterItem, b']') => self.mode = Mode::BeforeArray,
                (Mode::AfterItem, b',') => self.mode = Mode::AfterComma,
                (Mode::Objects, b'{') => break,
                (Mode::ArrayStart | Mode::AfterComma, b'{') => {
                    self.mode = Mode::AfterItem;
                    break;
                }
                _ => match self.fence_end(0)?.filter(|_| is_outside) {
                    Some(end) => self.buffer.start += end - 1,
                    None => return Err(self.unexpected()),
                },
            }
            self.count_break(byte);
            self.buffer.start += 1;
        }
        Ok(true)
    }

    fn unexpected(&mut self) -> Pause {
        let rest = self.buffer.rest();
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.current = self.buffer.start..self.buffer.start + length;
        let cause = match self.mode {
            Mode::BeforeArray => "there is more after the array's `]`",
            Mode::AfterItem => "a `,` or a `]` must come here",
            _ => "an object must start here",
        };
        format!("this is not JSON that holds records: {cause}").into()
    }

    /// Finds the end of an object by its brackets. It is parsed later.
    fn cut_object(&mut self) -> Result<bool, Pause> {
        let Nesting { mut depth, mut in_string } = self.object.take().unwrap_or_default();
        let mut at = std::mem::take(&mut self.scanned);
        loop {
            if in_string && let Some(rest) = self.buffer.rest().get(at..) {
                at += memchr::memchr2(b'"', b'\\', rest).unwrap_or(rest.len());
            }
            if at > self.longest_row() {
                let limit = self.longest_row() >> 20;
                return Err(format!("this record is past the limit of {limit} MiB; if it holds the real records, name their array with `records = ${{…}}`").into());
            }
            let Some(&byte) = self.buffer.rest().get(at) else {
                (self.object, self.scanned) = (Some(Nesting { depth, in_string }), at);
                self.buffer.require_end()?;
                self.current = self.buffer.start..self.buffer.text.len();
                return Err("the JSON is cut off in the record that starts here".into());
            };
            at += 1;
            match (in_string, byte) {
                (_, b'"') => in_string = !in_string,
                (true, b'\\') => at += 1,
                (false, b'{' | b'[') => depth += 1,
                (false, b'}' | b']') => depth -= 1,
                _ => {}
            }
            self.count_break(byte);
            if depth == 0 {
                self.current = self.buffer.start..self.buffer.start + at;
                self.buffer.start = self.current.end;
                return Ok(true);
            }
        }
    }
}
