//! What `check` gives a CI server: names, JUnit, annotations, and each verdict as it is decided.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::cli::{Folder, column, includes};

const SPEC: &str = "channel a, b
channel n : Int
P = a -> P -- not a name
assert P :[deadlock free]
-- <b> & \"c\" ]]> \u{1}
-- cspe: allow(doomed)
--   go on: 100%, ::error::
assert P :[has trace]: <b>

-- too far above

assert n?x -> STOP
  :[divergence free]
{- a block -}
assert Missing :[deadlock free]
";

const NAMES: [&str; 4] = [
    "assert P :[deadlock free]",
    "<b> & \"c\" ]]> \u{1} go on: 100%, ::error::",
    "assert n?x -> STOP :[divergence free]",
    "a block",
];

#[test]
fn an_assertion_is_named_by_the_comment_just_above_it() {
    for text in [SPEC.to_owned(), SPEC.replace('\n', "\r\n")] {
        let (_, answer) = Folder::with_spec(&text).json(&["check", "spec.cspe"]);
        assert_eq!(column(&answer["assertions"], "name"), NAMES);
        assert_eq!(answer["assertions"][1]["text"], "assert P :[has trace]: <b>");
    }
}

#[test]
fn junit_has_a_case_for_each_assertion_and_no_false_pass() {
    let folder = Folder::with_spec(SPEC);
    assert_eq!(folder.run(&["check", "spec.cspe", "--junit", "out/report.xml"]).status, 1);
    let text = std::fs::read_to_string(folder.path("out/report.xml")).unwrap();
    let report = roxmltree::Document::parse(&text).unwrap();
    let cases: Vec<_> = report.descendants().filter(|it| it.has_tag_name("testcase")).collect();
    let names: Vec<_> = cases.iter().map(|it| it.attribute("name").unwrap()).collect();
    assert_eq!(names, NAMES.map(|name| name.replace('\u{1}', "\u{fffd}")));
    let outcomes: Vec<_> =
        cases.iter().map(|it| it.first_element_child().map(|it| it.tag_name().name())).collect();
    assert_eq!(outcomes, [None, Some("failure"), Some("error"), Some("skipped")]);
    assert!(cases[1].first_element_child().unwrap().text().unwrap().contains("trace]: <b>"));
    for totals in [report.root_element(), cases[0].parent().unwrap()] {
        let counts =
            ["tests", "failures", "errors", "skipped"].map(|it| totals.attribute(it).unwrap());
        assert_eq!(counts, ["4", "1", "1", "1"]);
    }
}

#[test]
fn junit_has_a_case_for_each_run_of_a_pattern() {
    let folder = Folder::with_spec(
        "channel a, b\nP = a -> P\n-- Runs\nassert P :[has trace]: \"logs/*.log\"",
    );
    for (name, log) in [("1", "a"), ("2", "b"), ("3", "a.1")] {
        folder.write(&format!("logs/{name}.log"), log);
    }
    assert_eq!(folder.run(&["check", "spec.cspe", "--junit", "report.xml"]).status, 1);
    let text = std::fs::read_to_string(folder.path("report.xml")).unwrap();
    let report = roxmltree::Document::parse(&text).unwrap();
    let cases = report.descendants().filter(|it| it.has_tag_name("testcase"));
    let cases = cases.map(|it| {
        (it.attribute("name").unwrap(), it.first_element_child().map(|it| it.tag_name().name()))
    });
    let expected = [
        ("Runs: logs/1.log", None),
        ("Runs: logs/2.log", Some("failure")),
        ("Runs: logs/3.log", Some("error")),
    ];
    assert_eq!(cases.collect::<Vec<_>>(), expected);
    folder.write("logs/4.log", "a\nb");
    let (_, answer) = folder.json(&["check", "spec.cspe"]);
    assert_eq!(
        column(&answer["assertions"][0]["runs"], "verdict"),
        ["passed", "failed", "inconclusive", "failed"]
    );
    assert_eq!(
        column(&answer["diagnostics"], "code")
            .iter()
            .filter(|it| **it == "assertion-failed")
            .count(),
        2
    );
    assert_eq!(folder.run(&["check", "spec.cspe", "--junit", "logs/1.log"]).status, 2);
}

