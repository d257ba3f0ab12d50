use cspe_eval::Cancel;
use cspe_ide::hover::hover;
use cspe_model::{Code, FileId};
use serde_json::{Value, json};

use super::{DECLARATIONS, assert_marks};
use crate::support::analysis;
use crate::support::cli::repository;

const LEVELS: &str = "channel level : {4..9}\nchannel reading : Int\n\
    Below(k) = if k < 4 then level?_ -> Below(k) else FAIL\n";

#[test]
fn conformance() {
    let path = repository().join("tests/conformance/doomed-in-context.jsonl");
    let text = std::fs::read_to_string(path).unwrap();
    assert_eq!(text.lines().count(), 200);
    for case in text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let analysis = analysis(case["source"].as_str().unwrap());
        let doomed = analysis.diagnostics().iter().filter(|it| it.code == Code::Doomed);
        let ranges: Vec<_> =
            doomed.map(|it| [it.span.start(), it.span.range.end()].map(u32::from)).collect();
        assert_eq!(json!(ranges), case["doomed"], "{}", case["source"]);
    }
}

#[test]
fn the_surroundings_settle_it() {
    let cases: &[(&str, &[&str])] = &[
        ("A = level?k -> Below(k)", &["Below(k)"]),
        ("B = reading?k when k > 10 -> Below(k)", &["Below(k)"]),
        ("C(k) = Below(k) ||| (k < 4 & FAIL)", &["Below(k) ||| (k < 4 & FAIL)"]),
        ("D = reading?k when k > 2 -> Below(k)", &[]),
        ("P(x, y) = x + 4 <= y & x >= 0 & a -> Below(y)", &["Below(y)"]),
        ("P(x, y) = x + 3 <= y & x >= 0 & a -> Below(y)", &[]),
        ("P(x) = x >= 3 and not (x == 3) & a -> Below(x)", &["Below(x)"]),
        ("P(x) = x > 5 or x == 3 & a -> Below(x)", &[]),
        (
            "high(v) = v > 7\nP = reading?k -> let m = k - 2 within if high(k) then Below(m) else STOP",
            &["Below(m)"],
        ),
        ("P(m) = m > 0 & reading?k:{m + 3..} -> Below(k)", &["Below(k)"]),
        ("P = reading?k:{4..1000000000} -> Below(k)", &["Below(k)"]),
        ("P(0) = a -> Below(0)\nP(k) = k >= 0 & a -> Below(k + 3)", &["Below(k + 3)"]),
        ("P(Nil) = STOP\nP(One.k) = a -> Below(k + 4)\nP(_) = STOP", &["Below(k + 4)"]),
        ("P = t?One.k -> Below(k + 4)", &["Below(k + 4)"]),
        ("P = two?k?_ when k > 3 -> Below(k)", &["Below(k)"]),
        ("P(on) = a -> ((on & FAIL) ||| (not on & FAIL))", &["(on & FAIL) ||| (not on & FAIL)"]),
        (
            "channel c : {0..99}.{0..99}\nP = c?x?y -> Below((x * y) % 7 + 4)",
            &["Below((x * y) % 7 + 4)"],
        ),
        (
            "channel c : {0..99}.{0..99}\nP = c?x?y -> Below((x * y - 2809) * (x * y - 2809) + 3)",
            &[],
        ),
        ("P = reading?k when k * k > 100 -> Below(k)", &[]),
        ("P = reading?k:union({100}, {0..50}) -> (if k * k == 961 then STOP else FAIL)", &[]),
        ("P = reading?k:union({100}, {0..50}) -> (if k * k == 1 then STOP else FAIL)", &[]),
        ("P(x, y) = a -> ((x < y & FAIL) ||| (x >= y & FAIL))\nQ = P({1}, {2})", &[]),
        ("P = level?k when k < 4 -> Below(k)", &[]),
        ("P(j) = j > 0 and j < 0 & level?k -> Below(k)", &[]),
    ];
    let texts: Vec<_> = cases.iter().map(|it| format!("{LEVELS}{}", it.0)).collect();
    let cases: Vec<_> = texts.iter().zip(cases).map(|(text, case)| (&**text, case.1)).collect();
    assert_marks(Code::Doomed, &cases);
}

#[test]
fn the_warning_names_just_what_it_rests_on() {
    for (text, says, related) in [
        ("P = level?k -> Below(k)", "since `k` is in `{4..9}`,", &["FAIL", "{4..9}"][..]),
        (
            "P = reading?k when k > 10 -> k < 99 & a -> Below(k)",
            "since `k > 10` holds,",
            &["FAIL", "k > 10"],
        ),
        ("P(k) = Below(k) ||| (k < 4 & FAIL)", "whatever `k` is,", &["FAIL", "FAIL"]),
    ] {
        let analysis = analysis(&format!("{DECLARATIONS}{LEVELS}{text}"));
        let warning = analysis.diagnostics().iter().find(|it| it.code == Code::Doomed).unwrap();
        assert!(warning.message.contains(says), "{}", warning.message);
        let places = warning.related.iter().map(|it| analysis.program.text(it.span));
        assert_eq!(places.collect::<Vec<_>>(), related);
    }
}

#[test]
fn hover_says_for_which_arguments() {
    for (text, expected) in [
        ("P(k) = Below(k)", Some("Doomed when k >= 4.")),
        ("P(k) = (k < 0 & FAIL) ||| Below(k - 1)", Some("Doomed when k < 0 or k >= 5.")),
        ("P(i, j) = if i == j + 1 then FAIL else STOP", Some("Doomed when i == j + 1.")),
        ("P(on, k) = on & Below(k)", Some("Doomed when on and k >= 4.")),
        ("P(0) = FAIL\nP(k) = n!k -> STOP", Some("Doomed when k == 0.")),
        ("P(s) = if member(1, s) then STOP else FAIL", Some("Doomed when not member(1, s).")),
        ("P(k) = a -> Below(k)", None),
    ] {
        let before = format!("{DECLARATIONS}{LEVELS}");
        let (analysis, at) = (analysis(&format!("{before}{text}")), before.len() as u32);
        let shown = hover(&analysis, FileId::ROOT, at.into(), &Cancel::default()).unwrap().plain;
        let said = shown.lines().find(|line| line.starts_with("Doomed") && line.contains("when"));
        assert_eq!(said, expected, "{text}");
    }
}
