//! The lines of a stream, each given as soon as its end has arrived.

use std::io::{ErrorKind, Read};

use crate::text::{self, Encoding};

pub const MAX_LINE_BYTES: usize = 4 << 20;
const CHUNK: usize = 64 << 10;

pub(super) struct Lines<R> {
    source: R,
    encoding: Option<Encoding>,
    /// Bytes read and not yet decoded.
    raw: Vec<u8>,
    /// Text decoded so far, of which `start` bytes are used up and `searched` hold no line end.
    buffer: Vec<u8>,
    start: usize,
    searched: usize,
    current: std::ops::Range<usize>,
    after_return: bool,
    is_exhausted: bool,
    /// The number of the current line, counted from 1.
    pub number: usize,
}

impl<R: Read> Lines<R> {
    pub fn new(source: R) -> Self {
        let (raw, buffer) = (Vec::new(), Vec::new());
        Self {
            source,
            encoding: None,
            raw,
            buffer,
            start: 0,
            searched: 0,
            current: 0..0,
            after_return: false,
            is_exhausted: false,
            number: 0,
        }
    }

    /// Moves to the next line, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, String> {
        self.number += 1;
        loop {
            // The LF of a CRLF is dropped here, so that a lone CR need not wait for the next byte.
            if self.after_return && self.start < self.buffer.len() {
                self.start += usize::from(self.buffer[self.start] == b'\n');
                (self.after_return, self.searched) = (false, self.start);
            }
            let found = memchr::memchr2(b'\n', b'\r', &self.buffer[self.searched..])
                .map(|at| self.searched + at);
            let end = found.unwrap_or(self.buffer.len());
            if end - self.start > MAX_LINE_BYTES {
                self.current = 0..0;
                return Err(format!(
                    "this line is past the limit of {} MiB; a log has one event on each line",
                    MAX_LINE_BYTES >> 20
                ));
            }
            if found.is_some() || self.is_exhausted && self.start < end {
                self.after_return = self.buffer.get(end) == Some(&b'\r');
                self.current = self.start..end;
                self.start = end + usize::from(found.is_some());
                self.searched = self.start;
                return Ok(true);
            }
            if self.is_exhausted {
                self.number -= 1;
                return Ok(false);
            }
            self.fill()?;
        }
    }

    fn fill(&mut self) -> Result<(), String> {
        self.buffer.drain(..self.start);
        (self.start, self.searched, self.current) = (0, self.buffer.len(), 0..0);
        let kept = self.raw.len();
        self.raw.resize(kept + CHUNK, 0);
        let count = loop {
            match self.source.read(&mut self.raw[kept..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => break read.map_err(|error| text::describe(&error))?,
            }
        };
        self.raw.truncate(kept + count);
        self.is_exhausted = count == 0;
        // A first byte that ends a line may be half of a UTF-16 one.
        let is_short_line = || {
            self.raw.len() > 1
                && self.raw.is_ascii()
                && self.raw.iter().any(|byte| b"\n\r".contains(byte))
        };
        if self.encoding.is_none() && (self.raw.len() >= 4 || self.is_exhausted || is_short_line())
        {
            let (encoding, mark) = Encoding::detect(&self.raw)?;
            self.raw.drain(..mark);
            self.encoding = Some(encoding);
        }
        match self.encoding {
            Some(Encoding::Utf16 { is_big_endian }) => {
                text::transcode(&mut self.raw, is_big_endian, self.is_exhausted, &mut self.buffer)
            }
            Some(_) => self.buffer.append(&mut self.raw),
            None => {}
        }
        Ok(())
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.current.clone()]
    }

    #[inline]
    pub fn text(&self) -> Result<&str, String> {
        std::str::from_utf8(self.bytes()).map_err(|error| {
            let (before, rest) = self.bytes().split_at(error.valid_up_to());
            let column = String::from_utf8_lossy(before).chars().count() + 1;
            text::bad_byte(rest[0], column, self.encoding.unwrap_or(Encoding::Utf8))
        })
    }
}
