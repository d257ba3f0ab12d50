//! Assertions in the background.

use std::io::Write;

use serde_json::{Value, json};

use super::ENDLESS;
use super::editor::{Editor, at, each, list, range};

const MONITORED: &str = "channel a, b\nP = a -> b -> P\nassert P :[has trace]: \"logs/run.log\"\n";
const FAILED: &[&str] = &["assertion-failed"];

fn progress(editor: &mut Editor, kind: &str) -> Value {
    editor.take(|it| it["params"]["value"]["kind"] == kind)["params"].take()
}

#[test]
fn verdicts_reach_the_diagnostics_the_lenses_and_the_list() {
    let mut editor = Editor::start();
    let spec = "channel a, b\nP = a -> b -> P
assert P :[has trace]: <a, b>\nassert P :[has trace]: <a, a>\nassert P [R= P\n";
    editor.open("a.cspe", spec);
    let assertions = editor.assertions("a.cspe");
    assert_eq!(each(&assertions, "verdict"), ["passed", "failed", "skipped"]);
    assert_eq!(assertions[1]["text"], "assert P :[has trace]: <a, a>");
    let diagnostics =
        editor.wait_for_codes("a.cspe", &["assertion-failed", "unsupported-assertion"]);
    assert_eq!(diagnostics[0]["range"], range((3, 27), (3, 28)));
    assert_eq!(editor.take(|it| it["method"] == "workspace/codeLens/refresh").get("params"), None);
    let announced = json!({ "uri": editor.uri("a.cspe"), "version": 1 });
    assert_eq!(editor.expect("cspe/didAnalyse"), announced);

    let lenses = editor.ask("textDocument/codeLens", "a.cspe", json!({}));
    let failed = &list(&lenses)[2]["command"];
    assert!(failed["title"].as_str().unwrap().contains("failed"), "{failed}");
    assert_eq!(failed["arguments"][0], assertions[1]["session"]);
    let params = json!({ "range": diagnostics[0]["range"], "context": { "diagnostics": [], "only": ["quickfix"] } });
    let actions = editor.ask("textDocument/codeAction", "a.cspe", params);
    assert_eq!(list(&actions).len(), 1);
    assert_eq!(actions[0]["command"]["arguments"], failed["arguments"]);
}

#[test]
fn slow_assertions_hold_nothing_back() {
    let mut editor = Editor::without_limits();
    let slow = "assert P(1) :[deadlock free]\n".repeat(5);
    editor
        .open("a.cspe", &format!("{ENDLESS}{slow}Q = STOP [] FAIL\nassert Q :[has trace]: <a>\n"));
    editor.wait_for_codes("a.cspe", &["doomed", "assertion-failed"]);
    assert!(editor.ask("textDocument/hover", "a.cspe", at(9, 0)).is_object());
    let assertions = editor.ask("cspe/assertions", "a.cspe", json!({}));
    assert_eq!(each(list(&assertions), "verdict")[4..], ["running", "running", "failed"]);
}

#[test]
fn an_edit_ends_a_slow_check_and_a_wait_goes_on_with_the_new_text() {
    let mut editor = Editor::without_limits();
    editor.open("a.cspe", ENDLESS);
    let id = editor.send("cspe/assertions", editor.about("a.cspe", json!({ "wait": true })));
    let token = progress(&mut editor, "begin")["token"].take();
    editor.replace("a.cspe", "assert SKIP :[deadlock free]\n");
    assert_eq!(progress(&mut editor, "end")["token"], token);
    assert_eq!(each(list(&editor.result(id)), "verdict"), ["passed"]);
}

#[test]
fn a_failure_links_to_the_line_of_the_log_and_opens_just_before_it() {
    let mut editor = Editor::with_files(&[("logs/run.log", "a\n\nb\nb\na\n")]);
    editor.open("a.cspe", MONITORED);
    let diagnostics = editor.wait_for_codes("a.cspe", FAILED);
    let line = json!({ "uri": editor.uri("logs/run.log"), "range": range((3, 0), (3, 0)) });
    assert_eq!(diagnostics[0]["relatedInformation"][0]["location"], line);
    let session = editor.assertions("a.cspe")[0]["session"].take();
    let view = editor.request("cspe/simulate", json!({ "session": session }));
    assert_eq!((&view["position"], &view["length"]), (&json!(2), &json!(3)));
}

#[test]
fn a_log_is_checked_again_when_it_or_the_spec_changes() {
    let mut editor = Editor::offering(json!({}));
    editor.open("a.cspe", MONITORED);
    editor.wait_for_codes("a.cspe", &["assertion-inconclusive"]);
    editor.write("logs/run.log", "a\na\n");
    editor.wait_for_codes("a.cspe", FAILED);
    editor.write("logs/run.log", "a\nb\n");
    editor.wait_for_codes("a.cspe", &[]);
    assert_eq!(editor.assertions("a.cspe")[0]["verdict"], "passed");

    let mut log = std::fs::File::options().append(true).open(editor.path("logs/run.log")).unwrap();
    log.write_all(b"b\n").unwrap();
    editor.wait_for_codes("a.cspe", FAILED);
    editor.replace("a.cspe", &MONITORED.replace("b -> P", "b -> b -> P"));
    assert_eq!(editor.assertions("a.cspe")[0]["verdict"], "passed");
}

#[cfg(unix)]
#[test]
fn a_link_to_a_log_is_followed_when_it_is_pointed_elsewhere() {
    let mut editor = Editor::with_files(&[("logs/1.log", "b\n"), ("logs/2.log", "a\n")]);
    std::os::unix::fs::symlink("1.log", editor.path("logs/run.log")).unwrap();
    editor.open("a.cspe", MONITORED);
    editor.wait_for_codes("a.cspe", FAILED);
    std::os::unix::fs::symlink("2.log", editor.path("logs/next")).unwrap();
    std::fs::rename(editor.path("logs/next"), editor.path("logs/run.log")).unwrap();
    editor.wait_for_codes("a.cspe", &[]);
}

#[test]
fn a_long_log_shows_progress_and_can_be_cancelled() {
    let mut editor = Editor::without_limits();
    // Half of the log is quick, and the event after that never ends.
    editor.write("run.log", &format!("{0}b.99\n{0}", "a\n".repeat(400_000)));
    let spec =
        "channel a\nchannel b : Int\nSpin(n) = if n == 0 then 0 else Spin(n - 1) + Spin(n - 1)
P = a -> P [] b?n -> (Spin(n) == 0 & P)\nassert P :[has trace]: \"run.log\"\n";
    editor.open("a.cspe", spec);
    let token = editor.expect("window/workDoneProgress/create")["token"].take();
    let has_moved = |it: &Value| it["params"]["value"]["percentage"].as_u64() > Some(0);
    let begin = progress(&mut editor, "begin");
    assert_eq!((&begin["token"], &begin["value"]["cancellable"]), (&token, &json!(true)));
    if begin["value"]["percentage"] == 0 {
        editor.take(has_moved);
    }
    editor.notify("window/workDoneProgress/cancel", json!({ "token": token }));
    assert_eq!(progress(&mut editor, "end")["token"], token);
    editor.wait_for_codes("a.cspe", &["assertion-inconclusive"]);
    assert_eq!(editor.assertions("a.cspe")[0]["verdict"], "inconclusive");
    editor.write("run.log", "a\n");
    editor.wait_for_codes("a.cspe", &[]);
    assert_eq!(editor.assertions("a.cspe")[0]["verdict"], "passed");
}

#[test]
fn a_check_is_cancelled_and_started_again_and_the_active_one_is_marked() {
    let mut editor = Editor::without_limits();
    editor.open("a.cspe", &format!("{ENDLESS}assert P(1) :[deadlock free]\nassert 1 == 1\n"));
    let look =
        |editor: &mut Editor| list(&editor.ask("cspe/assertions", "a.cspe", json!({}))).to_vec();
    let command = |editor: &mut Editor, command: &str, ranges: Value| {
        let arguments = json!([{ "uri": editor.uri("a.cspe"), "ranges": ranges }]);
        editor.request(
            "workspace/executeCommand",
            json!({ "command": command, "arguments": arguments }),
        );
    };
    // Once both endless ones are known to be slow, one waits for the other, and the quick one for neither.
    let all = loop {
        editor.expect("cspe/didAnalyse");
        let all = look(&mut editor);
        if all.iter().filter(|it| it["active"] == true).count() == 1
            && all[2]["verdict"] == "passed"
        {
            break all;
        }
    };
    command(&mut editor, "cspe.cancel", json!([all[0]["range"]]));
    assert_eq!(each(&look(&mut editor), "verdict"), ["inconclusive", "running", "passed"]);
    command(&mut editor, "cspe.cancel", Value::Null);
    let all = look(&mut editor);
    assert_eq!(Vec::from_iter(all.iter().map(|it| it["cancelled"] == true)), [true, true, false]);

    let lenses = editor.ask("textDocument/codeLens", "a.cspe", json!({}));
    let lens = list(&lenses).iter().rfind(|it| it["command"]["command"] == "cspe.check").unwrap();
    editor.request("workspace/executeCommand", lens["command"].clone());
    assert_eq!(each(&look(&mut editor), "verdict"), ["inconclusive", "running", "passed"]);
    command(&mut editor, "cspe.check", Value::Null);
    assert_eq!(each(&look(&mut editor), "verdict"), ["running", "running", "passed"]);
    let error = editor
        .error("workspace/executeCommand", json!({ "command": "cspe.check", "arguments": [] }));
    assert!(error["message"].as_str().unwrap().contains("{uri, ranges?}"), "{error}");
}

#[test]
fn a_verdict_is_announced_again_when_an_included_file_changes_on_disk() {
    let mut editor = Editor::with_files(&[("part.cspe", "N = 1\n")]);
    editor.open("a.cspe", "include \"part.cspe\"\nassert N == 1\n");
    assert_eq!(editor.assertions("a.cspe")[0]["verdict"], "passed");
    editor.inbox.clear();
    editor.write("part.cspe", "N = 22\n");
    while editor.ask("cspe/assertions", "a.cspe", json!({}))[0]["verdict"] != "failed" {
        assert_eq!(editor.expect("cspe/didAnalyse")["uri"], editor.uri("a.cspe"));
    }
}

#[test]
fn errors_and_requests_do_not_wait_for_an_endless_constant() {
    let mut editor = Editor::without_limits();
    let endless = "twice(n) = if n == 0 then 0 else twice(n - 1) + twice(n - 1)\nBig = twice(99)\n";
    editor.open("a.cspe", &format!("{endless}N = 1 + true\nP = STOP [] FAIL\n"));
    editor.wait_for_codes("a.cspe", &["type-mismatch", "doomed"]);
    let completions = editor.ask("textDocument/completion", "a.cspe", at(2, 4));
    assert!(each(list(&completions["items"]), "label").contains(&"Big"));
    editor.replace("a.cspe", &endless.replace("twice(99)", "1 / twice(14)"));
    editor.wait_for_codes("a.cspe", &["evaluation"]);
}
