//! Dropping what a terminal would not show: colour codes and other escape sequences, and NULs.
//!
//! `copytruncate` leaves a run of NULs, of any length, before the first line that is written after it.
//! A run at the start of a line goes without a trace. One inside a line shrinks to a single NUL, which
//! tells the reader of that line that it may be two halves of different records.

use std::borrow::Cow;

use crate::limits::LOOKAHEAD_BYTES;

const ESCAPE: u8 = 0x1b;
/// `tput sgr0` ends with it on the Linux console and in screen.
const SHIFT_IN: u8 = 0x0f;

enum Sequence {
    Length(usize),
    Unfinished,
    Malformed,
}

/// The sequence of ECMA-48 that `bytes` starts with. None holds a line break, or any text to be shown.
fn sequence(bytes: &[u8]) -> Sequence {
    let bytes = &bytes[..bytes.len().min(LOOKAHEAD_BYTES)];
    let after = |from: usize, is_inside: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|it| is_inside(it)).count()
    };
    let is_intermediate = |byte: &u8| (b' '..=b'/').contains(byte);
    let last = match bytes.get(1) {
        None => 1,
        // A colour or a movement, such as `ESC [ 1 ; 31 m`.
        Some(b'[') => after(after(2, |byte| (b'0'..=b'?').contains(byte)), is_intermediate),
        // Saving and restoring the cursor, moving it, the keypad's modes, a tab stop and a reset.
        Some(b'7' | b'8' | b'D' | b'E' | b'M' | b'=' | b'>' | b'H' | b'c') => {
            return Sequence::Length(2);
        }
        // A character set, as in the `ESC ( B` of `tput sgr0`.
        Some(b'#' | b'%' | b'('..=b'+') => 2,
        // A title or a link, which ends in BEL or in `ESC \`.
        Some(b']') => {
            let end = after(2, |byte| *byte >= b' ');
            match bytes[end..] {
                [0x07, ..] => return Sequence::Length(end + 1),
                [ESCAPE, b'\\', ..] => return Sequence::Length(end + 2),
                [] | [ESCAPE] => bytes.len(),
                _ => return Sequence::Malformed,
            }
        }
        Some(_) => return Sequence::Malformed,
    };
    match bytes.get(last) {
        Some(b'0'..=b'~') => Sequence::Length(last + 1),
        None if bytes.len() < LOOKAHEAD_BYTES => Sequence::Unfinished,
        _ => Sequence::Malformed,
    }
}

/// It gives the same however the bytes are cut into chunks.
#[derive(Clone, Default)]
pub(crate) struct Filter {
    /// The start of a sequence whose end has not come.
    unfinished: Vec<u8>,
    /// Whether a NUL that came next would be the first of a run inside a line.
    is_after_text: bool,
    is_after_sequence: bool,
    pub has_kept_nul: bool,
}

impl Filter {
    pub fn is_between_sequences(&self) -> bool {
        self.unfinished.is_empty()
    }

    pub fn pass(&mut self, bytes: &[u8], is_last: bool, text: &mut Vec<u8>) {
        if self.unfinished.is_empty() {
            return self.pass_whole(bytes, is_last, text);
        }
        let mut joined = std::mem::take(&mut self.unfinished);
        joined.extend_from_slice(bytes);
        self.pass_whole(&joined, is_last, text);
    }

    fn pass_whole(&mut self, mut bytes: &[u8], is_last: bool, text: &mut Vec<u8>) {
        while let Some(at) = memchr::memchr2(0, ESCAPE, bytes) {
            self.keep(&bytes[..at], text);
            bytes = &bytes[at..];
            let length = if bytes[0] == 0 {
                if std::mem::take(&mut self.is_after_text) {
                    text.push(0);
                    self.has_kept_nul = true;
                }
                bytes.iter().take_while(|&&byte| byte == 0).count()
            } else {
                match sequence(bytes) {
                    Sequence::Length(length) => {
                        self.is_after_sequence = true;
                        length
                    }
                    Sequence::Unfinished if !is_last => return self.unfinished.extend(bytes),
                    Sequence::Unfinished | Sequence::Malformed => {
                        self.keep(&[ESCAPE], text);
                        1
                    }
                }
            };
            bytes = &bytes[length..];
        }
        self.keep(bytes, text);
    }

