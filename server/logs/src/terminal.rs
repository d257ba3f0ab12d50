//! Dropping what a terminal would not show: colour codes and other escape sequences, and NULs.
//!
//! `copytruncate` leaves a run of NULs, of any length, before the first line that is written after it.
//! A run at the start of a line goes without a trace. One inside a line shrinks to a single NUL, which
//! tells the reader of that line that it may be two halves of different records.

use crate::limits::LOOKAHEAD_BYTES;

const ESCAPE: u8 = 0x1b;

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
    let last = match bytes.get(1) {
        None => 1,
        // A colour or a movement, such as `ESC [ 1 ; 31 m`.
        Some(b'[') => after(2, |byte| (b'0'..=b'?').contains(byte)),
        // Saving and restoring the cursor, moving it up, and the keypad's modes.
        Some(b'7' | b'8' | b'M' | b'=' | b'>') => return Sequence::Length(2),
        // A character set, as in the `ESC ( B` of `tput sgr0`.
        Some(b'(' | b')') => 2,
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
        Some(b'@'..=b'~') => Sequence::Length(last + 1),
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
    pub has_kept_nul: bool,
}

impl Filter {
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
                    Sequence::Length(length) => length,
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

    fn keep(&mut self, bytes: &[u8], text: &mut Vec<u8>) {
        if let Some(last) = bytes.last() {
            text.extend_from_slice(bytes);
            self.is_after_text = !matches!(last, b'\n' | b'\r');
        }
    }
}

/// Drops the escape sequences of a value in which they were spelt out, as JSON's `\u001b[31m` is.
pub(crate) fn drop_colours(text: &mut String) {
    if !text.as_bytes().contains(&ESCAPE) {
        return;
    }
    let (mut plain, mut rest) = (String::new(), text.as_str());
    while let Some(at) = rest.find(char::from(ESCAPE)) {
        let (kept, dropped) = match sequence(&rest.as_bytes()[at..]) {
            Sequence::Length(length) => (at, length),
            Sequence::Unfinished | Sequence::Malformed => (at + 1, 0),
        };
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
