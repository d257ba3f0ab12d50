//! `cspe/coverage`, and the code actions that find a trace and add tests.

use serde_json::{Value, json};

use super::editor::{Editor, each, list, range};

const SPEC: &str = "channel a, b, c
P = a -> (b -> P [] c -> FAIL [] false & a -> P)
Q(n) = a -> Q(n + 1) [] n < 0 & b -> STOP
-- One step
assert P :[has trace]: <a> -- stays here
assert Q(0) :[has trace]: <a, a>
";

fn opened(text: &str) -> Editor {
    let mut editor = Editor::start();
    editor.open("a.cspe", text);
    editor
}

fn hits(editor: &mut Editor, ranges: Value) -> Vec<u64> {
    let answer =
        editor.request("cspe/coverage", json!({ "uri": editor.uri("a.cspe"), "ranges": ranges }));
    list(&answer["sites"]).iter().map(|it| it["hits"].as_u64().unwrap()).collect()
}

fn command(editor: &mut Editor, at: (usize, usize), title: &str) -> Value {
    let params = json!({ "range": range(at, at), "context": { "diagnostics": [] } });
    let actions = editor.ask("textDocument/codeAction", "a.cspe", params);
    let action = list(&actions).iter().find(|it| it["title"] == title);
    action.unwrap_or_else(|| panic!("{actions}"))["command"].clone()
}

fn find(editor: &mut Editor, at: (usize, usize)) -> Value {
    let mut command = command(editor, at, "Find a trace to here");
    editor.request("cspe/findTrace", command["arguments"][0].take())
}

#[test]
fn coverage_is_of_all_assertions_or_of_some() {
    let mut editor = opened(SPEC);
    assert_eq!(
        each(&editor.assertions("a.cspe"), "name"),
        ["One step", "assert Q(0) :[has trace]: <a, a>"]
    );
    assert_eq!(hits(&mut editor, Value::Null), [1, 0, 0, 0, 0, 2, 0]);
    assert_eq!(hits(&mut editor, json!([range((5, 0), (5, 1))])), [2, 0]);
}

#[test]
fn a_fail_that_comes_before_any_event_is_said_to() {
    let mut editor = opened("channel a\nP = FAIL ||| a -> STOP\n");
    assert_eq!(
        find(&mut editor, (1, 5))["message"],
        "No trace leads to `FAIL`: P reaches a FAIL before any event, so it has no traces."
    );
}

#[test]
fn a_trace_is_found_to_a_site_or_it_is_said_why_not() {
    let mut editor = opened(SPEC);
    let (prefix, fail) = (find(&mut editor, (1, 10)), find(&mut editor, (1, 26)));
    assert_eq!(
        (&prefix["session"]["trace"], &prefix["session"]["position"]),
        (&json!(["a", "b"]), &json!(1))
    );
    let view = editor.request("cspe/simulate", json!({ "session": fail["session"] }));
    assert_eq!(
        (&view["session"]["trace"], &view["status"]["kind"]),
        (&json!(["a", "c"]), &json!("failed"))
    );
    assert_eq!(find(&mut editor, (1, 41))["message"], "Nothing reaches `a`: no step of P hits it.");
    assert!(find(&mut editor, (2, 32))["message"].as_str().unwrap().contains("the search was cut"));

    let command = command(&mut editor, (1, 10), "Find a trace to here");
    assert_eq!(editor.request("workspace/executeCommand", command)["trace"], json!(["a", "b"]));
}

#[test]
fn with_no_assertion_a_trace_starts_at_the_outermost_process() {
    let mut editor = opened("channel a, b\nPart = b -> Part\nWhole = a -> Part\n");
    let session = &find(&mut editor, (1, 7))["session"];
    assert_eq!((&session["process"], &session["trace"]), (&json!("Whole"), &json!(["a", "b"])));
}

#[test]
fn the_tests_that_a_file_lacks_are_added_once() {
    for at in [(4, 2), (1, 0)] {
        let mut editor = opened(SPEC);
        let command = command(&mut editor, at, "Add tests for what is not covered");
        let answer = editor.request("workspace/executeCommand", command.clone());
        assert_eq!(answer["message"], "Added 2 tests. 1 site: unreachable.");
        let edit = editor.expect("workspace/applyEdit")["edit"].take();
        let change = &edit["changes"][editor.uri("a.cspe")][0];
        assert_eq!(
            change["newText"],
            "\nassert P :[has trace]: <a, b>\nassert P :[fails after]: <a, c>"
        );
        assert_eq!(change["range"], range((4, 40), (4, 40)));
        editor.apply(&edit, "a.cspe");
        assert_eq!(each(&editor.assertions("a.cspe"), "verdict"), ["passed"; 4]);
        assert_eq!(editor.request("workspace/executeCommand", command).get("edit"), None);
    }
}
