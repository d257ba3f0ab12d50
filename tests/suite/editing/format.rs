//! What the formatter must keep, on programs with random white space and comments.

use cspe_model::{Code, TextRange};
use cspe_syntax::{SyntaxKind, SyntaxNode, format, parse};
use proptest::prelude::*;

use super::fixture::{EXAMPLES, Fixture};
use crate::support::{seeded, terms};

/// Forms that the generator does not make, with no brackets around the open-ended ones.
const OPEN_ENDED: &str = "channel a, b\nchannel n : { -N+1..N }\nN = 2 - -1\nf((x, y), z) = let g(v) = #<v, -1> w = { u | u <- {x..y}, u < -1 or not z } within g(card(w))\n\
P = n?x -> if x > 1 then FAIL else if x > 0 then P else a -> P [] b -> P ||| [] i:{1, 2} @ n!i -> STOP [] FAIL ; let Q = P within Q [] a -> FAIL\nassert not P :[has trace [T]]: <a, n.1>\n";

const GAPS: [&str; 12] = [
    "   ",
    "\n ",
    "\n      ",
    "\n\n\n  ",
    "\n\t",
    " -- note\n  ",
    "\n  -- above\n                    ",
    " {- aside -} ",
    "\n {- two\nlines -} ",
    " -- cspe: allow(doomed, misleading-layout)\n ",
    "\n-- cspe: allow(doomed, unused, masked-failure)\n   ",
    "\n -- cspe: allow(misleading-layout)\n -- why\n ",
];

fn tokens(root: &SyntaxNode) -> impl Iterator<Item = cspe_syntax::SyntaxToken> + use<> {
    root.descendants_with_tokens().filter_map(|it| it.into_token())
}

/// `text` with one of `GAPS` before some of its tokens.
fn scattered(text: &str, choices: &[usize]) -> String {
    let (mut choices, mut follows_keyword) = (choices.iter().cycle(), false);
    let piece = |token: cspe_syntax::SyntaxToken| {
        let gap = choices.next().and_then(|&at| GAPS.get(at)).filter(|_| !token.kind().is_trivia());
        // A line `T = …` that is no further right than the `datatype` above it is a new definition.
        let indent = if follows_keyword && gap.is_some() { 24 } else { 0 };
        if !token.kind().is_trivia() {
            follows_keyword = ["datatype", "nametype", "subtype"].contains(&token.text());
        }
        format!("{}{:indent$}{}", gap.unwrap_or(&""), "", token.text())
    };
    tokens(&parse(text).root()).map(piece).collect()
}

fn messy() -> impl Strategy<Value = String> {
    let written =
        prop::sample::select([&EXAMPLES[..], &[OPEN_ENDED; 5]].concat()).prop_map(String::from);
    let text = prop_oneof![terms::spec().prop_map(|spec| spec.source()), written];
    let choices =
        (15..200usize).prop_flat_map(|sparseness| prop::collection::vec(0..sparseness, 150));
    (text, choices).prop_map(|(text, choices)| scattered(&text, &choices))
}

/// The tree with its comments, and with no white space.
fn shape(text: &str) -> Vec<(SyntaxKind, Option<String>, usize)> {
    let parts = parse(text)
        .root()
        .descendants_with_tokens()
        .filter(|it| it.kind() != SyntaxKind::Whitespace);
    parts
        .map(|it| {
            (
                it.kind(),
                it.as_token().map(|it| it.text().trim_end().to_owned()),
                it.ancestors().count(),
            )
        })
        .collect()
}

/// Each diagnostic, with its place counted in characters that are no white space.
fn diagnostics(text: &str) -> Vec<(Code, usize)> {
    let place = |range: TextRange| {
        text[..range.start().into()].chars().filter(|it| !it.is_whitespace()).count()
    };
    Fixture::new(text)
        .analysis
        .diagnostics()
        .iter()
        .map(|it| (it.code, place(it.span.range)))
        .collect()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn formatting_keeps_comments_and_meaning_adds_no_warning_and_is_idempotent(text in messy()) {
        let once = format(&text).unwrap();
        prop_assert_eq!(shape(&once), shape(&text), "{}", once);
        prop_assert_eq!(&format(&once).unwrap(), &once);
        let mut expected = diagnostics(&text);
        expected.retain(|(code, _)| *code != Code::MisleadingLayout);
        prop_assert_eq!(diagnostics(&once), expected, "{}", once);
    }

    #[test]
    fn lines_fit_the_width(spec in terms::spec()) {
        let formatted = format(&spec.source()).unwrap();
        prop_assert!(formatted.lines().all(|line| line.len() <= 100 && !line.ends_with(' ')), "{}", formatted);
    }
}

#[test]
fn the_examples_are_formatted() {
    for text in EXAMPLES {
        assert_eq!(format(text).unwrap(), text);
    }
}
