//! Lines of a text, ended by LF, CRLF or CR and by nothing else.

use crate::TextSize;

/// How many lines end in `text`.
pub fn line_breaks(text: &str) -> usize {
    text.matches(['\n', '\r']).count() - text.matches("\r\n").count()
}

#[derive(Clone, Debug)]
pub struct LineIndex {
    starts: Vec<u32>,
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let bytes = text.as_bytes();
        let later = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
            .map(|at| at as u32 + 1);
        Self { starts: std::iter::once(0).chain(later).collect() }
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line(&self, offset: TextSize) -> usize {
        self.starts.partition_point(|&start| start <= offset.into()) - 1
    }

    /// Where a line starts, if the text has that line.
    pub fn start(&self, line: usize) -> Option<TextSize> {
        self.starts.get(line).map(|&start| start.into())
    }

    /// The number of characters before `offset` on its line of `text`.
    pub fn column(&self, text: &str, offset: TextSize) -> usize {
        let start = self.starts[self.line(offset)] as usize;
        text.get(start..offset.into()).map_or(0, |before| before.chars().count())
    }
}
