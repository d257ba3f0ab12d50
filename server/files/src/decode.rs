//! From a spec's bytes to its text, and back.

use std::io::Read;
use std::ops::Range;

use cspe_syntax::{LineIndex, MAX_FILE_BYTES, SyntaxKind, first_token};
use rustc_hash::FxHashMap;

use cspe_logs::encoding::{Encoding, bad_byte, describe, transcode};

/// Windows-1252 from 0x80 to 0x9F. Above that it is Latin-1.
const CODE_PAGE: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// A spec's text, without its byte-order mark.
pub struct Decoded {
    pub text: String,
    encoding: Encoding,
    /// The place in `text`, and the byte, of each character that was read as Windows-1252.
    strays: Vec<(usize, u8)>,
}

/// Text past the size limit comes back cut, but still past it, for the parser to report.
pub fn decode(source: impl Read) -> Result<Decoded, String> {
    // UTF-16 takes up to twice the bytes, after its mark.
    let most = 2 * MAX_FILE_BYTES + 8;
    let mut bytes = Vec::new();
    source.take(most as u64).read_to_end(&mut bytes).map_err(|error| describe(&error))?;
    if bytes.len() == most {
        bytes = vec![b' '; MAX_FILE_BYTES + 1];
    }
    let (encoding, mark) = Encoding::detect(&bytes)?;
    bytes.drain(..mark);
    if let Encoding::Utf16 { is_big_endian } = encoding {
        transcode(&mut std::mem::take(&mut bytes), is_big_endian, true, &mut bytes);
    }
    let (text, strays) = match String::from_utf8(bytes) {
        Ok(text) => (text, Vec::new()),
        Err(error) => with_code_page(error.as_bytes()),
    };
    let decoded = Decoded { text, encoding, strays };
    decoded.misplaced_stray().map_or(Ok(decoded), Err)
}

fn with_code_page(bytes: &[u8]) -> (String, Vec<(usize, u8)>) {
    let (mut text, mut strays) = (String::with_capacity(bytes.len()), Vec::new());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        for &byte in chunk.invalid() {
            strays.push((text.len(), byte));
            text.push(CODE_PAGE.chars().nth(usize::from(byte - 0x80)).unwrap_or(byte.into()));
        }
    }
    (text, strays)
}

fn comments(text: &str) -> impl Iterator<Item = Range<usize>> {
    use SyntaxKind::{BlockComment, LineComment, UnclosedComment};
    let mut at = 0;
    let tokens = std::iter::from_fn(move || {
        let (kind, length) = first_token(&text[at..]);
        at += length;
        (length > 0).then_some((kind, at - length..at))
    });
    tokens.filter(|it| matches!(it.0, LineComment | BlockComment | UnclosedComment)).map(|it| it.1)
}

/// The characters of the comments that are not ASCII, with their places.
fn wide_in_comments(text: &str) -> impl Iterator<Item = (usize, char)> {
    let of =
        |it: Range<usize>| text[it.clone()].char_indices().map(move |(at, c)| (it.start + at, c));
    comments(text).flat_map(of).filter(|(_, c)| !c.is_ascii())
}

impl Decoded {
    /// A guess at a code page is harmless only in a comment: in a string it could change a verdict.
    fn misplaced_stray(&self) -> Option<String> {
        let mut comments = comments(&self.text).peekable();
        let &(at, byte) = self.strays.iter().find(|(at, _)| {
            while comments.next_if(|it| it.end <= *at).is_some() {}
            matches!(self.encoding, Encoding::Utf16 { .. })
                || !comments.peek().is_some_and(|it| it.contains(at))
        })?;
        let (before, end) = (&self.text[..at], (at as u32).into());
        let lines = LineIndex::new(before);
        let problem = bad_byte(byte, lines.column(before, end) + 1, self.encoding);
        Some(format!("line {}, {problem}", lines.line(end) + 1))
    }

    /// The bytes for a text with the same comments, each character spelt as it was in the file.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        if self.strays.is_empty() {
            return self.encoding.encode(text);
        }
        let mut spellings = FxHashMap::<char, std::collections::VecDeque<_>>::default();
        let mut strays = self.strays.iter().peekable();
        for (at, c) in wide_in_comments(&self.text) {
            let byte = strays.next_if(|it| it.0 == at).map(|it| it.1);
            spellings.entry(c).or_default().push_back(byte);
        }
        let (mut bytes, mut copied) = (self.encoding.encode(""), 0);
        for (at, c) in wide_in_comments(text) {
            if let Some(byte) = spellings.get_mut(&c).and_then(|it| it.pop_front()?) {
                bytes.extend(text[copied..at].bytes().chain([byte]));
                copied = at + c.len_utf8();
            }
        }
        bytes.extend(text[copied..].bytes());
        bytes
    }
}
