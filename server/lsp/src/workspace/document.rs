//! A buffer that is open in the editor.

use std::path::PathBuf;

use ropey::Rope;
use tower_lsp::lsp_types::{Position, TextDocumentContentChangeEvent, Url};

use crate::wire::Encoding;

#[derive(Clone)]
pub struct Document {
    pub uri: Url,
    /// The path that it was opened under. A buffer with no file gets one that names none.
    pub name: PathBuf,
    /// The identity of that.
    pub file: PathBuf,
    pub version: i32,
    /// Unlike a version, no other text of any document ever has this number.
    pub revision: u64,
    pub text: Rope,
}

impl Document {
    pub fn apply(&mut self, change: &TextDocumentContentChangeEvent, encoding: Encoding) {
        let Some(range) = change.range else {
            self.text = Rope::from_str(&change.text);
            return;
        };
        let [start, end] = [range.start, range.end].map(|it| self.char_index(it, encoding));
        self.text.remove(start.min(end)..start.max(end));
        self.text.insert(start.min(end), &change.text);
    }

    fn char_index(&self, position: Position, encoding: Encoding) -> usize {
        let Some(line) = self.text.get_line(position.line as usize) else {
            return self.text.len_chars();
        };
        let column = encoding.before(line.chars(), position.character).count();
        self.text.line_to_char(position.line as usize) + column
    }
}
