//! The base protocol: a header with a length, then a body.

use std::io::{self, BufRead, Read, Write};

use crate::limits::LONGEST_MESSAGE;

/// A body, or why there is none.
pub type Frame = Result<Vec<u8>, &'static str>;

/// The next frame, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Frame> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(LONGEST_MESSAGE).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        if !line.trim_ascii().is_empty() {
            has_header = true;
            length = content_length(&line).or(length);
        } else if has_header {
            break;
        }
    }
    let Some(length) = length else { return Some(Err("a message has no Content-Length")) };
    let mut body = input.take(length);
    if length > LONGEST_MESSAGE {
        io::copy(&mut body, &mut io::sink()).ok()?;
        return Some(Err("a message is too long"));
    }
    let mut bytes = Vec::with_capacity(length as usize);
    (body.read_to_end(&mut bytes).ok()? as u64 == length).then_some(Ok(bytes))
}

/// The name may come after the rest of a broken frame, which is how reading gets back in step.
fn content_length(line: &[u8]) -> Option<u64> {
    let line = String::from_utf8_lossy(line).to_ascii_lowercase();
    line.rsplit_once("content-length:")?.1.trim().parse().ok()
}

pub fn write(output: &mut impl Write, body: &[u8]) -> io::Result<()> {
    let header = format!("Content-Length: {}\r\n\r\n", body.len());
    output.write_all(&[header.as_bytes(), body].concat())?;
    output.flush()
}
