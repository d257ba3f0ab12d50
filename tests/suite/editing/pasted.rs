//! Scripts in the style of FDR. `--! code: words` marks each diagnostic, and `--! passes` or
//! `--! fails` each assertion that must run. A missing or an extra one fails.

use std::path::Path;

use cspe_check::Verdict;
use cspe_eval::Cancel;
use cspe_model::Severity;
use cspe_simulate::Logs;

use super::fixture::Fixture;

struct NoLogs;

impl Logs for NoLogs {
    fn source(&self, _: &Path) -> Result<Box<dyn std::io::Read>, String> {
        Err("there are no logs".to_owned())
    }
}

fn check(script: &str) {
    let analysis = Fixture::new(script).analysis;
    let program = &analysis.program;
    let diagnostics = analysis.diagnostics().iter().filter(|it| it.severity() != Severity::Hint);
    let mut found: Vec<_> = diagnostics
        .map(|it| (program.line(it.span), it.code.name(), it.message.as_str()))
        .collect();
    for (index, assertion) in program.assertions.iter().enumerate() {
        let report = analysis.check(index, &NoLogs, &Cancel::default()).unwrap();
        let verdict = match report.verdict {
            Verdict::Passed => "passes",
            Verdict::Failed => "fails",
            _ => continue,
        };
        found.push((program.line(program[assertion.item].span), verdict, ""));
    }
    found.sort_by_key(|(line, ..)| *line);
    let mut found = found.into_iter();
    for (line, text) in (1..).zip(script.lines()) {
        for mark in text.split("--! ").skip(1).map(str::trim) {
            let (code, words) = mark.split_once(": ").unwrap_or((mark, ""));
            let next = found.next();
            assert!(
                next.is_some_and(|it| (it.0, it.1) == (line, code) && it.2.contains(words)),
                "line {line}: expected {mark}, found {next:?}"
            );
        }
    }
    assert_eq!(found.next(), None);
}

#[test]
fn a_protocol() {
    check(include_str!("pasted/protocol.csp"));
}

#[test]
fn operators() {
    check(include_str!("pasted/operators.csp"));
}

#[test]
fn functions() {
    check(include_str!("pasted/functions.csp"));
}

#[test]
fn what_lowering_translates() {
    check(include_str!("pasted/sugar.csp"));
}

#[test]
fn timed_sections() {
    check(include_str!("pasted/timed.csp"));
}

#[test]
fn declarations() {
    check(include_str!("pasted/declarations.csp"));
}

#[test]
fn what_differs_from_fdr() {
    check(include_str!("pasted/portability.csp"));
}

#[test]
fn an_input_from_a_set_outside_its_field_gets_a_hint() {
    let hints = |prefix: &str| {
        let declared = "datatype T = A | B.{0..1}\nchannel c : {0..3}.T.{0..1}\nP(y)";
        let analysis = Fixture::new(&format!("{declared} = {prefix} -> STOP")).analysis;
        let all = analysis.diagnostics().iter().filter(|it| it.code.name() != "unused");
        all.map(|it| format!("{} {}", it.code.name(), analysis.program.text(it.span))).collect()
    };
    for (prefix, set) in [
        ("c?x:{3, 4}?t?z", Some("{3, 4}")),
        ("c?x:Int?t?z", Some("Int")),
        ("c!y?t:{A, B.2}?z", Some("{A, B.2}")),
        ("c?x?t?z:{0..2}", Some("{0..2}")),
        ("c?x:{0..3}?t:T?z:{1}", None),
        ("c?x:{y}?t?z", None),
        ("c.0.B?x:{0, 1}?z", None),
        ("c?all:{3.A.1}", None),
    ] {
        let found: Vec<_> = hints(prefix);
        assert_eq!(found, Vec::from_iter(set.map(|it| format!("input-outside-type {it}"))));
    }
}
