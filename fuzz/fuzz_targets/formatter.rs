//! Formatting changes only white space, and a second run changes nothing.
#![no_main]

use cspe_syntax::{SyntaxKind, format, parse};

/// The tree with its comments, and with no white space.
fn shape(text: &str) -> Vec<(SyntaxKind, Option<String>)> {
    let parts = parse(text).root().descendants_with_tokens();
    let parts = parts.filter(|part| part.kind() != SyntaxKind::Whitespace);
    parts.map(|it| (it.kind(), it.as_token().map(|it| it.text().trim_end().to_owned()))).collect()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(once) = format(text) {
        assert_eq!(shape(&once), shape(text));
        assert_eq!(format(&once), Ok(once));
    }
});
