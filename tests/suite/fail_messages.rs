//! `FAIL("job late", job)`, and what a `FAIL` with no values shows.

use cspe_eval::Cancel;
use cspe_ide::hover::hover;
use cspe_model::{Code, FileId};
use cspe_monitor::{Error, Spec};
use expect_test::expect;

use crate::support::cli::Folder;
use crate::support::{analysis, problems};

const CHANNELS: &str = "channel start, done : Int.Int\nchannel say : String\n";

fn rejection(process: &str, log: &str) -> String {
    let spec = Spec::from_text(&format!("{CHANNELS}{process}")).unwrap();
    match spec.monitor("P").and_then(|mut it| it.record(log).and(it.finish())) {
        Err(Error::Violation(violation)) => violation.message,
        other => panic!("{other:?}"),
    }
}

fn codes(text: &str) -> Vec<Code> {
    problems(&analysis(&format!("{CHANNELS}{text}"))).iter().map(|it| it.code).collect()
}

#[test]
fn the_message_and_the_values_lead_a_rejection() {
    let late = r#"P = start?job?began -> done!job?now ->
        (if now - began > 5 then FAIL("job late", job, now - began, "ms") else P)"#;
    expect![[r#"job late (job = 7, now - began = 8, "ms"): it reaches the FAIL on line 4: `P` fails because `now - began > 5` is true"#]]
        .assert_eq(&rejection(late, "start.7.1\ndone.7.9"));
    expect![[r#"said a\nb: it reaches the FAIL on line 3, where text = "a\nb", in `P`"#]]
        .assert_eq(&rejection(r#"P = say?text -> FAIL("said " ^ text)"#, r#"say."a\nb""#));
    expect!["off: the process is doomed: before any event it reaches the FAIL on line 3, in `P`"]
        .assert_eq(&rejection(r#"P = FAIL("off")"#, ""));
}

#[test]
fn a_value_is_that_of_the_process_that_fails() {
    // Nothing but the FAIL uses `began`, so only it tells these processes apart.
    let spec =
        r#"P = start?job?began -> (P ||| done!job!0 -> done!job!1 -> SKIP ; FAIL("late", began))"#;
    for (job, began) in [(1, 10), (2, 20)] {
        let message =
            rejection(spec, &format!("start.1.10\nstart.2.20\ndone.{job}.0\ndone.{job}.1"));
        assert!(message.starts_with(&format!("late (began = {began}): ")), "{message}");
    }
}

#[test]
fn values_that_fail_or_never_end_change_no_verdict() {
    let spec = r#"up(n) = if n < 0 then 0 else up(n + 1)
P = start?x?_ -> FAIL(error("no"), 1 / x, up(x), x)"#;
    expect![[r#"error("no") (1 / x has no value, up(x) has no value, x = 0): it reaches the FAIL on line 4, in `P`"#]]
        .assert_eq(&rejection(spec, "start.0.0"));
}

#[test]
fn without_values_the_variables_of_the_condition_come_first() {
    let spec = "Q(a, b, c, d, e, f, g, h, limit) = start?job?began -> done!job?now ->
  let took = now - began within if took > limit then FAIL else Q(a, b, c, d, e, f, g, h, limit)
P = Q(1, 2, 3, 4, 5, 6, 7, 8, 5)";
    let message = rejection(spec, "start.7.1\ndone.7.9");
    assert!(message.contains(", where took = 8, limit = 5, "), "{message}");
    let message = rejection("P = start?x?y when y > 0 -> FAIL", "start.1.2");
    assert!(message.contains(", where y = 2, x = 1"), "{message}");
}

#[test]
fn it_is_typed_and_analysed_as_fail_is() {
    assert_eq!(codes("P = start?x?y -> (if x > 0 then FAIL(\"no\", y, P) else P)"), []);
    assert_eq!(codes("P = start?x?_ -> FAIL(x)"), [Code::TypeMismatch]);
    assert_eq!(codes("P = start?_?_ -> FAIL(\"no\", y)"), [Code::UnknownName]);
    assert_eq!(codes("P = say?_ -> STOP ||| FAIL(\"no\", P)"), codes("P = say?_ -> STOP ||| FAIL"));
}

#[test]
fn a_spec_keeps_its_own_fail_and_its_next_definition() {
    let own = "FAIL(n) = done!n!n -> STOP\nP = FAIL(1)";
    assert!(rejection(own, "done.2.2").ends_with("expected done.1.1"));
    let pair = "P = start!x!y -> FAIL\n(x, y) = (1, 2)";
    assert!(rejection(pair, "start.1.2").starts_with("it reaches the FAIL on line 3"));
}

#[test]
fn hover_the_simulator_and_the_formatter_show_it() {
    let text = "channel n : {0..1}\nP = n?x -> (if x == 1 then FAIL( \"*odd*\",x ) else P)\n";
    for at in ["P =", "FAIL"] {
        let offset = text.find(at).unwrap() as u32;
        let shown = hover(&analysis(text), FileId::ROOT, offset.into(), &Cancel::default());
        let shown = shown.unwrap().plain;
        assert!(shown.contains("FAIL, line 2: *odd* (x = 1)"), "{shown}");
    }
    let folder = Folder::with_spec(text);
    let shown = folder.run(&["simulate", "spec.cspe", "P", "--trace", "n.1"]).stdout;
    assert!(shown.contains("which says: *odd* (x = 1)"), "{shown}");
    folder.run(&["fmt", "spec.cspe"]);
    let formatted = std::fs::read_to_string(folder.path("spec.cspe")).unwrap();
    assert!(formatted.contains("then FAIL(\"*odd*\", x) else"), "{formatted}");
}
