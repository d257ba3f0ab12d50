//! Between byte offsets and the editor's positions. A position outside the text is clamped.

use std::cell::Cell;

use cspe_model::{SourceFile, TextRange, TextSize};
use tower_lsp::lsp_types::{Position, PositionEncodingKind, Range};

/// What a position's `character` counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    /// The editor's favourite, of those that it offers.
    pub fn choose<'a>(mut offered: impl Iterator<Item = &'a str>) -> Self {
        let all = [Self::Utf8, Self::Utf16, Self::Utf32];
        let known = |kind| all.into_iter().find(|it| it.kind().as_str() == kind);
        offered.find_map(known).unwrap_or_default()
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Self::Utf8 => PositionEncodingKind::UTF8,
            Self::Utf16 => PositionEncodingKind::UTF16,
            Self::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    pub fn length(self, text: &str) -> u32 {
        let units = match self {
            Self::Utf8 => text.len(),
            Self::Utf16 => text.chars().count() + text.bytes().filter(|&it| it >= 0xF0).count(),
            Self::Utf32 => text.chars().count(),
        };
        units as u32
    }

    /// The whole characters of a line that lie before a position, its line break left out.
    pub fn before(
        self,
        line: impl Iterator<Item = char>,
        character: u32,
    ) -> impl Iterator<Item = char> {
        let mut left = character as usize;
        line.take_while(|it| !matches!(it, '\n' | '\r')).map_while(move |it| {
            left = left.checked_sub(match self {
                Self::Utf8 => it.len_utf8(),
                Self::Utf16 => it.len_utf16(),
                Self::Utf32 => 1,
            })?;
            Some(it)
        })
    }
}

/// The positions of one file.
pub struct Positions<'a> {
    pub file: &'a SourceFile,
    encoding: Encoding,
    /// The last answer. Counting on from it keeps the many places of one long line cheap.
    last: Cell<(usize, Position)>,
}

impl<'a> Positions<'a> {
    pub fn new(file: &'a SourceFile, encoding: Encoding) -> Self {
        Self { file, encoding, last: Cell::default() }
    }

    pub fn offset(&self, position: Position) -> TextSize {
        let Some(start) = self.file.lines.start(position.line as usize) else {
            return TextSize::of(&self.file.text);
        };
        let line = self.file.text[start.into()..].chars();
        start + self.encoding.before(line, position.character).map(TextSize::of).sum::<TextSize>()
    }

    pub fn text_range(&self, range: Range) -> TextRange {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        TextRange::new(start.min(end), start.max(end))
    }

    pub fn position(&self, offset: TextSize) -> Position {
        let text = &self.file.text;
        let splits_crlf = |at: usize| text[..at].ends_with('\r') && text[at..].starts_with('\n');
        let mut offset = usize::from(offset).min(text.len());
        while !text.is_char_boundary(offset) || splits_crlf(offset) {
            offset -= 1;
        }
        let line = self.file.lines.line(TextSize::new(offset as u32));
        let (from, known) = match self.last.get() {
            (from, last) if last.line as usize == line => (from, last.character),
            _ => (self.file.lines.start(line).map_or(0, usize::from), 0),
        };
        let character = match from <= offset {
            true => known + self.encoding.length(&text[from..offset]),
            false => known - self.encoding.length(&text[offset..from]),
        };
        let position = Position::new(line as u32, character);
        self.last.set((offset, position));
        position
    }

    pub fn range(&self, range: TextRange) -> Range {
        Range::new(self.position(range.start()), self.position(range.end()))
    }
}
