//! Outline, links, folds, selections, colours and hints.

use cspe_ide::editing::*;
use cspe_model::Edit;

use super::fixture::{Fixture, check};

#[test]
fn outline() {
    let it = Fixture::new(
        "include \"lib\"\nchannel a, b\ndatatype T = A | B\nnametype S = {1}\nN = 1\nf(x) = x\nP = let Q = let R = STOP within R within Q\nHalf = a ->\nassert P [T= P\n//// lib\nFar = STOP",
    );
    let show = |it: &DocumentSymbol| format!("{:?} {}", it.kind, it.name);
    let mut shown = Vec::new();
    for symbol in document_symbols(&it.analysis, it.file) {
        assert!(symbol.range.contains_range(symbol.name_range));
        assert!(symbol.children.iter().all(|child| symbol.range.contains_range(child.range)));
        shown.push(
            [&symbol].into_iter().chain(&symbol.children).map(show).collect::<Vec<_>>().join(" > "),
        );
    }
    let expected = [
        "Channel a",
        "Channel b",
        "Datatype T > Constructor A > Constructor B",
        "Set S",
        "Constant N",
        "Function f",
        "Process P > Process Q > Process R",
        "Process Half",
        "Assertion assert P [T= P",
    ];
    assert_eq!(shown, expected);
}

#[test]
fn links_are_relative_to_their_file() {
    let it = Fixture::new(
        "include \"dir/lib\"\n//// dir/lib\n$0assert STOP :[has trace]: \"run.csv\"\ninclude \"more\"\ninclude \"gone\"\n//// dir/more\n",
    );
    let found = links(&it.analysis, it.file);
    let found: Vec<_> =
        found.iter().map(|link| (it.text(link.range), link.path.to_str().unwrap())).collect();
    assert_eq!(found, [("run.csv", "dir/run.csv"), ("more", "dir/more")]);
}

#[test]
fn folding() {
    let it = Fixture::new(
        "-- a\n-- b\n\ninclude \"x\"\ninclude \"y\"\nP = -- c\n  -- d\n  a -> (\n  P)\nQ = (\nQ)\n{- e\n-}",
    );
    let found: Vec<_> =
        folds(&it.analysis, it.file).iter().map(|fold| (fold.kind, it.text(fold.range))).collect();
    let expected = [
        (FoldKind::Comment, "-- a\n-- b"),
        (FoldKind::Includes, "include \"x\"\ninclude \"y\""),
        (FoldKind::Code, "P = -- c\n  -- d\n  a -> (\n  P)"),
        (FoldKind::Code, "(\n  P)"),
        (FoldKind::Code, "Q = (\nQ)"),
        (FoldKind::Comment, "{- e\n-}"),
    ];
    assert_eq!(found, expected);
}

#[test]
fn selection_grows_by_subterms() {
    let it = Fixture::new("P = a -> c!x$0 -> P [] Q\n");
    let found: Vec<_> = selection_ranges(&it.analysis, it.file, it.offset)
        .into_iter()
        .map(|range| it.text(range))
        .collect();
    let whole = "P = a -> c!x -> P [] Q\n";
    assert_eq!(
        found,
        ["x", "!x", "c!x ->", "c!x -> P", "a -> c!x -> P", &whole[4..22], &whole[..22], whole]
    );
}

#[track_caller]
fn check_tokens(class: &str, text: &str) {
    let bit = TOKEN_MODIFIERS.iter().position(|it| *it == class).map_or(0, |at| 1 << at);
    check(text, |it| {
        let tokens = semantic_tokens(&it.analysis, it.file, None).into_iter();
        let chosen = tokens.filter(|token| {
            token.modifiers & bit != 0 || TOKEN_TYPES[token.kind as usize] == class
        });
        chosen.map(|token| cspe_model::Span { file: it.file, range: token.range }).collect()
    });
}

#[test]
fn semantic_tokens_have_types_and_modifiers() {
    check_tokens("doomed", "channel a\nP = a -> («P» «|||» «FAIL») [] a -> FAIL");
    check_tokens("deliberate", "channel a\nP = a -> (P ||| FAIL) [] a -> «FAIL»");
    check_tokens("event", "channel «a»\nP(b) = «a» -> b -> ) «a»");
    check_tokens("class", "«P» = «Q»(f(1))\n«Q»(x) = STOP\nf(x) = x");
    check_tokens("keyword", "time = 1\n«log» L { «time» = time, «sort» = «true» }");
    check_tokens("declaration", "«f»(«x») = {x | «y» <- Int}");
    check_tokens("defaultLibrary", "f(head) = «card»(«Bool») + head");
    check_tokens("comment", "«{- one»\r\n\r\n«two -}» N = 1 «-- é»");
    let it = Fixture::new("A = 1\nB = 2\nC = 3");
    let second = cspe_model::TextRange::new(6.into(), 11.into());
    let found: Vec<_> = semantic_tokens(&it.analysis, it.file, Some(second))
        .iter()
        .map(|token| it.text(token.range))
        .collect();
    assert_eq!(found, ["B", "2"]);
}

#[test]
fn inlay_hints_show_inferred_types() {
    for text in [
        "channel c : Int.Bool\nP(n«: Int», _) = c?x« ∈ Int»?y:Bool -> P(n + x, y)",
        "add(x«: a», s«: {a}»)«: {a}» = union(s, {x})\nN = 1\nS«: {Int}» = {y | y«: Int» <- add(N, {})}",
        "channel vote : {1..2}\nP = vote?i« ∈ {1..2}» -> P",
        "datatype T = A.Bool\nchannel c : T\nP = c?A.x« :: Bool» -> P",
        "add(x«: Int»)(y«: Int»)«: Int» = x + y\nf(0)«: Int» = 1\nf(n) = n\ng :: (Int) -> Int\ng(n) = n",
        "module M(a)\nf(n«: Int»)«: Int» = n + 1\nb = a\nendmodule\ninstance A = M(1)\ninstance B = M(true)",
        "swap((x, y)«: (a, b)»)«: (b, a)» = (y, x)",
        "channel c : Int\nHalf(n«: Int», other) = c!n ->",
    ] {
        let it = Fixture::new(&text.split(['«', '»']).step_by(2).collect::<String>());
        let edit = |hint: InlayHint| Edit {
            span: cspe_model::Span {
                file: it.file,
                range: cspe_model::TextRange::empty(hint.offset),
            },
            text: format!("«{}»", hint.label),
        };
        let edits: Vec<_> =
            inlay_hints(&it.analysis, it.file, it.whole()).into_iter().map(edit).collect();
        assert_eq!(it.edited(&edits), text);
    }
}
