//! Splitting a CSV row into cells.
//!
//! The `csv` crate is not used: it keeps the quotes of a cell that has a space before them, as in
//! `open, "a b"`, and it silently mends a stray quote, which could change a verdict.

use std::borrow::Cow;

pub(crate) const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

enum BadRow {
    /// A quoted cell goes on past the end of the text.
    Unclosed,
    TextAfterQuote,
}

pub(crate) type Cells<'a> = smallvec::SmallVec<[Cow<'a, str>; 8]>;

/// The cells of a row, without their quotes or the spaces around them.
pub(crate) fn cells(row: &str, delimiter: u8) -> Result<Cells<'_>, String> {
    each_cell(row, delimiter).collect::<Result<_, _>>().map_err(|problem| match problem {
        BadRow::Unclosed => "a quoted cell is never closed".to_owned(),
        BadRow::TextAfterQuote => {
            "a quoted cell has text after its closing quote; a quote inside one is written twice"
                .to_owned()
        }
    })
}

pub(crate) fn first_cell(row: &str, delimiter: u8) -> Option<Cow<'_, str>> {
    each_cell(row, delimiter).next()?.ok()
}

pub(crate) fn is_unclosed(row: &str, delimiter: u8) -> bool {
    row.contains('"') && each_cell(row, delimiter).any(|cell| matches!(cell, Err(BadRow::Unclosed)))
}

/// Whether a line that starts with `#` and leaves a quote open is a row, and not prose: a cell names an
/// event, or the quote follows its delimiter with no space.
pub(crate) fn is_row_begun(line: &str, delimiter: u8, is_name: impl Fn(&str) -> bool) -> bool {
    line.as_bytes().windows(2).any(|pair| pair == [delimiter, b'"'])
        || each_cell(line, delimiter).flatten().any(|cell| is_name(&cell))
}

/// The first that a line has. Tabs at its end may be white space, and say nothing.
pub(crate) fn delimiter(line: &str) -> Option<u8> {
    line.trim_end().bytes().find(|byte| DELIMITERS.contains(byte))
}

#[inline]
fn each_cell(row: &str, delimiter: u8) -> impl Iterator<Item = Result<Cow<'_, str>, BadRow>> {
    let mut rest = Some(row);
    let split = move |text| -> (&str, Option<&str>) {
        let text: &str = text;
        let end = text.bytes().position(|byte| byte == delimiter);
        (text[..end.unwrap_or(text.len())].trim(), end.map(|end| &text[end + 1..]))
    };
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let (plain, after) = split(text);
        if !plain.starts_with('"') {
            rest = after;
            return Some(Ok(plain.into()));
        }
        Some(quoted(&text.trim_start()[1..]).and_then(|(inside, after)| {
            let stray;
            (stray, rest) = split(after);
            if stray.is_empty() { Ok(inside) } else { Err(BadRow::TextAfterQuote) }
        }))
    })
}

/// What stands before the closing quote, and after it.
fn quoted(text: &str) -> Result<(Cow<'_, str>, &str), BadRow> {
    let mut end = 0;
    loop {
        end += text[end..].find('"').ok_or(BadRow::Unclosed)?;
        if !text[end + 1..].starts_with('"') {
            let inside = &text[..end];
            return Ok((
                if inside.contains('"') {
                    inside.replace("\"\"", "\"").into()
                } else {
                    inside.into()
                },
                &text[end + 1..],
            ));
        }
        end += 2;
    }
}
