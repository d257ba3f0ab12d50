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

/// One of our messages, in which backticks mark code, for a paragraph.
pub fn message(text: &str) -> String {
    let parts: Vec<_> = text.split('`').collect();
    if parts.len() % 2 == 0
        || parts
            .iter()
            .skip(1)
            .step_by(2)
            .any(|code| code.is_empty() || code.contains(['\n', '\r']))
        || text.contains("``")
    {
        return escape(text);
    }
    let part = |(position, part): (usize, &&str)| {
        if position % 2 == 0 { escape(part) } else { format!("`{part}`") }
    };
    parts.iter().enumerate().map(part).collect()
}

/// A fenced block, with a fence longer than any run of backticks in `text`.
pub fn code_block(language: &str, text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}
