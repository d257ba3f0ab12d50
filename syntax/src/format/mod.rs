//! The formatter. It changes white space only: [`style`] says where lines may break, [`stream`]
//! adds the comments, and [`print`] picks the breaks. Nothing is given out until [`verify`] has
//! read it back as the same tree.

mod align;
mod declarations;
mod print;
mod stream;
mod style;
mod verify;

use crate::{Parse, SyntaxError, SyntaxKind, SyntaxNode, parse};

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
        let root = self.root();
        let page = style::file(text, &root, print::Page::new(bom, line_ending(text, &root)));
        let Some(formatted) = page.finish() else {
            tracing::debug!("the text stays as it is, since indenting would pass the size limit");
            return Ok(text.to_owned());
        };
        if formatted != text {
            verify::same_reading(self, &formatted)?;
        }
        Ok(formatted)
    }
}

/// The first between declarations, if there is one: those in a comment are kept as they are.
fn line_ending(text: &str, root: &SyntaxNode) -> &'static str {
    let spaces = root.children_with_tokens().filter(|it| it.kind() == SyntaxKind::Whitespace);
    let between = spaces.map(|it| &text[it.text_range()]).find(|it| it.contains(['\n', '\r']));
    let text = between.unwrap_or(text);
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
