//! A simulation that is opened from an assertion says what its diagnostic says, of the text as it is.

use serde_json::{Value, json};

use super::editor::{Editor, each};

const CHANNELS: &str = "channel a, b, h\nchannel n : {0..99}\n";

/// The view that the first assertion opens on.
fn opened(text: &str) -> (Editor, Value) {
    let mut editor = Editor::start();
    editor.open("a.cspe", &format!("{CHANNELS}{text}\n"));
    let session = editor.assertions("a.cspe")[0]["session"].take();
    let view = editor.request("cspe/simulate", json!({ "session": session }));
    (editor, view)
}

fn after_edit(editor: &mut Editor, view: &Value, text: &str) -> Value {
    editor.replace("a.cspe", &format!("{CHANNELS}{text}\n"));
    editor.assertions("a.cspe");
    editor.request("cspe/simulate", json!({ "session": view["session"] }))
}

#[test]
fn every_failed_assertion_opens_on_its_flaw_in_the_words_of_its_diagnostic() {
    for (assertion, heading) in [
        ("a -> b -> SKIP [T= a -> SKIP", Some("Ends too early")),
        ("a -> b -> SKIP [F= a -> (b -> SKIP |~| SKIP)", Some("Ends too early")),
        ("n?x -> STOP [F= n?x:{0..98} -> STOP", Some("Refuses too much")),
        ("a -> STOP [] a -> b -> STOP :[deterministic]", Some("Nondeterministic")),
        ("a -> RUN({h}) \\ {h} :[divergence free]", Some("Diverges")),
        ("a -> b -> SKIP :[terminates after]: <a>", Some("Cannot end")),
        ("a -> STOP [T= a -> b -> STOP", None),
        ("a -> STOP :[deadlock free]", None),
        ("(a -> h -> FAIL) \\ {h} :[never fails]", None),
        ("a -> STOP :[has trace]: <a, b>", None),
    ] {
        let (mut editor, view) = opened(&format!("assert {assertion}"));
        let (status, is_failure) = (&view["status"], |it: &Value| it["code"] == "assertion-failed");
        let diagnostics = editor.diagnostics_when("a.cspe", |all| all.iter().any(is_failure));
        let said = &diagnostics.iter().find(|it| is_failure(it)).unwrap()["message"];
        assert_eq!((&status["message"], status["flaw"].as_str()), (said, heading), "{assertion}");
        assert!(["refused", "stuck", "failed"].contains(&status["kind"].as_str().unwrap()));
    }
}

#[test]
fn a_simulation_follows_its_assertion_through_an_edit() {
    let (mut editor, view) = opened("assert a -> STOP :[deadlock free]");
    let edited = after_edit(&mut editor, &view, "assert a -> b -> STOP :[deadlock free]");
    assert_eq!(edited["title"], "a -> b -> STOP");
    assert_ne!(edited["revision"], view["revision"]);
    assert_eq!(edited["status"]["kind"], "running");
    assert_eq!(edited["assertion"]["session"]["trace"], json!(["a", "b"]));
    let gone = after_edit(&mut editor, &edited, "");
    assert!(gone["notice"].as_str().unwrap().contains("is gone") && gone["assertion"].is_null());
}

#[test]
fn a_refinement_blames_the_first_event_that_the_process_did_and_the_spec_does_not_allow() {
    let (mut editor, view) = opened("assert a -> STOP [T= b -> a -> STOP");
    let mut rejected = |trace: Value| {
        let mut session = view["session"].clone();
        session["trace"] = trace;
        editor.request("cspe/simulate", json!({ "session": session }))["spec"]["rejected"].take()
    };
    assert_eq!(rejected(json!(["b", "a"])), json!({ "event": "b", "position": 1 }));
    assert_eq!(rejected(json!(["h"])), Value::Null);
}

#[test]
fn a_saved_assertion_fails_with_the_bug_and_passes_without_it() {
    for (assertion, broken, mended) in [
        ("P :[never fails]", "(a -> h -> FAIL) \\ {h}", "(a -> h -> STOP) \\ {h}"),
        ("a -> b -> STOP [F= P", "a -> (b -> STOP |~| STOP)", "a -> b -> STOP"),
        ("a -> STOP [T= P", "a -> b -> STOP", "a -> STOP"),
        ("a -> b -> SKIP [T= P", "a -> SKIP", "a -> b -> SKIP"),
        ("P :[deadlock free]", "a -> STOP", "a -> P"),
    ] {
        let (mut editor, view) = opened(&format!("P = {broken}\nassert {assertion}"));
        let params = json!({ "session": view["session"], "expect": "accepted" });
        let id = editor.send("cspe/saveTrace", params);
        let reply = editor.reply(id);
        let Some(line) = reply["result"]["assertion"].as_str() else {
            let why = reply["error"]["message"].as_str().unwrap();
            assert!(assertion.contains("deadlock") && why.contains("line 4 tests it"), "{why}");
            continue;
        };
        for (process, verdict) in [(broken, "failed"), (mended, "passed")] {
            editor.replace("a.cspe", &format!("{CHANNELS}P = {process}\n{line}\n"));
            assert_eq!(each(&editor.assertions("a.cspe"), "verdict"), [verdict], "{line}");
        }
    }
}
