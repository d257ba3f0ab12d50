//! Putting a user's text in Markdown so that it stays text.

/// Text for a paragraph.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    let mut starts_line = true;
    for c in text.chars() {
        let is_markup = "\\`*_[]<>&~|$#!".contains(c) || starts_line && "+-=.):".contains(c);
        escaped.extend(is_markup.then_some('\\').into_iter().chain([c]));
        starts_line = c == '\n' || starts_line && (c == ' ' || c.is_ascii_digit());
    }
    escaped
}

/// A fenced block, with a fence longer than any run of backticks in `text`.
pub fn code_block(language: &str, text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}
