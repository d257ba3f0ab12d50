//! Numbers, times and regexes in text. Each function gives its answer, or what is wrong with the text.

mod calendar;
mod decimal;
mod time;

pub use calendar::{Calendar, Learnt};
pub use decimal::{scaled, whole_number};
pub use regex::Regex;
pub use time::{millis, millis_as, nanos};

use crate::limits::MAX_REGEX_BYTES;

pub fn regex(source: &str) -> Result<Regex, String> {
    regex::RegexBuilder::new(source).size_limit(MAX_REGEX_BYTES).build().map_err(|error| match error {
        regex::Error::CompiledTooBig(_) => format!(
            "this regex is past the limit of {} MiB once compiled; use smaller counts, or `[0-9]` and `[a-z]` for `\\d` and `\\w`",
            MAX_REGEX_BYTES >> 20
        ),
        _ => {
            let report = error.to_string();
            let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("this is no regex: {cause}")
        }
    })
}

/// The text as the regex is found in it, if it is. That is without one final line break, such as Docker
/// keeps, unless the regex names a line break and needs it.
#[inline]
pub fn matching<'t>(regex: &Regex, text: &'t str) -> Option<&'t str> {
    let line = text.strip_suffix('\n').map_or(text, |it| it.strip_suffix('\r').unwrap_or(it));
    let names_break = || ["\n", r"\n", "\r", r"\r"].iter().any(|it| regex.as_str().contains(it));
    match regex.is_match(line) {
        true => Some(line),
        false => (line.len() < text.len() && names_break() && regex.is_match(text)).then_some(text),
    }
}

/// Bytes as text. One that is not UTF-8 is spelt `\xff`, so that it is not mistaken for another.
pub fn of_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    text
}

/// Text from a user, fit to stand in a message.
pub fn shown(text: &str) -> String {
    let cut = text.char_indices().nth(60).map_or(text, |(at, _)| &text[..at]);
    let safe: String = cut
        .chars()
        .flat_map(|c| if c.is_control() { c.escape_debug().collect() } else { vec![c] })
        .collect();
    if cut.len() < text.len() { safe + "…" } else { safe }
}
