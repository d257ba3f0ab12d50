//! Any text prints back byte for byte, and its errors and their fixes point into it. Parsing only
//! what an edit changed gives the same as parsing it all.
#![no_main]

use std::ops::Range;

use cspe_syntax::{Parse, SyntaxKind, TextRange};

fn outline(parse: &Parse) -> impl Iterator<Item = (SyntaxKind, TextRange)> {
    parse.root().descendants_with_tokens().map(|it| (it.kind(), it.text_range()))
}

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
    // Two marks enclose an edit, which is made and then undone.
    if let [before, typed, after] = text.splitn(3, '`').collect::<Vec<_>>()[..] {
        let (without, with) = ([before, after].concat(), [before, typed, after].concat());
        let mut parse = cspe_syntax::parse(&without);
        for (old, new) in [(&without, &with), (&with, &without)] {
            parse = parse.revised(old, new);
            assert!(outline(&parse).eq(outline(&cspe_syntax::parse(new))));
            assert_eq!(parse.errors(), cspe_syntax::parse(new).errors());
        }
    }
});