#[test]
fn a_report_is_not_written_over_an_input_and_one_that_cannot_be_written_is_no_pass() {
    let folder = Folder::with_spec("channel a\nP = a -> P\nassert P :[has trace]: \"run.log\"");
    folder.write("run.log", "a\n");
    folder.write("other.cspe", "channel b");
    for (flag, name) in [("--junit", "other.cspe"), ("--lcov", "./run.log")] {
        let ran = folder.run(&["check", flag, name, "spec.cspe"]);
        assert!(ran.status == 2 && ran.stderr.contains("would write over"), "{ran:?}");
    }
    assert_eq!(std::fs::read_to_string(folder.path("run.log")).unwrap(), "a\n");
    let ran = folder.run(&["check", "spec.cspe", "--junit", "run.log/report.xml"]);
    assert!(ran.status == 2 && ran.stderr.contains("cannot write run.log/report.xml"), "{ran:?}");
}

#[test]
#[cfg(unix)]
fn annotations_keep_a_users_text_inside_them() {
    let folder = Folder::with_spec("");
    folder.write("a,b:\n::c.cspe", SPEC);
    let ran = folder.run(&["check", "a,b:\n::c.cspe", "--format", "github", "--coverage"]);
    let lines: Vec<_> = ran.stdout.lines().collect();
    let (annotations, totals) = lines.split_at(lines.len() - 2);
    assert!(totals[0].starts_with("coverage: ") && totals[1].contains("1 failed"), "{ran:?}");
    assert!(
        annotations
            .iter()
            .all(|it| it.starts_with("::") && it.contains(" file=a%2Cb%3A%0A%3A%3Ac.cspe,line=")),
        "{ran:?}"
    );
    let failed = annotations.iter().find(|it| it.contains("line=8,")).unwrap();
    assert!(
        failed.starts_with("::error ") && failed.contains("go on%3A 100%25%2C %3A%3Aerror%3A%3A::"),
        "{failed}"
    );
    assert!(
        annotations
            .iter()
            .any(|it| it.starts_with("::warning ") && it.contains("line=12,endLine=13,")),
        "{ran:?}"
    );
    assert_eq!(ran.status, 1);
}

#[test]
fn json_lines_have_what_the_one_object_has() {
    let folder = Folder::with_spec(&format!("{SPEC}print 1 + 1"));
    let (ran, (status, whole)) = (
        folder.run(&["check", "spec.cspe", "--format", "jsonl"]),
        folder.json(&["check", "spec.cspe"]),
    );
    let lines: Vec<Value> =
        ran.stdout.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    for kind in ["diagnostic", "assertion", "print"] {
        let ours = Value::from_iter(lines.iter().filter(|it| it["kind"] == kind).cloned());
        assert!(includes(&ours, &whole[format!("{kind}s")]), "{kind}: {ours}");
    }
    let summary =
        json!({ "kind": "summary", "passed": 1, "failed": 1, "inconclusive": 1, "skipped": 1 });
    assert!(includes(lines.last().unwrap(), &summary) && ran.status == status, "{ran:?}");
}

/// The second search does not end before it is killed.
#[test]
fn a_verdict_is_printed_before_the_next_is_decided() {
    let folder = Folder::with_spec(
        "channel t\nassert STOP :[divergence free]\nassert C(0) :[deadlock free]
C(n) = card({x | x <- {0..100000}, x > n}) >= 0 & t -> C(n + 1)",
    );
    for format in ["human", "jsonl"] {
        let arguments = ["check", "spec.cspe", "--max-states", "1000000000", "--format", format];
        let mut child = folder.command(&arguments).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains("passed")));
        assert!(child.try_wait().unwrap().is_none());
        child.kill().unwrap();
        child.wait().unwrap();
    }
}
