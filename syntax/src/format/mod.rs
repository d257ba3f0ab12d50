//! The formatter. It changes white space only: [`style`] says where lines may break, [`stream`]
//! adds the comments, and [`print`] picks the breaks.

mod align;
mod print;
mod stream;
mod style;

use crate::{Parse, SyntaxError, parse};

const WIDTH: usize = 100;

/// The text in the one style, with its own line endings and BOM; or its first syntax error.
pub fn format(text: &str) -> Result<String, SyntaxError> {
    parse(text).format(text)
}

impl Parse {
    /// The same as [`format`], given that this is the parse of `text`.
    pub fn format(&self, text: &str) -> Result<String, SyntaxError> {
        if let Some(error) = self.errors().first() {
            return Err(error.clone());
        }

        let bom = if text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
        let page = style::file(text, &self.root(), print::Page::new(bom, line_ending(text)));
        // A file that indenting would push past the size limit could no longer be read.
        Ok(page.finish().unwrap_or_else(|| text.to_owned()))
    }
}

fn line_ending(text: &str) -> &'static str {
    match text.find(['\n', '\r']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

fn width(text: &str) -> usize {
    text.chars().count()
}

/// What follows the last line break in `text`.
fn last_line(text: &str) -> &str {
    text.rsplit(['\n', '\r']).next().unwrap_or(text)
}
