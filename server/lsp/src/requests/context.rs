//! What a handler works with, on a worker thread.

use cspe_analysis::Analysis;
use cspe_eval::Cancel;
use cspe_model::{FileId, TextRange, TextSize};
use tower_lsp::lsp_types::{Position, Range, Url};

use crate::wire::Offered;
use crate::workspace::{Convert, edits};

pub struct Context<'a> {
    pub analysis: &'a Analysis,
    pub file: FileId,
    pub uri: &'a Url,
    pub convert: Convert<'a>,
    pub offered: Offered,
    pub cancel: &'a Cancel,
}

impl Context<'_> {
    pub fn offset(&self, position: Position) -> TextSize {
        self.convert.positions(self.file).offset(position)
    }

    pub fn text_range(&self, range: Range) -> TextRange {
        self.convert.positions(self.file).text_range(range)
    }

    pub fn range(&self, range: TextRange) -> Range {
        self.convert.positions(self.file).range(range)
    }

    /// Asked before an edit is made from this document.
    pub fn require_open(&self) -> Result<(), String> {
        edits::require_open(self.convert.layout, self.uri)
    }

    pub fn text(&self) -> &str {
        &self.analysis.program[self.file].text
    }

    pub fn first_line_of(&self, range: TextRange) -> TextRange {
        let line = self.text()[range].split(['\r', '\n']).next().unwrap_or_default();
        TextRange::at(range.start(), TextSize::of(line))
    }
}
