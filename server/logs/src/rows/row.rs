//! One row of a log, as text.

use std::rc::Rc;

use crate::limits::BINARY_NUL_RUNS;
use crate::otlp::Origin;

#[derive(Clone, Default)]
pub(crate) struct Row {
    /// Of its first line.
    pub number: usize,
    /// With U+FFFD for bytes that are no text.
    pub text: String,
    /// What is wrong with the first of those.
    pub damage: Option<String>,
    /// How many runs of NUL were dropped from between its characters.
    pub nul_runs: usize,
    /// It is ASCII that was appended to a UTF-16 file.
    pub is_misdecoded: bool,
    /// The length of what Kubernetes put before the program's own output.
    pub prefix: usize,
    /// It stands above a header.
    pub is_title: bool,
    /// It is a CSV row of several lines.
    pub is_joined: bool,
    /// Where Kubernetes' later parts of it start in the text, each with its line.
    pub later_parts: Vec<(usize, usize)>,
    /// The log ended before its last part.
    pub lacks_last_part: bool,
    /// Which part of an OTLP export it is.
    pub origin: Option<Rc<Origin>>,
    /// Why it is no record, though those after it may be.
    pub problem: Option<String>,
    pub(super) break_before: &'static str,
}

impl Row {
    /// Without the byte-order mark that joining two files leaves at the start of a line.
    pub fn whole(&self) -> &str {
        self.text.trim_start_matches('\u{feff}')
    }

    /// What the program wrote, without the spaces, byte-order mark or record separator (RFC 7464) before it.
    #[inline]
    pub fn clean(&self) -> &str {
        let text = &self.text[self.prefix..];
        match text.as_bytes().first() {
            Some(b'!'..=b'~') => text,
            _ => text.trim_start_matches(|c: char| c.is_whitespace() || "\u{feff}\x1e".contains(c)),
        }
    }

    /// For cutting into cells, so with the tab after an empty first one.
    pub fn cells_text(&self) -> &str {
        self.text[self.prefix..].trim_start_matches('\u{feff}')
    }

    /// Empty, or a spreadsheet's empty row, or the end-of-file mark of DOS.
    #[inline]
    pub fn is_blank(&self) -> bool {
        self.prefix == 0
            && self
                .clean()
                .chars()
                .all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}'))
    }

    /// Whether it is a comment, unless it turns out to be a record.
    #[inline]
    pub fn may_be_comment(&self) -> bool {
        let is_marked = |line: &str| line.trim_start().starts_with('#');
        self.clean().starts_with('#') && (!self.is_joined || self.clean().lines().all(is_marked))
    }

    /// Whether it starts as `#1002` or `#general` does, and not as `# a comment`.
    pub fn starts_with_tag(&self) -> bool {
        self.clean().strip_prefix('#').is_some_and(|it| it.starts_with(char::is_alphanumeric))
    }

    /// The damage, if some of it is in this part of the row.
    pub fn damage_in(&self, part: &str) -> Option<&String> {
        self.damage.as_ref().filter(|_| part.contains(char::REPLACEMENT_CHARACTER))
    }

    /// Its control characters, but for those that programs print.
    fn controls(&self) -> impl Iterator<Item = u8> {
        self.text.bytes().filter(|byte| matches!(byte, 1..=6 | 0x0e..=0x19 | 0x1c | 0x1d | 0x1f))
    }

    /// Whether it is text in no encoding.
    pub fn is_binary(&self) -> bool {
        self.nul_runs >= BINARY_NUL_RUNS
            || self.is_misdecoded
            || self.damage.is_some() && self.controls().next().is_some()
    }

    /// Whether it has several kinds of control character, or many bytes that are no text.
    pub fn may_be_binary(&self) -> bool {
        let mut controls = self.controls();
        let bad_bytes = || self.text.matches(char::REPLACEMENT_CHARACTER).count();
        controls.next().is_some_and(|first| controls.any(|it| it != first))
            || self.damage.is_some() && 2 * bad_bytes() > self.text.chars().count()
    }

    /// The row that it would be if the parts before this one had never been written.
    pub fn since_part(&self, (start, number): (usize, usize)) -> Self {
        let text = [&self.text[..self.prefix], &self.text[start..]].concat();
        Self { number, text, prefix: self.prefix, ..Self::default() }
    }

    /// Adds the text of a later line of the same record.
    pub(super) fn append(&mut self, later: &Row, text: &str) {
        self.text.push_str(text);
        self.damage = self.damage.take().or_else(|| later.damage.clone());
        self.nul_runs += later.nul_runs;
    }
}
