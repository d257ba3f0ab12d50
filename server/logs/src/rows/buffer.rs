//! The text of a log that has been fed and is not used up, as UTF-8 that is yet to be checked.

use super::Pause;
use crate::encoding::{self, Encoding};
use crate::magic;
use crate::terminal::Filter;

#[derive(Clone, Default)]
pub(super) struct Buffer {
    pub encoding: Option<Encoding>,
    /// Too few bytes to show the encoding, or a part of a UTF-16 character.
    undecoded: Vec<u8>,
    pub filter: Filter,
    pub text: Vec<u8>,
    /// How much of the text is used up.
    pub start: usize,
    pub is_closed: bool,
    /// Why nothing follows the text. It is reported once the text is used up, so at its own line.
    pub fault: Option<String>,
}

/// Whether the first bytes of a log are enough to tell what it is.
fn shows_encoding(start: &[u8]) -> bool {
    // A first byte that ends a line may be half of a UTF-16 one.
    let is_short_line = || {
        start.len() > 1
            && start.iter().all(|byte| (1..0x80).contains(byte))
            && start.iter().any(|byte| b"\n\r".contains(byte))
    };
    !magic::is_undecided(start) && (start.len() >= 4 || is_short_line())
}

impl Buffer {
    #[inline]
    pub fn rest(&self) -> &[u8] {
        &self.text[self.start..]
    }

    /// Drops what is used up, and adds these bytes.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.text.drain(..std::mem::take(&mut self.start));
        self.decode(bytes);
    }

    pub fn close(&mut self) {
        self.is_closed = true;
        self.decode(&[]);
    }

    fn decode(&mut self, bytes: &[u8]) {
        match self.encoding {
            _ if self.fault.is_some() => {}
            None => {
                self.undecoded.extend_from_slice(bytes);
                if self.is_closed || shows_encoding(&self.undecoded) {
                    let start = std::mem::take(&mut self.undecoded);
                    match Encoding::detect(&start) {
                        Ok((encoding, mark)) => {
                            self.encoding = Some(encoding);
                            self.decode(&start[mark..]);
                        }
                        Err(fault) => self.fault = Some(fault),
                    }
                }
            }
            Some(Encoding::Utf16 { is_big_endian }) => {
                let mut utf8 = Vec::new();
                self.undecoded.extend_from_slice(bytes);
                encoding::transcode(&mut self.undecoded, is_big_endian, self.is_closed, &mut utf8);
                self.filter.pass(&utf8, self.is_closed, &mut self.text);
            }
            Some(Encoding::Utf8 | Encoding::Utf8WithMark) => {
                self.filter.pass(bytes, self.is_closed, &mut self.text)
            }
        }
    }

    /// Whether all that was fed has become text.
    pub fn is_decoded(&self) -> bool {
        self.undecoded.is_empty() && self.filter.is_between_sequences() && self.fault.is_none()
    }

    /// Before the first row: how many blank lines have been fed.
    pub fn blank_lines(&self) -> usize {
        let start =
            self.rest().iter().chain(&self.undecoded).take_while(|it| it.is_ascii_whitespace());
        start.filter(|&&byte| byte == b'\n').count()
    }

    /// Succeeds if the text that has been fed is all that there is.
    pub fn require_end(&self) -> Result<(), Pause> {
        match &self.fault {
            Some(fault) => Err(fault.into()),
            None if self.is_closed => Ok(()),
            None => Err(Pause::NeedsBytes),
        }
    }

    /// The byte so far into the rest, or `None` past the end of the log.
    #[inline]
    pub fn peek(&self, offset: usize) -> Result<Option<u8>, Pause> {
        match self.rest().get(offset) {
            Some(&byte) => Ok(Some(byte)),
            None => self.require_end().map(|()| None),
        }
    }
}
