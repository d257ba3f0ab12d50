//! The lines that Kubernetes and Docker make of a container's output.
//!
//! Both cut a long line into parts, and the parts of stdout may have lines of stderr between them.
//! Parts are held, for each stream, until the last has come. The whole has the number and the time of
//! its first part, and takes the place of its last among the other lines:
//!
//! ```text
//! 2024-03-01T10:00:00Z stdout P {"action":"log
//! 2024-03-01T10:00:01Z stderr F slow disk         line 2: … stderr F slow disk
//! 2024-03-01T10:00:02Z stdout F in"}              line 1: … stdout F {"action":"login"}
//! ```

use super::cutter::too_long;
use super::{Pause, Row};
use crate::limits::RECORD_BYTES;
use crate::records::unescape;

/// Docker's `json-file` driver ends a part after so many bytes, with no line break.
const DOCKER_PART_BYTES: usize = 16 << 10;
const DOCKER_START: &str = r#"{"log":""#;
const DOCKER_STREAM: &str = r#"","stream":"std"#;

/// What a line holds of a container's output.
struct Part {
    output: std::ops::Range<usize>,
    is_stderr: bool,
    is_last: bool,
}

/// `2024-03-01T10:00:00.1Z stdout F output`, where `P` in place of `F` says that more follows.
#[inline]
fn kubernetes(line: &str) -> Option<Part> {
    let [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _, b'T', ..] = line.as_bytes() else {
        return None;
    };
    let time = line.bytes().position(|byte| !matches!(byte, b'+'..=b':' | b'T' | b'Z'))?;
    let (stream, rest) = line[time..].strip_prefix(" std")?.split_at_checked(4)?;
    let (tag, output) = rest.split_once(' ').unwrap_or((rest, ""));
    (matches!(stream, "out " | "err ") && matches!(tag, "F" | "P")).then(|| Part {
        output: line.len() - output.len()..line.len(),
        is_stderr: stream == "err ",
        is_last: tag == "F",
    })
}

/// `{"log":"output\n","stream":"stdout",…}`. A quote in the output is escaped, so it cannot hold the marker.
fn docker(line: &str) -> Option<Part> {
    let rest = line.strip_prefix(DOCKER_START)?;
    let (output, after) = rest.split_once(DOCKER_STREAM)?;
    let backslashes = |text: &str| text.bytes().rev().take_while(|&byte| byte == b'\\').count();
    let ends_line = output.strip_suffix('n').is_some_and(|it| backslashes(it) % 2 == 1);
    Some(Part {
        output: DOCKER_START.len()..DOCKER_START.len() + output.len(),
        is_stderr: after.starts_with("err"),
        is_last: ends_line || !is_full_part(output),
    })
}

/// Whether the output was exactly as long as a part, before it was escaped. Docker writes U+FFFD for each
/// byte that is no text, such as those of a character that it cut, so one may stand for one byte or three.
fn is_full_part(output: &str) -> bool {
    output.len() >= DOCKER_PART_BYTES
        && unescape(output).is_some_and(|text| {
            let replaced = text.matches(char::REPLACEMENT_CHARACTER).count();
            (text.len() - 2 * replaced..=text.len()).contains(&DOCKER_PART_BYTES)
        })
}

#[derive(Clone, Default)]
pub(super) struct Joiner {
    /// For stdout and stderr: the line up to the end of its output so far, and what follows that.
    unfinished: [Option<(Row, String)>; 2],
    /// For each, the first bytes of a character that the end of its last part cut in two.
    cut: [Vec<u8>; 2],
}

impl Joiner {
    pub fn is_empty(&self) -> bool {
        self.unfinished.iter().all(Option::is_none)
    }

    /// The first line whose last part has not come.
    pub fn first_unfinished(&self) -> Option<usize> {
        self.unfinished.iter().flatten().map(|it| it.0.number).min()
    }

    #[inline]
    pub fn has_cut_character(&self) -> bool {
        self.cut.iter().any(|it| !it.is_empty())
    }

    /// Kubernetes cuts by bytes. This gives a line of its own with the start of a character moved from the
    /// end of one part to the start of the next, so that each is text.
    #[cold]
    pub fn move_cut_character(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let part = kubernetes(bytes.utf8_chunks().next()?.valid())?;
        let cut = &mut self.cut[usize::from(part.is_stderr)];
        let (prefix, output) = bytes.split_at(part.output.start);
        let mut line = [prefix, &std::mem::take(cut), output].concat();
        let tail = line.utf8_chunks().last()?.invalid();
        if !part.is_last && std::str::from_utf8(tail).is_err_and(|it| it.error_len().is_none()) {
            let end = line.len() - tail.len();
            *cut = line.split_off(end);
        }
        Some(line)
    }

    /// Gives whether `row` is now a whole line. If not, it has been taken.
    #[inline]
    pub fn join(&mut self, row: &mut Row) -> Result<bool, Pause> {
        let line = row.whole();
        let (mark, part) = (row.text.len() - line.len(), kubernetes(line));
        let may_be_cut = line.len() > DOCKER_PART_BYTES || !self.is_empty();
        let prefix = part.as_ref().map_or(0, |it| it.output.start);
        let Some(part) = part.or_else(|| may_be_cut.then(|| docker(line))?) else {
            return Ok(true);
        };
        row.text.drain(..mark);
        row.prefix = prefix;
        self.add(row, part)
    }

    fn add(&mut self, row: &mut Row, part: Part) -> Result<bool, Pause> {
        let unfinished = &mut self.unfinished[usize::from(part.is_stderr)];
        match unfinished {
            None if part.is_last => return Ok(true),
            None => {
                let after = row.text.split_off(part.output.end);
                *unfinished = Some((std::mem::take(row), after));
            }
            Some((first, _)) if first.text.len() > RECORD_BYTES => return Err(too_long()),
            Some((first, _)) => {
                let part_start = (first.text.len(), row.number);
                first
                    .later_parts
                    .extend((row.prefix > 0 && !part.output.is_empty()).then_some(part_start));
                first.append(row, &row.text[part.output]);
            }
        }
        if let Some(parts) = unfinished.take_if(|_| part.is_last) {
            *row = whole(parts);
        }
        Ok(part.is_last)
    }

    /// At the end of the log, a line whose last part never came.
    pub fn flush(&mut self) -> Option<Row> {
        let held = self.unfinished.iter_mut().zip(&mut self.cut).filter(|it| it.0.is_some());
        let (parts, cut) = held.min_by_key(|it| it.0.as_ref().map(|(row, _)| row.number))?;
        let mut row = whole(parts.take()?);
        row.lacks_last_part = row.prefix > 0;
        if !std::mem::take(cut).is_empty() {
            row.text.push(char::REPLACEMENT_CHARACTER);
            row.damage.get_or_insert_with(|| "this line is cut off inside a character".to_owned());
        }
        Some(row)
    }
}

fn whole((mut row, after): (Row, String)) -> Row {
    if let Some(tag) = row.text[..row.prefix].rfind('P') {
        row.text.replace_range(tag..=tag, "F");
    }
    row.text.push_str(&after);
    row
}