    fn keep(&mut self, mut bytes: &[u8], text: &mut Vec<u8>) {
        if !bytes.is_empty() && std::mem::take(&mut self.is_after_sequence) {
            bytes = bytes.strip_prefix(&[SHIFT_IN]).unwrap_or(bytes);
        }
        if let Some(last) = bytes.last() {
            text.extend_from_slice(bytes);
            self.is_after_text = !matches!(last, b'\n' | b'\r');
        }
    }
}

/// That of the sequence which a text starts with, if it does.
fn length(text: &str) -> Option<usize> {
    let bytes = Some(text.as_bytes()).filter(|it| it.first() == Some(&ESCAPE))?;
    let Sequence::Length(length) = sequence(bytes) else { return None };
    Some(length + usize::from(bytes.get(length) == Some(&SHIFT_IN)))
}

/// The length of the colour code that a text starts with, or of the erasing of the line that `grep` adds to one.
fn colour(text: &str) -> Option<usize> {
    let code = &text[..length(text)?];
    (code.trim_end_matches(char::from(SHIFT_IN)).ends_with(['m', 'K']) || code == "\x1b(B")
        .then_some(code.len())
}

/// Whether a text has a sequence that does more than colour whole words, and so may be there to deceive.
pub(crate) fn has_odd_sequence(text: &str) -> bool {
    let mut rest = text;
    while let Some(at) = rest.find(char::from(ESCAPE)) {
        let follows_word = rest[..at].ends_with(char::is_alphanumeric);
        rest = &rest[at..];
        while rest.starts_with(char::from(ESCAPE)) {
            let Some(length) = colour(rest) else { return true };
            rest = &rest[length..];
        }
        if follows_word && rest.starts_with(char::is_alphanumeric) {
            return true;
        }
    }
    false
}

/// Drops the colour codes around a value. Any other sequence may be the very thing that a spec forbids.
pub(crate) fn trim_colours(text: &mut String) {
    let mut rest = text.as_str();
    while let Some(length) = colour(rest) {
        rest = &rest[length..];
    }
    while let Some(at) =
        rest.rfind(char::from(ESCAPE)).filter(|&at| colour(&rest[at..]) == Some(rest.len() - at))
    {
        rest = &rest[..at];
    }
    if rest.len() < text.len() {
        *text = rest.to_owned();
    }
}

/// A text as a terminal shows it.
#[inline]
pub(crate) fn without_colours(text: &str) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text);
    if text.as_bytes().contains(&ESCAPE) {
        drop_colours(text.to_mut());
    }
    text
}

/// Whether a regex names the escape character, or the control characters.
pub(crate) fn is_sought_by(regex: &str) -> bool {
    let regex = regex.to_ascii_lowercase();
    let names = ["\x1b", r"\x1b", r"\x1f", r"\u001b", r"\u001f", "{1b}", "{1f}", ":cntrl:", "{cc}"];
    names.iter().any(|name| regex.contains(name))
}

/// Drops the escape sequences of a text in which they were spelt out, as JSON's `\u001b[31m` is.
pub(crate) fn drop_colours(text: &mut String) {
    if !text.as_bytes().contains(&ESCAPE) {
        return;
    }
    let (mut plain, mut rest) = (String::new(), text.as_str());
    while let Some(at) = rest.find(char::from(ESCAPE)) {
        let (kept, dropped) = length(&rest[at..]).map_or((at + 1, 0), |length| (at, length));
        plain += &rest[..kept];
        rest = &rest[kept + dropped..];
    }
    *text = plain + rest;
}

/// A line without the colour codes that syslog or `cat -v` made visible, if it has any. They may be
/// meant as text, so this serves only to warn.
pub(crate) fn without_visible_colours(line: &str) -> Option<String> {
    let start = ["#033[", "^[[", "\u{9b}"].into_iter().find(|it| line.contains(it))?;
    let mut plain = line.replace(start, "\x1b[");
    drop_colours(&mut plain);
    Some(plain)
}
