//! The `key=value` pairs in a line of text: logfmt, and pairs that stand among other words.
//!
//! A quote that closes in the wrong place would hide the keys inside it, so a single quote, which may
//! be an apostrophe, closes only at the end of a word:
//!
//! ```text
//! note='tis (user='ada', n=1)        note is "tis (user='ada", as the quote before `,` ends a word
//! note='tis user=ada by=o'neil       note is "'tis", user is "ada", and by is "o'neil"
//! ```

use std::borrow::Cow;

use super::escapes::unescape;

#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    pub key: &'a str,
    /// As it is spelt, without its quotes.
    pub spelt: &'a str,
    pub has_double_quotes: bool,
}

impl<'a> Pair<'a> {
    pub fn value(&self) -> Cow<'a, str> {
        // Backslashes that are no escapes, as in a Windows path, stay as they are.
        let has_escape = self.has_double_quotes && self.spelt.contains('\\');
        has_escape.then(|| unescape(self.spelt)).flatten().map_or(self.spelt.into(), Cow::Owned)
    }
}

/// In the order of the line. What a quoted value holds is not searched for more.
pub(crate) fn pairs(line: &str) -> impl Iterator<Item = Pair<'_>> {
    // Once a kind of quote has found no partner, no later one can, and the search is not repeated.
    let (mut rest, mut may_close) = (line, [true; 2]);
    std::iter::from_fn(move || {
        loop {
            let at = memchr::memchr(b'=', rest.as_bytes())?;
            let key = rest[..at].rsplit(ends_key).next()?;
            rest = &rest[at + 1..];
            if key.is_empty() {
                continue;
            }
            let (spelt, has_double_quotes) = (rest, rest.starts_with('"'));
            let may_close = &mut may_close[usize::from(has_double_quotes)];
            if *may_close && rest.starts_with(['"', '\'']) {
                if let Some(end) = closing_quote(rest) {
                    rest = &rest[end + 1..];
                    return Some(Pair { key, spelt: &spelt[1..end], has_double_quotes });
                }
                *may_close = false;
            }
            let spelt;
            (spelt, rest) = bare(rest);
            return Some(Pair { key, spelt, has_double_quotes: false });
        }
    })
}

#[inline]
fn ends_key(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '(' | '[' | '{' | '<' | '"' | '\'')
}

fn closing_quote(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        at += memchr::memchr2(bytes[0], b'\\', bytes.get(at..)?)?;
        match bytes[at] {
            b'\\' => at += 2,
            b'\'' if !is_word_end(&text[at + 1..]) => at += 1,
            _ => return Some(at),
        }
    }
}

/// Whether a space, the line's end or the next pair comes here, perhaps after punctuation.
fn is_word_end(after: &str) -> bool {
    let rest = after.trim_start_matches([',', ';', ':', '.', ')', ']', '}', '>']);
    let after_key = rest.trim_start_matches(|c: char| c.is_alphanumeric() || "_.-".contains(c));
    rest.chars().next().is_none_or(char::is_whitespace)
        || after.starts_with([',', ';']) && after_key.starts_with('=')
}

/// Up to the next space, without the punctuation of the sentence around it.
fn bare(text: &str) -> (&str, &str) {
    let ascii = text.bytes().take_while(u8::is_ascii_graphic).count();
    let end = text[ascii..].find(char::is_whitespace).map_or(text.len(), |at| ascii + at);
    let (word, rest) = text.split_at(end);
    let mut value = word.trim_end_matches([',', ';']);
    for (open, close) in [('(', ')'), ('[', ']'), ('{', '}')] {
        if value.ends_with(close) && !value.contains(open) {
            value = value.trim_end_matches(close);
        }
    }
    (value, rest)
}
