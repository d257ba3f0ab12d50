//! Every feature answers at every position, of broken text and of text at the limits.

use cspe_eval::Cancel;
use cspe_ide::editing::*;
use cspe_model::TextSize;

use super::fixture::{EXAMPLES, FORMS, Fixture};

fn ask_of_file(it: &Fixture) {
    let (analysis, file) = (&it.analysis, it.file);
    let tokens: Vec<_> = semantic_tokens(analysis, file, None).iter().map(|it| it.range).collect();
    assert!(tokens.is_sorted_by(|left, right| left.end() <= right.start()));
    assert!(tokens.iter().all(|range| !it.text(*range).contains('\n')));
    assert!(
        document_symbols(analysis, file)
            .iter()
            .all(|it| !it.name.is_empty() && it.range.contains_range(it.name_range))
    );
    assert!(folds(analysis, file).iter().all(|fold| it.whole().contains_range(fold.range)));
    assert!(links(analysis, file).iter().all(|link| it.whole().contains_range(link.range)));
    assert!(inlay_hints(analysis, file, it.whole()).is_sorted_by_key(|hint| hint.offset));
}

fn ask_at(it: &Fixture, offset: TextSize) {
    let (analysis, file) = (&it.analysis, it.file);
    let found = references(analysis, file, offset);
    assert_eq!(highlights(analysis, file, offset), found);
    if let Some(target) = definition(analysis, file, offset) {
        assert_eq!(it.text(target.origin), it.text(target.name.range));
        assert!(found.contains(&Reference { span: target.name, is_declaration: true }));
    }
    let renamed = rename(analysis, file, offset, "fresh").map(|edits| edits.len()).ok();
    let (text, prepared) = (&analysis.program[file].text, prepare_rename(analysis, file, offset));
    assert_eq!(renamed, prepared.ok().map(|_| found.len()), "at {offset:?} of {text}");
    let ranges = selection_ranges(analysis, file, offset);
    assert!(
        ranges[0].contains_inclusive(offset)
            && ranges.is_sorted_by(|inner, outer| outer.contains_range(*inner))
    );
    if let Some(help) = signature_help(analysis, file, offset) {
        assert!(help.parameters.into_iter().all(|range| help.label.get(range).is_some()));
    }
    let offered = completions(analysis, file, offset, &Cancel::default());
    assert!(offered.range.end() == offset && !it.text(offered.range).contains(char::is_whitespace));
}

fn positions(text: &str) -> impl Iterator<Item = usize> {
    (0..=text.len()).filter(|&at| text.is_char_boundary(at))
}

#[test]
fn every_position_of_every_truncation() {
    let text = "-- é\ndatatype T = A | B\nchannel c : {0..1}.T\nP(x) = c?y:{x}!A when y > 0 -> (let Q = P(y) within Q [| {| c |} |] [] i:{j | j <- T} @ if x < 1 then FAIL else SKIP)\nassert P(1) :[has trace]: <c.1.A, \"ë\">\n";
    for end in positions(text) {
        let it = Fixture::new(&text[..end]);
        ask_of_file(&it);
        positions(&text[..end]).for_each(|at| ask_at(&it, TextSize::new(at as u32)));
    }
}

#[test]
fn every_position_of_the_examples_and_the_end_of_their_truncations() {
    for text in EXAMPLES {
        let whole = Fixture::new(text);
        for end in positions(text) {
            let cut = Fixture::new(&text[..end]);
            ask_of_file(&cut);
            [&cut, &whole].into_iter().for_each(|it| ask_at(it, TextSize::new(end as u32)));
        }
    }
}

#[test]
fn every_position_of_the_forms_of_cspm_and_the_end_of_each_cut_line() {
    let whole = Fixture::new(FORMS);
    for end in positions(FORMS) {
        let rest = FORMS[end..].find('\n').map_or("", |at| &FORMS[end + at..]);
        let cut = Fixture::new(&[&FORMS[..end], rest].concat());
        ask_of_file(&cut);
        [&cut, &whole].into_iter().for_each(|it| ask_at(it, TextSize::new(end as u32)));
    }
}

#[test]
fn at_the_limits() {
    let lines: String = (0..100_000).map(|i| format!("P{i} = a -> P{}\n", i + 1)).collect();
    let nested = format!(
        "{}a$0 -> P{}",
        "(a -> if true then P else\n let x = 1 within P [] ".repeat(330),
        ")".repeat(330)
    );
    for body in [
        format!("P0\n{lines}P100000 = a$0 -> STOP"),
        format!("{}a$0 -> P", "a ->\n".repeat(100_000)),
        format!("{}a$0 -> P", "a -> P\n [] ".repeat(100_000)),
        format!("a -> P\nassert P :[has trace]: <{}a$0", "a, ".repeat(100_000)),
        format!(
            "a$0 -> P\nchannel {}z",
            (0..100_000).map(|i| format!("c{i}, ")).collect::<String>()
        ),
        nested,
    ] {
        let it = Fixture::new(&format!("channel a\nP = {body}"));
        ask_of_file(&it);
        ask_at(&it, it.offset);
    }
}
