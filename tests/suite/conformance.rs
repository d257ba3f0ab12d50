//! The cases in `tests/conformance`, and the examples.

use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};
use cspe_check::Verdict;
use cspe_model::Code;
use serde_json::{Value, json};

use crate::support::cli::{Folder, example, includes, repository};
use crate::support::{analysis, problems, reports};

fn cases(name: &str, count: usize) -> Vec<Value> {
    let text = std::fs::read_to_string(repository().join("tests/conformance").join(name)).unwrap();
    let cases: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(cases.len(), count);
    cases
}

#[test]
fn traces() {
    let sorted = |traces: &Value| {
        let mut traces: Vec<_> = traces.as_array().unwrap().iter().map(Value::to_string).collect();
        traces.sort();
        traces
    };
    for case in cases("traces.jsonl", 300) {
        let (source, depth) = (case["source"].as_str().unwrap(), case["depth"].to_string());
        let (status, found) = Folder::with_spec(source).json(&[
            "traces",
            "spec.cspe",
            case["process"].as_str().unwrap(),
            "--depth",
            &depth,
        ]);
        assert_eq!((status, &found["exhaustive"]), (0, &json!(true)), "{source}{found}");
        assert_eq!(sorted(&found["traces"]), sorted(&case["traces"]), "{source}");
        assert_eq!(sorted(&found["terminating"]), sorted(&case["terminating"]), "{source}");
    }
}

#[test]
fn doomed() {
    for case in cases("doomed.jsonl", 150) {
        let analysis = analysis(case["source"].as_str().unwrap());
        let doomed = analysis.diagnostics().iter().filter(|it| it.code == Code::Doomed);
        let ranges: Vec<_> =
            doomed.map(|it| [it.span.start(), it.span.range.end()].map(u32::from)).collect();
        assert_eq!(json!(ranges), case["doomed"], "{}", case["source"]);
    }
}

#[test]
fn diagnostics() {
    for case in cases("diagnostics.jsonl", 37) {
        let analysis = analysis(case["source"].as_str().unwrap());
        let found: Vec<_> = problems(&analysis)
            .iter()
            .map(|it| json!({ "code": it.code.name(), "line": analysis.program.line(it.span) }))
            .collect();
        assert_eq!(json!(found), case["expect"], "{}", case["name"]);
    }
}

/// Inputs on which a release gave a wrong answer. Each has the statuses that are right, a part of the answer, or both.
#[test]
fn faults() {
    let is_wrong = |case: &Value| {
        let folder = Folder::with_spec("");
        for (name, content) in case["files"].as_object().unwrap() {
            match content.as_str() {
                Some(text) => folder.write(name, text),
                None => folder.write(
                    name,
                    BASE64_STANDARD.decode(content["base64"].as_str().unwrap()).unwrap(),
                ),
            }
        }
        let args: Vec<_> =
            case["args"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        let (status, found) = folder.json(&args);
        case["status"].as_array().is_some_and(|right| !right.contains(&json!(status)))
            || case.get("answer").is_some_and(|right| !includes(&found, right))
    };
    let wrong: Vec<_> = cases("faults.jsonl", 32).into_iter().filter(is_wrong).collect();
    assert!(wrong.is_empty(), "{:?}", wrong.iter().map(|it| &it["name"]).collect::<Vec<_>>());
}

/// A large program is analysed on several threads.
#[test]
fn diagnostics_do_not_depend_on_the_size_of_the_program() {
    let with_padding = |items: usize, text: &str| {
        let analysis = analysis(&format!("padding = <{}0>\n{text}", "0,".repeat(items)));
        let place = |span| (analysis.program.line(span), analysis.program.text(span).to_owned());
        let all = analysis.diagnostics().iter().map(|it| {
            let related: Vec<_> = it.related.iter().map(|it| place(it.span)).collect();
            (it.code, place(it.span), it.message.clone(), related)
        });
        all.collect::<Vec<_>>()
    };
    let every_lint = "channel a, b, spare\nchannel c : {0..1}\nQ(n) = 1 / n > 0 & a -> STOP\n\
        Called = Q(0)\nTested = if 1 / 0 > 0 then STOP else SKIP\nSent = c!2 -> STOP\n\
        Doomed = a -> STOP ||| FAIL\nMasked = a -> FAIL [] a -> STOP\nLoop = Loop\n\
        Blocked = a -> STOP [| {a} |] b -> STOP\nMistyped = Mistyped [] 1\nUnused(x) = STOP";
    let codes: Vec<_> = with_padding(0, every_lint).iter().map(|it| it.0.name()).collect();
    assert_eq!(
        codes.join(" "),
        "evaluation evaluation evaluation doomed never-runs masked-failure unguarded-recursion blocked-event type-mismatch unused"
    );
    let costly = "channel a, b\nN = card({x | x <- {1..50000}})\nS = if N > 0 then {a} else {b}\n\
        P = a -> STOP [| S |] b -> STOP";
    assert_eq!(with_padding(0, costly)[0].0, Code::BlockedEvent);
    let open = "channel c : {0..3}\nP(n) = c!n -> FAIL [] c.1 -> STOP\n\
        Q(s) = c?_:s -> FAIL [] c.1 -> STOP\nR = c?x when 1 / x > 0 -> FAIL [] c.1 -> STOP";
    let cases = cases("diagnostics.jsonl", 37);
    let sources = cases.iter().map(|it| it["source"].as_str().unwrap());
    for text in sources.chain([every_lint, costly, open]) {
        assert_eq!(with_padding(110_000, text), with_padding(0, text), "{text}");
    }
}

#[test]
fn the_examples_pass_and_give_only_the_warnings_that_their_comments_name() {
    let mut seen = BTreeSet::new();
    for name in ["binding", "descriptors", "doomed", "philosophers", "transactions", "strace/files"]
    {
        let text = example(&format!("{name}.cspe"));
        let analysis = analysis(&text);
        assert!(
            reports(&analysis).iter().all(|report| report.verdict == Verdict::Passed),
            "{name}"
        );
        let named = text.lines().zip(1..).filter_map(|(line, number)| match line {
            _ if line.contains("-- warns") => Some((Code::Doomed, number)),
            _ => line.contains("`masked-failure`").then_some((Code::MaskedFailure, number + 1)),
        });
        let found: Vec<_> = problems(&analysis)
            .iter()
            .map(|it| (it.code, analysis.program.line(it.span)))
            .collect();
        assert_eq!(found, named.collect::<Vec<_>>(), "{name}");
        seen.extend(found);
    }
    assert_eq!(seen.len(), 9);
}

#[test]
fn orders() {
    for case in cases("orders.jsonl", 200) {
        let folder = Folder::with_spec(case["spec"].as_str().unwrap());
        let logs = case["logs"].as_array().unwrap();
        let names: Vec<_> = (0..logs.len()).map(|it| format!("{it}.jsonl")).collect();
        names.iter().zip(logs).for_each(|(name, log)| folder.write(name, log.as_str().unwrap()));
        let mut args = vec!["monitor", "spec.cspe", case["process"].as_str().unwrap(), "--merge"];
        args.extend(names.iter().map(String::as_str));
        let (status, found) = folder.json(&args);
        assert!(includes(&found, &case["answer"]), "{case}\n{found}");
        assert_eq!(status == 0, case["answer"]["verdict"] == "accepted", "{case}");
        args.push("--require-termination");
        assert_eq!(folder.json(&args).0 == 0, case["some_order_ends"], "{case}");
    }
}
