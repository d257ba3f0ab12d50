//! Any text prints back byte for byte, and its errors and their fixes point into it.
#![no_main]

use std::ops::Range;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for parse in [cspe_syntax::parse(text), cspe_syntax::parse_expression(text)] {
        assert_eq!(parse.root().to_string(), text);
        for error in parse.errors() {
            let mut ranges = error.fixes.iter().map(|fix| fix.range).chain([error.range]);
            assert!(ranges.all(|range| text.get(Range::<usize>::from(range)).is_some()));
        }
        for declaration in parse.root().children() {
            cspe_syntax::ast::documentation(&declaration);
        }
    }
});
