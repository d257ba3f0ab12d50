use cspe_eval::Cancel;
use cspe_ide::fixes;
use cspe_model::{FileId, Severity};

use super::DECLARATIONS;
use crate::support::analysis;

/// The message of the only problem, and the text after its fix, which must leave none.
fn fixed(text: &str, title: &str) -> (String, String) {
    let problems = |analysis: &cspe_analysis::Analysis| {
        let all = analysis.diagnostics().iter().filter(|it| it.severity() != Severity::Hint);
        all.cloned().collect::<Vec<_>>()
    };
    let before = analysis(&format!("{DECLARATIONS}{text}"));
    let [problem] = &problems(&before)[..] else { panic!("{text}\n{:#?}", problems(&before)) };
    let offered = fixes::for_diagnostic(&before, problem, &Cancel::default());
    let fix = offered.iter().find(|it| it.title.starts_with(title));
    let fix = fix.unwrap_or_else(|| panic!("{text}\n{problem:#?}"));
    let mut after = before.program[FileId::ROOT].text.to_string();
    for edit in fix.edits.iter().rev() {
        after.replace_range(std::ops::Range::<usize>::from(edit.span.range), &edit.text);
    }
    let after = analysis(&after);
    assert_eq!(problems(&after), [], "{text}");
    (problem.message.clone(), after.program[FileId::ROOT].text[DECLARATIONS.len()..].to_owned())
}

#[test]
fn each_fix_writes_what_was_meant() {
    for (text, title, expected) in [
        ("S = {1} + {2}", "Use `union`", "S = union({1}, {2})"),
        ("P(s) = n?x -> P(s - {x})", "Use `diff`", "P(s) = n?x -> P(diff(s, {x}))"),
        ("S = {1}\nR = S + 2", "Use `union`", "S = {1}\nR = union(S, {2})"),
        ("P = STOP [| {n, two, a} |] STOP", "Use `{|", "P = STOP [| {| n, two, a |} |] STOP"),
        ("S = {n, two}", "Use `{|", "S = {| n, two |}"),
        ("S = {n}\nP = STOP \\ S", "Use `{|", "S = {| n |}\nP = STOP \\ S"),
        ("Clock = a -> Clokc [] b -> Clokc", "Change", "Clock = a -> Clock [] b -> Clock"),
        (
            "P = n?x -> Wait(x + 1, true) -- on\nQ = Wait(0, false)",
            "Create",
            "P = n?x -> Wait(x + 1, true) -- on\n\nWait(x, x2) = STOP\nQ = Wait(0, false)",
        ),
        (
            "P = put?x!{1} -> P\nQ = put.Nil?s -> Q",
            "Declare",
            "channel put : T.Set(Int)\nP = put?x!{1} -> P\nQ = put.Nil?s -> Q",
        ),
        (
            "P(Nil) = SKIP\nP(One._) = SKIP",
            "Add",
            "P(Nil) = SKIP\nP(One._) = SKIP\nP(Two._._) = STOP",
        ),
        (
            "f(k)(Nil) = k\nf(_)(Two._) = 1",
            "Add",
            "f(k)(Nil) = k\nf(_)(Two._) = 1\nf(_)(One._) = error(\"f(_)(One._)\")",
        ),
    ] {
        assert_eq!(fixed(text, title).1, expected);
    }
}

#[test]
fn a_suggestion_is_of_the_kind_that_is_needed() {
    let names = "channel stat\nState = STOP\nstate = 1\n";
    for (text, expected) in
        [("P = a -> stats", "State"), ("P = stats -> P", "stat"), ("P = n!stats -> P", "state")]
    {
        let (message, _) = fixed(&format!("{names}{text}"), "Change");
        assert!(message.ends_with(&format!("did you mean `{expected}`?")), "{message}");
    }
}

#[test]
fn an_unknown_name_is_reported_once_with_its_other_uses() {
    let analysis = analysis("P = go -> Q\nQ = go -> go -> P");
    let [error] = analysis.diagnostics() else { panic!() };
    let lines = error.related.iter().map(|it| analysis.program.line(it.span));
    assert_eq!((analysis.program.line(error.span), lines.collect()), (1, vec![2, 2]));
}
