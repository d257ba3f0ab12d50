//! Whether a log starts with an export of OTLP: an object that has an array under one of its keys.
//!
//! It waits for no byte that the first record does not need, and looks at none twice.

use std::ops::Range;

use super::Pause;
use super::buffer::Buffer;
use crate::limits::LOOKAHEAD_BYTES;
use crate::otlp;

#[derive(Clone, Default)]
pub(super) struct Probe {
    scanned: usize,
    depth: usize,
    in_string: bool,
    is_escaped: bool,
    last_string: Range<usize>,
    pub is_export: bool,
}

impl Probe {
    /// Gives whether the first object goes on past its first line.
    pub fn run(&mut self, buffer: &Buffer, is_by_lines: bool) -> Result<bool, Pause> {
        while self.scanned < LOOKAHEAD_BYTES {
            let at = self.scanned;
            let Some(byte) = buffer.peek(at)? else { break };
            self.scanned += 1;
            match (self.in_string, byte) {
                (false, b'{') => self.depth += 1,
                _ if self.depth == 0 && is_by_lines && !byte.is_ascii_whitespace() => break,
                _ if self.depth == 0 => {}
                (_, b'\n' | b'\r') if self.is_export || is_by_lines => return Ok(true),
                _ if std::mem::take(&mut self.is_escaped) => {}
                (true, b'\\') => self.is_escaped = true,
                (true, b'"') => (self.in_string, self.last_string.end) = (false, at),
                (false, b'"') => (self.in_string, self.last_string.start) = (true, at + 1),
                (false, b'[') => {
                    let key = &buffer.rest()[self.last_string.clone()];
                    self.is_export |= self.depth == 1 && otlp::is_signal(key);
                    self.depth += 1;
                }
                (false, b'}' | b']') if self.depth == 1 => break,
                (false, b'}' | b']') => self.depth -= 1,
                _ => {}
            }
        }
        Ok(false)
    }
}
