//! What `monitor` and log assertions report, beyond the first violation.

use serde_json::{Value, json};

use crate::support::cli::{Folder, includes};

const LOCKS: &str = "channel lock, unlock : Int
M(s) = lock?x -> M(union(s, {x})) [] unlock?x -> (if member(x, s) then M(diff(s, {x})) else FAIL)
Once = lock?x -> unlock!x -> SKIP
";

#[track_caller]
fn check(
    spec: &str,
    process: &str,
    log: &str,
    flags: &[&str],
    status: i32,
    wanted: &Value,
) -> String {
    let folder = Folder::with_spec(spec);
    folder.write("log", log);
    let args = [&["monitor", "spec.cspe", process, "log"], flags].concat();
    let (ended, found) = folder.json(&args);
    assert!(ended == status && includes(&found, wanted), "{log}\nwanted {wanted}\nfound {found}");
    folder.run(&args).stdout
}

#[test]
fn conformance() {
    for line in include_str!("../../conformance/logs.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let [spec, process, log] =
            ["spec", "process", "log"].map(|key| case[key].as_str().unwrap());
        let flags: Vec<_> =
            case["flags"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        check(spec, process, log, &flags, case["status"].as_i64().unwrap() as i32, &case["answer"]);
    }
}

#[test]
fn the_summary_groups_rejections_and_lists_what_was_skipped() {
    let log = "event,id\nunlock,1\nnoise\nunlock,2\nnoise\nother,3\nlock,1";
    let wanted = json!({ "ignored": 3, "header": 1, "ignored_names": [{ "name": "noise", "count": 2 }, {}] });
    let printed = check(LOCKS, "M({})", log, &["--keep-going", "--ignore-unknown"], 1, &wanted);
    for part in [
        "2 rejections; 1 event accepted",
        "2 at the FAIL on line 2: lines 2, 4",
        "(2 `noise`, 1 `other`)",
        "line 1 was taken as a header",
    ] {
        assert!(printed.contains(part), "{printed}");
    }
}

#[test]
fn each_key_has_a_monitor_of_its_own() {
    let log = "event,id\nlock,1\nlock,2\nunlock,1\nlock,1\nlock,1\nlock,3\nunlock,3";
    let pending = json!([{ "term": "unlock.2 -> SKIP", "place": { "file": "spec.cspe" } }]);
    let rejections = json!([{ "line": 5, "key": "1", "reason": "refused" }, { "line": 3, "key": "2", "pending": pending }]);
    let wanted = json!({ "slices": 3, "events": 5, "unchecked": 1, "rejection": { "line": 5 }, "rejections": rejections });
    check(LOCKS, "Once", log, &["--each", "id", "--require-termination"], 1, &wanted);
    let wanted = json!({ "rejections": [{ "line": 5 }, { "line": 6 }] });
    check(LOCKS, "Once", log, &["--each", "id", "--keep-going"], 1, &wanted);
    let wanted = json!({ "warnings": [{ "code": "unused-flag" }] });
    check(LOCKS, "Once", "lock.1", &["--each", "id"], 0, &wanted);
    check(
        LOCKS,
        "Once",
        r#"{"event": "lock", "args": [1]}"#,
        &["--each", "id"],
        2,
        &json!({ "error": { "line": 1 } }),
    );
}

#[test]
fn a_log_that_ends_with_a_fatal_hidden_event_waiting_draws_a_warning() {
    let spec = "channel logged, real : Bool
Buf = logged?x -> real!x -> Buf
Rule = real?x -> (if x then Rule else FAIL)
Main = (Buf [| {| real |} |] Rule) \\ {| real |}
Either = Main |~| RUN({| logged |})
assert Main :[has trace]: \"log\"";
    let (warns, silent) =
        (json!({ "warnings": [{ "code": "masked-failure" }] }), json!({ "warnings": [] }));
    let printed = check(spec, "Main", "logged.true\nlogged.false", &[], 0, &warns);
    assert!(
        printed.contains("the hidden event `real.false` waiting, which reaches the FAIL on line 3"),
        "{printed}"
    );
    check(spec, "Main", "logged.true", &[], 0, &silent);
    check(spec, "Either", "logged.false", &[], 0, &silent);
    let log = "event,x,id\nlogged,true,a\nlogged,false,b\nlogged,false,c";
    let printed = check(spec, "Main", log, &["--each", "id", "--field-keys", "x"], 0, &warns);
    assert!(printed.contains("the events for id b end on line 3"), "{printed}");
    let folder = Folder::with_spec(spec);
    folder.write("log", "logged.false");
    let found = folder.json(&["check", "spec.cspe"]).1;
    let is_warning =
        |it: &Value| it["code"] == "masked-failure" && it["range"]["start"]["line"] == 6;
    assert!(found["diagnostics"].as_array().unwrap().iter().any(is_warning), "{found}");
}

#[test]
fn one_of_several_declarations_is_picked_by_name() {
    let spec = format!(
        "{LOCKS}log A {{ else => lock.${{id}} }}\nlog B {{ else => unlock.${{id}} }}\nlog C {{ ${{idd}} == 1 => lock.1, else => <> }}
assert Once :[has trace]: A(\"log\")\nassert Once :[has trace]: B(\"log\")\nassert Once :[has trace]: \"log\"\nassert Once :[has trace]: C(\"log\")"
    );
    check(&spec, "Once", "id=1", &["--log", "A"], 0, &json!({ "events": 1 }));
    check(&spec, "Once", "id=1", &["--log", "B"], 1, &json!({ "events": 0 }));
    check(&spec, "Once", "id=1", &[], 2, &json!({}));
    let folder = Folder::with_spec(&spec);
    folder.write("log", "id=1");
    let found = folder.json(&["check", "spec.cspe"]).1;
    let verdicts =
        ["passed", "failed", "inconclusive", "passed"].map(|it| json!({ "verdict": it }));
    let codes = ["assertion-failed", "assertion-inconclusive", "near-miss", "no-events"]
        .map(|it| json!({ "code": it }));
    assert!(includes(&found, &json!({ "assertions": verdicts, "diagnostics": codes })), "{found}");
}
