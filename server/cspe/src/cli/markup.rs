//! A user's text in a diagram.

use super::printable::printable;

/// Mermaid reads a label as Markdown and as HTML, so all punctuation that either could act on is an entity.
pub fn mermaid_text(label: &str) -> String {
    let mut text = String::new();
    for c in printable(label).chars() {
        match c {
            '\n' => text += "<br>",
            // Mermaid takes any line with `direction LR` in it for that statement.
            _ if c.is_whitespace() && text.ends_with("direction") => {
                text += &format!("#{};", u32::from(c))
            }
            _ if c.is_alphanumeric() || " .,".contains(c) || !c.is_ascii() => text.push(c),
            _ => text += &format!("#{};", u32::from(c)),
        }
    }
    text
}

pub fn clip(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}
