//! Bytes to text: the one place that knows byte-order marks and UTF-16.

use std::io;

use crate::limits::MISDECODED_CHARACTERS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16 { is_big_endian: bool },
}

impl Encoding {
    /// What the first bytes say, and how many of them are the mark.
    pub fn detect(start: &[u8]) -> Result<(Self, usize), String> {
        let resave = |what: &str| Err(format!("this looks like {what}; save it as UTF-8 text"));
        if let Some(name) = crate::magic::name(start) {
            return resave(name);
        }
        match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => resave("UTF-32"),
            [0xef, 0xbb, 0xbf, ..] => Ok((Self::Utf8WithMark, 3)),
            [0xff, 0xfe, ..] => Ok((Self::Utf16 { is_big_endian: false }, 2)),
            [0xfe, 0xff, ..] => Ok((Self::Utf16 { is_big_endian: true }, 2)),
            [1..=255, 0] | [1..=255, 0, 1..=255, ..] | [0, 1..=255] | [0, 1..=255, 0, ..] => {
                resave("UTF-16 with no byte-order mark")
            }
            _ => Ok((Self::Utf8, 0)),
        }
    }

    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = || ['\u{feff}'].into_iter().chain(text.chars()).collect::<String>();
        match self {
            Self::Utf8 => text.into(),
            Self::Utf8WithMark => marked().into(),
            Self::Utf16 { is_big_endian: true } => {
                marked().encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Self::Utf16 { is_big_endian: false } => {
                marked().encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
        }
    }
}

/// Moves the whole characters at the start of `utf16` to `utf8`. A broken one becomes a byte that is
/// never UTF-8, so that the reader of the text reports its place.
pub fn transcode(utf16: &mut Vec<u8>, is_big_endian: bool, is_last: bool, utf8: &mut Vec<u8>) {
    let unit = |pair: &[u8]| {
        u16::from_be_bytes(if is_big_endian { [pair[0], pair[1]] } else { [pair[1], pair[0]] })
    };
    let mut whole = utf16.len() & !1;
    if !is_last && whole >= 2 && (0xd800..0xdc00).contains(&unit(&utf16[whole - 2..])) {
        whole -= 2;
    }
    for decoded in char::decode_utf16(utf16[..whole].chunks_exact(2).map(unit)) {
        match decoded {
            Ok(c) => utf8.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
            Err(_) => utf8.push(0xff),
        }
    }
    utf16.drain(..whole);
    if is_last && utf16.pop().is_some() {
        utf8.push(0xff);
    }
}

/// Whether a line starts with what a line of ASCII becomes, if each two bytes are taken for a character.
pub(crate) fn is_ascii_read_as_utf16(line: &str) -> bool {
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let pairs = line.encode_utf16().map(u16::to_le_bytes).take_while(|it| it.iter().all(is_text));
    pairs.skip(MISDECODED_CHARACTERS).any(|pair| pair.contains(&b'\n'))
}

/// What is wrong with a byte that is not UTF-8.
pub fn bad_byte(byte: u8, column: usize, encoding: Encoding) -> String {
    match encoding {
        Encoding::Utf16 { .. } => format!(
            "column {column} has a broken UTF-16 character; the file may have been cut short"
        ),
        _ => format!(
            "column {column} has the byte 0x{byte:02X}, which is not UTF-8; the file may be in a code page such as Windows-1252, so save it as UTF-8"
        ),
    }
}

/// An I/O error without its number.
pub fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}
